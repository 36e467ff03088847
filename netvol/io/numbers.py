"""Columns of raw cells as floats, with one decimal mark for the whole table."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import Kind, kind, plain, read_number, split_unit, undecorated
from netvol.io.table import Column
from netvol.messages import Doubt, listing

# Python's float() also takes "1_000" and "infinity", so it only sees text without such letters.
_NOT_SIMPLE = {mark: re.compile(rf"[^-+0-9eE\n {mark}]") for mark in ".,"}

# From the position of a column and of a record, to the series and period that they hold.
Describe = Callable[[int, int], str]


def read_numbers(
    columns: Sequence[Column],
    decimal: str | None,
    delimiter: str,
    describe: Describe,
    otherwise: str = "choose other series with --columns",
) -> tuple[np.ndarray, list[str]]:
    """A (records, columns) array with NaN where a value is missing, and notes.

    `otherwise` is the last remedy offered for a cell that is no number.
    """
    notes: list[str] = []
    mark = decimal or _decimal_mark(columns, delimiter, notes)
    values = np.empty((len(columns[0].cells), len(columns)), order="F")
    missing_marks: set[str] = set()
    units = set()
    for j, column in enumerate(columns):
        try:
            quick = read_simple(column.cells, mark)
            if quick is None:
                quick = read_simple(_blank_missing(column.cells, missing_marks), mark)
            if quick is None:
                quick, unit = _read_each(column.cells, mark)
                units.add(unit)
            if delimiter == ";" and mark == "." and not decimal:
                _refuse_thousands_points(column.cells)
            if np.isinf(quick).any():
                raise _BadCellError(int(np.isinf(quick).argmax()), _INFINITE)
        except _BadCellError as error:
            i, problem = error.args
            if problem == _NOT_A_NUMBER:
                problem += f", or {otherwise}"
            raise InputError(f"{describe(j, i)}: {column.cite(i)} {problem}.") from None
        values[:, j] = quick
    if missing_marks:
        notes.append(f"Read {listing(sorted(map(repr, missing_marks)))} as missing.")
    if units := units - {""}:
        notes.append(f"Dropped the sign {listing(sorted(units))} without rescaling the numbers.")
    return values, notes


class _BadCellError(Exception):
    """A cell that cannot be read. Its arguments are its position and what is wrong with it."""


_INFINITE = "is infinite. Correct it, or leave the cell empty if the value is missing"
_NOT_A_NUMBER = "is not a number. Correct it, leave the cell empty if the value is missing"


def _refuse_thousands_points(cells: np.ndarray) -> None:
    """Refuse a number such as 3.000 among whole numbers, where its point may set off thousands.

    A program that writes 20 does not write three as 3.000, whatever other columns do.
    """
    pointed = [i for i, cell in enumerate(cells) if "." in cell and cell.strip(". ")]
    if any(cell.isdigit() for cell in cells) and all(
        read_number(plain(cells[i]), ",") is not None for i in pointed
    ):
        for i in pointed:
            if cells[i].endswith("0"):
                raise _BadCellError(
                    i,
                    "stands among whole numbers, so its point may set off thousands. "
                    "Remove the point, or give --decimal . if it is a decimal point",
                )


def read_simple(cells: np.ndarray, mark: str) -> np.ndarray | None:
    """Read a whole column at once, or give None unless it has only plain numbers and blanks."""
    if cells.dtype.kind in "fiu":
        return cells.astype(float)
    items = cells.tolist()
    if set(map(type, items)) == {str}:
        joined = "\n".join(items)
        if _NOT_SIMPLE[mark].search(joined):
            return None
        if mark == ",":
            items = [item.replace(",", ".") for item in items]
        with suppress(ValueError):
            return np.array([float(item) if item else np.nan for item in items])
    elif all(type(item) in (float, int) or (type(item) is str and not item) for item in items):
        return np.array([np.nan if item == "" else item for item in items], dtype=float)
    return None


def _blank_missing(cells: np.ndarray, missing_marks: set[str]) -> np.ndarray:
    """The cells with marks such as NA emptied, and added to `missing_marks`."""
    words = {cell for cell in cells if type(cell) is str and not cell[-1:].isdigit()}
    marks = {word for word in words if kind(word) is Kind.MISSING}
    missing_marks.update(map(str.strip, marks))
    blanked = cells.astype(object)
    blanked[[cell in marks for cell in cells]] = ""
    return blanked


def _read_each(cells: np.ndarray, mark: str) -> tuple[np.ndarray, str]:
    """Read a column cell by cell, and give the percent or currency sign that its numbers share."""
    values = np.full(len(cells), np.nan)
    units: dict[str, int] = {}
    for i, cell in enumerate(cells):
        if isinstance(cell, str):
            text, unit = plain(cell), ""
            value = read_number(text, mark)
            if value is None:
                text, unit = split_unit(text)
                value = read_number(text, mark)
            if value is not None:
                values[i] = value
                units.setdefault(unit, i)
                continue
        found = kind(cell)
        if found is Kind.NUMBER and not isinstance(cell, str):
            values[i] = cell
            units.setdefault("", i)
        elif found is Kind.NUMBER and undecorated(plain(cell)) != plain(cell):
            raise _BadCellError(i, _NOT_A_NUMBER)
        elif found is Kind.NUMBER and any(map(str.isdigit, cell)):
            raise _BadCellError(
                i,
                f"does not fit the decimal mark '{mark}'. "
                "Write all numbers one way, or give the mark with --decimal",
            )
        elif found not in (Kind.BLANK, Kind.MISSING):
            raise _BadCellError(i, _INFINITE if found is Kind.NUMBER else _NOT_A_NUMBER)
    if len(units) > 1:
        raise _BadCellError(
            sorted(units.values())[1],
            "differs from the numbers before it in its percent or currency sign. Use one unit",
        )
    return values, next(iter(units), "")


def _decimal_mark(columns: Sequence[Column], delimiter: str, notes: list[str]) -> str:
    """The mark of the first number that has only one reading. The others must then agree."""
    doubtful: dict[str, str] = {}
    hundreds = False
    for column in columns:
        if column.cells.dtype != object:
            continue
        for i, cell in enumerate(column.cells):
            if not isinstance(cell, str):
                continue
            cell = cell if cell.isascii() else plain(cell)
            if "." not in cell and "," not in cell:
                hundreds = hundreds or (len(cell) == 3 and cell.isdigit())
                continue
            text = split_unit(plain(cell))[0]
            point, comma = read_number(text, "."), read_number(text, ",")
            if point is not None and comma is not None:
                if (mark := "," if "," in text else ".") not in doubtful:
                    doubtful[mark] = column.cite(i)
            elif point is not None:
                return "."
            elif comma is not None:
                notes.append("Read the comma as the decimal mark.")
                return ","
    # Three decimals are common, so 1.234 is doubted only where there is a hint of the other
    # convention: semicolons between the cells, or a 987 beside it.
    hinted = delimiter == ";" or (hundreds and delimiter != ",")
    if example := doubtful.get(",") or (hinted and doubtful.get(".")):
        raise InputError(
            f"the mark in {example} could set off decimals or thousands, and no other number "
            "settles it. Give the decimal mark with --decimal . or --decimal ,"
        )
    if doubtful and delimiter != ",":
        notes.append(Doubt(f"Read the point in {doubtful['.']} as the decimal mark."))
    return "."
