"""Hours worked by industry: the Chicago Fed's workbook, the BLS's farm hours, or a plain panel."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.bea.industry_table import (
    IndustryTable,
    find_header,
    read_industry_table,
    read_rows,
)
from netvol.datasets.bea.recognition import Source, farm_hours_rows, identify
from netvol.datasets.bea.sources import SourceFolder
from netvol.datasets.industries import INDUSTRIES, describe, industry_code
from netvol.errors import InputError
from netvol.io.panel import as_panel, read_panel
from netvol.io.sheets import place_of, read_sheets, sheet_names
from netvol.messages import Doubt

FARMS = "111CA"
# The median industry lost about a tenth of its hours in 2020Q2. Half is a change of units.
_COMMON_JUMP = 2


@dataclass(frozen=True)
class Hours:
    """Hours of the 66 industries, or of all but farms. `path` is None for a DataFrame."""

    table: IndustryTable
    path: Path | None
    notes: list[str]


def given_hours(hours: str | Path | pd.DataFrame) -> Hours:
    """The hours that the user names: a panel, or the Chicago Fed's workbook."""
    if isinstance(hours, pd.DataFrame):
        return _from_panel(as_panel(hours), None)
    path = Path(hours).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give --hours a panel of hours by industry.")
    workbook = [source for source in identify(path) if source.role == "hours"]
    return _from_workbook(workbook[0], []) if workbook else _from_panel(read_panel(path), path)


def find_hours(folder: SourceFolder) -> tuple[Hours | None, list[str]]:
    """The folder's hours, if any, and why any likely panel would not serve.

    A plain panel does not say what it measures. One with "hours" in its file name comes first,
    then the Chicago Fed's workbook, then any other panel of positive numbers by industry.
    """
    named = [path for path in folder.others if "hours" in path.name.lower()]
    found, refusals = _only_panel(named)
    if found is None and folder.has("hours"):
        source, notes = folder.choose("hours")
        return _from_workbook(source, notes + refusals), []
    if found is None:
        found, more = _only_panel([path for path in folder.others if path not in named])
        refusals += more
    return found, refusals


def read_farm_hours(source: Source) -> IndustryTable:
    """The farm sector's row of the BLS's table for the total economy."""
    rows, header = farm_hours_rows(source.sheet), find_header(source.sheet, "Q")
    if len(rows) != 1 or header is None:
        raise InputError(
            f"{place_of(source.path, source.sheet)}: {len(rows)} rows give farm hours worked. "
            "Keep the one for all workers."
        )
    return read_rows(source.path, source.sheet, header, {FARMS: rows[0]})


def _only_panel(paths: list[Path]) -> tuple[Hours | None, list[str]]:
    """The one panel of hours among these files, if any, and why likely ones would not serve."""
    found, refusals = [], list[str]()
    for path in filter(_may_hold_hours, paths):
        try:
            hours = given_hours(path)
        except InputError as error:
            refusals.append(Doubt(f"Passed over {error}"))
            continue
        # A panel of TFP or of growth rates has the same labels.
        if (hours.table.values < 0).to_numpy().mean() < 0.05:
            found.append(hours)
    if len(found) > 1:
        names = " and ".join(str(hours.path) for hours in found)
        raise InputError(f"{names} could each be the hours. Name one with --hours.")
    return (found[0] if found else None), refusals


def _may_hold_hours(path: Path) -> bool:
    """Whether a file is labelled by industry, and is none of BEA's other tables."""
    first = sheet_names(path)[:1]
    rows = [row for sheet in read_sheets(path, first.__contains__) for row in sheet.rows]
    top = " ".join(str(cell) for row in rows[:5] for cell in row[:2])
    if re.search(
        r"(?i)gross output|value added|intermediate inputs|fixed assets|products? by", top
    ):
        return False
    labels = {cell for row in rows[:20] for cell in row} | {c for row in rows for c in row[:3]}
    return len({industry_code(label) for label in labels}) > len(INDUSTRIES) / 2


def _from_workbook(source: Source, notes: list[str]) -> Hours:
    table = read_industry_table(source.path, source.sheet, "Q", optional=(FARMS,))
    return _finish(table, source.path, notes)


def _from_panel(panel: pd.DataFrame, path: Path | None) -> Hours:
    index, place = panel.index, str(path or "the hours panel")
    if not isinstance(index, pd.PeriodIndex) or index.freqstr not in ("Q-DEC", "M"):
        raise InputError(f"{place}: hours must be by quarter or month. Label them, as 2006Q2.")
    columns: dict[str, int] = {}
    for position, label in enumerate(panel.columns):
        code = industry_code(label)
        if code and columns.setdefault(code, position) != position:
            raise InputError(f"{place}: two series stand for {describe([code])}. Keep one.")
    if absent := [code for code in INDUSTRIES if code not in columns and code != FARMS]:
        raise InputError(
            f"{place}: there are no hours for {describe(absent)}. Label each series by BEA's "
            "summary code or industry name."
        )
    values = panel.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
    values.attrs = {}
    if index.freqstr == "M":
        values = values.groupby(values.index.asfreq("Q")).sum(min_count=3) / 3
        place += ", averaged by quarter"
    # A note that is a Doubt stays one.
    notes = [type(note)(f"Hours: {note}") for note in panel.attrs["notes"]]
    return _finish(IndustryTable(place, values), path, notes)


def _finish(table: IndustryTable, path: Path | None, notes: list[str]) -> Hours:
    """Drop an empty line for farms, and end the table before any change of units."""
    values, limit = table.values, ""
    if FARMS in values and not (values[FARMS] > 0).any():
        values = values.drop(columns=FARMS)
    growth = np.log(values.where(values > 0).dropna(how="all")).diff().median(axis=1)
    if len(breaks := growth[growth.abs() > np.log(_COMMON_JUMP)]):
        quarter, factor = breaks.index[0], np.exp(breaks.iloc[0])
        values = values[values.index < quarter]
        limit = f"the units change in {quarter}, where hours are multiplied by {factor:.2g}"
    notes = [f"Hours come from {table.place}.", *notes]
    return Hours(replace(table, values=values, limit=limit), path, notes)
