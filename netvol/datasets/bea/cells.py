"""Periods and numbers in the cells of a publisher's table, whose layout is already known."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, address, as_name, kind, plain, read_number
from netvol.io.period_labels import parse_label
from netvol.io.sheets import Sheet

_YEAR = re.compile(r"(19|20|21)\d\d")
# Footnote marks, and the r and p of revised and preliminary figures.
_MARK = re.compile(r"\s*(\\\w\\|/\w/|\[\w\]|\(\w\)|\*+|(?<=\d)\s*[rp])$")


def cell_period(cell: object, freq: str) -> pd.Period | None:
    """The year (`freq` "Y") or quarter ("Q") that a heading names, or in which its date falls."""
    text = _MARK.sub("", as_name(cell))
    if _YEAR.fullmatch(text):
        return pd.Period(year=int(text), freq="Y") if freq == "Y" else None
    label = parse_label(text)
    if label is None or label.year < 1900:
        return None
    if freq == "Y":
        is_year = label.form not in ("quarter", "month", "year:part")
        return pd.Period(year=label.year, freq="Y") if is_year else None
    month = label.part
    if label.form in ("quarter", "year:part"):
        month = 3 * label.part
    elif label.form in ("slashed", "dotted"):
        # A quarter is dated by its first or last day, which tells the day from the month.
        low, high = sorted([label.part, label.day])
        month = low if high > 12 else high if low == 1 else 0
    if label.form == "year" or not 1 <= month <= 12:
        return None
    return pd.Period(year=label.year, quarter=(month + 2) // 3, freq="Q")


def cell_values(
    sheet: Sheet, rows: list[int], columns: list[int]
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """A block's numbers, NaN where there is none, and the places of what is not merely missing."""
    block = [[sheet.rows[row][column] for column in columns] for row in rows]
    distinct = Counter(cell for row in block for cell in row if isinstance(cell, str))
    mark = _decimal_mark(map(plain, distinct.elements()), sheet.delimiter)
    of_text = {text: _text_value(text, mark) for text in distinct}
    read = [
        [
            of_text[c] if isinstance(c, str) else c if type(c) in (float, int) else np.inf
            for c in row
        ]
        for row in block
    ]
    values = np.array(read, dtype=float)
    broken = np.isinf(values)
    values[broken] = np.nan
    return values, [(i, j) for i, j in np.argwhere(broken)]


def read_dollars(
    place: str, sheet: Sheet, rows: dict[str, int], columns: dict[str, int]
) -> pd.DataFrame:
    """The block of these rows and columns, by code. BEA writes a zero as "..." or leaves it out."""
    down, across = list(rows.values()), list(columns.values())
    values, broken = cell_values(sheet, down, across)
    for i, j in broken[:1]:
        raise InputError(
            f"{place}: cell {address(down[i], across[j])} is {sheet.rows[down[i]][across[j]]!r}, "
            "which is no number. Correct the cell, or download the file again."
        )
    return pd.DataFrame(np.nan_to_num(values), list(rows), list(columns))


def _text_value(text: str, mark: str) -> float:
    """Read a text as a number: NaN marks a missing value, and infinity any other text."""
    value = read_number(plain(text), mark)
    if value is not None:
        return value
    return np.nan if kind(text) in (Kind.BLANK, Kind.MISSING) else np.inf


def _decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """The mark under which most cells are numbers.

    BEA's indexes all have three decimals, so both may fit. The readings then differ by a factor
    common to the table, which no share or growth rate sees, unless numbers below 1,000 stand
    there without a mark. Those show that the mark sets off thousands.
    """
    numbers = [text for text in texts if text[-1:].isdigit()]
    fits = {mark: sum(read_number(text, mark) is not None for text in numbers) for mark in ".,"}
    if fits["."] != fits[","]:
        return max(fits, key=fits.__getitem__)
    seen, other = ",." if any("," in text for text in numbers) else ".,"
    if seen == "." and delimiter == ",":
        return "."
    return other if sum(seen not in text for text in numbers) > 0.02 * len(numbers) else seen
