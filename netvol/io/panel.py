"""Panels: reading one from a file or a frame, and cutting it to a span of periods.

Every command reads through here, so that a file and a frame get the same checks.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal, get_args

import pandas as pd

from netvol.errors import InputError, naming
from netvol.io.assemble import assemble
from netvol.io.cells import Kind, kind
from netvol.io.formats import Format, file_format
from netvol.io.frames import frame_table
from netvol.io.frequencies import Frequency
from netvol.io.layout import find_table
from netvol.io.missing_codes import Codes
from netvol.io.sheets import Sheet, place_of, read_sheets, sheet_named, sheet_names
from netvol.io.table import Table
from netvol.io.typed_formats import read_stored
from netvol.messages import listing, quote


def read_panel(
    path: str | Path,
    *,
    sheet: str | None = None,
    table: int | str | None = None,
    frequency: Literal["daily", "monthly", "quarterly", "annual"] | None = None,
    columns: Sequence[str] | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a text, Excel, Stata, Parquet or .mat file as a panel (see docs/panels.md).

    Args:
        path: The file. Its format is recognised from its content.
        sheet: The sheet of a workbook in which several hold numbers. In a .mat file whose
            variables differ in length, a variable of the length to read.
        table: Among tables that stand one under another, its number (from 1) or words from its
            title. By default the first.
        frequency: The periods to read where a table gives several kinds. By default the finest.
        columns: Read and check only these series. They stay in the file's order.
        missing: Numbers or words that stand for a missing value. Repeated codes such as -99.99,
            far from the other values, are found without it, and "none" turns that search off.
        decimal: The decimal mark, where no number settles what 1,234 means.
        dates: The order of day and month, where no date settles what 4/1/2006 means.
        encoding: The encoding of text that is neither Unicode nor cp1252.

    Returns:
        A float64 column for each series, in the file's order, with NaN where a value is missing.
        The index, "period", runs from the oldest period to the newest without holes.
        `attrs["notes"]` lists what was skipped, inserted or assumed.

    Raises:
        InputError: The file is broken, or is ambiguous in a way that the options do not settle.

    Example:
        >>> panel = netvol.read_panel("models/data/simulated_tfp.csv", columns=["aggregate", "M"])
        >>> panel.head(2)
                aggregate         M
        period
        1990Q1   0.001444  0.019037
        1990Q2  -0.001831  0.013637
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}.")
    if dates not in (None, "dmy", "mdy"):
        raise InputError(f"--dates must be dmy or mdy, not {dates!r}.")
    if frequency not in (None, *get_args(Frequency)):
        raise InputError(f"--frequency must be {listing(get_args(Frequency))}, not {frequency!r}.")
    if isinstance(columns, str):
        columns = [columns]
    if columns is not None and not len(columns):
        raise InputError("--columns names no series. Name some, or leave it out to read all.")
    path = Path(path).expanduser()
    with naming(path):
        form = file_format(path)
    if form in ("text", "workbook"):
        name, found = _sheet_table(path, sheet, table, decimal, encoding)
    elif table not in (None, 1, "1"):
        raise InputError(f"{path}: a {form} file has no stacked tables. Leave out --table.")
    else:
        name, found = _stored_table(path, form, sheet)
    with naming(place_of(path, name)):
        return assemble(found, columns, decimal, dates, frequency=frequency, missing=missing)


def as_panel(frame: pd.DataFrame | pd.Series, missing: Codes = None) -> pd.DataFrame:
    """A frame in memory as `read_panel` would return it, after the same checks.

    The input is left as it is, its notes are kept, and a second call changes nothing. Codes
    for missing values are not looked for again where `attrs["missing"]` says that they were chosen.
    """
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError(
            f"A panel is a pandas DataFrame or Series, not {type(frame).__name__}. "
            "Wrap an array in pandas.DataFrame, or read a file with read_panel."
        )
    earlier = frame.attrs.get("notes", [])
    missing = "none" if missing is None and "missing" in frame.attrs else missing
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("series_1" if frame.name is None else frame.name)
    with naming("The data frame"):
        panel = assemble(frame_table(frame), missing=missing, as_given=True)
    earlier = list(earlier) if isinstance(earlier, list | tuple) else [str(earlier)]
    notes = earlier + [note for note in panel.attrs["notes"] if note not in earlier]
    panel.attrs = {**panel.attrs, **frame.attrs, "notes": notes}
    return panel


def _sheet_table(
    path: Path,
    name: str | None,
    choice: int | str | None,
    decimal: str | None,
    encoding: str | None,
) -> tuple[str, Table]:
    """The table in a text file or workbook, after its sheet's name if there are several."""
    names = sheet_names(path)
    with naming(path):
        name = None if name is None else sheet_named(name, names)
    sheets = read_sheets(path, lambda n: name in (None, n), encoding=encoding, decimal=decimal)
    if len(sheets) != 1:
        sheets = [sheet for sheet in sheets if _holds_numbers(sheet)]
        if not sheets:
            raise InputError(f"{path}: no sheet holds a table of numbers. Check the file.")
        if len(sheets) > 1:
            found = listing([quote(sheet.name) for sheet in sheets], 10)
            raise InputError(f"{path}: several sheets hold data: {found}. Choose with --sheet.")
    name = sheets[0].name if len(names) > 1 else ""
    with naming(place_of(path, name)):
        table = find_table(sheets[0], choice)
    if name:
        table.notes.insert(0, f"Read the sheet {quote(name)}.")
    return name, table


def _holds_numbers(sheet: Sheet) -> bool:
    """Whether a sheet has more numbers than a cover sheet does.

    A broken table counts, lest it be passed over.
    """
    numbers = (cell for row in sheet.rows for cell in row if kind(cell) is Kind.NUMBER)
    return len(list(islice(numbers, 3))) == 3


def _stored_table(path: Path, form: Format, name: str | None) -> tuple[str, Table]:
    """The table in a Stata, Parquet or .mat file, after the name that chose it, if any."""
    with naming(path):
        frames = read_stored(path, form)
        if name is None and len(frames) > 1:
            found = listing([f"{quote(key)} ({len(f)} rows)" for key, f in frames.items()], 10)
            raise InputError(
                f"its variables differ in length: {found}. Name one of these with --sheet to "
                "read all of that length, or pad the series with NaN."
            )
        name = "" if name is None else sheet_named(name, list(frames))
        table = frame_table(frames[name])
    if name:
        table.notes.insert(0, f"Read the variables that are as long as {quote(name)}.")
    if unused := frames[name].attrs.get("unused"):
        table.notes.append(f"Left out {listing(unused)}: not a vector or matrix.")
    return name, table


def _rows(periods: pd.Index, label: str, option: str) -> range:
    """The rows that a label names. They may be several, as for a year in quarterly data."""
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
    """Cut a panel to the periods from `start` to `end`, both included.

    Data without periods have row numbers, from 1.
    """
    first = 0 if start is None else _rows(panel.index, start, "--start").start
    stop = len(panel) if end is None else _rows(panel.index, end, "--end").stop
    if first >= stop:
        raise InputError(f"The start, {start}, must not come after the end, {end}.")
    return panel.iloc[first:stop]
