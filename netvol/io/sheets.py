"""Any supported file as rectangular grids of raw cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.errors import InputError, naming
from netvol.io.delimited import split_text
from netvol.io.encodings import decode
from netvol.io.formats import file_format
from netvol.io.table import check_shape
from netvol.io.typed_formats import read_stored
from netvol.io.workbooks import read_worksheets, worksheet_names
from netvol.messages import quote, suggestion

# How far down a table's headings are looked for.
TITLE_ROWS = 60


@dataclass(frozen=True)
class Sheet:
    """One table. `rows[i][j]` is row i + 1, column j + 1 of the file, and "" where it is empty.

    The other fields describe a text file: how many cells each row had before padding, and
    whether the last line lacks its line break.
    """

    name: str
    rows: list[list[Any]]
    delimiter: str = ""
    widths: list[int] = field(default_factory=list)
    ends_abruptly: bool = False
    notes: list[str] = field(default_factory=list)


def sheet_names(path: Path) -> list[str]:
    """The tables in a file, without reading them. A file with a single table has one, named ""."""
    with naming(path):
        form = file_format(path)
        if form == "workbook":
            return worksheet_names(path)
        return list(read_stored(path, form)) if form == "MATLAB" else [""]


def sheet_named(sheet: str, names: list[str]) -> str:
    """The one of `names` that the user means, whatever its case and padding."""
    if names == [""]:
        raise InputError("it holds a single table, not sheets. Leave out --sheet.")
    alike = [name for name in names if name.strip().lower() == sheet.strip().lower()]
    if not alike:
        raise InputError(f"there is no sheet {quote(sheet)}. {suggestion(sheet, names)}")
    return sheet if sheet in alike else alike[0]


def place_of(path: Path, sheet: Sheet | str) -> str:
    """What a message calls a sheet, given itself or its name."""
    name = sheet if isinstance(sheet, str) else sheet.name
    return f"{path}, sheet {quote(name)}" if name else str(path)


def read_sheets(
    path: Path,
    wanted: Callable[[str], bool] = lambda name: True,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[Sheet]:
    """The file's tables whose names are `wanted`. Text keeps its leading spaces.

    A text file is its own table, whatever is wanted. `decimal` only settles whether the line 1,5
    is one cell or two.
    """
    with naming(path):
        form = file_format(path)
        if form == "text":
            return [_read_text(path, encoding, decimal)]
        if form != "workbook":
            frames = read_stored(path, form).items()
            return [_from_frame(name, frame) for name, frame in frames if not name or wanted(name)]
        return [Sheet(name, rows) for name, rows in read_worksheets(path, wanted).items()]


def _read_text(path: Path, encoding: str | None, decimal: str | None) -> Sheet:
    text, notes = decode(path.read_bytes(), encoding)
    rows, delimiter = split_text(text, decimal)
    widths = list(map(len, rows))
    width = max(widths, default=0)
    check_shape(len(rows), width)
    for row in rows:
        if len(row) < width:
            row.extend([""] * (width - len(row)))
    return Sheet("", rows, delimiter, widths, not text.endswith(("\n", "\r")), notes)


def _from_frame(name: str, frame: pd.DataFrame) -> Sheet:
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), "")
    return Sheet(name, [list(frame.columns), *cells.to_numpy().tolist()])
