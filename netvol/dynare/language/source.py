"""Text that remembers where it came from, through includes and macro loops."""

import bisect
import functools
import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from netvol.errors import InputError, LocatedError
from netvol.io.encodings import decode
from netvol.messages import Doubt

MOST_CHARACTERS = 20_000_000


class Place(NamedTuple):
    """A line and column of a file."""

    file: Path
    line: int
    column: int = 1
    trail: tuple[str, ...] = ()  # the loops and includes that led here, innermost first

    def __str__(self) -> str:
        trail = f" ({'; '.join(self.trail)})" if self.trail else ""
        return f"{self.file}, line {self.line}, column {self.column}{trail}"

    @property
    def brief(self) -> str:
        return f"{self.file.name}, line {self.line}"

    def fault(self, message: str) -> LocatedError:
        return LocatedError(f"{self}: {message}")

    def after(self, text: str) -> "Place":
        """Find where text that starts here ends."""
        lines = text.count("\n")
        column = len(text) - text.rfind("\n") if lines else self.column + len(text)
        return Place(self.file, self.line + lines, column, self.trail)


def read_text(path: Path) -> str:
    """Read a file's text, in any encoding and with any line ends.

    Only comments and labels hold letters beyond ASCII, so any code page will do for them.
    """
    try:
        if path.stat().st_size > MOST_CHARACTERS:
            raise LocatedError(f"{path}: it is over the limit of {MOST_CHARACTERS:,} bytes.")
        data = path.read_bytes()
    except OSError as error:
        raise LocatedError(f"{path}: it cannot be read ({error.strerror}).") from None
    try:
        text = decode(data)[0]
    except InputError:
        text = data.removeprefix(b"\xef\xbb\xbf").decode("latin-1").rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\x00")) >= 0:
        raise _whole(path, text).fault("this is binary data, not text. Save it as UTF-8.", at)
    return text


class Origins:
    """Pieces of text laid end to end. One that a macro wrote has a single place throughout."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.marks: list[tuple[Place, tuple[str, ...], bool]] = []  # place, trail, is it literal

    @functools.cached_property
    def _starts(self) -> list[int]:
        return [0, *itertools.accumulate(map(len, self.pieces))][:-1]

    def place(self, offset: int) -> Place:
        k = bisect.bisect_right(self._starts, offset) - 1
        place, trail, literal = self.marks[k]
        before = self.pieces[k][: offset - self._starts[k]] if literal else ""
        return place._replace(trail=trail).after(before)

    def span(self) -> "Span":
        return Span("".join(self.pieces), 0, self)


class Span(NamedTuple):
    """Part of the text. Comments within it may have been blanked, but nothing has moved."""

    text: str
    start: int
    origins: Origins

    def place(self, at: int = 0) -> Place:
        return self.origins.place(self.start + at)

    def fault(self, message: str, at: int = 0) -> LocatedError:
        return self.place(at).fault(message)

    def note(self, message: str) -> str:
        """Make a note that begins with this file and line."""
        return f"{self.place().brief}: {message}"

    def doubt(self, message: str) -> str:
        """Make a note on this line that is also a warning."""
        return Doubt(self.note(message))

    def part(self, first: int, stop: int | None = None) -> "Span":
        """Cut out a part, without the white space around it."""
        text = self.text[first:stop]
        trimmed = text.lstrip()
        return Span(trimmed.rstrip(), self.start + first + len(text) - len(trimmed), self.origins)


def _whole(path: Path, text: str) -> Span:
    origins = Origins()
    origins.pieces.append(text)
    origins.marks.append((Place(path, 1), (), True))
    return origins.span()


def read_span(path: Path) -> Span:
    return _whole(path, read_text(path))


def lines_of(spans: Iterable[Span], most: int = 12) -> str:
    """Name the lines of these spans, as in "a.mod, lines 3-5, 9"."""
    files: dict[str, set[int]] = {}
    for place in (span.place() for span in spans):
        files.setdefault(place.file.name, set()).add(place.line)
    parts = []
    for name, lines in files.items():
        firsts = sorted(line for line in lines if line - 1 not in lines)
        lasts = sorted(line for line in lines if line + 1 not in lines)
        runs = [f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True)]
        shown = ", ".join(runs if len(runs) <= most else [*runs[: most - 1], "...", runs[-1]])
        parts.append(f"{name}, line{'s' * (len(lines) > 1)} {shown}")
    return "; ".join(parts)


def find_file(folder: Path, name: str) -> Path | None:
    """Find a file in a folder, or return None.

    A name written on Windows may have backslashes, and the wrong case.
    """
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
        alike = [p for p in path.parent.iterdir() if p.name.lower() == path.name.lower()]
        return alike[0] if len(alike) == 1 and alike[0].is_file() else None
    except (OSError, ValueError):
        return None
