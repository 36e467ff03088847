"""The data of an estimation, in the formats that Dynare reads."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.dynare.language.source import Span, find_file, read_span
from netvol.dynare.language.statements import matlab_statements, split_assignment, unquoted
from netvol.dynare.matlab.expressions import UnknownError
from netvol.dynare.matlab.mat_files import read_mat
from netvol.dynare.matlab.workspace import Workspace
from netvol.errors import InputError, naming
from netvol.io.assemble import assemble
from netvol.io.cells import column_number, is_blank
from netvol.io.formats import file_format
from netvol.io.layout import find_table
from netvol.io.missing_codes import Codes
from netvol.io.panel import as_panel, read_panel
from netvol.io.sheets import Sheet, read_sheets, sheet_named, sheet_names
from netvol.messages import counted

_SUFFIXES = (".m", ".mat", ".csv", ".xls", ".xlsx")


def find_data(folder: Path, option: Span) -> Path:
    """Find the one file that a `datafile` option names, with or without its ending."""
    name = unquoted(option)
    names = [name] if Path(name).suffix else []
    names += [name + suffix for suffix in _SUFFIXES] * (Path(name).suffix.lower() not in _SUFFIXES)
    found = [path for path in (find_file(folder, one) for one in names) if path]
    if not found:
        raise option.fault(
            f"there is no data file {name!r} in {folder.absolute()}. Put it there, or give the "
            "data after the model."
        )
    if len(found) > 1:
        raise option.fault(f"this could be {' or '.join(p.name for p in found)}. Add the ending.")
    return found[0]


def _assigned(path: Path) -> dict[str, Any]:
    """The variables that an .m file sets. It is parsed, and never run."""
    workspace = Workspace(path.parent)
    for statement in matlab_statements(read_span(path)):
        if (span := workspace.steer(statement)) is None or workspace.idle:
            continue
        if parts := split_assignment(span):
            workspace.assign(*parts, span)
        elif re.match(r"load\b", span.text):
            workspace.load(span)
        elif not re.match(
            r"(clc|clear|close|disp|figure|format|plot|subplot|title|save)\b", span.text
        ):
            workspace.forget(span, "this is MATLAB code that netvol does not run")
    return workspace.values


def _vectors(path: Path, values: dict[str, Any], names: list[str], missing: Codes) -> pd.DataFrame:
    """Make a panel of the MATLAB vectors of these names."""
    columns = {}
    for name in names:
        if isinstance(value := values.get(name), UnknownError):
            raise value.span.fault(
                f"{value.reason}, so {name} is unknown. Save the data as .mat or CSV.", value.at
            )
        if value is None:
            raise InputError(f"{path}: it sets no variable {name}. Add it, or change varobs.")
        if np.asarray(value).dtype.kind not in "fiub" or np.squeeze(value).ndim > 1:
            raise InputError(f"{path}: {name} is not a vector of numbers. Make it one.")
        columns[name] = np.ravel(value).astype(float)
    if len({*map(len, columns.values())}) > 1:
        lengths = ", ".join(f"{name} {len(column)}" for name, column in columns.items())
        raise InputError(f"{path}: the series differ in length: {lengths}. Pad them with NaN.")
    with naming(path):
        return as_panel(pd.DataFrame(columns), missing)


def _cells(path: Path, sheet: str | None, area: Span) -> Sheet:
    """Cut out the cells of a workbook that `xls_range` names."""
    found = re.fullmatch(r"([A-Z]{1,3})([1-9]\d*)\s*:\s*([A-Z]{1,3})(\d+)", unquoted(area), re.I)
    if not found:
        raise area.fault("write xls_range as in B1:D200.")
    sheets = read_sheets(path, lambda name: name == sheet)
    rows = sheets[0].rows[int(found[2]) - 1 : int(found[4])]
    rows = [row[column_number(found[1]) - 1 : column_number(found[3])] for row in rows]
    return replace(sheets[0], rows=rows)


def _empty_rows_on_top(sheets: list[Sheet], names: list[str]) -> int:
    """Count the empty rows under the header of the observables, which a panel leaves out."""
    for sheet in sheets:
        with contextlib.suppress(InputError):  # a sheet that holds something else
            for column in find_table(sheet).columns:
                if column.name in names and not column.transposed:
                    above = reversed(sheet.rows[: column.positions[0] - 1])
                    return next(k for k, row in enumerate(above) if not all(map(is_blank, row)))
    return 0


def read_data(
    path: Path, names: list[str], chosen: dict[str, Span], counting: Span | None, **options: Any
) -> pd.DataFrame:
    """Read the observables `names` from a MATLAB script, a .mat file or a table.

    `chosen` is the file's options if it named this data, and `options` those of `read_panel`.
    `counting` is an option that counts rows, if the file has one.
    """
    suffix, missing = path.suffix.lower(), options.get("missing")
    if suffix == ".m":
        return _vectors(path, _assigned(path), names, missing)
    if suffix == ".mat" and path.is_file() and not options.get("sheet"):
        with naming(path):
            stored = read_mat(path)
        if all(name in stored for name in names):
            return _vectors(path, stored, names, missing)
    if chosen and suffix in (".xls", ".xlsx"):
        options["sheet"] = _sheet(path, chosen, options.get("sheet"))
    sheet, sheets = options.get("sheet"), []
    if suffix in (".xls", ".xlsx") and "xls_range" in chosen:
        sheets = [_cells(path, sheet, chosen["xls_range"])]
        with naming(f"{path}, cells {unquoted(chosen['xls_range'])}"):
            table = find_table(sheets[0], options.get("table"))
            forms: Any = {name: options.get(name) for name in ("decimal", "dates", "frequency")}
            panel = assemble(table, names, **forms, missing=missing)
    else:
        panel = read_panel(path, **options, columns=names if chosen else None)
        if counting and file_format(path) in ("text", "workbook"):
            reading = {name: options.get(name) for name in ("encoding", "decimal")}
            wanted = sheet and sheet_named(sheet, sheet_names(path))
            sheets = read_sheets(path, lambda name: wanted in (None, name), **reading)
    if counting and (empty := _empty_rows_on_top(sheets, names)):
        panel.attrs["notes"].append(
            counting.doubt(
                f"rows are counted from the first that has values, since {path.name} has "
                f"{counted(empty, 'empty row')} under its header, which netvol dropped. To count "
                "them as periods, write NA in them."
            )
        )
    return panel


def _sheet(path: Path, chosen: dict[str, Span], given: str | None) -> str | None:
    """Name the sheet that the user chose, or else the file, by its name or its number."""
    sheets = sheet_names(path)
    sheet = given or (unquoted(chosen["xls_sheet"]) if "xls_sheet" in chosen else "1")
    if sheet not in sheets and sheet in map(str, range(1, len(sheets) + 1)):
        sheet = sheets[int(sheet) - 1]
    with naming(path):
        return sheet_named(sheet, sheets) if sheet else None
