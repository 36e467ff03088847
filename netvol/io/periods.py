"""A column of period labels as positions in time.

What one label leaves open (day or month first, the century, what a bare number means) is settled
for the whole column at once.
"""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, kind, rough_value
from netvol.io.period_labels import MONTHS, ROMAN_QUARTERS, Label, parse_label
from netvol.io.table import Column

COUNTER = "counter"
_EXCEL_EPOCH = -25569
_MATLAB_EPOCH = -719529
_CALENDAR = re.compile(r"(1[5-9]|2[01])\d\d((0[1-9]|1[0-2])([0-3]\d)?)?")


@dataclass(frozen=True)
class Stamps:
    """One whole number a record: a counter, or pandas' ordinal of a period of frequency `unit`.

    The unit "D" stands for dates whose frequency is yet to be found.
    """

    ordinals: np.ndarray
    unit: str
    notes: list[str] = field(default_factory=list)


def read_periods(column: Column, dates: str | None = None) -> Stamps:
    """Read a column as periods. `dates` is "dmy" or "mdy", if the user has given the order."""
    cells = column.cells
    if cells.dtype.kind == "M":
        if np.isnat(cells).any():
            raise _unreadable(column, int(np.isnat(cells).argmax()))
        return Stamps(cells.astype("datetime64[D]").astype(np.int64), "D")
    if isinstance(cells[0], pd.Period) and cells[0].freqstr[0] in "YQM":
        # Periods of mixed frequency, or with text among them, are explained further down.
        with suppress(ValueError, TypeError):
            if pd.api.types.infer_dtype(cells, skipna=False) == "period":
                periods = pd.PeriodIndex(cells)
                if not periods.hasnans:
                    return Stamps(periods.asi8, periods.freqstr)
    # A long table repeats each label once a series, so read the distinct ones.
    codes, _ = pd.factorize(cells, use_na_sentinel=False)
    distinct = column.take(np.unique(codes, return_index=True)[1])
    labels = [parse_label(cell) for cell in distinct.cells]
    if 2 * labels.count(None) > len(labels):
        stamps = _from_numbers(distinct)
    elif None in labels:
        raise _unreadable(distinct, labels.index(None))
    else:
        stamps = _from_labels(distinct, [label for label in labels if label], dates)
    return Stamps(stamps.ordinals[codes], stamps.unit, stamps.notes)


def join_periods(year: Column, part: Column, unit: str, day: Column | None = None) -> Stamps:
    """Periods from a column of years and one of quarters (`unit` "Q") or months ("M")."""
    per_year = 4 if unit == "Q" else 12
    years = np.array([rough_value(cell) for cell in year.cells])
    parts = np.array([part_of_year(cell, unit) for cell in part.cells])
    # Printed tables give the year only beside its first quarter.
    for i in np.flatnonzero(np.isnan(years[1:])) + 1:
        if not as_name(year.cells[i]) and parts[i] > parts[i - 1]:
            years[i] = years[i - 1]
    _require(year, _whole(years, 1000, 2999))
    _require(part, _whole(parts, 1, per_year))
    if day is None:
        return _in_years(years, parts, unit)
    days = np.array([rough_value(cell) for cell in day.cells])
    _require(day, _whole(days, 1, 31))
    return Stamps(_days(day, years, parts, days), "D")


def part_of_year(cell: object, unit: str) -> float:
    """The quarter or month in a cell: 2 for Q2, II, M02 or Feb, and NaN for what is neither."""
    text = as_name(cell).lower().rstrip(".")
    names = ROMAN_QUARTERS if unit == "Q" else MONTHS
    return names.get(text) or rough_value(text.removeprefix(unit.lower()))


def is_calendar_number(cell: object) -> bool:
    """Whether a cell is a bare number that could be a year, a yyyymm or a yyyymmdd."""
    return _CALENDAR.fullmatch(f"{rough_value(cell):.15g}") is not None


def _unreadable(column: Column, i: int) -> InputError:
    if kind(column.cells[i]) in (Kind.BLANK, Kind.MISSING):
        return InputError(f"the period in {column.place(i)} is missing. Fill it in.")
    return InputError(
        f"{column.cite(i)} is not a period like the others in {column.line}. Write them all one "
        "way, such as 2006, 2006Q2, 2006-04 or 2006-04-01, or delete it if it holds no data."
    )


def _require(column: Column, good: np.ndarray) -> None:
    if not good.all():
        raise _unreadable(column, int(good.argmin()))


def _whole(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Which values are whole numbers from `low` to `high`."""
    return (values == np.round(values)) & (values >= low) & (values <= high)


def _in_years(years: np.ndarray, parts: np.ndarray | int, unit: str) -> Stamps:
    per_year = {"Y": 1, "Q": 4, "M": 12}[unit]
    ordinals = np.round((years - 1970) * per_year + parts - 1).astype(np.int64)
    return Stamps(ordinals, unit)


def _days(column: Column, years: np.ndarray, months: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The dates as days since 1970. One that is not in the calendar is refused."""
    month = _in_years(years, months, "M").ordinals.astype("datetime64[M]")
    date = month.astype("datetime64[D]") + (days.astype(np.int64) - 1)
    real = (months >= 1) & (months <= 12) & (date.astype("datetime64[M]") == month)
    if not real.all():
        raise InputError(
            f"{column.cite(int(real.argmin()))} is not a date. "
            "Correct it, or give the order of day and month with --dates."
        )
    return date.astype(np.int64)


def _from_labels(column: Column, labels: list[Label], dates: str | None) -> Stamps:
    forms = np.array([label.form for label in labels])
    years, parts, days = np.array([label[1:] for label in labels]).T
    notes = []
    if (short := years < 100).any():
        years[short] += _centuries(years[short])
        notes.append(f"Read two-digit years as {years[short].min()} to {years[short].max()}.")
    open_order = np.isin(forms, ["slashed", "dotted"])
    if open_order.any():
        # Excel turns the dates that fit its own order into date cells, with day and month
        # swapped, and leaves the rest as text.
        typed = np.array([isinstance(cell, datetime.date) for cell in column.cells])
        if typed.any() and (days[typed] <= 12).all() and (parts[open_order] > 12).all():
            raise InputError(
                f"{column.cite(int(open_order.argmax()))} is text among date cells, so Excel may "
                "have swapped day and month in the others. Enter the dates as year-month-day."
            )
        these = np.flatnonzero(open_order)
        order = dates or _date_order(column.take(these), [labels[i] for i in these])
        if order == "dmy":
            parts[these], days[these] = days[these], parts[these]
        notes.append(f"Read dates with the {'day' if order == 'dmy' else 'month'} first.")
        forms = np.where(open_order, "date", forms)
    if (numbered := forms == "year:part").any():
        monthly = parts.max() > 4 or (forms == "month").any()
        forms = np.where(numbered, "month" if monthly else "quarter", forms)
    if (other := forms != forms[0]).any():
        i = int(other.argmax())
        raise InputError(
            f"frequencies are mixed: {column.cite(0)} is a {forms[0]} and {column.cite(i)} is a "
            f"{forms[i]}. Write all periods one way, or choose with --frequency."
        )
    if forms[0] == "date":
        return Stamps(_days(column, years, parts, days), "D", notes)
    stamps = _in_years(years, parts, forms[0][0].upper())
    return Stamps(stamps.ordinals, stamps.unit, notes)


def _centuries(years: np.ndarray) -> np.ndarray:
    """The centuries that put two-digit years closest together."""
    distinct = np.unique(years)
    gaps = np.diff(distinct, append=distinct[0] + 100)
    first = distinct[(gaps.argmax() + 1) % len(distinct)]
    if first == distinct[0]:
        return np.full(len(years), 1900 if distinct[-1] >= 50 else 2000)
    return np.where(years >= first, 1900, 2000)


def _date_order(column: Column, labels: list[Label]) -> str:
    """Tell from all the dates whether the day comes first ("dmy") or the month ("mdy")."""
    years, first, second = np.array([label[1:] for label in labels]).T
    if first.max() > 12 and second.max() > 12:
        raise InputError(
            f"{column.cite(int(first.argmax()))} has the day first and "
            f"{column.cite(int(second.argmax()))} the month. Write all dates one way."
        )
    if max(first.max(), second.max()) > 12:
        return "dmy" if first.max() > 12 else "mdy"
    if (first == second).all():
        return "mdy"
    if np.ptp(years):
        # Year after year the dates open a month. The other reading has a few days each January.
        if np.ptp(second) == 0 or second.max() <= 4 < first.max():
            return "mdy"
        if np.ptp(first) == 0 or first.max() <= 4 < second.max():
            return "dmy"
    if all(label.form == "dotted" for label in labels):
        return "dmy"
    raise InputError(
        f"{column.cite(int((first != second).argmax()))} could have the day or the month first, "
        "and no other date settles it. Give --dates dmy or --dates mdy."
    )


def _from_numbers(column: Column) -> Stamps:
    """Read bare numbers as decimal years, serial dates, packed periods, years or a counter."""
    values = np.array([rough_value(cell) for cell in column.cells])
    _require(column, ~np.isnan(values))
    whole = values == np.round(values)
    if not whole.all() and 1000 <= np.median(values) < 3000:
        _require(column, (values >= 1000) & (values < 3000))
        return _decimal_years(column, values)
    steps = np.diff(np.unique(values))
    named_date = "dat" in column.name.lower()
    for epoch, low, high in [(_EXCEL_EPOCH, 3000, 80_000), (_MATLAB_EPOCH, 650_000, 780_000)]:
        spaced = len(steps) > 0 and steps.min() >= 7
        # Months apart, even Excel's earliest dates are plausible. MATLAB's are not: 201812 is one.
        early = epoch == _EXCEL_EPOCH and steps.size and steps.min() >= 28
        in_range = (values >= (367 if early else low)) & (values < high)
        if in_range.all() and (spaced or named_date) and not _packed_quarters(values):
            source = "Excel" if epoch == _EXCEL_EPOCH else "MATLAB"
            note = f"Read the numbers in {column.title} as {source} dates."
            return Stamps(np.floor(values).astype(np.int64) + epoch, "D", [note])
    _require(column, whole)
    if _packed_quarters(values):
        return _in_years(values // 10, values % 10, "Q")

    def mostly(good: np.ndarray) -> bool:
        """Whether all values fit.

        If most do, the rest are refused as slips, unless a counter runs through them.
        """
        if good.mean() > 0.5 and steps.size and steps.max() > 20:
            _require(column, good)
        return bool(good.all())

    if mostly(_whole(values // 10_000, 1500, 2200)):
        return Stamps(_days(column, values // 10_000, values // 100 % 100, values % 100), "D")
    if mostly(_whole(values // 100, 1500, 2200) & _whole(values % 100, 1, 12)):
        return _in_years(values // 100, values % 100, "M")
    if mostly(_whole(values, 1000 if column.name.lower() == "year" else 1500, 2200)):
        return _in_years(values, 1, "Y")
    return Stamps(values.astype(np.int64), COUNTER)


def _packed_quarters(values: np.ndarray) -> bool:
    """Whether the values are quarters written as 20061, 20062 and so on.

    As Excel dates these would soon end in another digit.
    """
    fits = _whole(values // 10, 1500, 2200) & _whole(values % 10, 1, 4)
    return bool(fits.all() and (np.diff(np.unique(values)) == 1).any())


def _decimal_years(column: Column, values: np.ndarray) -> Stamps:
    """Read numbers such as 2006.25, 2006.2 or 2006.04 as quarters or months."""
    years = np.floor(values)
    fraction = values - years
    # Each reading turns the fraction into a quarter or month, within a tolerance for rounding.
    readings = [
        ("Q", fraction * 4 + 1, 1e-3),
        ("Q", fraction * 10, 1e-3),
        ("Q" if fraction.max() < 0.045 and np.ptp(years) else "M", fraction * 100, 1e-2),
        ("Q", fraction * 4 + 0.5, 0.021),
        ("M", fraction * 12 + 1, 0.061),
        ("M", fraction * 12 + 0.5, 0.061),
    ]
    fits = []
    for unit, parts, tolerance in readings:
        nearest = np.round(parts)
        fit = (abs(parts - nearest) < tolerance) & _whole(nearest, 1, 4 if unit == "Q" else 12)
        if fit.all():
            note = f"Read the decimal years as {'quarters' if unit == 'Q' else 'months'}."
            return Stamps(_in_years(years, nearest, unit).ordinals, unit, [note])
        fits.append(fit)
    raise _unreadable(column, int(max(fits, key=np.count_nonzero).argmin()))
