"""Tables with their periods across the top, and a row for each series."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netvol.io.cells import Kind, as_name, is_blank, kind, rough_value, usual_kind
from netvol.io.period_columns import names_period
from netvol.io.periods import is_calendar_number
from netvol.io.remarks import holds_remarks
from netvol.io.rows import Row, names_summary
from netvol.io.series_names import row_names
from netvol.io.table import Column, Table
from netvol.messages import listing

_MOST_LABEL_COLUMNS = 12


def first_period(header: Sequence[Any], below: Sequence[np.ndarray] | np.ndarray) -> int | None:
    """Where the periods in a header begin, or None if it names series instead.

    `below[j]` holds cells of the column under `header[j]`.
    """
    filled = [j for j, cell in enumerate(header) if not is_blank(cell)]
    kinds = {j: kind(header[j]) for j in filled[: 2 * _MOST_LABEL_COLUMNS]}
    start = next((j for j, found in kinds.items() if found in (Kind.PERIOD, Kind.NUMBER)), None)
    if start is None:
        return None
    after = [j for j in kinds if j >= start]
    while len(after) > 3 and _is_words(header[after[-1]]):
        after.pop()
    if len(after) < 2 or below[start].dtype.kind == "M":
        return None
    if usual_kind(below[start]) in (Kind.PERIOD, Kind.TEXT):
        return None
    left = [below[j] for j in range(start)]
    left_kinds = [Kind.PERIOD if cells.dtype.kind == "M" else usual_kind(cells) for cells in left]
    if Kind.PERIOD in left_kinds:
        return None
    if written := sum(kinds[j] is Kind.PERIOD for j in after):
        # Years may stand among quarters. But over a column of years, dates are those of a release.
        written += sum(is_calendar_number(header[j]) for j in after)
        if 2 * written > len(after):
            return None if left and _runs_through_years(left[0]) else start

    # Bare numbers are periods only if they step evenly and the rows have names.
    values = np.array([rough_value(header[j]) for j in after])
    steps = np.round(abs(np.diff(values)), 2)
    even = np.isin(steps, [1, 0.25, 0.08, 0.09]).mean() >= 0.75
    years = 1500 <= np.nanmedian(values) <= 2200 if np.isfinite(values).any() else False
    if Kind.TEXT in left_kinds:
        titled = any(names_period(as_name(header[j])) for j in range(start))
        dated = titled and len(after) > 2 and (np.diff(values) > 0).all()
        return start if dated or (even and (years or titled)) else None
    if not (even and years and len(after) > 2 and Kind.NUMBER in left_kinds):
        return None
    codes = np.array([rough_value(cell) for cell in left[left_kinds.index(Kind.NUMBER)]])
    are_periods = ((codes >= 1500) & (codes <= 2200)).all() or (abs(np.diff(codes)) == 1).all()
    return None if are_periods and len(codes) > 1 else start


def _is_words(cell: Any) -> bool:
    return kind(cell) is Kind.TEXT and not any(map(str.isdigit, as_name(cell)))


def _runs_through_years(cells: np.ndarray) -> bool:
    years = [rough_value(cell) for cell in cells if is_calendar_number(cell)]
    return 2 * len(years) > len(cells) and len(set(np.diff(years))) == 1


def periods_across(row: Row, grid: np.ndarray, below: list[int]) -> int | None:
    """Where the periods in a sheet's row begin, given the numbers of the filled rows below it."""
    if len(row.where(Kind.PERIOD, Kind.NUMBER)) < 2:
        return None
    # Footnotes may outnumber the records, and say nothing of what the columns hold.
    sample = grid[below[:: len(below) // 50 + 1]]
    has_numbers = [Kind.NUMBER in map(kind, cells[1:]) for cells in sample]
    sample = sample[has_numbers] if any(has_numbers) else sample
    return first_period(list(row.cells), sample.T) if len(sample) else None


def turn(
    columns: list[Column], start: int, header_row: int, delimiter: str, notes: list[str]
) -> Table:
    """The table with its rows as columns. The periods begin at `columns[start]`."""
    notes = [*notes, "The periods run across the top, so each row is a series."]
    labels, dated = columns[:start], [c for c in columns[start:] if not _is_aside(c)]
    while _is_words(dated[-1].name):
        dated.pop()
    labels = labels or [c for c in columns if c.number > dated[-1].number and holds_remarks(c)]
    names, used, more = row_names(labels, dated)
    cells = np.column_stack([column.cells for column in dated])
    positions = np.array([column.number for column in dated])
    periods = np.array([column.name for column in dated], dtype=object)
    turned = [Column("period", periods, header_row, positions, transposed=True)]
    for name, values, row in zip(names, cells, dated[0].positions, strict=True):
        turned.append(Column(name, values, int(row), positions, transposed=True))
    kept = {*used, *dated}
    if unused := [column.title for column in columns if column not in kept]:
        notes.append(f"Left out {listing(unused)}: not a period.")
    return Table(turned, True, delimiter, notes + more)


def _is_aside(column: Column) -> bool:
    """Whether a column among the periods holds flags, remarks or a total."""
    if kind(column.name) in (Kind.PERIOD, Kind.NUMBER):
        return False
    return names_summary(column.name) or Kind.NUMBER not in map(kind, column.cells)
