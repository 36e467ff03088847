"""The part of a panel between two periods."""

from contextlib import suppress

import pandas as pd

from netvol.errors import InputError


def _rows(periods: pd.Index, label: str, option: str) -> range:
    """A label may name several rows, as a year does in quarterly data."""
    found = periods.astype(str).str.lower() == label.strip().lower()
    if not found.any() and isinstance(periods, pd.PeriodIndex | pd.DatetimeIndex):
        spans = periods.to_period("s") if isinstance(periods, pd.DatetimeIndex) else periods
        with suppress(ValueError, AttributeError):  # no date, or a blank, which pandas makes NaT
            span = pd.Period(label.strip())
            found = (spans.end_time >= span.start_time) & (spans.start_time <= span.end_time)
    if not found.any():
        first, last = periods[[0, -1]].astype(str)
        raise InputError(f"{option} is {label!r}, but the data's periods are {first} to {last}.")
    return range(found.argmax(), len(found) - found[::-1].argmax())


def between(panel: pd.DataFrame, start: str | None, end: str | None) -> pd.DataFrame:
    """Both ends are included. Data without periods have row numbers, from 1."""
    first = 0 if start is None else _rows(panel.index, start, "--start").start
    stop = len(panel) if end is None else _rows(panel.index, end, "--end").stop
    if first >= stop:
        raise InputError(f"The start, {start}, must not come after the end, {end}.")
    return panel.iloc[first:stop]
