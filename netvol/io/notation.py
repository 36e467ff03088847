"""Publishers' and accountants' ways to write a value, turned into plain numbers and blanks."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from netvol.errors import InputError
from netvol.io.cells import Kind, kind, plain, signed
from netvol.io.flags import split_flag
from netvol.io.table import Column
from netvol.messages import listing

# A flag with no number, such as (D) or [x], says why the value is not given.
_WITHHELD = re.compile(r"-? ?(\([A-Za-z]\)|\[[a-z]\])|-\(\d\d?\)|NC")
_SMALL_IN_BRACKETS = re.compile(r"\([1-9]\d?\)")


def plain_numbers(
    columns: Sequence[Column], marks: Collection[str]
) -> tuple[list[Column], list[str]]:
    """The columns without flags, with minus signs in front, and with `marks` blank; and notes."""
    flags: set[str] = set()
    blanked: set[str] = set()
    negatives: list[str] = []
    found = []
    for column in columns:
        cells = column.cells if column.cells.dtype == object else ()
        changes = {}
        for cell in dict.fromkeys(c for c in cells if type(c) is str and not c[-1:].isdigit()):
            text = plain(cell)
            bare, flag = split_flag(text)
            if text in marks or _WITHHELD.fullmatch(text):
                changes[cell] = ""
                blanked.add(text)
            elif flag and kind(text) is Kind.NUMBER:
                changes[cell] = bare
                flags.add(flag)
            elif signed(text) != text and _is_negative(cell, column):
                changes[cell] = signed(text)
                negatives.append(text)
        if changes:
            _refuse_two_negatives(column, [cell for cell in changes if plain(cell)[0] == "("])
            tidy = column.cells.copy()
            tidy[:] = [changes.get(cell, cell) for cell in cells]
            column = replace(column, cells=tidy)
        found.append(column)
    notes = []
    if flags:
        notes.append(f"Dropped the flags after numbers: {listing(sorted(flags))}.")
    if blanked:
        notes.append(f"Read {listing(sorted(map(repr, blanked)))} as missing.")
    if negatives:
        notes.append(f"Read numbers such as {negatives[0]} as negative.")
    return found, notes


def _is_negative(cell: str, column: Column) -> bool:
    """Whether a cell is a negative number. Among fractions, (1) points to a footnote instead."""
    if _SMALL_IN_BRACKETS.fullmatch(plain(cell)):
        return not any(re.search(r"[.,]\d\d?(?!\d)|\.\d", str(other)) for other in column.cells)
    return kind(cell) is Kind.NUMBER


def _refuse_two_negatives(column: Column, bracketed: list[str]) -> None:
    """Refuse brackets in a series that also has minus signs, where they mean something else."""
    bracketed = [cell for cell in bracketed if any(map(str.isdigit, cell))]
    if not bracketed:
        return
    for i, cell in enumerate(column.cells):
        if plain(str(cell)).startswith("-") and kind(cell) is Kind.NUMBER:
            first = list(column.cells).index(bracketed[0])
            raise InputError(
                f"{column.cite(first)} is in brackets, but {column.cite(i)} has a minus sign, so "
                "the brackets may not mean a negative number. Write all of them one way."
            )
