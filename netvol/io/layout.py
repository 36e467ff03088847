"""Finding the table in a sheet: titles, the header, the records and footnotes.

Rows are only ever taken off the top and the bottom, and only those that cannot be records.
Whatever lies between is data, so that a fault in it is reported rather than skipped.
"""

import re
from itertools import islice

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, is_blank, kind, rough_value
from netvol.io.header import TRANSFORM_ROW, Row, Shape, split_header
from netvol.io.ragged_rows import check_widths, lacks_first_name
from netvol.io.sheets import Sheet
from netvol.io.table import Column, Table
from netvol.io.transposed import turn
from netvol.messages import counted, listing, quote

_SOURCE = re.compile(r"(source|note)s? ?:")
_MOST_TITLE_ROWS = 500


def find_table(sheet: Sheet) -> Table:
    """Cut the records out of a sheet, with a note on each kind of row that is skipped."""
    filled = [i for i, row in enumerate(sheet.rows) if not all(map(is_blank, row))]
    if not filled:
        raise InputError("it is empty. Save or download it again.")
    grid = np.empty((len(sheet.rows), len(sheet.rows[0])), dtype=object)
    grid[:] = sheet.rows
    top = [Row(i, grid[i]) for i in filled[:_MOST_TITLE_ROWS]]
    notes = list(sheet.notes)

    end = len(filled)
    while end and _is_footnote(Row(filled[end - 1], grid[filled[end - 1]]), grid, filled, end):
        end -= 1
    sample = grid[filled[end // 2 : end]]
    if not end or not any(kind(cell) is Kind.NUMBER for i in filled[:end] for cell in grid[i]):
        raise InputError(
            "it holds no numbers. A panel has a row for each period and a column for each series."
        )
    shape = Shape(sample)
    header, start, across = split_header(top[:end], shape, grid, filled[:end])
    titles = top.index(header) if header else start
    if titles:
        notes.append(f"Skipped {counted(titles, 'title row')}.")
    if header and (under := top[titles + 1 : start]):
        notes.append(f"Skipped under the header: {listing([quote(row.lead) for row in under])}.")
    if end < len(filled):
        notes.append(f"Skipped {counted(len(filled) - end, 'footnote row')}.")

    body = np.array(filled[start:end], dtype=int)
    if not body.size:
        raise InputError("it has a header but no rows of data. Check that it was saved whole.")
    names = [as_name(cell) for cell in header.cells] if header else [""] * grid.shape[1]
    names[0] = names[0].removeprefix("# ")
    cells = grid[body]
    used = [j for j, name in enumerate(names) if name or not all(map(is_blank, cells[:, j]))]
    if header and lacks_first_name(sheet, header.number, names, body):
        names = ["", *names[:-1]]
    if len(used) == 1:
        # In a lone column an empty cell is a missing value. An empty line has no cell.
        first = header.number + 1 if header and sheet.widths else body[0]
        rows = range(first if start == titles + 1 else body[0], body[-1] + 1)
        body = np.array([i for i in rows if not sheet.widths or sheet.widths[i]])
        cells = grid[body]
    notes += check_widths(sheet, names if header else None, body, cells, used)

    positions = body + 1
    columns = [Column(names[j], cells[:, j], j + 1, positions) for j in used]
    if header and across is not None:
        return turn(columns, used.index(across), header.number + 1, sheet.delimiter, notes)
    blank_rows = int(body[-1] - body[0]) + 1 - len(body)
    coded = [row for row in top[titles + 1 : start] if row.label == TRANSFORM_ROW]
    codes = {names[j]: rough_value(row.cells[j]) for row in coded for j in row.where(Kind.NUMBER)}
    return Table(columns, header is not None, sheet.delimiter, notes, blank_rows, codes)


def _is_footnote(row: Row, grid: np.ndarray, filled: list[int], end: int) -> bool:
    """Whether `row`, the last of the first `end` filled rows, is a footnote and no record."""
    numbered = re.fullmatch(r"\(?\d\d?[.)]?", row.lead) and len(row.where(Kind.NUMBER)) == 1
    if not (row.is_caption or row.is_wordy or (numbered and row.is_prose)):
        return False
    # A wordy row could still be a record gone wrong, unless it is set apart or reads as a remark.
    above = (Row(filled[i], grid[filled[i]]) for i in reversed(range(end - 1)))
    last = next((r for r in islice(above, 100) if not (r.is_wordy or r.is_caption)), None)
    if last is None:
        return row.is_wordy or row.is_caption
    apart = any(all(map(is_blank, grid[i])) for i in range(last.number + 1, row.number))
    if last.leads_with_text and len(row.kinds) > 1 and row.kinds.keys() <= last.kinds.keys():
        # Records begin with a name here, and a name can read like a remark.
        return (apart and row.is_wordy) or _SOURCE.match(row.lead.lower()) is not None
    if row.is_caption:
        return True
    if apart:
        return row.is_prose or len(row.kinds) == 1
    if not row.is_wordy or row.where(Kind.MISSING):
        return False
    if len(row.kinds) > 1:
        return row.is_prose and len(row.lead.split()) > 2
    if last.kinds.get(min(row.kinds)) is Kind.PERIOD:
        return row.is_prose or not any(map(str.isdigit, row.lead))
    return row.is_prose and (len(last.kinds) > 1 or len(row.lead.split()) > 3)
