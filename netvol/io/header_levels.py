"""Headers of several rows, joined into one: years over quarters, or groups over names."""

import numpy as np

from netvol.io.cells import Kind, as_name, is_blank, rough_value
from netvol.io.header import Shape
from netvol.io.period_columns import names_period
from netvol.io.period_labels import parse_part
from netvol.io.rows import Row
from netvol.io.table import LIMITS

_COLUMNS_SEEN = 24
# A row with such a label gives the parts of the years as bare numbers.
_UNITS = {"quarter": "Q", "month": "M"}
# The rows to try joining, as the numbers of rows above and below the header.
_SPANS = [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0)]


def join_period_rows(grid: np.ndarray, filled: list[int]) -> tuple[list[int], list[str]]:
    """Write each row of years and the row of quarters or months beside it as one, in place.

    Returns the rows that are still filled, and a note.
    """
    gone = []
    for at, number in enumerate(filled[: LIMITS["series"]]):
        texts = [c for c in grid[number, :_COLUMNS_SEEN] if type(c) is str and c[:1].isalpha()]
        parts = grid[number]
        if unit := next((_UNITS[t.lower()] for t in texts if t.lower() in _UNITS), None):
            parts = np.array(
                [unit + n if (n := as_name(c)).isdigit() else c for c in parts], object
            )
        elif sum(parse_part(text) is not None for text in texts) < 2:
            continue
        if sum(parse_part(cell) is not None for cell in parts) < 2:
            continue
        # Over rows that are years, the months are columns of their own.
        below = [Row(i, grid[i]) for i in filled[at + 1 : at + 2]]
        if any(row.is_dated and row.kinds.get(0) is Kind.NUMBER for row in below):
            continue
        for other in filled[max(at - 1, 0) : at + 2]:
            if other != number and (labels := _periods(grid[other], parts)):
                grid[max(number, other)] = labels
                gone.append(min(number, other))
                break
    if not gone:
        return filled, []
    return sorted(set(filled) - set(gone)), ["Joined the years and their parts in the header."]


def _years(cells: np.ndarray) -> list[int]:
    values = map(rough_value, cells)
    return [j for j, value in enumerate(values) if value % 1 == 0 and 1500 <= value <= 2200]


def _periods(years: np.ndarray, parts: np.ndarray) -> list[object] | None:
    """The cells of a row of years and one of their parts, joined. A year may span its parts."""
    dated = set(_years(years))
    if not dated:
        return None
    labels: list[object] = []
    year, times = None, []
    for j, (above, cell) in enumerate(zip(years, parts, strict=True)):
        if not is_blank(above):
            year = int(rough_value(above)) if j in dated else None
        if part := parse_part(cell):
            if year is None:
                return None
            labels.append(f"{year}{part[0]}{part[1]}")
            times.append((part[0], year, part[1]))
        elif year is None:
            labels.append(cell if is_blank(above) else above)
        elif is_blank(cell):
            labels.append(above)
        else:
            whole = as_name(cell).lower() in ("year", "annual", "total", str(year))
            labels.append(str(year) if whole else f"{year} {as_name(cell)}")
    # A year that is not written over its first part would put the periods out of order.
    runs = [[time for time in times if time[0] == unit] for unit in "QM"]
    return labels if all(sorted(run) in (run, run[::-1]) for run in runs) else None


def join_names(header: Row, head: list[Row], shape: Shape) -> tuple[list[Row], list[str]]:
    """The rows that make up the header, among those of the `head`, and each column's name.

    Rows next to the `header` are joined to it where it leaves a series unnamed or repeats a name.
    """
    at = head.index(header)
    series = shape.series

    def fits(row: Row) -> bool:
        return not row.is_caption and any(j in row.kinds for j in series if j)

    # pandas gives the index's name a row of its own, under the levels of the columns.
    if len(head[-1].kinds) == 1 and names_period(head[-1].lead) and shape.stub in head[-1].kinds:
        levels = [row for row in head[-5:-1] if fits(row)]
        if header in levels and len(levels) < 4:
            return [*levels, head[-1]], _joined([*levels, head[-1]], shape)
    for above, below in [(0, 0), *_SPANS]:
        levels = head[max(at - above, 0) : at + below + 1]
        if all(row is header or fits(row) for row in levels):
            names = _joined(levels, shape)
            if len({names[j] for j in series} - {""}) == len(series):
                return levels, names
    return [header], _joined([header], shape)


def _joined(levels: list[Row], shape: Shape) -> list[str]:
    """Each column's cells joined with spaces. A group's name reaches over the blanks after it."""
    words = [[as_name(cell) for cell in row.cells] for row in levels]
    if len(levels) == 1:
        return words[0]
    first = min(shape.series, default=0)
    for i, row in enumerate(words[:-1]):
        for j in range(first + 1, len(row)):
            if not row[j] and any(lower[j] for lower in words[i + 1 :]):
                row[j] = row[j - 1]
    names = []
    for j, cells in enumerate(zip(*words, strict=True)):
        period = [cell for cell in cells if names_period(cell)] if j < first else []
        unnamed = j == shape.stub and shape.kinds[j] is not Kind.TEXT
        parts = period[-1:] or (["period"] if unnamed else dict.fromkeys(filter(None, cells)))
        names.append(" ".join(parts))
    # pandas writes the levels' names over its row numbers.
    if shape.numbers_rows:
        names[0] = ""
    return names
