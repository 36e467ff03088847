"""Bytes as text."""

import codecs
import re

from netvol.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# Western words have an accent here and there. Other scripts, read as cp1252, have runs of them.
_OTHER_SCRIPT = re.compile(rb"(?!\x85)[\x80-\xff]{4}")
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])(?:[\xc2-\xc5]|\xe2[\x80-\x88])[\x80-\xbf]")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be assumed."""
    notes = []
    declared = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = declared or encoding or _unmarked_utf16(data[:2000])
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{encoding!r} is not an encoding. Give --encoding a name such as utf-8 or cp1252."
        ) from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"it is cut short or is not {encoding} text ({error}). "
                "Save it again as UTF-8, or name its encoding with --encoding."
            ) from None
        if _UTF8_LETTER.search(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"it looks like UTF-8, except in row {line}. Type that row again, "
                "or name the encoding with --encoding."
            ) from None
        text = _legacy_text(data)
        notes.append("Read the text as cp1252; if names look wrong, give --encoding.")
    _refuse_binary(text)
    return text.lstrip("\ufeff").rstrip("\x1a"), notes


def _unmarked_utf16(head: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark, by the zeros in every other byte."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(text: str) -> None:
    control = _CONTROL.search(text, 0, 100_000)
    if (at := control.start() if control else text.find("\x00")) >= 0:
        row = text.count("\n", 0, at) + 1
        raise InputError(
            f"it is a binary or damaged file: row {row} has the control character {text[at]!r}. "
            "Save the data as CSV, Excel, Stata, Parquet or .mat."
        )


def _legacy_text(data: bytes) -> str:
    """Decode as cp1252, or refuse the file where that is implausible.

    A detector only supplies a hint, since on a few names among numbers it guesses wildly.
    """
    text = data.decode("cp1252", errors="replace")
    _refuse_binary(text)
    if "\ufffd" not in text and not _OTHER_SCRIPT.search(data):
        return text
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:100_000]).best()
    hint = f" (perhaps {guess.encoding})" if guess else ""
    raise InputError(
        f"its text is neither UTF-8 nor cp1252. Name its encoding with --encoding{hint}, "
        "or save it as UTF-8."
    )
