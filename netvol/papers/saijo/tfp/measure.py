"""Quarterly sectoral TFP from the publishers' files, as in Saijo (2025), section 2.1."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from netvol.datasets.bea.cost_shares import average_shares
from netvol.datasets.bea.hours import FARMS, find_hours, given_hours, read_farm_hours
from netvol.datasets.bea.industry_table import IndustryTable, read_industry_table
from netvol.datasets.bea.recognition import Source
from netvol.datasets.bea.sources import SourceFolder, scan_folder
from netvol.datasets.bea.span import Coverage, choose_span, parse_quarter
from netvol.datasets.industries import INDUSTRIES
from netvol.errors import InputError
from netvol.messages import Doubt, listing
from netvol.papers.saijo.tfp.accounting import (
    STAND_INS,
    log_input_price,
    opening_stock,
    quarters_served,
    solow_residual,
    split_aggregate,
)

# The quarterly tables that each measure of intermediates needs.
_QUARTERLY = {
    "ces": ("output_quantity", "output_price", "intermediate_inputs", "value_added"),
    "bea": ("output_quantity", "intermediate_quantity", "value_added"),
}
_ELASTICITY, _MAX_ELASTICITY = 0.1, 20


def measure_tfp(
    folder: str | Path,
    *,
    start: str | None = None,
    end: str | None = None,
    hours: str | Path | pd.DataFrame | None = None,
    elasticity: float = _ELASTICITY,
    intermediates: Literal["ces", "bea"] = "ces",
) -> pd.DataFrame:
    """Measure quarterly TFP in the 66 private US industries, as in section 2.1 of Saijo (2025).

    docs/tfp.md gives the method, and says where to get the files.

    Args:
        folder: The folder of source files, which are recognised by their content.
        start: The first quarter. The default is 2006Q2, cut to what the files cover.
        end: The last quarter. The default is 2022Q1, cut likewise.
        hours: A panel by BEA code or industry name, or its file, in place of the folder's hours.
        elasticity: The elasticity of substitution between intermediates.
        intermediates: "ces" for outlay over a CES price index, as in Saijo (2025), or "bea" for
            BEA's own quantity index, which needs no elasticity.

    Returns:
        Log TFP by quarter: the `aggregate`, which is the value-added weighted mean, and each BEA
        code's own part. `attrs["notes"]` says what was done, and `attrs["sources"]` gives the file
        in each role.

    Raises:
        InputError: A file is missing or unusable, or a setting is.

    Example:
        >>> netvol.measure_tfp("sources").shape  # doctest: +SKIP
        (64, 67)
    """
    return tfp_from_sources(
        folder,
        start=start,
        end=end,
        hours=hours,
        elasticity=elasticity,
        intermediates=intermediates,
    )


def tfp_from_sources(
    folder: str | Path | SourceFolder,
    *,
    start: str | None,
    end: str | None,
    hours: str | Path | pd.DataFrame | None,
    intermediates: str,
    elasticity: float = _ELASTICITY,
) -> pd.DataFrame:
    """Do the work of `measure_tfp`, also on a folder that is already scanned."""
    if not 0 <= elasticity <= _MAX_ELASTICITY:
        raise InputError(
            f"The elasticity is {elasticity}. Choose one from 0 to {_MAX_ELASTICITY}; "
            f"Saijo (2025) uses {_ELASTICITY}."
        )
    if intermediates not in _QUARTERLY:
        raise InputError(f"The measure of intermediates is {intermediates!r}. Choose ces or bea.")
    first, last = parse_quarter(start, "The start"), parse_quarter(end, "The end")
    quarterly = _QUARTERLY[intermediates]
    files = scan_folder(folder)
    sources, worked, paths, notes = _gather(files, quarterly, hours)
    series = {r: read_industry_table(sources[r].path, sources[r].sheet, "Q") for r in quarterly}
    assets = sources["fixed_assets"]
    stocks = read_industry_table(assets.path, assets.sheet, "Y", stand_ins=STAND_INS)
    quarters, span_notes = choose_span(_coverages([*series.values(), *worked], stocks), first, last)
    years = [table.year for table in files.use_tables]
    shares, share_notes = average_shares(files.use_tables)

    if intermediates == "bea":
        materials = series["intermediate_quantity"].take(quarters)
        notes.append("Intermediates are BEA's quantity index, not the CES measure of Saijo (2025).")
    else:
        # The GDP deflator would divide both the outlay and the CES price, so it cancels.
        prices = _relative_prices(series["output_price"], quarters, years)
        input_price = np.exp(log_input_price(prices, shares.inputs, elasticity))
        materials = series["intermediate_inputs"].take(quarters) / input_price
        notes.append(f"Intermediates are outlay over a CES price with elasticity {elasticity:g}.")
    tfp = solow_residual(
        output=series["output_quantity"].take(quarters),
        capital=opening_stock(stocks, quarters),
        hours=pd.concat([table.take(quarters) for table in worked], axis=1)[list(INDUSTRIES)],
        intermediates=materials,
        shares=shares,
    )
    value_added, weight_notes = _value_added(series["value_added"], quarters)
    panel = split_aggregate(tfp, value_added).set_axis(quarters)

    notes += _release_notes([sources[role] for role in quarterly])
    notes += share_notes + _stand_in_notes(stocks) + weight_notes
    panel.attrs = {"notes": list(dict.fromkeys(span_notes + notes)), "sources": paths}
    return panel


def read_outcomes(files: SourceFolder, quarters: pd.PeriodIndex) -> dict[str, pd.DataFrame]:
    """Each industry's real gross output and its price, in natural logs."""
    outcomes = {}
    for name, role in (("output", "output_quantity"), ("price", "output_price")):
        source, _ = files.choose(role)
        outcomes[name] = np.log(read_industry_table(source.path, source.sheet, "Q").take(quarters))
    return outcomes


def _gather(
    files: SourceFolder, quarterly: tuple[str, ...], hours: str | Path | pd.DataFrame | None
) -> tuple[dict[str, Source], list[IndustryTable], dict[str, str], list[str]]:
    """The source in each role, the tables of hours, the path of each role, and notes."""
    found, refusals = find_hours(files) if hours is None else (given_hours(hours), [])
    roles = [*quarterly, "use", "fixed_assets"]
    if found is None or FARMS not in found.table.values:
        roles.append("farm_hours")
    if found is None:
        advice = "For the hours, --hours also takes a panel by BEA code or industry name."
        files.require([*roles, "hours"], "\n".join([advice, *refusals]))
    files.require(roles)
    assert found is not None

    sources, choices = files.choose_each(roles)
    notes = found.notes + refusals + choices
    worked = [found.table]
    if "farm_hours" in sources:
        worked.append(read_farm_hours(sources["farm_hours"]))
        notes.append(f"Farm hours come from {worked[-1].place}.")
    paths = {role: str(source.path) for role, source in sources.items()}
    if found.path is not None:
        paths["hours"] = str(found.path)
    return sources, worked, paths, notes


def _coverages(quarterly: list[IndustryTable], stocks: IndustryTable) -> list[Coverage]:
    first, last = quarters_served(stocks)
    capital = f"{stocks.describe_coverage()}, whose year-end stocks serve {first}-{last}"
    files = [Coverage(*table.coverage(), table.describe_coverage()) for table in quarterly]
    return [*files, Coverage(first, last, capital)]


def _relative_prices(
    prices: IndustryTable, quarters: pd.PeriodIndex, years: list[int]
) -> pd.DataFrame:
    """Prices over their geometric mean in the years of the shares.

    The CES weights are cost shares only at the prices at which they were observed. Indexes that
    are 100 in a base year would make TFP depend on that year.
    """
    covered = pd.period_range(*prices.coverage())
    observed = [covered[covered.year == year] for year in years if year in covered.year]
    reference = pd.concat([prices.take(periods) for periods in observed or [quarters]])
    return prices.take(quarters) / np.exp(np.log(reference).mean())


def _value_added(table: IndustryTable, quarters: pd.PeriodIndex) -> tuple[pd.DataFrame, list[str]]:
    """Take the value added that weighs the industries, with a note on any that is negative.

    A negative value, such as that of securities in 2008Q4, is kept.
    """
    values = table.take(quarters, positive=False)
    total = values.sum(axis=1)
    if (total <= 0).any():
        raise InputError(
            f"{table.place}: value added sums to {total.min():g} in {total.idxmin()}. "
            "Correct that column."
        )
    negative = [f"{values.columns[j]} in {quarters[i]}" for i, j in np.argwhere(values < 0)]
    note = f"Negative value added is kept as a weight: {listing(negative)}."
    return values, [note] if negative else []


def _stand_in_notes(stocks: IndustryTable) -> list[str]:
    served: dict[str, list[str]] = {}
    for code, line in stocks.stand_ins.items():
        served.setdefault(line, []).append(code)
    return [f"Capital of {', '.join(codes)} is that of {line!r}." for line, codes in served.items()]


def _release_notes(sources: list[Source]) -> list[str]:
    """Warn if BEA's quarterly tables end in different quarters."""
    ends = {f"{source.path.name} in {source.last}" for source in sources}
    if len({source.last for source in sources}) == 1:
        return []
    listed = ", ".join(sorted(ends))
    return [Doubt(f"BEA's tables end apart, so may be of different releases: {listed}.")]
