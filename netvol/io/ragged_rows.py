"""Rows with more or fewer cells than their table."""

from collections.abc import Iterable

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import Kind, is_blank, kind, rough_value, usual_kind
from netvol.io.delimited import SPACES
from netvol.io.period_columns import names_period
from netvol.io.sheets import Sheet
from netvol.messages import Doubt, counted, quote


def lacks_first_name(sheet: Sheet, header: int, names: list[str], body: np.ndarray) -> bool:
    """Whether the header has no cell for the column of row names, as from R's write.table."""
    if not sheet.widths or names_period(names[0]) or names[-1] or not names[0]:
        return False
    if any(sheet.widths[i] != sheet.widths[header] + 1 for i in body):
        return False
    first = np.array([sheet.rows[i][0] for i in body[:20]], dtype=object)
    counts = (np.diff([rough_value(cell) for cell in first]) == 1).all()
    return bool(counts) or usual_kind(first) is Kind.PERIOD


def check_widths(
    sheet: Sheet, names: list[str] | None, body: np.ndarray, cells: np.ndarray, used: list[int]
) -> list[str]:
    """Refuse rows with too many or too few cells, and return a note on any that may be short.

    A cell too many or too few shifts the numbers after it into another series.
    """
    widths = np.array(sheet.widths)[body] if sheet.widths else None
    if names:
        expected = max(j for j, name in enumerate(names) if name) + 1
    elif widths is not None:
        expected = int(np.bincount(widths).argmax())
    else:
        return []
    for j in used:
        if j >= expected and (sheet.widths or usual_kind(cells[:, j]) is Kind.NUMBER):
            i = next(i for i, cell in enumerate(cells[:, j]) if not is_blank(cell))
            raise InputError(
                f"row {body[i] + 1} has too many cells: {quote(cells[i, j])} is in column {j + 1}, "
                f"and the table has {expected}. Name that column, or look in the row for a stray "
                "delimiter or a decimal comma without quotation marks."
            )
    if widths is None:
        return []
    expected = min(expected, used[-1] + 1)
    short = np.flatnonzero(widths < expected)
    if not short.size:
        return []
    # Some programs leave off empty cells at the end of a row, where a series is yet to start
    # or has ended.
    whole = np.flatnonzero(widths >= expected)
    for i in short.tolist():
        cut = sheet.ends_abruptly and body[i] == len(sheet.rows) - 1
        if cut or sheet.delimiter == SPACES or (whole.size and whole[0] < i < whole[-1]):
            remedy = "Get the file again: it seems cut short" if cut else "Mark missing values NA"
            raise InputError(
                f"row {body[i] + 1} (starting {quote(cells[i, 0])}) has "
                f"{counted(widths[i], 'cell')} where the table has {expected}. {remedy}."
            )
    # Only a guess: the lost cell may have stood anywhere in its row.
    rows = counted(len(short), "row")
    return [Doubt(f"Read the cells lacking at the end of {rows} as missing.")]


def refuse_shifted_rows(sheet: Sheet, header: int, rows: Iterable[int], place: str) -> None:
    """Refuse a text file's rows that have a cell more or fewer than the headings.

    That would move the numbers after it to another heading.
    """
    if not sheet.widths:
        return
    width = max(j for j, cell in enumerate(sheet.rows[header]) if not is_blank(cell)) + 1
    for row in rows:
        too_many = not all(map(is_blank, sheet.rows[row][width:]))
        if too_many or (sheet.widths[row] < width and kind(_last(sheet, row)) is Kind.NUMBER):
            raise InputError(
                f"{place}: row {row + 1} has {sheet.widths[row]} cells where the headings have "
                f"{width}. Look for a stray or lost delimiter, and mark missing values NA."
            )


def _last(sheet: Sheet, row: int) -> object:
    return sheet.rows[row][sheet.widths[row] - 1]
