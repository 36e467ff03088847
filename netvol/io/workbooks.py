"""Workbooks, through calamine, with a look at the XML for what calamine does not report."""

import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from netvol.errors import InputError
from netvol.io.cells import column_number
from netvol.io.formats import reading
from netvol.io.table import LIMITS, check_shape, check_size

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>(#(?!N/A)[^<]*)'
)
_UNCOMPUTED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f>([^<]{0,200})</f>(?:<v ?/>|<v></v>|</c>)'
)


def worksheet_names(path: Path) -> list[str]:
    with reading("a workbook"):
        return _worksheets(_open_workbook(path))


def read_worksheets(path: Path, wanted: Callable[[str], bool]) -> dict[str, list[list[Any]]]:
    with reading("a workbook"):
        book = _open_workbook(path)
    names = [name for name in _worksheets(book) if wanted(name)]
    with reading("a workbook"):
        parts = _xml_parts(path)
        return {name: _read_worksheet(book, name, path, parts.get(name)) for name in names}


def _open_workbook(path: Path) -> Any:
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        if file.read(2) == b"PK":
            with zipfile.ZipFile(file) as archive:
                check_size(sum(part.file_size for part in archive.infolist()), "unpacked bytes")
                if not any(n.startswith(("xl/", "content.xml")) for n in archive.namelist()):
                    raise InputError("it is a zip archive, not a workbook. Unpack it first.")
        file.seek(0)
        # Given a path, calamine would trust the extension.
        return CalamineWorkbook.from_filelike(file)


def _worksheets(book: Any) -> list[str]:
    from python_calamine import SheetTypeEnum

    return [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]


def _read_worksheet(book: Any, name: str, path: Path, part: str | None) -> list[list[Any]]:
    faults = _inspect(path, part) if part else {}
    sheet = book.get_sheet_by_name(name)
    if sheet.end is None:
        return []
    check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
    rows = sheet.to_python(skip_empty_area=False)
    for (i, j), text in faults.items():
        if i < len(rows) and j < len(rows[i]):
            rows[i][j] = text
    return rows


def _xml_parts(path: Path) -> dict[str, str]:
    """The member of the archive that holds each sheet. Empty for other formats than .xlsx."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        members = set(archive.namelist())
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    targets = {
        link.get("Id"): "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
        for link in links
    }
    return {
        sheet.get("name", ""): targets[value]
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in members
    }


def _inspect(path: Path, part: str) -> dict[tuple[int, int], str]:
    """Check a sheet's extent, and find its failed formulas, by row and column from 0.

    Calamine allocates the whole rectangle, so one far cell could exhaust the memory. And it gives
    #DIV/0! or a formula without a result as an empty cell, which would pass for a missing value.
    """
    faults = {}
    fits, rows, letters = None, 0, set()
    for chunk in _chunks(path, part):
        if fits is None:
            size = _DIMENSION.search(chunk, 0, 4096)
            fits = bool(size and int(size[2]) * column_number(size[1].decode()) <= LIMITS["cells"])
        if not fits:
            # The declared rectangle also counts cells that are merely formatted.
            for column, row in _FILLED_CELL.findall(chunk):
                rows = max(rows, int(row))
                letters.add(column.decode())
            check_shape(rows, max(map(column_number, letters), default=0))
        for hint, pattern, sign in [(b't="e"', _ERROR_CELL, ""), (b"<f>", _UNCOMPUTED_CELL, "=")]:
            for column, row, text in pattern.findall(chunk) if hint in chunk else []:
                place = int(row) - 1, column_number(column.decode()) - 1
                faults[place] = sign + text.decode(errors="replace")
    return faults


def _chunks(path: Path, part: str) -> Iterator[bytes]:
    """Yield a member of the archive in pieces that overlap by more than a cell."""
    with zipfile.ZipFile(path) as archive, archive.open(part) as file:
        chunk = b""
        while more := file.read(1 << 22):
            chunk = chunk[-10_000:] + more
            yield chunk
