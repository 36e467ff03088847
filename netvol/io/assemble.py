"""A table of raw columns, wide or long, as a panel."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from unicodedata import normalize

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import as_name
from netvol.io.frequencies import Frequency, check_frequency, one_frequency
from netvol.io.long_form import LongForm, find_long_form
from netvol.io.missing_codes import Codes, blank_codes, named_codes
from netvol.io.notation import plain_numbers
from netvol.io.numbers import Describe, read_numbers
from netvol.io.period_columns import find_period
from netvol.io.periods import is_calendar_number
from netvol.io.remarks import holds_remarks, is_annotation
from netvol.io.series_names import joined_codes
from netvol.io.table import Column, Table, check_size
from netvol.io.timeline import Timeline
from netvol.io.year_grids import unfold_years
from netvol.messages import Doubt, counted, listing, quote, suggestion


def assemble(
    table: Table,
    wanted: Sequence[str] | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    *,
    frequency: Frequency | None = None,
    missing: Codes = None,
    as_given: bool = False,
) -> pd.DataFrame:
    """Build the panel of the `wanted` series, with what was done to it in `attrs["notes"]`.

    `as_given` is for a frame that a program has built, of which no column or period is left out.
    """
    coded = named_codes(missing)
    table = replace(table, legend=table.legend | set(coded.words))
    if not as_given:
        table = table if frequency == "annual" else unfold_years(table, wanted)
        table = one_frequency(table, frequency, wanted)
    timeline, period, columns = find_period(table, dates)
    check_frequency(timeline.index, frequency)
    if not columns:
        raise InputError("it has periods but no series. Add a column of numbers for each series.")
    notes = [*table.notes, *timeline.notes]
    if period is None and table.blank_rows:
        blank = counted(table.blank_rows, "blank row")
        notes.append(Doubt(f"Skipped {blank}; if one stands for a missing period, write NA in it."))
    long = find_long_form(columns, timeline.rows) if period else None
    if long:
        names, values = _from_long(long, table, timeline, wanted, decimal, notes)
    else:
        if wanted is None and not as_given:
            columns = _without_remarks(columns, period is not None, notes)
        if not table.has_header:
            columns = [replace(c, name=f"series_{j}") for j, c in enumerate(columns, 1)]
            notes.append("There is no header, so the series are named series_1 and so on.")
        if period:
            _check_order(period, timeline, notes)
        names, values = _from_wide(columns, table, timeline, wanted, decimal, notes)
    notes += blank_codes(values, names, coded, table.legend)
    empty = np.isnan(values).all(axis=0)
    if columns[0].transposed and wanted is None and not as_given and 0 < empty.sum() < len(names):
        # Publishers list every line or country of a table, also those that have no data.
        notes.append(f"Left out, with no values at all: {listing(compress(names, empty))}.")
        names, values = list(compress(names, ~empty)), values[:, ~empty]
    panel = pd.DataFrame(values, index=timeline.index, columns=names, copy=False)
    panel.attrs["notes"] = notes + _describe_missing(names, values)
    if table.codes:
        panel.attrs["codes"] = {name: table.codes[name] for name in names if name in table.codes}
    if missing is not None:
        panel.attrs["missing"] = [*coded.numbers, *coded.words]
    return panel


def _without_remarks(columns: list[Column], dated: bool, notes: list[str]) -> list[Column]:
    """Leave out the columns of text.

    Without periods, the first column may hold misspelt ones, and text beside years may be names.
    """
    if not dated and any(is_calendar_number(column.name) for column in columns[:2]):
        return columns
    remarks = [c for c in columns[0 if dated else 1 :] if c.number and holds_remarks(c)]
    # A row among series is a series, unless its label says otherwise.
    remarks = [column for column in remarks if not column.transposed or is_annotation(column)]
    if not remarks or len(remarks) == len(columns):
        return columns
    notes.append(f"Left out {listing([column.title for column in remarks])}: no numbers.")
    return [column for column in columns if column not in remarks]


def _numbers(
    columns: list[Column], table: Table, decimal: str | None, describe: Describe, notes: list[str]
) -> np.ndarray:
    columns, tidied = plain_numbers(columns, table.legend)
    otherwise = "choose other series with --columns. If it marks missing values, give --missing"
    values, more = read_numbers(columns, decimal, table.delimiter, describe, otherwise)
    notes += tidied + more
    return values


def _select(names: list[str], wanted: Sequence[str] | None) -> list[int]:
    """The positions of the `wanted` names, in the file's order."""
    if wanted is None:
        return list(range(len(names)))
    chosen = dict.fromkeys(map(as_name, wanted))
    known = set(names)
    for name in chosen:
        if name not in known:
            raise InputError(f"there is no series {quote(name)}. {suggestion(name, names)}")
    return [j for j, name in enumerate(names) if name in chosen]


def _first_repeat(keys: np.ndarray) -> tuple[int, int] | None:
    """The first two positions of the first key that is repeated."""
    repeated = pd.Index(keys).duplicated()
    if not repeated.any():
        return None
    second = int(repeated.argmax())
    return int((keys == keys[second]).argmax()), second


def _check_order(period: Column, timeline: Timeline, notes: list[str]) -> None:
    """Refuse a repeated period, and add a note if the periods had to be sorted."""
    if repeat := _first_repeat(timeline.rows):
        first, second = repeat
        raise InputError(
            f"the period {timeline.label(timeline.rows[first])} is repeated: {period.cite(first)} "
            f"and {period.cite(second)}. Give each period once, and at most one a day."
        )
    steps = np.diff(timeline.rows)
    if (steps < 0).any():
        was = "newest first, so they were reversed" if (steps < 0).all() else "unsorted, now sorted"
        notes.append(f"The periods were {was}.")


def _empty_panel(timeline: Timeline, series: int) -> np.ndarray:
    check_size(series, "series", "Choose some with --columns")
    span = f"{timeline.label(0)} to {timeline.label(-1)}"
    remedy = f"Check that its periods should run from {span}, or choose series with --columns"
    check_size(len(timeline.index) * series, "cells", remedy)
    return np.full((len(timeline.index), series), np.nan)


def _from_wide(
    columns: list[Column],
    table: Table,
    timeline: Timeline,
    wanted: Sequence[str] | None,
    decimal: str | None,
    notes: list[str],
) -> tuple[list[str], np.ndarray]:
    columns = [columns[j] for j in _select([column.name for column in columns], wanted)]
    seen: dict[str, Column] = {}
    for column in columns:
        if not column.name:
            i = next((i for i, cell in enumerate(column.cells) if as_name(cell)), 0)
            raise InputError(
                f"{column.line} has no name, and holds {column.cite(i)}, which is not a period. "
                "Name it, delete it, or choose the series with --columns."
            )
        if seen.setdefault(column.name, column) is not column:
            raise InputError(
                f"the series name {quote(column.name)} is repeated, in {seen[column.name].line} "
                f"and {column.line}. Rename or delete one."
            )
    values = _empty_panel(timeline, len(columns))

    def describe(j: int, i: int) -> str:
        return f"series {quote(columns[j].name)}, period {timeline.label(timeline.rows[i])}"

    values[timeline.rows] = _numbers(columns, table, decimal, describe, notes)
    return list(seen), values


def _from_long(
    long: LongForm,
    table: Table,
    timeline: Timeline,
    wanted: Sequence[str] | None,
    decimal: str | None,
    notes: list[str],
) -> tuple[list[str], np.ndarray]:
    codes, names = joined_codes(long.keys)
    if "" in names:
        place = long.keys[0].place(int((codes == names.index("")).argmax()))
        raise InputError(f"the name of the series in {place} is missing. Fill it in.")
    chosen = _select(names, wanted)
    records = np.flatnonzero(np.isin(codes, chosen))
    names, series = [names[j] for j in chosen], np.searchsorted(chosen, codes[records])
    column, rows = long.values.take(records), timeline.rows[records]
    values = _empty_panel(timeline, len(names))

    def describe(_: int, i: int) -> str:
        return f"series {quote(names[series[i]])}, period {timeline.label(rows[i])}"

    if repeat := _first_repeat(rows * len(names) + series):
        first, second = repeat
        raise InputError(
            f"{describe(0, first)} is repeated, in rows {column.positions[first]} and "
            f"{column.positions[second]}. Give each series one value a period."
        )
    _refuse_misspelt(names, series, rows, long.keys[0].take(records))
    notes.append(f"Read in long form, with names in {listing([key.title for key in long.keys])}.")
    if long.unused:
        notes.append(f"Left out {listing([unused.title for unused in long.unused])}.")
    values[rows, series] = _numbers([column], table, decimal, describe, notes)[:, 0]
    return names, values


def _refuse_misspelt(names: list[str], series: np.ndarray, rows: np.ndarray, at: Column) -> None:
    """Refuse two spellings of a name that never share a period: a slip has split one series."""
    first: dict[str, int] = {}
    for j, name in enumerate(names):
        k = first.setdefault(normalize("NFKC", name).casefold().strip(".,;*_ "), j)
        if k != j and not np.intersect1d(rows[series == j], rows[series == k]).size:
            one, other = (
                f"{quote(names[i])} ({at.place(int((series == i).argmax()))})" for i in (k, j)
            )
            raise InputError(
                f"{one} and {other} look like one series spelt in two ways. "
                "Spell them alike, or give them clearly different names."
            )


def _describe_missing(names: list[str], values: np.ndarray) -> list[str]:
    seen = ~np.isnan(values)
    if seen.all():
        return []
    count = seen.sum(axis=0)
    lead, trail = seen.argmax(axis=0), seen[::-1].argmax(axis=0)
    cases = {
        "No values at all": count == 0,
        "Starting late, with the periods before kept as missing": lead > 0,
        "Ending early, with the periods after kept as missing": trail > 0,
        "Missing values inside the series, not filled in": (count > 0)
        & (count + lead + trail < len(values)),
    }
    return [
        f"{case}: {listing([names[j] for j in np.flatnonzero(which)])}."
        for case, which in cases.items()
        if which.any()
    ]
