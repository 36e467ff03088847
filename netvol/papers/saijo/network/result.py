"""The report and the result folder of the network model."""

from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.industries import INDUSTRIES
from netvol.papers.saijo.network import figures
from netvol.papers.saijo.network.economy import QUARTERS
from netvol.papers.saijo.network.result import (
    ALL_SECTORS,
    ALL_WEDGES,
    BASELINE,
    FACTOR,
    TOP,
    RiskResult,
    headlines,
)
from netvol.papers.saijo.published import PAPER_GDP, PAPER_TOP_FIVE
from netvol.results.captions import SIMULATED, STAMP, sector_labels
from netvol.results.folder import (
    REPORT,
    RESULTS,
    Writer,
    binary,
    csv,
    json_numbers,
    text,
    write_folder,
)
from netvol.results.page import Section, render
from netvol.results.plots import Plot
from netvol.results.record import describe_files
from netvol.results.response_figures import response_panels
from netvol.volatility.cross_section import AGGREGATE

_TABLES = (
    *("ranking", "irf", "rankings", "wedges", "counterfactuals", "totals"),
    *("constant", "multipliers", "steady_state"),
)
_FIGURES = ("figure4", "figure5", "figure6", "figure7", "figure_sectors")
FILES = (
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.{kind}" for name in _FIGURES for kind in ("pdf", "csv")),
)
_LEADERS = 15
_ALARMS = ("Default used", "Not converged", "Check the units")
_VARIABLES = {
    "gdp": "GDP",
    "consumption": "Consumption",
    "investment": "Investment",
    "hours": "Hours",
    "inflation": "Inflation",
    "interest_rate": "Nominal interest rate",
}
_SHOCKS = {
    FACTOR: "Sectoral volatility factor",
    ALL_SECTORS: "Volatility of every sector",
    AGGREGATE: "Aggregate volatility",
}
_WEDGES = {
    ALL_WEDGES: "All wedges",
    "precautionary_saving": "Precautionary saving",
    "capital_return": "Capital return risk",
    "investment_adjustment": "Investment adjustment",
    "pricing": "Pricing bias",
}
_COUNTERFACTUALS = {
    "no_linkages": "No linkages",
    "equal_stickiness": "Equal price stickiness",
    "equal_consumption": "Equal consumption shares",
}
_ECONOMIES = {BASELINE: "Baseline", **_COUNTERFACTUALS}


def _is_the_papers(result: RiskResult) -> bool:
    return not result.simulated and set(result.steady_state["series"]) == set(INDUSTRIES)


def _gdp_table(result: RiskResult, by: str, labels: dict[str, str], **fixed: str) -> pd.DataFrame:
    """GDP's response for each value of `by`, with the paper's where it gives one."""
    rows = result.totals[(result.totals[list(fixed)] == pd.Series(fixed)).all(axis=1)]
    table = rows.filter(regex="^impact$|cumulative")
    if _is_the_papers(result) and by != "wedge":
        keys = zip(rows["shock"], rows["economy"], strict=True)
        paper = [PAPER_GDP.get(key, (np.nan, np.nan)) for key in keys]
        table = table.join(
            pd.DataFrame(paper, rows.index, ["impact (paper)", "cumulative (paper)"])
        )
    table = table.dropna(axis=1, how="all").rename(columns=lambda name: name.replace("_", " "))
    return table.set_axis([labels[key] for key in rows[by]])


def _top_five(result: RiskResult) -> pd.DataFrame:
    table, names = {}, result.ranking.set_index("series")["name"]
    for economy, codes in headlines(result)["top_five"].items():
        table[_ECONOMIES[economy]] = names[codes].tolist()
        if _is_the_papers(result) and economy in PAPER_TOP_FIVE:
            table[f"{_ECONOMIES[economy]} (paper)"] = names[list(PAPER_TOP_FIVE[economy])].tolist()
    return pd.DataFrame(table, range(1, min(TOP, len(result.steady_state)) + 1))


def _by_sector(table: pd.DataFrame) -> pd.DataFrame:
    labels = sector_labels(table)
    table = table.drop(columns=["series", "name", "data", "rank"], errors="ignore")
    return table.set_axis(labels).rename(columns=lambda name: name.replace("_", " "))


def _drawings(result: RiskResult, stamp: str) -> dict[str, tuple[Plot, pd.DataFrame]]:
    """Each figure, with the numbers in it."""
    common = result.settings["common_shock"]
    shocks = {key: label for key, label in _SHOCKS.items() if key in {*result.totals["shock"]}}
    wedges, economies = (t[t["shock"] == common] for t in (result.wedges, result.counterfactuals))
    panels = (
        (result.irf[result.irf["shock"].isin(shocks)], "shock", shocks),
        (wedges, "wedge", _WEDGES),
        (economies, "economy", _ECONOMIES),
    )
    found = [
        (response_panels(table, by, labels, _VARIABLES, stamp), table)
        for table, by, labels in panels
    ]
    sectors = result.ranking[result.ranking["series"] != AGGREGATE]
    ranks = result.rankings.pivot(index="series", columns="economy", values="rank")
    ranks = ranks.loc[sectors["series"], list(_ECONOMIES)]
    listed = ranks.reset_index().join(sectors.filter(["name", "data"]))
    found.append((figures.rank_scatters(ranks, _COUNTERFACTUALS, TOP, stamp), listed))
    found.append((figures.leading_sectors(sectors[:_LEADERS], stamp), sectors[:_LEADERS]))
    return dict(zip(_FIGURES, found, strict=True))


def _sections(result: RiskResult, svg: dict[str, Plot]) -> list[Section]:
    common, draws = result.settings["common_shock"], result.settings["draws"]
    after = f"After a two-sd shock to the {_SHOCKS[common].lower()}"
    bands = (
        f" Lines are at the posterior means. Bands hold 90% of {draws:,} posterior draws of the "
        "shocks' processes, with the network and the factor held fixed. Responses are convex in "
        "those processes, so the posterior median (q50) of a sum over sectors tends to be larger."
        if draws
        else " There are no posterior draws, so no credible bands."
    )
    many = len(result.ranking) > _LEADERS
    return [
        Section(
            "Figure 4. Responses to volatility shocks",
            "Percent, after shocks of two standard deviations, with no shock to TFP itself. "
            f"Inflation and the interest rate are annualised.{bands} The table has GDP on impact, "
            f"and summed over {QUARTERS} quarters.",
            figure=svg["figure4"],
            table=_gdp_table(result, "shock", _SHOCKS, economy=BASELINE, wedge=ALL_WEDGES),
        ),
        Section(
            "Figure 5. The four risk wedges",
            f"{after}, with one wedge on at a time. The four add up to the whole.",
            figure=svg["figure5"],
            table=_gdp_table(result, "wedge", _WEDGES, shock=common, economy=BASELINE),
        ),
        Section(
            "Figure 6. Counterfactual economies",
            f"{after}. Without linkages, labour and capital take over the inputs' share of costs, "
            "and each sector makes its own capital.",
            figure=svg["figure6"],
            table=_gdp_table(result, "economy", _ECONOMIES, shock=common, wedge=ALL_WEDGES),
        ),
        Section(
            "Figure 7. Ranking of sectors",
            "Rank 1 is the sector whose own volatility shock lowers cumulative GDP most. Squares "
            "are the baseline's top five, and the table has those of each economy.",
            figure=svg["figure7"],
            table=_top_five(result),
        ),
        Section(
            "Which sectors matter",
            f"GDP summed over {QUARTERS} quarters after a two-sd volatility shock in one sector."
            + (" Lines are 90% credible bands." if draws else ""),
            figure=svg["figure_sectors"],
            table=_by_sector(result.ranking),
            folded=many,
        ),
        Section(
            "The network precautionary pricing multiplier",
            "The simplified model of the paper's section 4. The volatility elasticity (26) is its "
            "value without linkages, plus what the network adds through the variance of marginal "
            "cost and through its covariance with the price level. With foresight, sticky firms "
            "also expect their suppliers' price rises. The last column is GDP in percent, the "
            "quarter after a two-sd shock.",
            table=_by_sector(result.multipliers.sort_values("gdp")),
            folded=many,
        ),
    ]


def files_for(_: RiskResult) -> list[str]:
    """FILES are those that a study shares."""
    return [*FILES, RESULTS]


def present(result: RiskResult) -> tuple[list[Section], dict[str, Writer]]:
    """The report's sections, and a writer for each of FILES."""
    drawings = _drawings(result, STAMP if result.simulated else "")
    files = {f"{name}.csv": csv(getattr(result, name)) for name in _TABLES}
    for name, (drawing, table) in drawings.items():
        files[f"{name}.pdf"] = binary(drawing.pdf)
        files[f"{name}.csv"] = csv(table)
    return _sections(result, {name: pair[0] for name, pair in drawings.items()}), files


def overview(result: RiskResult) -> str:
    """The short result, for a terminal."""
    shocks = _gdp_table(result, "shock", _SHOCKS, economy=BASELINE, wedge=ALL_WEDGES)
    top = _by_sector(result.ranking[result.ranking["rank"] <= TOP])
    contested = result.ranking["rank"].max() > TOP
    tables = (
        shocks,
        top.filter(["impact", "cumulative", *["top five probability"] * int(contested)]),
    )
    return "\n\n".join(
        [
            f"GDP in percent after a two-sd volatility shock, on impact and over {QUARTERS} "
            f"quarters{' (simulated data)' if result.simulated else ''}:",
            *(table.to_string(float_format="%.3g", na_rep="") for table in tables),
        ]
    )


def write_risk(result: RiskResult, folder: Path) -> None:
    sections, files = present(result)
    settings = dict(result.settings)
    inputs = describe_files(settings.pop("sources"))
    values = ", ".join(f"{name} {value:g}" for name, value in settings["parameters"].items())
    sections.append(Section("Data and settings", points=[*result.notes, f"Parameters: {values}."]))
    alerts = [note for note in result.notes if note.startswith(_ALARMS)]
    if result.simulated:
        alerts.insert(0, SIMULATED)
    lead = f"The model of Saijo (2025), with {len(result.steady_state):,} sectors."
    files[REPORT] = text(render("Volatility shocks in the network", lead, sections, alerts))
    found = {**headlines(result), "simulated": result.simulated, "notes": result.notes}
    files[RESULTS] = json_numbers(found)
    details = {"settings": settings, "inputs": inputs, "simulated": result.simulated}
    write_folder(folder, "risk", files, {**details, "notes": result.notes})
