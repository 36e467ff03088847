"""Records' periods as an index without holes: the frequency, the order and the gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.periods import COUNTER, Stamps
from netvol.io.table import Column, check_size
from netvol.messages import counted, listing


@dataclass(frozen=True)
class Timeline:
    """Every period from the first to the last, and the row of it that each record belongs in."""

    index: pd.Index
    rows: np.ndarray
    notes: list[str]

    def label(self, row: int) -> str:
        return period_text(self.index[row])


def period_text(period: object) -> str:
    return str(period.date() if isinstance(period, pd.Timestamp) else period)


def numbered(count: int) -> Timeline:
    """The timeline 1 to `count`, for a table with no period column."""
    note = "There is no period column, so the rows are periods 1, 2, 3 and so on."
    return Timeline(pd.Index(np.arange(1, count + 1), name="period"), np.arange(count), [note])


def build_timeline(stamps: Stamps, column: Column, exact: bool = False) -> Timeline:
    """Find the records' frequency, and place them among all periods from the first to the last.

    `exact` keeps months as months even when they are all a quarter or a year apart.
    """
    times, first, inverse = np.unique(stamps.ordinals, return_index=True, return_inverse=True)
    column = column.take(first)
    unit, notes = stamps.unit, list(stamps.notes)
    steps = np.diff(times)
    if unit == "D" and steps.size and _lower_median(steps) >= 25:
        times = times.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        _refuse_mixed(column, np.diff(times) == 0, "a month or more")
        times, unit = _coarsest(times, column)
    elif unit == "M" and steps.size and not exact:
        times, unit = _coarsest(times, column)

    if unit == "D":
        rows, index = _dated(times, column, notes)
    else:
        rows = times - times[0]
        _check_span(rows, column)
        span = np.arange(times[0], times[-1] + 1)
        index = pd.Index(span) if unit == COUNTER else pd.PeriodIndex.from_ordinals(span, freq=unit)
    if skipped := len(index) - len(rows):
        first_few = np.setdiff1d(np.arange(len(index)), rows)[:3]
        shown = listing([period_text(period) for period in index[first_few]])
        more = " and more" if skipped > 3 else ""
        notes.append(f"Inserted {counted(skipped, 'skipped period')} as missing: {shown}{more}.")
    return Timeline(index.rename("period"), rows[inverse], notes)


def _lower_median(steps: np.ndarray) -> int:
    return int(np.sort(steps)[(len(steps) - 1) // 2])


def _check_span(rows: np.ndarray, column: Column) -> None:
    if len(rows) > 1:
        i = int(np.diff(rows).argmax())
        remedy = f"Check the jump from {column.cite(i)} to {column.cite(i + 1)}"
        check_size(int(rows[-1]) + 1, "periods", remedy)


def _refuse_mixed(column: Column, odd_steps: np.ndarray, usual: str) -> None:
    if odd_steps.any():
        i = int(odd_steps.argmax())
        raise InputError(
            f"frequencies are mixed: most periods are {usual} apart, but {column.cite(i)} is "
            f"followed by {column.cite(i + 1)}. Correct the date, or keep one frequency."
        )


def _in_a_row(steps: np.ndarray) -> np.ndarray:
    """Mark where four such steps follow each other. That is another frequency, not a few gaps."""
    return steps[:-3] & steps[1:-2] & steps[2:-1] & steps[3:]


def _coarsest(months: np.ndarray, column: Column) -> tuple[np.ndarray, str]:
    """Turn months into years or quarters where their spacing allows, and give the unit."""
    steps = np.diff(months)
    for length, unit, usual in [(12, "Y", "a year"), (3, "Q", "a quarter")]:
        fits = steps % length == 0
        if unit == "Q" and not fits.all() and _lower_median(steps) == 3:
            # Dates may wander within their quarter, as long as each has its own.
            fits = np.diff(months // 3) > 0
            _refuse_mixed(column, ~fits, usual)
        if fits.all():
            _refuse_mixed(column, _in_a_row(steps == 12) & (unit == "Q"), usual)
            return months // length, unit
        if len(steps) > 2 and fits.mean() > 0.5:
            _refuse_mixed(column, ~fits, usual)
    _refuse_mixed(column, _in_a_row(steps % 3 == 0), "a month")
    return months, "M"


def _dated(days: np.ndarray, column: Column, notes: list[str]) -> tuple[np.ndarray, pd.Index]:
    """The rows and the index of weekly, fortnightly or daily dates."""
    steps = np.diff(days)
    usual = _lower_median(steps) if steps.size else 1
    weekdays = (days + 3) % 7
    if usual >= 6:
        step = 14 if usual == 14 and not (steps % 14).any() else 7
        # A holiday moves a weekly date by a day or two.
        anchor = days[weekdays == np.bincount(weekdays).argmax()][0]
        weeks = np.round((days - anchor) / step).astype(np.int64)
        moved = abs(days - anchor - step * weeks) > 2
        _refuse_mixed(column, (np.diff(weeks) == 0) | moved[1:] | moved[:-1], "a week")
        _refuse_mixed(column, _in_a_row(steps >= 28), "a week")
        rows, start = weeks - weeks[0], anchor + step * weeks[0]
    else:
        _refuse_mixed(column, _in_a_row(steps >= 7), "a day")
        step, rows, start = 1, days - days[0], days[0]
        if (steps > 1).any() and len(np.unique(weekdays)) < 7:
            rows = np.arange(len(days))
            notes.append(
                "The dates are trading days and count as consecutive periods"
                + (f", also across a break of {steps.max()} days." if steps.max() > 7 else ".")
            )
    _check_span(rows, column)
    span = start + step * np.arange(rows[-1] + 1)
    span[rows] = days
    return rows, pd.DatetimeIndex(span.astype("datetime64[D]").astype("datetime64[us]"))
