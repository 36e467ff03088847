"""The tables in files, folders and archives, one at a time."""

import gzip
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from netvol.errors import InputError, naming
from netvol.io.folders import visible_files
from netvol.io.formats import reading

_DOCUMENTS = (".md", ".pdf", ".doc", ".docx", ".html", ".json", ".toml", ".ini", ".db", ".png")
_SCRIPTS = (".py", ".r", ".do", ".m", ".jl", ".ipynb")
# ONS's archive for 2017 holds an archive for each month.
_DEEPEST = 3


class File(NamedTuple):
    """A file that may hold quotes.

    `name` is for messages. A file that the user did not name (`found`) may hold anything.
    """

    path: Path
    name: str
    found: bool


def list_files(paths: Sequence[Path]) -> list[File]:
    """Each file once, with those in folders in order of their names."""
    files: dict[Path, File] = {}
    for path in paths:
        inside = path.is_dir()
        members = visible_files(path, "the price quotes") if inside else [path]
        members = [member for member in members if not inside or _may_be_table(member.name)]
        if not members:
            raise InputError(f"{path} holds no tables. Name the folder that holds the quotes.")
        for member in members:
            files.setdefault(member.resolve(), File(member, str(member), inside))
    return list(files.values())


def naming_all(paths: Sequence[object]) -> str:
    """Name the first path and count the others, for a message."""
    return f"{paths[0]} and {len(paths) - 1:,} more" if len(paths) > 1 else str(paths[0])


def _may_be_table(name: str) -> bool:
    name = name.lower()
    return not name.startswith((".", "~$", "readme")) and not name.endswith(_DOCUMENTS + _SCRIPTS)


def unpack(file: File, depth: int = 0) -> Iterator[File]:
    """The file, or what is packed in it. A member is on disk only until the next is asked for."""
    try:
        with file.path.open("rb") as stream:
            signature = stream.read(2)
    except OSError:
        signature = b""  # the table's reader says what is wrong
    if depth < _DEEPEST and signature == b"\x1f\x8b":
        with gzip.open(file.path) as packed, _copied(packed, file.name) as path:  # type: ignore[arg-type]
            yield from unpack(file._replace(path=path), depth + 1)
    elif depth < _DEEPEST and signature == b"PK":
        yield from _members(file, depth)
    else:
        yield file


def _members(file: File, depth: int) -> Iterator[File]:
    """The tables in a zip archive, or the file itself if it is a workbook or no archive."""
    if not zipfile.is_zipfile(file.path):
        yield file
        return
    with naming(file.name), reading("a zip archive"):
        archive = zipfile.ZipFile(file.path)
    with archive:
        names = sorted(archive.namelist())
        if any(name.startswith(("xl/", "content.xml")) for name in names):
            yield file
            return
        for name in names:
            if name.endswith("/") or not _may_be_table(PurePosixPath(name).name):
                continue
            label = f"{file.name}/{name}"
            with naming(label), reading("part of a zip archive"):
                packed = archive.open(name)
            with packed, _copied(packed, label) as path:
                yield from unpack(File(path, label, True), depth + 1)


@contextmanager
def _copied(packed: IO[bytes], label: str) -> Iterator[Path]:
    """Unpack a stream into a temporary file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "member")
        with naming(label), reading("a packed file"), path.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked, 1 << 20)
        yield path


@contextmanager
def named(file: File | Path) -> Iterator[None]:
    """Put the file's name before an InputError, in place of any path that its reader put there."""
    path, name = file[:2] if isinstance(file, File) else (file, file)
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix(f'{path}: ')}") from None
