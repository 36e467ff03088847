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
from netvol.results.captions import SIMULATED, STAMP
from netvol.results.csv_files import read_headings, read_table
from netvol.results.folder import POSTERIOR, REPORT, RESULTS, Writer, text
from netvol.results.page import Section, render
from netvol.results.plots import Plot
from netvol.results.record import RECORD, digest, read_records
from netvol.results.result import Contents, Report, Result

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

T = TypeVar("T")
_UNCONVERGED = "Not converged, so not to be relied on. The report says why."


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
    """A folder's tables, each read when first used: one may be large, or lost."""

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


class _Copy:
    """Writes a stored file as it is, once it has been checked against its record."""

    def __init__(self, folder: Path, name: str, files: Mapping[str, Any]) -> None:
        self._content = _read(folder, name, files, Path.read_bytes)
        if "text_columns" in files[name]:
            self.text_columns = files[name]["text_columns"]

    def __call__(self, path: Path) -> None:
        path.write_bytes(self._content)


@dataclass(frozen=True, eq=False)
class StoredResult(Result):
    """A result opened from its folder, which `open_result` returns.

    Each file is read when it is first used. In `tables`, names and periods are text. The figures
    are plain drawings of the tables, under the tables' names, and `save` copies the files.

    Attributes:
        folder: Where the files are.
        record: run.json, with the command, settings, versions, inputs, notes and warnings.
        earlier: What is left of other commands' results in this folder, the latest first.
    """

    folder: Path
    record: Mapping[str, Any]
    earlier: tuple["StoredResult", ...] = ()

    def __repr__(self) -> str:
        return f"<StoredResult of `{self.command}`: {', '.join(self.record['files'])}>"

    @property
    def command(self) -> str:
        """The command that wrote the folder, such as "sv"."""
        return str(self.record["command"])

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        return list(self.record.get("notes", ()))

    @property
    def warnings(self) -> list[str]:
        if "warnings" in self.record:
            return list(self.record["warnings"])
        # Release 0.1.0 kept its doubts among the notes, and only this one in a key of its own.
        return [_UNCONVERGED] if self.record.get("converged") is False else []

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return _Tables(self.folder, self.record["files"])

    @cached_property
    def results(self) -> dict[str, Any]:
        """The contents of results.json, or an empty dict."""
        if RESULTS not in (files := self.record["files"]):
            return {}
        return _read(self.folder, RESULTS, files, lambda path: dict(json.loads(path.read_bytes())))

    @cached_property
    def posterior(self) -> "xr.DataTree | None":
        """The draws of posterior.nc, or None."""
        files = self.record["files"]
        return _read(self.folder, POSTERIOR, files, _draws) if POSTERIOR in files else None

    def _numbers(self) -> pd.Series:
        found = {k: v for k, v in self.results.items() if type(v) in (int, float)}
        return pd.Series(found, dtype=float)

    def _plots(self) -> dict[str, Plot]:
        from netvol.results.table_figures import draw_table, intervals, time_column

        def has_no_paths(name: str) -> bool:
            return time_column(read_headings(self.folder / f"{name}.csv")) is None

        def draw(name: str) -> "Figure":
            return draw_table(self.tables[name], STAMP if self.record.get("simulated") else "")

        if not self.tables and len(numbers := self._numbers()):
            return {"results": intervals(numbers)}
        present = [name for name in self.tables if (self.folder / f"{name}.csv").is_file()]
        return {name: Plot(name, partial(draw, name)) for name in sorted(present, key=has_no_paths)}

    def _report(self) -> Report:
        first = next(iter(self.tables.values()), None)
        return Report(
            command=self.command,
            title=f"Stored results of `{self.command}`",
            lead=f"They are in {self.folder}.",
            overview=self._numbers().to_frame("value") if first is None else first,
            sections=(),
            alerts=[SIMULATED] if self.record.get("simulated") else [],
        )

    def _contents(self) -> Contents:
        """Copy the files. A report or a PDF that was deleted holds no numbers, and is left out."""
        files = self.record["files"]
        copies: dict[str, Writer] = {
            name: _Copy(self.folder, name, files)
            for name in files
            if (self.folder / name).exists() or not name.endswith((".html", ".pdf"))
        }
        if REPORT not in copies:
            report, notes = self._report(), Section("Notes", points=self.notes)
            sections = [Section("First rows", table=report.overview.head(50)), notes]
            alerts = [*self.warnings, *report.alerts]
            copies[REPORT] = text(render(report.title, "", sections, alerts))
        return Contents(self.command, copies, {**self.record, "warnings": self.warnings})


def open_result(folder: str | Path) -> StoredResult:
    """Open the folder that any command, or `save`, wrote in any release. See docs/results.md.

    Args:
        folder: The folder, or any file in it.

    Returns:
        The stored result, whose files are read as they are used.

    Raises:
        InputError: The folder holds no results, or they need a later netvol.

    Example:
        >>> report = netvol.save(netvol.solve_model(netvol.load("models/rbc.py")), "results/kept")
        >>> netvol.open_result("results/kept").tables["moments"].columns.tolist()
        ['variable', 'sd', 'autocorrelation']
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
