"""Where a table's records end, and what stands under them: footnotes, a legend or means."""

import re
from itertools import islice

import numpy as np

from netvol.io.blocks import MOST_TITLE_ROWS, Block
from netvol.io.cells import Kind, is_blank
from netvol.io.periods import is_calendar_number
from netvol.io.rows import Row, names_summary
from netvol.messages import counted, listing, quote

_SOURCE = re.compile(r"(source|note)s? ?:")
_MISSPELT_PERIOD = re.compile(r"\d{4}\w{0,4}|\d{1,4}([-/.])\d+\1\d+")


def split_footer(grid: np.ndarray, block: Block) -> tuple[int, list[str]]:
    """How many of the block's rows come before its footer, and a note on that."""
    filled = block.rows
    end = _before_gap(grid, block)
    while end:
        row = Row(filled[end - 1], grid[filled[end - 1]])
        # With periods across the top, a total is one more series.
        summary = block.across is None and _is_summary(row, grid, filled, end)
        if not (summary or _is_footnote(row, grid, filled, end)):
            break
        end -= 1
    footer = [Row(i, grid[i]) for i in filled[end:]]
    if any(len(row.where(Kind.NUMBER)) > (not row.leads_with_text) for row in footer):
        leads = listing([quote(row.lead) for row in footer], 4)
        return end, [f"Skipped {counted(len(footer), 'row')} under the data: {leads}."]
    return end, [f"Skipped {counted(len(footer), 'footnote row')}."] if footer else []


def _before_gap(grid: np.ndarray, block: Block) -> int:
    """How many rows come before the first blank row that no record follows."""
    filled = block.rows
    end = len(filled)
    for at in range(len(filled) - 1, max(len(filled) - MOST_TITLE_ROWS, 0), -1):
        if _may_be_record(Row(filled[at], grid[filled[at]]), block):
            return end
        if filled[at] - filled[at - 1] > 1:
            end = at
    return len(filled)


def _may_be_record(row: Row, block: Block) -> bool:
    if block.across is not None:
        values = [j for j in row.where(Kind.NUMBER, Kind.MISSING) if j >= block.across]
        return bool(values) and not row.is_caption
    if block.stub is None:
        # Without periods to tell by, only a caption or a mark with its meaning is no record.
        if len(row.kinds) == 2 < len(row.cells) and row.kinds[max(row.kinds)] is Kind.TEXT:
            return len(row.lead) > 2
        return not (row.is_caption or (row.is_wordy and len(row.kinds) == 1 < len(row.cells)))
    found = row.kinds.get(block.stub)
    if not any(j != block.stub for j in row.where(Kind.NUMBER)):
        return found in (Kind.PERIOD, Kind.NUMBER) and not row.is_prose
    if found is Kind.TEXT:
        return _MISSPELT_PERIOD.fullmatch(row.lead) is not None
    # Numbers without a period could be a record that has lost it, unless words explain them.
    return found is not None or not row.where(Kind.TEXT)


def _is_summary(row: Row, grid: np.ndarray, filled: list[int], end: int) -> bool:
    """Whether a row is a total or the like, with a label or nothing where records have a period."""
    if not (row.leads_with_text and names_summary(row.lead)):
        return False
    above = (Row(i, grid[i]) for i in reversed(filled[max(end - 20, 0) : end - 1]))
    last = next((other for other in above if not names_summary(other.lead)), None)
    if last is None:
        return False
    if last.kinds.get(min(row.kinds)) not in (Kind.PERIOD, Kind.NUMBER):
        periods = [j for j in last.kinds if j not in row.kinds]
        return any(
            last.kinds[j] is Kind.PERIOD or is_calendar_number(last.cells[j]) for j in periods
        )
    # In a long table, a total that has a period is one more series.
    dated = [j for j in row.kinds if all(is_calendar_number(r.cells[j]) for r in (row, last))]
    return last.is_dated or not (dated or row.where(Kind.PERIOD))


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
