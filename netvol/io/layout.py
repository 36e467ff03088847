"""Finding the table in a sheet: titles, the header, the records and what stands under them.

Rows are only ever taken off the top and the bottom, and only those that cannot be records.
Whatever lies between is data, so that a fault in it is reported rather than skipped.
"""

import re
from dataclasses import replace

import numpy as np

from netvol.errors import InputError
from netvol.io.blocks import MOST_TITLE_ROWS, Block, choose_block
from netvol.io.cells import Kind, as_name, is_blank, kind, rough_value
from netvol.io.footers import split_footer
from netvol.io.header import TRANSFORM_ROW, Shape, split_header
from netvol.io.header_levels import join_names, join_period_rows
from netvol.io.ragged_rows import check_widths, lacks_first_name
from netvol.io.remarks import holds_remarks
from netvol.io.rows import Row
from netvol.io.sheets import Sheet
from netvol.io.table import Column, Table
from netvol.io.transposed import turn
from netvol.messages import counted, listing, quote


def find_table(sheet: Sheet, choice: int | str | None = None) -> Table:
    """Cut the records out of a sheet, with a note on each kind of row that is skipped.

    `choice` is the number or title of a table, where several stand one under another.
    """
    filled = [i for i, row in enumerate(sheet.rows) if not all(map(is_blank, row))]
    if not filled:
        raise InputError("it is empty. Save or download it again.")
    grid = np.empty((len(sheet.rows), len(sheet.rows[0])), dtype=object)
    grid[:] = sheet.rows
    filled, joined = join_period_rows(grid, filled)
    block, chosen = choose_block(grid, filled, choice)
    end, skipped = split_footer(grid, block)
    rows = block.rows[:end]
    if not any(kind(cell) is Kind.NUMBER for i in rows for cell in grid[i]):
        raise InputError(
            "it holds no numbers. A panel has a row for each period and a column for each series."
        )
    table = _cut(sheet, grid, replace(block, rows=rows), skipped)
    # One preamble serves all the tables of a sheet.
    above = [Row(i, grid[i, :5]) for i in filled[:30]]
    legend = _legend(above, [Row(i, grid[i]) for i in block.rows[end:]])
    return replace(table, notes=[*sheet.notes, *chosen, *joined, *table.notes], legend=legend)


def _cut(sheet: Sheet, grid: np.ndarray, block: Block, footer_notes: list[str]) -> Table:
    """The table in a block that has no footer."""
    filled = block.rows
    top = [Row(i, grid[i]) for i in filled[:MOST_TITLE_ROWS]]
    shape = Shape(grid[filled[len(filled) // 2 :]], block.stub)
    header: Row | None
    if block.header in filled[:MOST_TITLE_ROWS]:
        start = filled.index(block.header) + 1
        header, across = top[start - 1], block.across
    else:
        header, start, across = split_header(top, shape, grid, filled)
    if header is None:
        levels, names = list[Row](), [""] * grid.shape[1]
    elif across is None:
        levels, names = join_names(header, top[:start], shape)
    else:
        levels, names = [header], [as_name(cell) for cell in header.cells]
    titles = top[: top.index(levels[0]) if levels else start]
    under = [row for row in top[len(titles) : start] if row not in levels]
    notes = [f"Skipped {counted(len(titles), 'title row')}."] if titles else []
    if len(levels) > 1:
        notes.append(f"Joined rows {listing(row.number + 1 for row in levels)} as the header.")
    if under:
        notes.append(f"Skipped under the header: {listing([quote(row.lead) for row in under])}.")
    notes += footer_notes

    body = np.array(filled[start:], dtype=int)
    if across is not None:
        body = _without_headings(grid, body, across, notes)
    if not body.size:
        raise InputError("it has a header but no rows of data. Check that it was saved whole.")
    names[0] = names[0].removeprefix("# ")
    cells = grid[body]
    used = [j for j, name in enumerate(names) if name or not all(map(is_blank, cells[:, j]))]
    if header and lacks_first_name(sheet, header.number, names, body):
        names = ["", *names[:-1]]
    if len(used) == 1:
        # In a lone column an empty cell is a missing value. An empty line has no cell.
        first = header.number + 1 if header and sheet.widths and not under else body[0]
        rows = range(first, body[-1] + 1)
        body = np.array([i for i in rows if not sheet.widths or sheet.widths[i]])
        cells = grid[body]

    positions = body + 1
    columns = [Column(names[j], cells[:, j], j + 1, positions) for j in used]
    # People leave off a remark that they do not have, and give flags no heading.
    checked = len(used)
    width = sheet.widths[header.number] if header and sheet.widths else grid.shape[1]
    while checked > 1 and used[checked - 1] < width and holds_remarks(columns[checked - 1]):
        checked -= 1
    notes += check_widths(sheet, names if header else None, body, cells, used[:checked])
    if header and across is not None:
        return turn(columns, used.index(across), header.number + 1, sheet.delimiter, notes)
    blank_rows = int(body[-1] - body[0]) + 1 - len(body)
    coded = [row for row in under if row.label == TRANSFORM_ROW]
    codes = {names[j]: rough_value(row.cells[j]) for row in coded for j in row.where(Kind.NUMBER)}
    given = (as_name(row.cells[sorted(row.kinds)[1]]) for row in titles if row.identifies)
    subject = next(given, "")
    return Table(columns, bool(header), sheet.delimiter, notes, blank_rows, codes, subject=subject)


def _without_headings(
    grid: np.ndarray, body: np.ndarray, across: int, notes: list[str]
) -> np.ndarray:
    """Under periods across the top, drop the rows that head a section or give its unit."""

    def is_heading(cells: np.ndarray) -> bool:
        if Kind.NUMBER in map(kind, cells[across:]):
            return False
        values = [cell for cell in cells[across:] if not is_blank(cell)]
        named = not all(map(is_blank, cells[:across]))
        unit = not named or len(set(values)) == 1
        empty = (Kind.TEXT,) if named else (Kind.TEXT, Kind.MISSING)
        return not values or (unit and all(kind(cell) in empty for cell in values))

    headings = np.array([is_heading(grid[i]) for i in body], dtype=bool)
    if headings.any():
        leads = listing([quote(Row(i, grid[i]).lead) for i in body[headings]])
        notes.append(f"Skipped {counted(int(headings.sum()), 'row')} without numbers: {leads}.")
    return body[~headings]


def _legend(above: list[Row], under: list[Row]) -> frozenset[str]:
    """The negative numbers that a sentence mentions, and the letters that a footnote defines."""
    texts = [as_name(row.cells[j]) for row in [*above, *under] for j in row.where(Kind.TEXT)]
    codes = re.findall(r"(?<![\w.])-\d\d+(?:\.\d+)?", " ".join(texts))
    symbols = [row.lead for row in under if len(row.kinds) == 2 and row.is_wordy]
    return frozenset(codes + [symbol for symbol in symbols if len(symbol) <= 2])
