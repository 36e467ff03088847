"""Tables with a row for each year and a column for each month or quarter, as one series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netvol.io.cells import Kind, is_blank, rough_value, usual_kind
from netvol.io.period_columns import period_columns
from netvol.io.period_labels import MONTHS, parse_part
from netvol.io.rows import names_summary
from netvol.io.table import Column, Table
from netvol.messages import listing


def unfold_years(table: Table, wanted: Sequence[str] | None) -> Table:
    """Put the columns of a year's parts end to end, unless some are `wanted` as series."""
    parts = {column: part for column in table.columns if (part := parse_part(column.name))}
    if len(parts) < 3 or any(column.name in (wanted or ()) for column in table.columns):
        return table
    year = period_columns(table)[0]
    if year is None:
        return table
    years = np.array([rough_value(cell) for cell in year.cells])
    others = [column for column in table.columns if column not in parts and column is not year]
    keys = [column for column in others if usual_kind(column.cells) is Kind.TEXT]
    keys = [column for column in keys if len(set(years)) < len(years)]
    unused = [column for column in others if column not in keys]
    if not ((years % 1 == 0) & (years >= 1500) & (years <= 2200)).all() or not _are_parts(
        parts, unused
    ):
        return table

    columns = sorted(parts, key=parts.__getitem__)
    cells = np.column_stack([column.cells.astype(object) for column in columns]).ravel()
    records = np.repeat(np.arange(len(years)), len(columns))
    labels = ["{:.0f}{}{}".format(y, *parts[column]) for y in years for column in columns]
    period = replace(year.take(records), name="period", cells=np.array(labels, dtype=object))
    values = replace(
        columns[0].take(records),
        name="value" if keys else table.subject or "series_1",
        cells=cells,
        numbers=np.tile([column.number for column in columns], len(years)),
    )
    note = (
        f"Read the columns {columns[0].name} to {columns[-1].name} as the periods of each year"
        + (f", and left out {listing([column.title for column in unused])}" if unused else "")
        + ". To keep each as an annual series, give --frequency annual."
    )
    table = replace(table, columns=[period, *(key.take(records) for key in keys), values])
    # The first and the last year are seldom whole.
    given = np.flatnonzero([not is_blank(cell) for cell in cells])
    times = years[records] * 12 + np.tile(np.arange(len(columns)), len(years))
    span = times[given] if given.size else times
    return table.take(np.flatnonzero((times >= span.min()) & (times <= span.max())), note)


def _are_parts(parts: dict[Column, tuple[str, int]], others: list[Column]) -> bool:
    """Whether headings are the parts of a year. M1 to M3 are money, and Q1 to Q5 quintiles."""
    if len(set(parts.values())) < len(parts) or len({unit for unit, _ in parts.values()}) > 1:
        return False
    if all(column.name.lower().rstrip(".") in MONTHS for column in parts):
        return True
    numeric = [c.name.lower() for c in others if usual_kind(c.cells) is Kind.NUMBER]
    yearly = ("ann", "year", "half", "h1", "h2", "m13", "q05")
    whole = len(parts) == {"Q": 4, "M": 12}[next(iter(parts.values()))[0]]
    return whole and all(name.startswith(yearly) or names_summary(name) for name in numeric)
