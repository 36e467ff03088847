"""A folder of results: written whole or not at all, and described by its run.json."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.errors import InputError
from netvol.results.csv_files import CsvFile
from netvol.results.netcdf import Groups
from netvol.results.record import RECORD, Record, digest, read_records, record_text
from netvol.runtime.atomic import atomic_path

REPORT, RESULTS, POSTERIOR = "report.html", "results.json", "posterior.nc"

Writer = Callable[[Path], object]


def check_free(folder: Path, names: Iterable[str], force: bool) -> None:
    """Refuse, before any work is done, a folder that cannot or must not take these files."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Choose another place with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another place with --out.")
    taken = [name for name in (*names, REPORT, RECORD) if (folder / name).exists()]
    if blocked := [name for name in taken if (folder / name).is_dir()]:
        raise InputError(f"{folder / blocked[0]} is a folder. Choose another place with --out.")
    if taken and not force:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. "
            "Choose another folder with --out, or overwrite with --force."
        )


def _records_in(folder: Path) -> list[Record]:
    try:
        return read_records(folder)
    except InputError:
        return []


def recorded_command(folder: Path) -> str | None:
    """The command that wrote this folder's results, if it holds any."""
    return next((record["command"] for record in _records_in(folder)), None)


def csv(table: pd.DataFrame, *, index: bool = False) -> Writer:
    return CsvFile(table, index=index)


def text(content: str) -> Writer:
    return lambda path: path.write_text(content, encoding="utf-8", errors="replace")


def json_numbers(results: Mapping[str, Any]) -> Writer:
    """Write numbers as JSON. It has no infinity and no NaN, so they become null, at any depth."""
    finite = json.loads(json.dumps(results), parse_constant=lambda _: None)
    return text(json.dumps(finite, indent=2) + "\n")


def netcdf(groups: Callable[[], Groups]) -> Writer:
    """Write the file from memory, since HDF5 meets a full disk with uncatchable errors."""
    return lambda path: path.write_bytes(groups().netcdf())


def binary(content: bytes) -> Writer:
    return lambda path: path.write_bytes(content)


def _describe(write: Writer, path: Path) -> dict[str, Any]:
    labels = {"text_columns": write.text_columns} if hasattr(write, "text_columns") else {}
    return {"sha256": digest(path), **labels}


def _remains(folder: Path, records: list[Record], gone: set[str]) -> list[Record]:
    """The records that still have files in the folder, and list only those."""
    left = []
    for record in records:
        names = [name for name in record["files"] if name not in gone and (folder / name).exists()]
        if names:
            left.append({**record, "files": {name: record["files"][name] for name in names}})
    return left


def write_folder(
    folder: Path,
    command: str,
    files: Mapping[str, Writer],
    details: Mapping[str, Any],
    replaces: Iterable[str] = (),
) -> None:
    """Write the files and their record, whole or not at all.

    Nothing is moved into place until every file is written, and run.json goes last.
    What this command wrote here before would pass for this run's, so it is removed, as is any file
    in `replaces`. Another command's files may be this one's inputs, so they stay, with its record.
    """
    before = _records_in(folder)
    own = [name for record in before if record["command"] == command for name in record["files"]]
    stale = {*own, *replaces} - {*files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as staged:
            record, written = staged.enter_context(atomic_path(folder / RECORD)), {}
            for name, write in files.items():
                write(path := staged.enter_context(atomic_path(folder / name)))
                written[name] = _describe(write, path)
            earlier = _remains(folder, before, {*stale, *files})
            text(record_text(command, details, written, earlier))(record)
        for name in stale:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Could not write to {folder}: {error.strerror or error}. "
            "Free some space, or choose another folder with --out."
        ) from error
