"""The periods of quotes: from columns to stamps, and from stamps to months."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.datasets.quotes.records import Records, combine, first_rows, key
from netvol.errors import InputError
from netvol.io.cells import rough_value
from netvol.io.periods import COUNTER, Stamps, join_periods, read_periods
from netvol.io.table import Column, check_size
from netvol.messages import Doubt, quote

WEEK_COUNTER, DAY_COUNTER = "numbered weeks", "numbered days"
# A bare counter's unit, by what the user or the column's name calls it.
COUNTERS = {"day": DAY_COUNTER, "week": WEEK_COUNTER, "month": COUNTER}
_IN_A_MONTH = {DAY_COUNTER: 365.25 / 12, WEEK_COUNTER: 365.25 / 84}
UNIT_NAMES = {
    "D": "dates",
    "M": "months",
    "Q": "quarters",
    "Y": "years",
    COUNTER: "numbered months",
}


def read_stamps(
    records: Records, columns: list[int], dates: str | None, counts: str | None = None
) -> Stamps:
    """Read one stamp a row from the columns of the period.

    `counts` says what bare numbers count, and is a key of COUNTERS.
    """
    parts = [records.coded(j).codes for j in columns]
    codes = combine(parts) if len(parts) > 1 else parts[0]
    rows = first_rows(codes)
    # Before they are read one by one, which would take minutes.
    check_size(len(rows), "periods", "Check the column of periods, or name another with --period")
    stamps = _distinct_stamps([records.column(j, rows) for j in columns], dates, counts)
    return Stamps(stamps.ordinals[codes], stamps.unit, stamps.notes)


def _distinct_stamps(columns: list[Column], dates: str | None, counts: str | None) -> Stamps:
    """Read the distinct cells of a period as weeks, parts of a year, counters or dates."""
    column = columns[min(1, len(columns) - 1)]
    name, values = key(column.name), np.array([rough_value(cell) for cell in column.cells])
    if name == "week" and (values >= 190_001).all() and (values < 220_000).all():
        return _weeks(column, values // 100, values % 100)
    if len(columns) > 1 and name == "week" and (values <= 53).all():
        return _weeks(column, np.array([rough_value(cell) for cell in columns[0].cells]), values)
    # Beside a year, a column is part of it unless it is a counter or a period in full.
    whole = (values > 12).mean() > 0.5 or all(
        len(str(cell)) > 4 and any(map(str.isdigit, str(cell))) for cell in column.cells
    )
    if len(columns) > 1 and not whole and name != "week":
        return join_periods(columns[0], column, "Q" if name == "quarter" else "M", *columns[2:])
    counter = counts or (name if name in ("day", "week") else None)
    if counter and (values == np.round(values)).all() and (counts or values.max() < 100_000):
        return Stamps(values.astype(np.int64), COUNTERS[counter])
    stamps = read_periods(column, dates)
    if stamps.unit == COUNTER and name in ("quarter", "year"):
        raise InputError(
            f"{column.title} counts {name}s without saying which. Write them as 2006Q2 or 2006."
        )
    if stamps.unit == COUNTER and name != "month":
        stamps.notes.append(
            Doubt(
                f"Took the numbers in {quote(column.name)} to count months. If they do not, give "
                "--counts or --calendar."
            )
        )
    return stamps


def _weeks(column: Column, years: np.ndarray, weeks: np.ndarray) -> Stamps:
    """Each ISO week's Thursday, which lies in the month that has most of the week."""
    days = np.empty(len(weeks), "datetime64[D]")
    for i, (year, week) in enumerate(zip(years, weeks, strict=True)):
        try:
            days[i] = datetime.date.fromisocalendar(int(year), int(week), 4)
        except ValueError:
            raise InputError(f"{column.cite(i)} is no ISO week of its year. Correct it.") from None
    return Stamps(days.astype(np.int64), "D")


@dataclass(frozen=True)
class Clock:
    """For each distinct stamp in order: its period, and how far it is from the period's middle.

    `unit` is "M", "Q" or "Y" for pandas' ordinals, or COUNTER for numbered months.
    """

    periods: np.ndarray
    distances: np.ndarray
    unit: str

    def labels(self, periods: np.ndarray) -> pd.Index:
        if self.unit == COUNTER:
            return pd.Index(periods)
        return pd.PeriodIndex.from_ordinals(periods, freq=self.unit)


def make_clock(stamps: np.ndarray, unit: str, monthly: bool) -> Clock:
    """Assign the distinct stamps to months, quarters or years.

    Unless they are known to be `monthly`, months all a quarter or a year apart are those.
    """
    distances = np.zeros(len(stamps))
    if unit in _IN_A_MONTH:
        months = (stamps - 0.5) / _IN_A_MONTH[unit]
        return Clock(np.floor(months).astype(np.int64) + 1, abs(months % 1 - 0.5), COUNTER)
    if unit == "D":
        days = stamps.astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        distances = abs((days - months).astype(np.int64) - 14.0)
        stamps, unit = months.astype(np.int64), "M"
    steps = np.diff(np.unique(stamps))
    if unit == "M" and not monthly and len(steps) > 1:
        for length, coarser in ((12, "Y"), (3, "Q")):
            if not (steps % length).any():
                return Clock(stamps // length, distances, coarser)
    return Clock(stamps, distances, unit)
