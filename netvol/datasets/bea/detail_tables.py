"""BEA's tables on finer codes than the summary's: the 1997 capital flows and the detail tables."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from netvol.datasets.bea.cells import read_dollars
from netvol.datasets.bea.use_tables import SUPPLY_COLUMN
from netvol.datasets.industries import DETAIL_CODE, code_text, name_key, summary_industries
from netvol.datasets.years import year_in
from netvol.io.ragged_rows import refuse_shifted_rows
from netvol.io.sheets import TITLE_ROWS, Sheet, place_of

_INDUSTRY_OF_1997 = re.compile(r"[1-8][0-9A-Z]{3}")
_DETAIL_LINE = re.compile(rf"{DETAIL_CODE.pattern}|V00[123]00|F0[12][0A-Z]00")
_TITLE_COLUMNS = 2
# The capital flow table has 123 buyers and 180 goods, and a detail table about 400 of each.
_FEWEST_FLOWS, _FEWEST_DETAIL = 100, 300


@dataclass(frozen=True)
class FineLayout:
    """The role of a table, and where its codes stand. `lines` has those of its totals too."""

    role: str
    top: int
    rows: dict[str, int]
    columns: dict[str, int]
    year: int | None
    title: str
    lines: set[str]


def _codes(cells: Iterable[object], pattern: re.Pattern[str], first: int = 0) -> dict[str, int]:
    texts = enumerate(map(code_text, cells), first)
    return {text: at for at, text in texts if pattern.fullmatch(text)}


def _count_private(codes: Iterable[str]) -> int:
    return sum(bool(summary_industries(code)) for code in codes)


def find_fine_table(sheet: Sheet) -> FineLayout | None:
    """The layout of a capital flow table, or of a detail use, make or supply table."""
    if len(sheet.rows) < _FEWEST_FLOWS or len(sheet.rows[0]) < _FEWEST_FLOWS:
        return None
    for top, row in enumerate(sheet.rows[: TITLE_ROWS // 4]):
        for pattern, fewest in ((_DETAIL_LINE, _FEWEST_DETAIL), (_INDUSTRY_OF_1997, _FEWEST_FLOWS)):
            columns = _codes(row, pattern)
            if _count_private(columns) < fewest:
                continue
            for left in range(min(columns.values())):
                rows = _codes((line[left] for line in sheet.rows[top + 1 :]), _DETAIL_LINE, top + 1)
                if _count_private(rows) >= fewest:
                    return _layout(sheet, top, left, rows, columns, pattern is _DETAIL_LINE)
    return None


def _layout(
    sheet: Sheet, top: int, left: int, rows: dict[str, int], columns: dict[str, int], detail: bool
) -> FineLayout | None:
    above = [code_text(cell) for row in sheet.rows[:top] for cell in row[:_TITLE_COLUMNS]]
    title = " ".join([sheet.name, *(code_text(row[0]) for row in sheet.rows[:top])])
    if {"requirements", "import", "share"} & set(name_key(title).split()):
        return None
    if not detail:
        return FineLayout("capital_flows", top, rows, columns, None, title, set())
    of_supply = _codes(sheet.rows[top], SUPPLY_COLUMN)
    if "V00100" in rows:
        role = "detail_use"
    elif of_supply or "supply" in name_key(title).split():
        role, columns = "detail_supply", columns | of_supply
    elif "S00401" in columns or "make" in name_key(title).split():
        # Industries make scrap, so it heads a column of the make table and a row of the others.
        role = "detail_make"
    else:
        return None
    lines = {code_text(cell) for cell in [*sheet.rows[top], *(row[left] for row in sheet.rows)]}
    return FineLayout(role, top, rows, columns, year_in([sheet.name, *above]), title, lines)


def read_fine_table(path: Path, sheet: Sheet) -> pd.DataFrame:
    """Read a table's dollars, by code."""
    layout, place = find_fine_table(sheet), place_of(path, sheet)
    assert layout is not None
    refuse_shifted_rows(sheet, layout.top, layout.rows.values(), place)
    return read_dollars(place, sheet, layout.rows, layout.columns)


def detail_names(sheet: Sheet) -> dict[str, str]:
    """The names that stand beside detail codes, in a table or in a list of their own."""
    names = {}
    for row in sheet.rows:
        if len(row) > 1 and DETAIL_CODE.fullmatch(code := code_text(row[0])):
            names[code] = " ".join(str(row[1]).split())
    names = {code: name for code, name in names.items() if len(name_key(name)) > 3}
    return names if len(names) >= _FEWEST_DETAIL else {}
