"""Which columns of a table hold the period."""

import functools
import re

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, is_blank, rough_value, usual_kind
from netvol.io.periods import COUNTER, Stamps, join_periods, part_of_year, read_periods
from netvol.io.table import LIMITS, Column, Table, check_size
from netvol.io.timeline import Timeline, build_timeline, numbered
from netvol.messages import listing


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YEAR = _names("year years yr yyyy jahr année annee año ano anno")
_QUARTER = _names("quarter qtr q quartal trimestre")
_MONTH = _names("month mon m mm monat mois mes")
_DAY = _names("day d dd tag jour")
# A column with one of these names holds periods, and is an error if it does not.
_PERIOD = _YEAR | _names(
    "period periods periode période periodo date dates datum fecha time timeperiod timestamp "
    "datetime observationdate sasdate yearquarter yearqtr yearmonth yq ym qdate mdate quarter "
    "month refdate referenceperiod"
)
# These may also name a series, so their cells must count or be dates.
_COUNTER = _names("t obs observation index idx n no nr row week day qtr")


@functools.lru_cache(maxsize=4096)
def heading_key(name: str) -> str:
    """A heading in lower case and without punctuation or spaces, for matching."""
    return re.sub(r"[\W_]", "", name.lower())


def names_period(name: str) -> bool:
    """Whether a header cell is a usual name for the period column."""
    return heading_key(name) in _PERIOD or heading_key(name) in ("t", "obs")


def _is_unnamed(column: Column) -> bool:
    return not column.name or re.fullmatch(r"Unnamed: 0(\.\d)?", column.name) is not None


def _values(column: Column) -> np.ndarray:
    """A column's rough values for judging it: at most 2,000, unless it is already numeric."""
    if column.cells.dtype.kind in "fiu":
        return column.cells.astype(float)
    return np.array([rough_value(cell) for cell in column.cells[:2000]])


def _counts(values: np.ndarray) -> bool:
    """Whether whole numbers mostly go up, or mostly go down, in steps of one."""
    values = values[np.isfinite(values)]
    if not values.size or (values != np.round(values)).any():
        return False
    steps = np.diff(pd.unique(values))
    return values.size == 1 or _share_of_single_steps(steps) >= 0.5


def _share_of_single_steps(steps: np.ndarray) -> float:
    return max((steps == 1).mean(), (steps == -1).mean()) if steps.size else 0.0


def _is_calendar(column: Column) -> bool:
    """Whether bare numbers step through years, quarters, months or days too evenly to be data."""
    numbers = np.flatnonzero(np.isfinite(_values(column)))
    if len(numbers) < 3:
        return False
    column = column.take(numbers)
    values = _values(column)
    middle, run = np.median(values), _share_of_single_steps(np.diff(values))
    # A slip among years or yyyymm must be reported, not make a series of them.
    if run >= 0.6 and (1500 <= middle <= 2200 or 150_000 <= middle <= 220_000):
        return _is_whole(values)
    try:
        stamps = read_periods(column)
        timeline = build_timeline(stamps, column)
    except InputError:
        return False
    if stamps.unit == COUNTER:
        return False
    if stamps.unit == "D" and stamps.notes:
        # Any number is some Excel date, so these must open or close months.
        days = pd.DatetimeIndex(stamps.ordinals.astype("datetime64[D]"))
        if not (days.is_month_start.all() or days.is_month_end.all()):
            return False
    steps = np.diff(timeline.rows)
    steps = steps[steps != 0]
    return len(steps) > 1 and _share_of_single_steps(steps) >= 0.75


def period_columns(table: Table) -> tuple[Column | None, list[Column], str]:
    """The column of whole periods, those of years and their parts, and the parts' unit."""
    parts, unit = _year_and_part(table)
    return _period_column(table, [c for c in table.columns if c not in parts]), parts, unit


def _check_count(period: Column | None, parts: list[Column], table: Table) -> None:
    """Refuse too many periods before the long work of reading them."""
    count = len(table.columns[0].cells)
    if count > LIMITS["periods"] and (period or not parts):
        count = len(pd.unique(period.cells)) if period else count
        check_size(count, "periods", "Keep a shorter span, or a coarser frequency")


def find_period(table: Table, dates: str | None) -> tuple[Timeline, Column | None, list[Column]]:
    """The table's timeline, the column that it came from, and the columns that remain."""
    columns = table.columns
    period, parts, unit = period_columns(table)
    _check_count(period, parts, table)
    if period is None and parts:
        stamps = join_periods(parts[0], parts[1], unit, *parts[2:])
        period = parts[0]
    elif period is not None:
        stamps = read_periods(period, dates)

    rest = [column for column in columns if column is not period and column not in parts]
    unused = [] if period in parts else list(parts)
    if period is not None and table.has_header:
        # Row numbers that pandas or R wrote, and years that repeat what the dates say.
        unused += [c for c in rest[:2] if _is_row_numbers(c, columns)]
        named = [column for column in rest if heading_key(column.name) in _PERIOD]
        unused += [column for column in named if _is_whole(_values(column)) or _has_labels(column)]
        rest = [column for column in rest if column not in unused]
    if period is None or _is_default_index(period, stamps, table):
        timeline, period = numbered(len(columns[0].cells)), None
    else:
        timeline = build_timeline(stamps, period, exact=isinstance(period.cells[0], pd.Period))
        if period not in parts and not names_period(period.name) and period.number:
            timeline.notes.insert(0, f"Took {period.title} as the period.")
    if unused := [column for column in unused if column.number]:
        timeline.notes.append(f"Left out {listing([c.title for c in unused])}: not a series.")
    return timeline, period, rest


def _is_whole(values: np.ndarray) -> bool:
    return bool((values == np.round(values)).all())


def _is_row_numbers(column: Column, columns: list[Column]) -> bool:
    values = _values(column)
    if _is_unnamed(column) and column in columns[:2]:
        return _is_whole(values)
    return column is columns[0] and heading_key(column.name) in _COUNTER and _counts(values)


def _is_default_index(period: Column, stamps: Stamps, table: Table) -> bool:
    """Whether the period column is only pandas' unnamed row numbers, from 0."""
    from_zero = np.array_equal(np.sort(stamps.ordinals), np.arange(len(stamps.ordinals)))
    return table.has_header and _is_unnamed(period) and stamps.unit == COUNTER and from_zero


def _year_and_part(table: Table) -> tuple[list[Column], str]:
    """Columns that give the period together, and whether the second holds quarters or months."""
    columns = table.columns

    def named(names: frozenset[str]) -> Column | None:
        return next((column for column in columns if heading_key(column.name) in names), None)

    def holds(column: Column, unit: str) -> bool:
        parts = np.array([part_of_year(cell, unit) for cell in column.cells[:2000]])
        return np.isin(parts, np.arange(1, 5 if unit == "Q" else 13)).mean() > 0.5

    if year := named(_YEAR):
        for names, unit in [(_MONTH, "M"), (_QUARTER, "Q")]:
            if (part := named(names)) and holds(part, unit):
                day = named(_DAY) if unit == "M" else None
                return [year, part, *([day] if day and _is_whole(_values(day)) else [])], unit
        if part := named(_names("period")):
            for unit in "QM":
                if holds(part, unit) and not _values(part).max() > (4 if unit == "Q" else 12):
                    return [year, part], unit
    if len(columns) > 2 and (year is columns[0] or not table.has_header):
        years = _values(columns[0])
        for unit, per_year in [("Q", 4), ("M", 12)]:
            if len(years) > 2 and 1500 <= years.min() <= 2200 and holds(columns[1], unit):
                parts = np.array([part_of_year(c, unit) for c in columns[1].cells[: len(years)]])
                steps = np.diff(years * per_year + parts)
                if not (parts > per_year).any() and (abs(steps) == 1).mean() >= 0.75:
                    return columns[:2], unit
    return [], ""


def _period_column(table: Table, columns: list[Column]) -> Column | None:
    """Find the one column that holds the period, if there is one.

    Written periods come first, then a telling name, then a first column that counts.
    """
    if not columns:
        return None
    first = columns[0]
    if first.transposed or (not first.number and first.name == "period"):
        return first
    named = [column for column in columns if heading_key(column.name) in _PERIOD]
    # Beyond the first few, a wide table's columns are only looked at if their name says so.
    written = [c for c in [*named, *columns[:8], columns[-1]] if _has_labels(c)]
    if named:
        # The date of a download or of a revision is the same throughout, or often blank.
        written = [c for c in written if c in named or _changes_throughout(c)]
    if written:
        return written[0]
    if len(columns) < len(table.columns):
        return None
    if named:
        return next((column for column in named if _is_calendar(column)), named[0])
    for column in columns:
        if heading_key(column.name) in _COUNTER and (
            column is first or heading_key(column.name) != "n"
        ):
            values = _values(column)
            rising = (
                heading_key(column.name) == "t"
                and _is_whole(values)
                and (np.diff(values) > 0).all()
            )
            if rising or _counts(values) or _is_calendar(column):
                return column
    if len(columns) == 1:
        return None
    indexed = table.has_header and _is_unnamed(first)
    # A long table may have its years in any of its three columns.
    is_long = len(columns) == 3 and any(usual_kind(c.cells) is Kind.TEXT for c in columns)
    for column in columns[: 3 if is_long else 1 + indexed]:
        if _is_calendar(column):
            return column
    values = _values(first)
    if indexed and usual_kind(first.cells) is Kind.NUMBER and _is_whole(values[values == values]):
        return first
    if not table.has_header and len(values) > 2 and _counts(values):
        steps = np.diff(values)
        if np.nanmin(values) in (0, 1) and _share_of_single_steps(steps) >= 0.75:
            return first
    return None


def _changes_throughout(column: Column) -> bool:
    cells = pd.unique(column.cells)
    return len(cells) > 1 and not any(map(is_blank, cells))


def _has_labels(column: Column) -> bool:
    return column.cells.dtype.kind == "M" or usual_kind(column.cells) is Kind.PERIOD
