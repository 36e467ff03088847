"""Opening the folder of any command, from this release or an earlier one."""

import csv
import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from netvol.errors import InputError
from netvol.results.csv_files import read_table
from netvol.results.folder import POSTERIOR, RESULTS
from netvol.results.record import RECORD, digest, read_records

if TYPE_CHECKING:
    import xarray as xr

T = TypeVar("T")


def _read(folder: Path, name: str, files: Mapping[str, Any], read: Callable[[Path], T]) -> T:
    path = folder / name
    try:
        changed, content = digest(path) != files[name]["sha256"], read(path)
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Copy the whole folder, or run it again.") from None
    except PermissionError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its rights.") from None
    except (OSError, ValueError, KeyError, TypeError, csv.Error) as error:
        raise InputError(f"{path} is damaged. Restore it, or run its command again.") from error
    # A table that was cut short still parses, and a network's tables are meant to be edited.
    if changed:
        warnings.warn(f"{path} was edited or damaged after netvol wrote it.", stacklevel=3)
    return content


def _draws(path: Path) -> "xr.DataTree":
    import xarray as xr

    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return tree.load()


class _Tables(Mapping[str, pd.DataFrame]):
    """Each is read when first used: one may be large, and a lost one must not hide the rest."""

    def __init__(self, folder: Path, files: Mapping[str, Any]) -> None:
        self._folder, self._files, self._loaded = folder, files, dict[str, pd.DataFrame]()
        self._names = [name.removesuffix(".csv") for name in files if name.endswith(".csv")]

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._names:
            raise KeyError(f"There is no table {name!r}. There are: {', '.join(self) or 'none'}.")
        if name not in self._loaded:
            file = f"{name}.csv"
            read = partial(read_table, text_columns=self._files[file].get("text_columns", ()))
            self._loaded[name] = _read(self._folder, file, self._files, read)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Tables: {', '.join(self)}>"


@dataclass(frozen=True, eq=False)
class StoredResult:
    """What `open_result` returns. Each file is read when it is first used.

    - `record`: run.json, with the command, settings, versions, inputs and notes.
    - `tables`: each CSV file by its name, such as "summary". Names and periods are text.
    - `results`: results.json, or an empty dict.
    - `posterior`: posterior.nc as an xarray DataTree, or None.
    - `earlier`: what is left of other commands' results in this folder, the latest first.
    """

    folder: Path
    record: Mapping[str, Any]
    earlier: tuple["StoredResult", ...] = ()

    def __repr__(self) -> str:
        return f"<StoredResult of `{self.command}`: {', '.join(self.record['files'])}>"

    @property
    def command(self) -> str:
        return str(self.record["command"])

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return _Tables(self.folder, self.record["files"])

    @cached_property
    def results(self) -> dict[str, Any]:
        if RESULTS not in (files := self.record["files"]):
            return {}
        return _read(self.folder, RESULTS, files, lambda path: dict(json.loads(path.read_bytes())))

    @cached_property
    def posterior(self) -> "xr.DataTree | None":
        files = self.record["files"]
        return _read(self.folder, POSTERIOR, files, _draws) if POSTERIOR in files else None


def open_result(folder: str | Path) -> StoredResult:
    """The results that any command, or `save`, wrote to `folder`. See docs/results.md.

    Raises InputError if there are none, or they need a later netvol.
    """
    folder = Path(folder).expanduser()
    folder = folder.parent if folder.is_file() else folder
    if not (folder / RECORD).is_file():
        remedy = "Name a folder that a netvol command wrote."
        if (folder / "checkpoint").is_dir():
            remedy = "Its fit is unfinished: continue it with --resume."
        elif inner := sorted(path.parent.name for path in folder.glob(f"*/{RECORD}")):
            remedy = f"Name one of the folders in it, such as {folder / inner[0]}."
        raise InputError(f"{folder} holds no results, since it has no {RECORD}. {remedy}")
    # Files are read later, perhaps from another current folder.
    place, (last, *others) = folder.absolute(), read_records(folder)
    return StoredResult(place, last, tuple(StoredResult(place, record) for record in others))
