"""The sections that the report of any fit of moments has, made from the fit's tables."""

import pandas as pd

from netvol.inference.smm.standard_errors import JTest
from netvol.results.page import Section

MOST_DRAWN = 60


def four_digits(table: pd.DataFrame) -> pd.DataFrame:
    """Write a table's numbers to four significant digits, since their scales differ widely."""
    return table.map(lambda x: f"{x:.4g}" if isinstance(x, float) and x == x else x)


def estimates_table(summary: pd.DataFrame, posterior: bool) -> pd.DataFrame:
    """Pick the columns of `summary` that are worth showing, with or without a `posterior`."""
    drawn = ["mean", "sd", "q05", "q95", "ess_bulk", "r_hat"]
    columns = ["estimate", "standard_error", *(drawn if posterior else drawn[2:4])]
    return summary.set_index("parameter").rename_axis(None)[columns]


def describe_j_test(test: JTest) -> str:
    if pd.isna(test.statistic):
        return "No J test: it needs more moments than parameters, and a covariance of full rank."
    return f"J test: {test.statistic:.3g} on {test.degrees} d.f., p = {test.p_value:.2g}."


def moments_section(moments: pd.DataFrame) -> Section:
    """Draw the model's miss of each moment, in the most comparable unit that the data allow."""
    from netvol.results.table_figures import intervals

    labels = [", ".join(map(str, one)) if isinstance(one, tuple) else one for one in moments.index]
    table = moments.set_axis(labels).dropna(axis=1, how="all")
    misses, band = table["model"] - table["data"], None
    if "se" in table:
        misses, unit = table["t"], "the data's standard errors"
        band = pd.DataFrame({"low": -2.0, "high": 2.0}, table.index)
    elif table["data"].all():
        misses, unit = 100 * misses / table["data"].abs(), "percent of the data's value"
    else:
        unit = "the moments' own units"
    return Section(
        "Model against data",
        f"Dots are the model's moments less the data's, in {unit}."
        + ("" if band is None else " Bars reach two standard errors either side of the data."),
        figure=intervals(misses.rename(f"model less data, in {unit}"), band).named("moments"),
        table=four_digits(table),
        folded=len(table) > MOST_DRAWN,
    )


def diagnostic_sections(identification: pd.DataFrame, searches: pd.DataFrame) -> list[Section]:
    return [
        Section(
            "Identification",
            "A collinearity near one means that other parameters can nearly imitate this one.",
            table=four_digits(identification.set_index("parameter")),
            folded=True,
        ),
        Section("Searches", "Where each start ended.", table=four_digits(searches), folded=True),
    ]
