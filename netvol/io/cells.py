"""A single raw cell: its address in a spreadsheet, its kind, and its number or name."""

import math
import re
import unicodedata
from collections import Counter
from enum import Enum, auto
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from netvol.io.escaping import unguard
from netvol.io.flags import split_flag
from netvol.io.period_labels import parse_label


def address(row: int, column: int) -> str:
    """A cell's name in a spreadsheet, from positions that count from zero."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """The number of a spreadsheet's column: 1 for A, and 27 for AA."""
    return sum(26**k * (ord(letter) - 64) for k, letter in enumerate(reversed(letters.upper())))


class Kind(Enum):
    """What a cell holds. BLANK is an empty cell, and MISSING a mark such as NA."""

    BLANK = auto()
    MISSING = auto()
    NUMBER = auto()
    PERIOD = auto()
    TEXT = auto()


_MISSING = re.compile(
    r"[.\u2026]*|[-\u2013\u2014]+|:|[-+]?nan|nat|\(?#?n[./]? ?[ad]\.?\)?|<na>|#n/a n/a|#nv"
    r"|null|none|missing|\\n"
)
_INFINITE = re.compile(r"[-+]?(inf|infinity|\u221e)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
# In a name they would act on a terminal, and netCDF cannot store all of them.
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ") | _INVISIBLE
_FULL_WIDTH = {ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789+-.,%()"}
_PLAIN = str.maketrans("\u2212\u2013\u2019\u00a0\u202f\u2009", "--'   ") | _INVISIBLE | _FULL_WIDTH
_NEGATIVE = re.compile(r"([$€£¥]?) ?\((?!0\d)([^-+()]*\d[^-+()]*)\)(%?)|([^-+()]*\d%?) ?-")
_UNIT = re.compile(r"([-+]?)([$€£¥]) ?(.+)|(.+?) ?([%$€£¥])")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}' ])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_FLOAT = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def plain(text: str) -> str:
    """Text without typographic minus signs and spaces, full-width digits and invisible marks."""
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def split_unit(text: str) -> tuple[str, str]:
    """A number's digits, and its percent or currency sign."""
    match = _UNIT.fullmatch(text) if len(text) < 50 else None
    if not match:
        return text, ""
    return (match[1] + match[3], match[2]) if match[2] else (match[4], match[5])


def signed(text: str) -> str:
    """`plain` text with the minus in front, where accountants write (1.5) or 1.5-."""
    match = _NEGATIVE.fullmatch(text) if text[-1:] in ")-%" and len(text) < 50 else None
    return "-" + "".join(filter(None, match.groups())) if match else text


def undecorated(text: str) -> str:
    """`plain` text without a flag after it, and with any minus in front."""
    # A lone (1) or 2001- is more often a footnote's number or an open span.
    return text if re.fullmatch(r"\(\d\d?\)|[12]\d{3}-", text) else signed(split_flag(text)[0])


def read_number(text: str, decimal: str) -> float | None:
    """The value of `plain` text under one decimal mark, or None if it is not written so."""
    if _NUMBER[decimal].fullmatch(text):
        return float(text.translate(_TO_FLOAT[decimal]))
    return None


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not (cell[-1:].isalnum() or plain(cell))


def kind(cell: Any) -> Kind:
    if isinstance(cell, str):
        text = plain(cell)
        text = (text if text[-1:].isdigit() else undecorated(text)).lower()
        if _MISSING.fullmatch(text):
            return Kind.MISSING if text else Kind.BLANK
        digits = split_unit(text)[0]
        if any(pattern.fullmatch(digits) for pattern in (*_NUMBER.values(), _INFINITE)):
            return Kind.NUMBER
    elif cell is None or cell is pd.NA or cell is pd.NaT:
        return Kind.MISSING
    elif isinstance(cell, np.datetime64):
        return Kind.MISSING if np.isnat(cell) else Kind.PERIOD
    elif hasattr(cell, "__float__") and not isinstance(cell, _NOT_NUMBERS):
        return Kind.MISSING if cell != cell else Kind.NUMBER
    return Kind.PERIOD if parse_label(cell) else Kind.TEXT


_NOT_NUMBERS = (bool, np.bool_, np.ndarray, np.complexfloating, np.timedelta64)


def usual_kind(cells: np.ndarray) -> Kind:
    """The commonest kind in an even sample of a column, leaving aside what is missing."""
    if cells.dtype.kind in "fiu":
        return Kind.NUMBER
    counts: Counter[Kind] = Counter()
    for size in (9, 300):
        kinds = map(kind, cells[:: len(cells) // size + 1])
        if counts := Counter(k for k in kinds if k not in (Kind.BLANK, Kind.MISSING)):
            break
    order = (Kind.PERIOD, Kind.NUMBER, Kind.TEXT)
    return max(order, key=counts.__getitem__) if counts else Kind.MISSING


def rough_value(cell: Any) -> float:
    """A cell's value with either decimal mark, or NaN. For judging a layout, not for data."""
    if isinstance(cell, str):
        try:
            value = float(split_flag(plain(cell))[0].replace(",", "."))
        except ValueError:
            return math.nan
    else:
        value = float(cell) if kind(cell) is Kind.NUMBER else math.nan
    return value if abs(value) < 1e15 else math.nan


def as_name(cell: Any) -> str:
    """A cell as the name of a series. Workbooks hold the code 211 as the float 211.0."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", " ".join(unguard(cell.translate(_CONTROLS)).split()))
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    return "" if kind(cell) is Kind.MISSING else str(cell)
