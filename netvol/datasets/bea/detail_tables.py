"""BEA's tables on finer codes than the summary's: the 1997 capital flows and the detail tables."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.bea.cells import cell_values
from netvol.datasets.industries import DETAIL_CODE, code_text, name_key, summary_industries
from netvol.errors import InputError
from netvol.io.cells import address
from netvol.io.ragged_rows import refuse_shifted_rows
from netvol.io.sheets import TITLE_ROWS, Sheet, place_of

_INDUSTRY_OF_1997 = re.compile(r"[1-8][0-9A-Z]{3}")
_DETAIL_LINE = re.compile(rf"{DETAIL_CODE.pattern}|V00[123]00|F0[12][0A-Z]00")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
# The capital flow table has 123 buyers and 180 goods, and a detail table about 400 of each.
_FEWEST_FLOWS, _FEWEST_DETAIL = 100, 300


@dataclass(frozen=True)
class FineLayout:
    """The role of a table, and where its codes stand. The row codes are in column `left`."""

    role: str
    top: int
    left: int
    rows: dict[str, int]
    columns: dict[str, int]
    year: str


def _codes(cells: Iterable[object], pattern: re.Pattern[str], first: int = 0) -> dict[str, int]:
    texts = enumerate(map(code_text, cells), first)
    return {text: at for at, text in texts if pattern.fullmatch(text)}


def _count_private(codes: Iterable[str]) -> int:
    return sum(bool(summary_industries(code)) for code in codes)


def find_fine_table(sheet: Sheet) -> FineLayout | None:
    """The layout of a capital flow table, or of a detail use or make table."""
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
    above = " ".join([sheet.name, *(code_text(row[0]) for row in sheet.rows[:top])])
    if {"requirements", "import", "share"} & set(name_key(above).split()):
        return None
    role = "capital_flows"
    if detail:
        # Industries make scrap, so it heads a column of the make table and a row of the use table.
        if "V00100" not in rows and "S00401" not in columns:
            return None
        role = "detail_use" if "V00100" in rows else "detail_make"
    year = _YEAR.search(above)
    return FineLayout(role, top, left, rows, columns, year[0] if year and detail else "")


def read_fine_table(path: Path, sheet: Sheet) -> pd.DataFrame:
    """Read a table's dollars, by code. BEA writes a zero as "..." or leaves it out."""
    layout, place = find_fine_table(sheet), place_of(path, sheet)
    assert layout is not None
    rows, columns = list(layout.rows.values()), list(layout.columns.values())
    refuse_shifted_rows(sheet, layout.top, rows, place)
    values, broken = cell_values(sheet, rows, columns)
    for i, j in broken[:1]:
        raise InputError(
            f"{place}: cell {address(rows[i], columns[j])} is {sheet.rows[rows[i]][columns[j]]!r}, "
            "which is no number. Correct the cell, or download the file again."
        )
    return pd.DataFrame(np.nan_to_num(values), list(layout.rows), list(layout.columns))


def detail_names(sheet: Sheet) -> dict[str, str]:
    """The names that stand beside detail codes, in a table or in a list of their own."""
    names = {}
    for row in sheet.rows:
        if len(row) > 1 and DETAIL_CODE.fullmatch(code := code_text(row[0])):
            names[code] = " ".join(str(row[1]).split())
    names = {code: name for code, name in names.items() if len(name_key(name)) > 3}
    return names if len(names) >= _FEWEST_DETAIL else {}
