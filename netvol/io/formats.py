"""Telling a file's format from its first bytes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from netvol.errors import InputError
from netvol.io.table import check_size

Format = Literal["text", "workbook", "Stata", "Parquet", "MATLAB"]

_SAVE_AS_V7 = "Save it again with save('-v7', ...)"
_REFUSED = {
    b"MATLAB 7.3": f"it is a MATLAB 7.3 file. {_SAVE_AS_V7}.",
    b"# Created by Octave": f"it is in Octave's own format. {_SAVE_AS_V7}.",
    b"\x1f\x8b": "it is compressed. Unpack it first.",
    b"%PDF": "it is a PDF. Get the data as CSV or Excel.",
}
_SIGNATURES: dict[bytes, Format] = {
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"<stata_dta>": "Stata",
    b"PAR1\x15": "Parquet",
    b"MATLAB 5.0 MAT": "MATLAB",
}


def file_format(path: Path, *, any_size: bool = False) -> Format:
    """The format of a file that exists, can be opened, and is neither empty nor too large."""
    try:
        if path.is_dir():
            raise InputError("it is a folder. Name the file in it that holds the table.")
        if not path.is_file():
            problem = "it is not an ordinary file" if path.exists() else "there is no such file"
            raise InputError(f"{problem}. Check the path.")
        if not any_size:
            check_size(path.stat().st_size, "bytes")
        with path.open("rb") as file:
            head = file.read(256)
    except OSError as error:
        raise InputError(
            f"it cannot be opened ({error.strerror}). Check the path and its permissions."
        ) from None
    if not head:
        raise InputError("it is empty. Save or download it again.")
    for signature, problem in _REFUSED.items():
        if head.startswith(signature):
            raise InputError(problem)
    for signature, name in _SIGNATURES.items():
        if head.startswith(signature):
            return name
    # Before Stata 13 a file began with its version, its byte order and a 1.
    if 102 <= head[0] <= 115 and head[1:3] in (b"\x01\x01", b"\x02\x01"):
        return "Stata"
    if head.lstrip(b"\xef\xbb\xbf \r\n").lower().startswith((b"<!doctype", b"<html", b"<?xml")):
        raise InputError("it is a web page or XML, not a table. Get the data as CSV or Excel.")
    return "text"


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, for which they raise all kinds of errors."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(
            f"it cannot be read as {what} ({reason}). It may be cut short, damaged or "
            "protected by a password: save or download it again."
        ) from None
