"""Finding FRED's series in a folder of downloads, and making them quarterly."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import as_name
from netvol.io.folders import MAX_FILE_BYTES, visible_files
from netvol.io.panel import read_panel
from netvol.io.sheets import read_sheets
from netvol.messages import listing

# What FRED's API and other clients call the one column, in place of the series' code.
_NAMELESS = ("value", "values", "series_1", "obs_value")
_VINTAGE = re.compile(r"_\d{8}$")
_HEADER_ROWS = 20
_GRACE = pd.Timedelta(days=10)


@dataclass(frozen=True)
class Found:
    """A series as its file has it. `company` counts the wanted series in that file."""

    path: Path
    values: pd.Series
    company: int = 1


@dataclass
class Downloads:
    """What a folder holds: each code's series, those with no name, and unreadable files' errors."""

    series: dict[str, list[Found]] = field(default_factory=dict)
    nameless: list[Found] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)


def plain_name(column: str) -> str:
    """A column's name in lower case, with underscores, and without the date of its vintage."""
    return _VINTAGE.sub("", column.lower()).replace(" ", "_")


def read_wanted(path: Path, wanted: Collection[str]) -> pd.DataFrame:
    """The whole panel, or if another column spoils it, those whose plain names are `wanted`."""

    def headed() -> list[str]:
        tops = [row for sheet in read_sheets(path) for row in sheet.rows[:_HEADER_ROWS]]
        return [name for row in tops for name in map(as_name, row) if plain_name(name) in wanted]

    try:
        panel = read_panel(path)
    except InputError:
        if not (columns := headed()):
            raise
        return read_panel(path, columns=columns)
    # One series beside a column of remarks looks like a long table, with the remarks for names.
    one_a_period = panel.count(axis=1).max() == 1
    unnamed = not any(plain_name(name) in wanted for name in panel)
    if one_a_period and unnamed and len(columns := headed()) == 1:
        return panel.max(axis=1).to_frame(columns[0])
    return panel


def scan_downloads(folder: Path, codes: Collection[str]) -> Downloads:
    """Find the series with these codes in a folder's files, by the names of their columns.

    A lone column that is only called `value` goes by its file's name.
    """
    paths = visible_files(folder, "FRED-QD and the FRED downloads")
    by_case, found = {code.lower(): code for code in codes}, Downloads()
    for path in paths:
        if path.stat().st_size > MAX_FILE_BYTES:
            continue
        try:
            panel = read_wanted(path, [*by_case, *_NAMELESS])
        except InputError as error:
            found.unreadable.append(str(error))
            continue
        names = {plain_name(name): name for name in panel}
        if nameless := [names[name] for name in _NAMELESS if name in names]:
            named = [word for word in re.split(r"[\W_]+", path.stem.lower()) if word in by_case]
            names |= dict.fromkeys(named[:1], nameless[0])
            if not named:
                found.nameless.append(Found(path, panel[nameless[0]]))
        held = [name for name in names if name in by_case]
        for name in held:
            one = Found(path, panel[names[name]], len(held))
            found.series.setdefault(by_case[name], []).append(one)
    return found


def is_quarterly(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Q")


def quarterly(found: Found, *, at_end: bool = False) -> pd.Series:
    """Each quarter's mean or last value. A quarter that is only partly covered is missing."""
    values, index = found.values.dropna(), found.values.index
    if is_quarterly(index):
        return values
    if isinstance(index, pd.PeriodIndex) and index.freqstr == "M":
        groups = values.groupby(values.index.asfreq("Q"))
        whole = groups.count() == 3
    elif isinstance(index, pd.DatetimeIndex):
        quarters = values.index.to_period("Q")
        groups, days = values.groupby(quarters), values.index.to_series().groupby(quarters)
        first, last = days.min(), days.max()
        whole = last >= last.index.end_time - _GRACE
        whole &= at_end | (first <= first.index.start_time + _GRACE)
    else:
        raise InputError(
            f"{found.path}: {values.name} is not dated by quarter, month, week or day. "
            "Give it such dates, or download it again at its own frequency."
        )
    return (groups.last() if at_end else groups.mean())[whole]


def covering(found: Found, quarters: pd.PeriodIndex, *, at_end: bool = False) -> pd.Series:
    """The series in these quarters, all of which it must have."""
    values = quarterly(found, at_end=at_end)
    if lacking := list(quarters.difference(values.index)):
        span = f"runs from {values.index[0]} to {values.index[-1]} and " if len(values) else ""
        raise InputError(
            f"{found.path}: {values.name} {span}lacks {listing(lacking, 3)}. "
            "Get the whole series, or change the sample with --start and --end."
        )
    return values[quarters]


def choose(
    code: str, candidates: list[Found], quarters: pd.PeriodIndex, *, at_end: bool = False
) -> tuple[Found, pd.Series]:
    """Choose one of the candidates that cover the sample, and give its quarterly values.

    The file with the most series wins, since they are then of one vintage, and else the series that
    reaches furthest. Candidates that tie must agree.
    """
    usable, faults = [], []
    for found in candidates:
        try:
            values = covering(found, quarters, at_end=at_end)
        except InputError as error:
            faults.append(error)
            continue
        usable.append(((found.company, quarterly(found).index[-1]), found, values))
    if not usable:
        raise faults[0]
    rank, best, values = max(usable, key=lambda entry: entry[0])
    for other_rank, other, others in usable:
        if other_rank == rank and not others.equals(values):
            raise InputError(
                f"{best.path} and {other.path.name} both hold {code}, and they differ. Remove one."
            )
    return best, values
