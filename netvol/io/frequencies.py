"""Choosing one frequency in a table that gives several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, kind, rough_value
from netvol.io.period_columns import names_period, period_columns
from netvol.io.period_labels import parse_label, parse_part
from netvol.io.table import LIMITS, Column, Table
from netvol.messages import Doubt, listing

Frequency = Literal["daily", "monthly", "quarterly", "annual"]
# From the finest. Half-years are only ever left out.
_FREQUENCIES = ("daily", "monthly", "quarterly", "annual", "half-yearly")
_FORMS = {"month": "monthly", "quarter": "quarterly", "year": "annual"}
_HALF = re.compile(r"(?:(\d{4})\W?)?(?:h|s|half) ?0?[123](?: (\d{4}))?")
_WHOLE_YEAR = ("m13", "q05", "q5", "a01", "annual", "year")


def one_frequency(table: Table, chosen: Frequency | None, wanted: Sequence[str] | None) -> Table:
    """Keep the records of the `chosen` frequency, or of the finest that the `wanted` series have.

    A table stays whole, to be refused, if its odd periods may be slips or a change of frequency.
    """
    period, parts, _ = period_columns(table)
    column = period or (parts[1] if parts else None)
    if column is None or column.cells.dtype != object:
        return table
    codes, cells = pd.factorize(column.cells, use_na_sentinel=False)
    if len(cells) > LIMITS["periods"] or not _differ_in_form(cells):
        return table
    found = [_of_label(cell) if period else _of_part(cell) for cell in cells]
    kinds = np.array([frequency for frequency, _ in found])
    years = np.array([year for _, year in found])
    # Excel turns Jan 2001 into the first day of that month.
    if all(getattr(cell, "day", 0) == 1 for cell in cells[kinds == "daily"]):
        kinds = np.where(kinds == "daily", "monthly", kinds)
    present = [frequency for frequency in _FREQUENCIES if frequency in kinds]
    if "" in kinds or len(present) < 2:
        return table
    if chosen and chosen not in present:
        raise InputError(f"it has no {chosen} periods. Choose a --frequency of {listing(present)}.")
    others = [c for c in table.columns if c is not period and c not in parts]
    series = [c for c in others if c.name in (wanted or ())] or others
    valued = (f for f in present if any(_has_numbers(c, (kinds == f)[codes]) for c in series))
    finest = next(valued, present[0])
    taken = chosen or finest
    if not chosen and period and not _overlap(kinds, years, present):
        return table

    kept = (kinds == taken)[codes]
    left = [frequency for frequency in present if frequency != taken]
    note = f"Read the {taken} periods, and left out the {listing(left)} ones."
    note += " Choose another frequency with --frequency."
    outnumbered = max(sum(kinds == frequency) for frequency in left) > 2 * sum(kinds == taken)
    empty = [c for c in others if not _has_numbers(c, kept) and _has_numbers(c, ~kept)]
    if empty := [column for column in empty if column.name not in (wanted or ())]:
        note += f" These have no {taken} values: {listing([column.name for column in empty])}."
        table = replace(table, columns=[c for c in table.columns if c not in empty])
    if period and not names_period(period.name):
        # The few years that may be left would no longer show it to be the period.
        named = replace(period, name="period")
        table = replace(table, columns=[named if c is period else c for c in table.columns])
    doubtful = outnumbered and not chosen and taken == present[0]
    return table.take(np.flatnonzero(kept), Doubt(note) if doubtful else note)


def check_frequency(index: pd.Index, chosen: Frequency | None) -> None:
    """Refuse a panel that is not of the frequency that was asked for."""
    if isinstance(index, pd.PeriodIndex):
        found = {"M": "monthly", "Q": "quarterly", "Y": "annual"}[index.freqstr[0]]
    else:
        found = "daily" if isinstance(index, pd.DatetimeIndex) else "undated"
    if chosen not in (None, found):
        raise InputError(
            f"this table is {found}, and --frequency {chosen} only chooses among the periods that "
            "it gives. Leave it out, choose another --table or --sheet, or aggregate the data."
        )


def _differ_in_form(cells: np.ndarray) -> bool:
    """Whether labels may be of several frequencies. This spares reading thousands of dates."""
    text = "\n".join(map(str, cells)).translate(dict.fromkeys(range(48, 58), "0"))
    return len(cells) < 500 or len(set(text.split("\n"))) > 1


def _of_label(cell: object) -> tuple[str, float]:
    """A period's frequency, or "" if it is none, and the last two digits of its year."""
    if label := parse_label(cell):
        dated = "monthly" if label.form == "year:part" else "daily"
        return _FORMS.get(label.form, dated), label.year % 100
    if half := _HALF.fullmatch(as_name(cell).lower()):
        return "half-yearly", int(half[1] or half[2] or 0) % 100
    year = rough_value(cell)
    return ("annual", year % 100) if year % 1 == 0 and 1500 <= year <= 2200 else ("", 0)


def _of_part(cell: object) -> tuple[str, float]:
    """As `_of_label`, for a cell such as M01 beside a column of years."""
    if part := parse_part(cell):
        return "monthly" if part[0] == "M" else "quarterly", 0
    text = as_name(cell).lower()
    return "annual" if text in _WHOLE_YEAR else "half-yearly" if _HALF.fullmatch(text) else "", 0


def _overlap(kinds: np.ndarray, years: np.ndarray, present: list[str]) -> bool:
    """Whether the frequencies run side by side, as when a year is given beside its quarters."""
    finest = years[kinds == present[0]]
    for frequency in present[1:]:
        own = years[kinds == frequency]
        shared = np.isin(finest, own).sum()
        if shared < (2 if len(own) > 1 else 4):
            return False
    return True


def _has_numbers(column: Column, records: np.ndarray) -> bool:
    return Kind.NUMBER in map(kind, column.cells[records])
