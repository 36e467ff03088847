"""A long table's columns, each as its distinct cells and a code for every row.

Millions of quotes repeat a few thousand labels, so only the distinct cells meet the tolerant
readers of numbers and periods.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import as_name
from netvol.io.numbers import read_numbers
from netvol.io.table import Column
from netvol.messages import quote, suggestion


def key(name: str) -> str:
    """A heading without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def find(names: Sequence[str], keys: str) -> list[int]:
    """The columns that have one of these space-separated keys, in the order of the keys."""
    have = [key(name) for name in names]
    if twice := [k for k in keys.split() if have.count(k) > 1]:
        raise InputError(f"two columns are called {quote(names[have.index(twice[0])])}. Keep one.")
    return [have.index(k) for k in keys.split() if k in have]


def first(names: Sequence[str], keys: str) -> int | None:
    """The column of the first of these space-separated keys that any column has."""
    return next((found[0] for k in keys.split() if (found := find(names, k))), None)


def chosen(names: Sequence[str], name: str, option: str) -> int:
    """The column that an option names."""
    if names.count(name) == 1:
        return names.index(name)
    if (found := first(names, key(name))) is None:
        hint = suggestion(name, [other for other in names if other])
        raise InputError(f"there is no column {quote(name)} for {option}. {hint}")
    return found


def as_label(cell: Any) -> str:
    """A cell as a label, with no ".0" after a whole number.

    A program that holds codes as floats writes 801 as 801.0, perhaps only in some files.
    """
    name = as_name(cell)
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name


class Coded(NamedTuple):
    """A column as its distinct cells and a code for every row.

    `distinct` knows the first row of each cell.
    """

    distinct: Column
    codes: np.ndarray

    def labels(self) -> list[str]:
        return [
            cell if type(cell) is str and cell.isascii() and cell.isalnum() else as_label(cell)
            for cell in self.distinct.cells
        ]

    def map(self, meaning: Callable[[str], Any], dtype: type) -> np.ndarray:
        """Give each row the `meaning` of its label in lower case."""
        return np.array([meaning(label.lower()) for label in self.labels()], dtype)[self.codes]


@dataclass(frozen=True)
class Records:
    """The loaded columns of a table.

    `frame` has them under their positions, and the file's row numbers.
    """

    names: list[str]
    frame: pd.DataFrame
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)

    def coded(self, j: int) -> Coded:
        cells = self.frame[j]
        if isinstance(cells.dtype, pd.CategoricalDtype):
            # Arrow has already numbered them in order of appearance.
            cells = cells.cat.codes.to_numpy()
            rows = first_rows(cells)
            if cells.min() == 0 and np.array_equal(cells[rows], np.arange(len(rows))):
                return Coded(self.column(j, rows), cells.astype(np.int32))
        codes, _ = pd.factorize(cells, use_na_sentinel=False)
        rows = first_rows(codes)
        return Coded(self.column(j, rows), codes.astype(np.int32))

    def texts(self, j: int) -> np.ndarray:
        coded = self.coded(j)
        return np.array(coded.labels(), object)[coded.codes]

    def column(self, j: int, rows: np.ndarray) -> Column:
        cells = self.frame[j].iloc[rows]
        return Column(self.names[j], cells.astype(object).to_numpy(), j + 1, cells.index.to_numpy())

    def numbers(self, j: int, role: str, decimal: str | None) -> np.ndarray:
        """The numbers in column `j`, with NaN where a cell is empty or marked as missing."""
        cells = self.frame[j]
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(float, na_value=np.nan)
            if not np.isinf(values).any():
                return values
        column, codes = self.coded(j)
        values, notes = read_numbers(
            [column], decimal, self.delimiter, lambda *_: f"the {role}", "take another column"
        )
        self.notes.extend(notes)
        return values[codes, 0]

    def weights(self, j: int, decimal: str | None) -> np.ndarray:
        weights = self.numbers(j, "weight", decimal)
        if (weights < 0).any():
            cell = self.column(j, np.flatnonzero(weights < 0)[:1]).cite(0)
            raise InputError(f"the weight {cell} is negative. Correct it.")
        return weights


def first_rows(codes: np.ndarray) -> np.ndarray:
    """Where each code first occurs, given that they are numbered in that order."""
    highest = np.maximum.accumulate(codes)
    return np.flatnonzero(np.concatenate([[True], highest[1:] != highest[:-1]]))


def combine(columns: Sequence[np.ndarray]) -> np.ndarray:
    """One code for each combination of non-negative codes, numbered in order of appearance."""
    joint = columns[0].astype(np.int64)
    for codes in columns[1:]:
        size = int(codes.max()) + 1
        if int(joint.max()) * size >= 2**62:
            joint = pd.factorize(joint)[0]
        joint *= size
        joint += codes
    return pd.factorize(joint)[0].astype(np.int32)
