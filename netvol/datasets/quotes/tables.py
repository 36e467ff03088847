"""Opening a long table in any format: first its headings, then only the columns that are needed."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.datasets.quotes import large_text
from netvol.datasets.quotes.records import Records, key
from netvol.errors import InputError
from netvol.io.cells import as_name, is_blank
from netvol.io.formats import file_format, reading
from netvol.io.ragged_rows import check_widths, lacks_first_name
from netvol.io.share_table import TOTALS
from netvol.io.sheets import Sheet, read_sheets
from netvol.messages import counted, listing, quote, suggestion

# Text beyond this many bytes goes to Arrow's parser, which is far faster but less forgiving.
LARGE = 200_000
# Up to this size, what Arrow refuses is tried again, to read it or to explain the fault.
_FORGIVEN = 50_000_000
_TITLE_ROWS = 50
_FOOTERS = ("source", "note", "#", "*", "©")


@dataclass(frozen=True)
class Spelling:
    """What a file may leave open. `totals` says that a last row called Total is no record."""

    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    totals: bool = True


class Opened(NamedTuple):
    """A table whose headings are known, and whose rows are still to be loaded.

    `load` takes the positions of the columns of labels, and of those of numbers.
    """

    names: list[str]
    load: Callable[[Sequence[int], Sequence[int]], Records]


def open_table(path: Path, marks: Collection[str], spelling: Spelling) -> Opened:
    """Open a table in any format.

    `marks` are keys of headings that tell the header from titles, and its sheet from others.
    """
    form = file_format(path, any_size=True)
    if form in ("Parquet", "Stata"):
        return _open_stored(path, form)
    if form == "text" and path.stat().st_size > LARGE:
        return _open_large(path, marks, spelling) or _open_sheet(path, marks, spelling)
    return _open_sheet(path, marks, spelling)


def open_frame(frame: pd.DataFrame) -> Opened:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [as_name(label) for label in frame.columns]
    frame = frame.set_axis(range(len(names)), axis=1).set_axis(range(1, len(frame) + 1))
    return Opened(names, lambda *_: _filled(Records(names, frame)))


def _open_stored(path: Path, form: str) -> Opened:
    """Open a Parquet or Stata file, from which single columns can be loaded."""
    from pyarrow.parquet import read_schema

    with reading(f"a {form} file"):
        if form == "Parquet":
            stored = read_schema(path).names
        else:
            with pd.read_stata(path, iterator=True) as reader:
                stored = list(reader.variable_labels())

    def load(labels: Sequence[int], numbers: Sequence[int]) -> Records:
        used = sorted({*labels, *numbers})
        wanted = [stored[j] for j in used]
        with reading(f"a {form} file"), warnings.catch_warnings():
            warnings.simplefilter("ignore", UnicodeWarning)
            frame = (pd.read_parquet if form == "Parquet" else pd.read_stata)(path, columns=wanted)
            frame = frame.reset_index(drop=set(wanted) <= set(frame.columns))[wanted]
        frame = frame.set_axis(used, axis=1).set_axis(range(1, len(frame) + 1))
        return _filled(Records(names, frame))

    names = [as_name(name) for name in stored]
    return Opened(names, load)


def _header(rows: list[list[Any]], marks: Collection[str]) -> tuple[int, int]:
    """The header's row, and how many headings it has if a mark vouches for it (or else 0)."""
    names = [[name for cell in row if (name := as_name(cell))] for row in rows[:_TITLE_ROWS]]
    marked = [
        i for i, row in enumerate(names) if len(row) > 1 and any(key(x) in marks for x in row)
    ]
    # A title may have a mark too, but seldom three cells.
    header = max(marked or range(len(names)), key=lambda i: min(len(names[i]), 3), default=0)
    return header, len(names[header]) if marked else 0


def _open_sheet(path: Path, marks: Collection[str], spelling: Spelling) -> Opened:
    """Open a workbook or a text file with the tolerant reader."""
    sheets = read_sheets(path, encoding=spelling.encoding, decimal=spelling.decimal)
    if spelling.sheet is not None and sheets[0].name:
        known = [sheet.name for sheet in sheets]
        sheets = [sheet for sheet in sheets if key(sheet.name) == key(spelling.sheet)]
        if not sheets:
            hint = suggestion(spelling.sheet, known)
            raise InputError(f"there is no sheet {quote(spelling.sheet)}. {hint}")
    vouched = [min(_header(sheet.rows, marks)[1], 3) for sheet in sheets]
    marked = [sheet for sheet, n in zip(sheets, vouched, strict=True) if 0 < n == max(vouched)]
    if len(marked) > 1:
        found = listing([quote(sheet.name) for sheet in marked], 10)
        raise InputError(f"several sheets hold such a table: {found}. Choose with --sheet.")
    sheet = next((sheet for sheet in marked or sheets if sheet.rows), None)
    if sheet is None:
        raise InputError("it is empty. Save or download it again.")
    header = _header(sheet.rows, marks)[0]
    names = [as_name(cell) for cell in sheet.rows[header]]
    body = np.flatnonzero(sheet.widths)
    if (body := body[body > header]).size and lacks_first_name(sheet, header, names, body):
        names = ["", *names[:-1]]
    return Opened(names, lambda *_: _sheet_records(sheet, header, names, spelling.totals))


def _is_footer(row: Sequence[Any], totals: bool = True) -> bool:
    cells = [name for cell in row if (name := as_name(cell))]
    if len(cells) < 2 or (totals and cells[0].lower() in TOTALS):
        return True
    return len(cells) < 3 and cells[0].lower().startswith(_FOOTERS)


def _sheet_records(sheet: Sheet, header: int, names: list[str], totals: bool) -> Records:
    below = range(header + 1, len(sheet.rows))
    rows = [i for i in below if not all(map(is_blank, sheet.rows[i]))]
    notes, filled = list(sheet.notes), len(rows)
    while rows and _is_footer(sheet.rows[rows[-1]], totals):
        rows.pop()
    if len(rows) < filled:
        notes.append(f"Skipped {counted(filled - len(rows), 'footnote row')}.")
    body, cells = np.array(rows, int), np.empty((len(rows), len(names)), object)
    if rows:
        cells[:] = [sheet.rows[i] for i in rows]
        used = [j for j, name in enumerate(names) if name or not all(map(is_blank, cells[:, j]))]
        notes += check_widths(sheet, names, body, cells, used)
    frame = pd.DataFrame(cells, index=body + 1, dtype=object)
    return _filled(Records(names, frame, sheet.delimiter, notes), from_text=True)


def _filled(records: Records, from_text: bool = False) -> Records:
    """Drop empty rows, and the headers of files that were joined end to end."""
    frame = records.frame
    idle = frame if from_text else frame[:0]
    for j in frame:
        cells = idle[j]
        empty = cells.isna()
        idle = idle[
            empty if cells.dtype.kind == "f" else empty | cells.isin(["", records.names[j]])
        ]
        if idle.empty:
            break
    else:
        frame = frame.drop(idle.index)
    if frame.empty:
        raise InputError("it has a header but no rows of data. Check that it was saved whole.")
    return replace(records, frame=frame)


def _open_large(path: Path, marks: Collection[str], spelling: Spelling) -> Opened | None:
    """Open large text for Arrow, or give None if its first lines are not plain delimited text."""
    text = large_text.look_at(path, spelling.encoding, spelling.decimal)
    if text is None:
        return None
    header = _header(text.rows, marks)[0]
    names = [as_name(cell) for cell in text.rows[header]]
    if any(len(row) > len(names) for row in text.rows[header:]):
        return None

    def load(labels: Sequence[int], numbers: Sequence[int]) -> Records:
        can_retry = path.stat().st_size <= _FORGIVEN
        try:
            frame, notes = text.parse(header, labels, numbers)
        except InputError:
            if not can_retry:
                raise
        else:
            if not (can_retry and (notes or frame.empty or _is_footer(frame.iloc[-1].tolist()))):
                records = Records(names, frame, text.delimiter, text.notes + notes)
                return _filled(records, from_text=True)
        return _open_sheet(path, marks, spelling).load(labels, numbers)

    return Opened(names, load)
