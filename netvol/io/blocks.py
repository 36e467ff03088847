"""The tables that a sheet holds, one under another.

A table opens with a header after a blank row or a title. Only the rows there are looked at.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, is_blank, kind, rough_value
from netvol.io.rows import Row
from netvol.io.transposed import periods_across
from netvol.messages import counted, listing, quote

MOST_TITLE_ROWS = 500
_MOST_BREAKS = 1000
_COLUMNS_SEEN = 40
# More rows with numbers than a block of metadata has are records.
_MOST_NUMERIC_TITLES = 8


@dataclass(frozen=True)
class Block:
    """A table's filled rows, with the text above and under it.

    Either its records begin with a period, in column `stub`, or its row `header` has periods from
    column `across` on, or neither is known.
    """

    rows: list[int]
    title: str = ""
    stub: int | None = None
    across: int | None = None
    header: int | None = None


def choose_block(
    grid: np.ndarray, filled: list[int], choice: int | str | None
) -> tuple[Block, list[str]]:
    """The table with this number (from 1) or title, or else the first, and a note on the others."""
    blocks = _find_blocks(grid, filled)
    labels = [
        f"{i} ({quote(block.title) if block.title else f'from row {block.rows[0] + 1}'})"
        for i, block in enumerate(blocks, 1)
    ]
    wanted = as_name(1 if choice is None else choice).lower()
    if wanted.isdecimal():
        found = [i for i in range(len(blocks)) if i + 1 == int(wanted)]
    else:
        titles = [block.title.lower() for block in blocks]
        found = [i for i, title in enumerate(titles) if wanted == title]
        found = found or [i for i, title in enumerate(titles) if wanted in title]
    if len(found) != 1:
        raise InputError(
            f"--table {choice} fits {'several' if found else 'none'} of its "
            f"{counted(len(blocks), 'table')}. Give a number: {listing(labels, 20)}."
        )
    taken = labels.pop(found[0])
    note = f"Read table {taken} of {len(blocks)}. Choose another with --table: {listing(labels)}."
    return blocks[found[0]], [note] if labels else []


def _find_blocks(grid: np.ndarray, filled: list[int]) -> list[Block]:
    opened: list[tuple[int, Block]] = []
    seen = 0
    for start in islice(_breaks(grid, filled), _MOST_BREAKS):
        if start >= seen:
            block, seen = _opening(grid, filled, start, opened[-1][1] if opened else None)
            if block:
                opened.append((start if opened else 0, block))
    ends = [start for start, _ in opened[1:]] + [len(filled)]
    blocks = [replace(b, rows=filled[at:end]) for (at, b), end in zip(opened, ends, strict=False)]
    return blocks or [Block(filled)]


def _breaks(grid: np.ndarray, filled: list[int]) -> Iterator[int]:
    """The places in `filled` of the first row, of those after a blank row, and of titles."""
    apart = np.diff(filled, prepend=-2) > 1
    lone = (grid[filled, 1:_COLUMNS_SEEN] == "").all(axis=1) & (grid.shape[1] > 1)
    for at in np.flatnonzero(apart | lone).tolist():
        if apart[at] or kind(grid[filled[at], 0]) is Kind.TEXT:
            yield at


def _opening(
    grid: np.ndarray, filled: list[int], start: int, previous: Block | None
) -> tuple[Block | None, int]:
    """The table that opens from `filled[start]` on, if one does, and the place after its head."""
    head: list[Row] = []
    for at in range(start, min(start + MOST_TITLE_ROWS, len(filled))):
        row = _glance(grid, filled[at])
        below = filled[at + 1 : at + 200]
        if previous and previous.stub == min(row.kinds) and row.is_dated:
            across = None
        else:
            across = periods_across(row, grid[:, : len(row.cells)], below)
        if across is not None:
            return Block([], _title(head), across=across, header=row.number), at + 1
        if row.is_dated:
            if previous is None:
                opens = bool(below) and _follows(_glance(grid, below[0]), row)
            else:
                opens = previous.across is None and any(_heads(other, row) for other in head)
            return Block([], _title(head), stub=min(row.kinds)) if opens else None, at + 1
        head.append(row)
        numeric = sum(len(other.where(Kind.NUMBER)) > other.is_prose for other in head)
        if (previous and _continues(row, previous)) or numeric > _MOST_NUMERIC_TITLES:
            break
    return None, at + 1


def _continues(row: Row, block: Block) -> bool:
    """Whether a row has numbers of the table above it, and so is no title of the next."""
    if block.across is None:
        return row.has_fractions and not row.lead.endswith(":")
    return any(j >= block.across for j in row.where(Kind.NUMBER)) and not row.is_caption


def _glance(grid: np.ndarray, number: int) -> Row:
    cells = grid[number, :_COLUMNS_SEEN]
    return Row(number, grid[number] if all(map(is_blank, cells)) else cells)


def _follows(row: Row, first: Row) -> bool:
    """Whether a row has the period after `first`'s. Years that jump may be a series' values."""
    j = min(first.kinds)
    if Kind.PERIOD in (row.kinds.get(j), first.kinds[j]):
        return row.kinds.get(j) in (Kind.PERIOD, Kind.NUMBER)
    step = abs(rough_value(row.cells[j]) - rough_value(first.cells[j]))
    return step <= 1 or (step < 100 and row.is_dated and rough_value(row.cells[j]) > 9999)


def _heads(row: Row, record: Row) -> bool:
    """Whether a row could be the header over a dated record."""
    stub = min(record.kinds)
    values = [j for j in record.where(Kind.NUMBER, Kind.MISSING) if j > stub]
    covered = all(row.kinds.get(j) in (Kind.TEXT, Kind.NUMBER) for j in values)
    if row.kinds.get(stub, Kind.TEXT) is not Kind.TEXT or not covered:
        return False
    # A record that has lost its period has numbers, where a header has some word or counts.
    counts = [rough_value(row.cells[j]) for j in values] == list(range(1, len(values) + 1))
    return any(row.kinds[j] is Kind.TEXT for j in values) or (counts and len(values) > 2)


def _title(head: list[Row]) -> str:
    """What the rows above a table call it: an identifier, or their last line of text."""
    for row in head:
        if row.identifies and row.is_caption:
            return as_name(row.cells[sorted(row.kinds)[1]])
    titles = [row for row in head if list(row.kinds) == [0] and row.leads_with_text]
    return titles[-1].lead if titles else ""
