"""Telling which of the publishers' tables a file holds, by its contents."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from netvol.datasets.bea.detail_tables import detail_names, find_fine_table
from netvol.datasets.bea.forms import Form, find_form
from netvol.datasets.bea.industry_table import Header, find_header, row_names, titles
from netvol.datasets.bea.price_frequencies import find_frequencies
from netvol.datasets.bea.publications import PUBLICATIONS
from netvol.datasets.bea.use_tables import find_matrix
from netvol.datasets.industries import INDUSTRIES, name_key, spellings
from netvol.datasets.years import year_in
from netvol.errors import InputError
from netvol.io.folders import MAX_FILE_BYTES
from netvol.io.sheets import TITLE_ROWS, Sheet, read_sheets, sheet_names

_BEA_TITLES = {
    "chain type quantity indexes for gross output by industry": ("output_quantity", "Q"),
    "chain type price indexes for gross output by industry": ("output_price", "Q"),
    "intermediate inputs by industry": ("intermediate_inputs", "Q"),
    "chain type quantity indexes for intermediate inputs by industry": (
        "intermediate_quantity",
        "Q",
    ),
    "value added by industry": ("value_added", "Q"),
    "chain type quantity indexes for net stock of private fixed assets by industry": (
        "fixed_assets",
        "Y",
    ),
}
# The publishers' own sheet names only say where to look first, which saves reading the rest.
_LIKELY_SHEET = re.compile(
    r"T(GO10[34]|II10[35]|VA105)-Q|FAAt302ESI-A|Total Hours|Quarterly|180x123Combined"
)
_YEAR_SHEET = re.compile(r"\s*(19|20)\d\d\s*")


@dataclass(frozen=True)
class Source:
    """A table that can fill a role.

    `last` is its last period, if it has one. An input-output table has a `form`, and `years`, the
    sheet of each year, with 0 for a year that it does not give; `sheet` is then its latest.
    """

    role: str
    path: Path
    sheet: Sheet
    last: str
    years: dict[int, str] = field(default_factory=dict)
    form: Form = Form.BEFORE

    def of_year(self, year: int) -> "Source":
        """The one table of this year, or the one that gives none."""
        name = self.years[year if year in self.years else 0]
        [sheet] = [self.sheet] if name == self.sheet.name else read_sheets(self.path, name.__eq__)
        return replace(self, sheet=sheet, last=str(year or ""), years={})


def identify(path: Path) -> list[Source]:
    """The tables in a file that fill a role."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path}: it is over {MAX_FILE_BYTES:,} bytes, larger than any source.")
    names = sheet_names(path)
    years = {int(name): name for name in names if _YEAR_SHEET.fullmatch(name)}
    likely = {name for name in names if _LIKELY_SHEET.fullmatch(name)}
    likely |= {years[max(years)]} if years else set()
    found = _identify_sheets(path, read_sheets(path, likely.__contains__), years) if likely else []
    roles = {source.role for source in found}
    if not roles or any(roles < set(item.roles) for item in PUBLICATIONS):
        found = _identify_sheets(path, read_sheets(path), {})
    return found


def _identify_sheets(path: Path, sheets: list[Sheet], years: dict[int, str]) -> list[Source]:
    found = []
    matrices: dict[tuple[str, Form], dict[int, Sheet]] = {}
    named_year = year_in([path.stem]) or 0
    for sheet in sheets:
        if series := _series_role(sheet):
            role, header = series
            found.append(Source(role, path, sheet, str(max(header.periods.values()))))
            continue
        layout = find_matrix(sheet)
        if layout and layout.role:
            kind = (layout.role, layout.form(path))
            matrices.setdefault(kind, {})[layout.year or named_year] = sheet
        elif (fine := find_fine_table(sheet)) and fine.role == "capital_flows":
            found.append(Source(fine.role, path, sheet, ""))
        elif fine:
            kind = (fine.role, find_form(fine.title, fine.lines, path))
            matrices.setdefault(kind, {})[fine.year or named_year] = sheet
        elif find_frequencies(path, sheet):
            found.append(Source("price_frequencies", path, sheet, ""))
        elif sheet.rows and len(sheet.rows[0]) == 2 and detail_names(sheet):
            found.append(Source("detail_names", path, sheet, ""))
    for (role, form), by_year in matrices.items():
        named = {year: sheet.name for year, sheet in by_year.items()}
        last = max(by_year)
        found.append(Source(role, path, by_year[last], str(last or ""), years or named, form))
    return found


def _series_role(sheet: Sheet) -> tuple[str, Header] | None:
    """The role and header of a sheet of time series, if it is one of those needed."""
    for title in titles(sheet):
        role, freq = _BEA_TITLES.get(title, ("", ""))
        if role and (header := find_header(sheet, freq)) and _lists_industries(sheet, header):
            return role, header
    # The productivity workbook has no titles, and its other sheets have this same layout.
    is_hours = name_key(sheet.name) in ("total hours", "hours")
    if is_hours and (header := find_header(sheet, "Q")) and _lists_industries(sheet, header):
        return "hours", header
    if farm_hours_rows(sheet) and (header := find_header(sheet, "Q")):
        return "farm_hours", header
    return None


def _lists_industries(sheet: Sheet, header: Header) -> bool:
    named = row_names(sheet, header)
    listed = sum(any(key in named for key in spellings(code)) for code in INDUSTRIES)
    return listed > len(INDUSTRIES) / 2


def farm_hours_rows(sheet: Sheet) -> list[int]:
    """The rows of a BLS table that give the farm sector's hours worked."""
    rows = []
    for number, row in enumerate(sheet.rows[: 3 * TITLE_ROWS]):
        labels = {name_key(cell) for cell in row[:8] if isinstance(cell, str)}
        if "hours worked" in labels and labels & {"farm", "farms", "farm sector"}:
            rows.append(number)
    return rows
