"""A table of raw cells that remember where they came from, and the limits on its size.

The places serve messages. The limits are checked before the memory is spent.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from netvol.errors import InputError
from netvol.messages import quote

LIMITS = {
    "bytes": 300_000_000,
    "unpacked bytes": 1_000_000_000,
    "rows": 2_000_000,
    "cells": 15_000_000,
    "series": 20_000,
    "periods": 1_000_000,
}


def check_size(count: int, unit: str, remedy: str = "Split it, or keep only what you need") -> None:
    """Refuse a table with more than the limit for `unit`, a key of `LIMITS`."""
    if count > LIMITS[unit]:
        raise InputError(f"it has {count:,} {unit}, and the limit is {LIMITS[unit]:,}. {remedy}.")


def check_rows(rows: int) -> None:
    check_size(rows, "rows", f"Keep what you need, and at most {LIMITS['periods']:,} periods")


def check_shape(rows: int, columns: int) -> None:
    check_rows(rows)
    check_size(rows * columns, "cells", "Split it, or delete stray cells far from the table")


@dataclass(frozen=True, eq=False)
class Column:
    """One field of every record. `number` and `positions` count from 1, as the file does.

    In a table with its periods across the top, a `Column` is a row of the file (`transposed`).
    A frame's index has the number 0. If the cells were gathered from several columns, `numbers`
    has that of each.
    """

    name: str
    cells: np.ndarray
    number: int
    positions: np.ndarray
    transposed: bool = False
    numbers: np.ndarray | None = None

    @property
    def line(self) -> str:
        """What a message calls the column, such as "column 3"."""
        if not self.number:
            return "the index"
        return f"{'row' if self.transposed else 'column'} {self.number}"

    @property
    def title(self) -> str:
        return f"{self.line} ({quote(self.name)})" if self.name else self.line

    def place(self, i: int) -> str:
        """Where record `i`'s cell is in the file."""
        line = (self if self.numbers is None else replace(self, number=self.numbers[i])).line
        if self.transposed:
            return f"{line}, column {self.positions[i]}"
        return f"row {self.positions[i]}{',' if self.number else ' of'} {line}"

    def cite(self, i: int) -> str:
        """Record `i`'s cell and its place, for a message."""
        return f"{quote(self.cells[i])} ({self.place(i)})"

    def take(self, records: np.ndarray) -> "Column":
        cells, positions = self.cells[records], self.positions[records]
        numbers = None if self.numbers is None else self.numbers[records]
        return Column(self.name, cells, self.number, positions, self.transposed, numbers)


@dataclass(frozen=True)
class Table:
    """The records of a file or frame, without titles and footnotes."""

    columns: list[Column]
    has_header: bool = True
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    # Blank rows between records. They may hide a period if nothing else counts the periods.
    blank_rows: int = 0
    # By series, from a row that says how to transform each, as FRED-MD has.
    codes: dict[str, float] = field(default_factory=dict)
    # Marks and codes that the text around the table explains, such as x or -99.99.
    legend: frozenset[str] = frozenset()
    # The identifier that the rows above the table give, for a series with no heading of its own.
    subject: str = ""

    def take(self, records: np.ndarray, note: str) -> "Table":
        columns = [column.take(records) for column in self.columns]
        return replace(self, columns=columns, notes=[*self.notes, note])
