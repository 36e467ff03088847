"""Choosing the quarters to measure, given what each file covers."""

from dataclasses import dataclass

import pandas as pd

from netvol.datasets.bea.cells import cell_period
from netvol.errors import InputError

PAPER_START = pd.Period("2006Q2", "Q")
PAPER_END = pd.Period("2022Q1", "Q")


@dataclass(frozen=True)
class Coverage:
    """The quarters that a file can serve, and a clause that says so and names the file."""

    first: pd.Period
    last: pd.Period
    text: str


def parse_quarter(label: str | None, option: str) -> pd.Period | None:
    if label is None:
        return None
    quarter = cell_period(str(label), "Q")
    if quarter is None:
        raise InputError(f"{option} is {label!r}, which is no quarter. Write it as 2006Q2.")
    return quarter


def choose_span(
    files: list[Coverage], start: pd.Period | None, end: pd.Period | None
) -> tuple[pd.PeriodIndex, list[str]]:
    """The quarters from `start` to `end`, and notes.

    A bound that is not given is that of Saijo (2025), cut to what all the files cover.
    """
    latest_start = max(files, key=lambda file: file.first)
    earliest_end = min(files, key=lambda file: file.last)
    lowest, highest = latest_start.first, earliest_end.last
    if lowest >= highest:
        raise InputError(
            f"The files share fewer than two quarters: {latest_start.text}, and "
            f"{earliest_end.text}. Use releases that overlap."
        )
    asked = [quarter for quarter in (start, end) if quarter is not None]
    if short := [file for file in files if any(not file.first <= q <= file.last for q in asked)]:
        outside = " and ".join(str(q) for q in asked if not lowest <= q <= highest)
        lines = "".join(f"\n- {file.text}" for file in short)
        raise InputError(
            f"The files do not reach {outside}:{lines}\n"
            f"Choose a span within {lowest}-{highest}, or use other releases."
        )

    notes = []
    if start is None:
        start = max(PAPER_START, lowest)
        if start >= (highest if end is None else end):
            start = lowest
        if start != PAPER_START:
            notes.append(f"The panel starts in {start}, not {PAPER_START}: {latest_start.text}.")
    if end is None:
        end = highest if start >= PAPER_END else min(PAPER_END, highest)
        if end != PAPER_END:
            notes.append(f"The panel ends in {end}, not {PAPER_END}: {earliest_end.text}.")
    if start >= end:
        raise InputError(f"The start, {start}, must come before the end, {end}.")
    return pd.period_range(start, end, name="period"), notes
