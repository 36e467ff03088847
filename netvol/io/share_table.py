"""A table of fractions with a sector in each row, as people type it or a spreadsheet saves it."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import (
    Kind,
    address,
    as_name,
    is_blank,
    kind,
    plain,
    read_number,
    rough_value,
    split_unit,
)
from netvol.io.numbers import read_simple
from netvol.io.ragged_rows import refuse_shifted_rows
from netvol.io.sheets import Sheet, place_of
from netvol.messages import quote

TOTALS = ("total", "totals", "sum", "grand total")
_ZERO_MARKS = ".\u2026-\u2014"


@dataclass(frozen=True)
class ShareTable:
    """A sheet whose headings are in row `header`, and whose codes are in column `key`."""

    path: Path
    sheet: Sheet
    header: int
    key: int

    @property
    def place(self) -> str:
        return place_of(self.path, self.sheet)

    @property
    def headings(self) -> list[str]:
        return [as_name(cell) for cell in self.sheet.rows[self.header]]

    def records(self, sectors: Container[int] = ()) -> list[int]:
        """The rows below the headings, without blank rows, footnotes, and a last row of totals.

        The rows in `sectors` are known to be records, whatever they look like.
        """
        below = range(self.header + 1, len(self.sheet.rows))
        rows = [i for i in below if not all(map(is_blank, self.sheet.rows[i]))]
        while rows and rows[-1] not in sectors and self._is_footer(rows[-1]):
            rows.pop()
        refuse_shifted_rows(self.sheet, self.header, rows, self.place)
        return rows

    def _is_footer(self, row: int) -> bool:
        cells = [cell for cell in self.sheet.rows[row] if not is_blank(cell)]
        lead = as_name(cells[0]).lower()
        is_note = " " in lead or lead.endswith(":") or not lead[:1].isalnum()
        # A note may give a year, and a sector's row may hold a single share.
        has_shares = any(kind(c) is Kind.NUMBER and not rough_value(c) > 1900 for c in cells)
        code = as_name(self.sheet.rows[row][self.key]).lower()
        return lead in TOTALS or code in TOTALS or (is_note and not has_shares)

    def texts(self, rows: Sequence[int], column: int) -> list[str]:
        return [as_name(self.sheet.rows[i][column]) for i in rows]

    def codes(self, rows: Sequence[int]) -> list[str]:
        codes = self.texts(rows, self.key)
        if "" in codes:
            cell = address(rows[codes.index("")], self.key)
            raise InputError(
                f"{self.place}: cell {cell} has no code. Fill it in, or delete the row."
            )
        return codes

    def fractions(self, rows: Sequence[int], columns: Sequence[int], gap: float) -> np.ndarray:
        """The numbers, with `gap` for an empty cell or a dash, and NaN for a mark like NA."""
        values = np.empty((len(rows), len(columns)))
        for i, row in enumerate(rows):
            cells = np.array([self.sheet.rows[row][column] for column in columns], object)
            quick = _plain_fractions(cells, gap)
            values[i] = [self._cell(row, j, gap) for j in columns] if quick is None else quick
        return values

    def _cell(self, row: int, column: int, gap: float) -> float:
        cell = self.sheet.rows[row][column]
        if (value := _fraction(cell, gap)) is None:
            raise InputError(
                f"{self.place}: row {quote(self.sheet.rows[row][self.key])}, column "
                f"{quote(self.headings[column])} is {quote(cell)} (cell "
                f"{address(row, column)}), which is no number. Correct the cell."
            )
        return value


def _plain_fractions(cells: np.ndarray, gap: float) -> np.ndarray | None:
    """Read a whole row at once, or give None unless it has only plain numbers and gaps."""
    gaps = [isinstance(cell, str) and not cell.strip(_ZERO_MARKS) for cell in cells]
    cells = np.where(gaps, "", cells)
    for mark in ".,":
        if (values := read_simple(cells, mark)) is not None:
            return np.where(gaps, gap, values)
    return None


@lru_cache(maxsize=4096, typed=True)
def _fraction(cell: Any, gap: float) -> float | None:
    """Read a cell as a fraction, or give None if it is no number.

    A fraction has no thousands, so any comma is a decimal mark. 25% says that it is 0.25.
    """
    if not isinstance(cell, str):
        return float(cell) if kind(cell) is Kind.NUMBER else None
    text, unit = split_unit(plain(cell))
    if not text.strip(_ZERO_MARKS):
        return gap
    value = read_number(text, "," if "," in text else ".")
    if value is None or unit not in ("", "%"):
        return np.nan if kind(cell) is Kind.MISSING else None
    return value / 100 if unit else value
