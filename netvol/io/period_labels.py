"""The ways in which one period is written: 2006Q2, Apr 2006, 4/1/2006 and so on."""

import datetime
import re
from typing import Any, NamedTuple
from unicodedata import normalize

import pandas as pd

from netvol.io.flags import split_flag


class Label(NamedTuple):
    """A period as written, before the rest of its column has settled what is open.

    `form` is "year", "quarter", "month", "date", "year:part" (`part` is a quarter or a month) or
    "slashed" or "dotted" (`part` and `day` are in the file's order). A year may have two digits.
    """

    form: str
    year: int
    part: int = 1
    day: int = 1


_MONTH_NAMES = (
    "jan january januar janv janvier ene enero",
    "feb february februar févr février febrero",
    "mar march mär märz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
MONTHS = {name: i for i, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
ROMAN_QUARTERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_PIECES = {
    "year": r"(?P<year>[12]\d{3})",
    "short_year": r"(?P<year>[12]\d{3}|\d\d)",
    "quarter": r"(?P<part>[1-4])",
    "month": r"(?P<part>0?[1-9]|1[0-2])",
    "name": rf"(?P<part>{'|'.join(MONTHS)})\.?",
    "day": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "gap": r"[-:/._, ]{0,3}",
    "time": r"(?:[t ]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d*)?)?",
}
_FORMS = [
    (form, re.compile(pattern.format(**_PIECES)))
    for form, pattern in [
        ("date", r"{year}[-/.] ?{month}[-/.] ?{day}\.?{time}"),
        ("quarter", r"{year}{gap}(?:q|t|qtr|quarter) ?0?{quarter}(?: \[\w+\])?"),
        ("quarter", r"(?:q|qtr ?|quarter ){quarter}[-:/._, ']{{0,3}}{short_year}"),
        ("quarter", r"{quarter}q{gap}{short_year}"),
        ("quarter", r"{quarter}(?:st|nd|rd|th|\.) (?:quarter|qtr|quartal){gap}{year}"),
        ("quarter", r"t{quarter}[- ]{year}"),
        ("quarter", r"{year}[-:. ]{{1,2}}(?P<part>iv|i{{1,3}})"),
        ("month", r"{year}{gap}m{month}(?: \[\w+\])?"),
        ("month", r"{year}[-/](?P<part>0[1-9]|1[0-2])"),
        ("month", r"{month}[-/]{year}"),
        ("year:part", r"{year}[-:/]{month}"),
        ("slashed", r"(?P<part>\d\d?)[-/]{day}[-/]{short_year}{time}"),
        ("dotted", r"(?P<part>\d\d?)\. ?{day}\. ?{short_year}{time}"),
        ("month", r"{name}{gap}{short_year}"),
        ("month", r"{year}{gap}{name}"),
        ("date", r"{day}{gap}{name}{gap}{short_year}{time}"),
        ("date", r"(?:[a-z]+day, )?{name}{gap}{day}[-/, ]+{short_year}{time}"),
        ("date", r"{year}{gap}{name}{gap}{day}"),
        ("year", r"{year}(?:a1?|y| \[yr\d+\]| annual)"),
        ("year", r"annual {year}"),
    ]
]


# Headings of the parts of a year, with the unit and the number of each.
_PARTS = {
    **{name: ("M", i) for name, i in MONTHS.items()},
    **{f"m{i:0{width}}": ("M", i) for i in range(1, 13) for width in (1, 2)},
    **{name: ("Q", i) for name, i in ROMAN_QUARTERS.items()},
    **{
        form.format(i): ("Q", i)
        for i in range(1, 5)
        for form in ("q{}", "q0{}", "{}q", "t{}", "qtr{}", "qtr {}", "quarter {}")
    },
}


def parse_part(cell: Any) -> tuple[str, int] | None:
    """The unit ("Q" or "M") and number of a heading such as Q2, II or Feb, or None."""
    if not isinstance(cell, str):
        return None
    text = cell.strip().lower().rstrip(".")
    return _PARTS.get(text) or _PARTS.get(re.sub(r"\.? ?(\(?[pr]\)?|\*)$", "", text))


def parse_label(cell: Any) -> Label | None:
    """The period in a cell, or None. A bare number is none: only its column can tell."""
    if isinstance(cell, pd.Period):
        cell = str(cell) if cell.freqstr[0] in "QM" else cell.start_time
    if isinstance(cell, datetime.date):
        return None if cell is pd.NaT else Label("date", cell.year, cell.month, cell.day)
    if not isinstance(cell, str) or len(cell) > 50:
        return None
    text = " ".join(normalize("NFKC", cell).replace("\u2013", "-").split()).lstrip("'")
    text = split_flag(text)[0].lower()
    for form, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            found = match.groupdict()
            part = found.get("part", "1")
            number = MONTHS.get(part) or ROMAN_QUARTERS.get(part) or int(part)
            return Label(form, int(found["year"]), number, int(found.get("day", 1)))
    return None
