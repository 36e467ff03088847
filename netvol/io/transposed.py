"""Tables with their periods across the top, and a row for each series."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, is_blank, kind, rough_value, usual_kind
from netvol.io.period_columns import names_period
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
    if len(after) < 2 or below[start].dtype.kind == "M":
        return None
    if usual_kind(below[start]) in (Kind.PERIOD, Kind.TEXT):
        return None
    left = [below[j] for j in range(start)]
    left_kinds = [Kind.PERIOD if cells.dtype.kind == "M" else usual_kind(cells) for cells in left]
    if Kind.PERIOD in left_kinds:
        return None
    if 2 * sum(kinds[j] is Kind.PERIOD for j in after) > len(after):
        return start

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


def turn(
    columns: list[Column], start: int, header_row: int, delimiter: str, notes: list[str]
) -> Table:
    """The table with its rows as columns. The periods begin at `columns[start]`."""
    labels, dated = columns[:start], columns[start:]
    cells = np.column_stack([column.cells for column in dated])
    names = _row_names(labels) if labels else None
    positions = np.array([column.number for column in dated])
    periods = np.array([column.name for column in dated], dtype=object)
    turned = [Column("period", periods, header_row, positions, transposed=True)]
    for i, row in enumerate(dated[0].positions):
        name = as_name(names.cells[i]) if names else f"series_{i + 1}"
        turned.append(Column(name, cells[i], int(row), positions, transposed=True))
    notes = [*notes, "The periods run across the top, so each row is a series."]
    if unused := [column.title for column in labels if column is not names]:
        notes.append(f"Left out {listing(unused)}: not a period.")
    return Table(turned, True, delimiter, notes)


def _row_names(labels: list[Column]) -> Column:
    """The first column that tells the rows apart, with words preferred to line numbers."""
    for column in labels:
        if any(rough_value(cell) % 1 > 0 for cell in column.cells) and len(labels) > 1:
            raise InputError(
                f"{column.title} holds numbers, but its heading is not a period like those after "
                "it. Correct the heading, or delete the column."
            )
    ranked = sorted(labels, key=lambda column: usual_kind(column.cells) is not Kind.TEXT)
    for column in ranked:
        names = [as_name(cell) for cell in column.cells]
        if all(names) and len(set(names)) == len(names):
            return column
    return ranked[0]
