"""BEA's summary use tables: what each industry and final user buys, and its value added."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.bea.cells import cell_values, read_dollars
from netvol.datasets.bea.forms import Form, find_form
from netvol.datasets.industries import INDUSTRIES, code_text, describe, name_key
from netvol.datasets.years import year_in
from netvol.errors import InputError
from netvol.io.cells import address
from netvol.io.sheets import TITLE_ROWS, Sheet, place_of, read_sheets

COMPENSATION = "V001"
SURPLUS = "V003"
CONSUMPTION = "F010"
_TOTAL_INTERMEDIATE = "T005"
# Some layouts leave the code of these rows empty.
_CODE_OF_ROW = {
    "compensation of employees": COMPENSATION,
    "gross operating surplus": SURPLUS,
    "total intermediate": _TOTAL_INTERMEDIATE,
}
_CODE = re.compile(r"(?=.*\d)[0-9A-Z]{2,7}|G[FS][A-Z]{1,2}|HS|ORE|USED|OTHER")
# The columns that only a supply table has.
SUPPLY_COLUMN = re.compile(r"T01[36]|MCIF|MADJ|MDTY|TRADE|TRANS|TOP|SUB")
# At purchasers' prices these sell nothing but margins, so BEA leaves out their rows.
_SHOPS = {"441", "445", "452"}
# Enough to tell the summary level from the sector and detail levels, and few enough that a table
# with a damaged code is still recognised and its fault named.
_CODES_TO_RECOGNISE = 50


@dataclass(frozen=True)
class UseTable:
    """One year's dollars. `flows` has suppliers, then value added, in rows and buyers in columns.

    Both are labelled by BEA's codes in capitals, government and final uses included. `year` is 0
    if it is not known, and `form` says in words what kind of table it is.
    """

    place: str
    year: int
    flows: pd.DataFrame
    form: str = "BEA's summary use table"

    def intermediates(self) -> pd.Series:
        """Each buyer's purchases of all commodities, public, used and imported ones included."""
        return self.flows[~self.flows.index.str.startswith(("T", "V"))].sum()


@dataclass(frozen=True)
class MatrixLayout:
    """Where a summary input-output table's codes stand, and what it says of itself."""

    rows: list[tuple[str, int]]
    columns: list[tuple[str, int]]
    title: str
    year: int | None

    @property
    def is_use(self) -> bool:
        """Whether it is a use table: one with value added, and no table of requirements."""
        has_value_added = any(code in (COMPENSATION, SURPLUS) for code, _ in self.rows)
        return has_value_added and "requirements" not in self.title

    @property
    def role(self) -> str | None:
        """Whether it is a "use", "supply" or "make" table, or none of them."""
        if self.is_use:
            return "use"
        if any(SUPPLY_COLUMN.fullmatch(code) for code, _ in self.columns):
            return "supply"
        return "make" if "make" in self.title.split() else None

    def form(self, path: Path) -> Form:
        """The form of the table, which is in the file `path`."""
        rows = {code for code, _ in self.rows}
        form = find_form(self.title, rows | {code for code, _ in self.columns}, path)
        lacks_shops = self.is_use and INDUSTRIES.keys() - rows == _SHOPS
        return Form.PURCHASERS if lacks_shops and form is not Form.SUPPLY_USE else form


def find_matrix(sheet: Sheet) -> MatrixLayout | None:
    """The layout of a sheet that has the summary codes both across and down."""
    top = next((i for i, row in enumerate(sheet.rows[:TITLE_ROWS]) if _lists_codes(row)), None)
    if top is None:
        return None
    across = [code_text(cell) for cell in sheet.rows[top]]
    start = next(j for j, code in enumerate(across) if code in INDUSTRIES)
    body = sheet.rows[top + 1 :]
    left = next((j for j in range(start) if _lists_codes(row[j] for row in body)), None)
    if left is None:
        return None
    rows = []
    for number, row in enumerate(body, top + 1):
        names = [name_key(str(cell)) for cell in row[:start]]
        code = next((_CODE_OF_ROW[n] for n in names if n in _CODE_OF_ROW), code_text(row[left]))
        if _CODE.fullmatch(code):
            rows.append((code, number))
    columns = [
        (code, j)
        for j, code in enumerate(across)
        if j >= start and (_CODE.fullmatch(code) or SUPPLY_COLUMN.fullmatch(code))
    ]
    above = [code_text(cell) for row in sheet.rows[:top] for cell in row if cell != ""]
    # Further down, a year inside a sentence may be a release date.
    year = year_in([*filter(str.isdigit, above), sheet.name, *above[:2]])
    return MatrixLayout(rows, columns, name_key(" ".join(above)), year)


def _lists_codes(cells: Iterable[object]) -> bool:
    return len(INDUSTRIES.keys() & map(code_text, cells)) >= _CODES_TO_RECOGNISE


def read_use_tables(path: Path, sheets: Iterable[str], year: int = 0) -> list[UseTable]:
    """The use tables in the named sheets, oldest first. One that gives no year is of `year`."""
    names = set(sheets)
    tables = [_read_use_table(path, one, year) for one in read_sheets(path, names.__contains__)]
    tables.sort(key=lambda table: table.year)
    for earlier, later in pairwise(tables):
        if earlier.year == later.year:
            raise InputError(f"{earlier.place} and {later.place} are both {later.year}. Keep one.")
    return tables


def _read_use_table(path: Path, sheet: Sheet, year: int) -> UseTable:
    place, layout = place_of(path, sheet), find_matrix(sheet)
    if layout is None:
        raise InputError(
            f"{place}: this is no summary use table with BEA's codes across and down. "
            "Download the file again."
        )
    at_purchasers = layout.form(path) in (Form.PURCHASERS, Form.SUPPLY_USE)
    if at_purchasers and _SHOPS - dict(layout.rows).keys():
        raise purchasers_error(place)
    if not (year := layout.year or year):
        raise InputError(
            f"{place}: this use table does not say its year. Put that in the file's name, as in "
            f"{path.stem}_2017{path.suffix}, or give `netvol data network` the option --year."
        )
    rows = _positions(layout.rows, [*INDUSTRIES, COMPENSATION, SURPLUS], "row", place)
    columns = _positions(layout.columns, list(INDUSTRIES), "column", place)
    values, _ = cell_values(sheet, list(rows.values()), list(columns.values()))
    # BEA writes a zero as "..." or leaves it out. Any other mark of a gap is not a zero.
    suppliers, buyers = list(rows.items()), list(columns.items())
    for i, j in np.argwhere(np.isnan(values)).tolist():
        (supplier, row), (buyer, column) = suppliers[i], buyers[j]
        cell = sheet.rows[row][column]
        if str(cell).strip().strip(".\u2026-"):
            raise InputError(
                f"{place}: row {describe([supplier])} of {describe([buyer])} in {year} is "
                f"{cell!r} (cell {address(row, column)}), which is no number. Correct the cell."
            )
    flows = pd.DataFrame(np.nan_to_num(values), index=list(rows), columns=list(columns))
    table = UseTable(place, year, flows)
    _check_totals(table)
    return table


def purchasers_error(place: str, other_remedy: str = "") -> InputError:
    """Make the refusal of a use table at purchasers' prices."""
    return InputError(
        f"{place}: this use table is at purchasers' prices, where trade and transport margins "
        "count as part of the goods. Get the one at producers' prices, which has PRO in its "
        f"name, from https://www.bea.gov/industry/input-output-accounts-data.{other_remedy}"
    )


def read_supply_table(path: Path, sheet: Sheet) -> pd.DataFrame:
    """Read a summary supply table's dollars, with commodities in rows."""
    layout = find_matrix(sheet)
    assert layout is not None
    rows, columns = dict(layout.rows), dict(layout.columns)
    return read_dollars(place_of(path, sheet), sheet, rows, columns)


def _positions(
    found: list[tuple[str, int]], needed: list[str], kind: str, place: str
) -> dict[str, int]:
    """The row or column of each code. Every needed code must be there, and none twice."""
    positions: dict[str, int] = {}
    for code, position in found:
        if positions.setdefault(code, position) != position:
            raise InputError(f"{place}: {describe([code])} has two {kind}s. Keep one.")
    if absent := [code for code in needed if code not in positions]:
        raise InputError(
            f"{place}: no {kind} has the code of {describe(absent[:1])}. Restore it, or download "
            "the file again."
        )
    return positions


def _check_totals(table: UseTable) -> None:
    """Refuse inputs that miss their published total, which shows an emptied or misread cell."""
    if _TOTAL_INTERMEDIATE not in table.flows.index:
        return
    codes = list(INDUSTRIES)
    published, summed = table.flows.loc[_TOTAL_INTERMEDIATE, codes], table.intermediates()[codes]
    rounding = 0.5 * len(table.flows)
    wrong = (summed - published).abs() > 0.01 * published.abs() + rounding
    if wrong.any():
        code = wrong.idxmax()
        raise InputError(
            f"{table.place}: the inputs of {describe([code])} in {table.year} add up to "
            f"{summed[code]:g}, but their total is {published[code]:g}. Check the column."
        )
