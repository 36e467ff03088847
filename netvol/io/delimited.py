"""Text as rows of cells: finding the delimiter, and splitting on it."""

import csv
import io
import re
from collections import Counter
from itertools import chain, islice

from netvol.errors import InputError
from netvol.io.cells import Kind, kind
from netvol.io.period_columns import names_period
from netvol.io.periods import is_calendar_number
from netvol.io.table import check_rows, check_size

SPACES = " "
# In order of preference: commas and spaces also occur inside cells, the others hardly ever.
_DELIMITERS = ("\t", ";", "|", ",", SPACES, "")
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|([^ \t\r\n]+)')
_DIGITS_AND_COMMA = re.compile(r"[-+\u2212]?[\d.]+,\d+(?:[eE][-+]?\d+)?")
_DATA = (Kind.NUMBER, Kind.PERIOD)
_END = "\x00"


def split_text(text: str, decimal: str | None = None) -> tuple[list[list[str]], str]:
    """Rows as long as they are in the file, and the delimiter ("" for a single column)."""
    check_rows(max(text.count("\n"), text.count("\r")))
    if declared := _SEP_LINE.match(text):
        # The line stays, blank, so that rows keep their numbers.
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _find_delimiter(text, decimal)
    if delimiter == SPACES:
        return _split_on_spaces(text), delimiter
    if delimiter:
        check_size(text.count(delimiter), "cells")
    lines = chain(io.StringIO(text, newline=""), [_END])
    reader = csv.reader(
        lines, delimiter=delimiter or "\x1f", skipinitialspace=f'{delimiter} "' in text
    )
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(
            f"row {len(rows) + 1} has a very long cell. Look there for an unclosed quotation mark."
        ) from None
    if rows.pop() != [_END]:
        raise InputError(
            f"a quotation mark in row {len(rows) + 1} is never closed. "
            "Close it, or get the file again if it was cut short."
        )
    return rows, delimiter


def _find_delimiter(text: str, decimal: str | None) -> str:
    """The most preferred delimiter that splits over half as many lines well as the best does."""
    lines = [line.strip(" ") for line in text[:2_000_000].splitlines() if line.strip()]
    # So begin netvol's own tables, whose names may hold other delimiters: "Milk | 2 | litres".
    if re.match(r"code,|series,parameter,|sector,(moment|periods),", text):
        return ","
    sample = [line[:300] for line in lines[:: len(lines) // 30 + 1]]
    scores = {d: sum(_splits_well(line, d) for line in sample) for d in _DELIMITERS}
    best = max(scores.values())
    if not best:
        return max(_DELIMITERS[:4], key=lambda d: sum(line.count(d) for line in sample))
    delimiter = next(d for d in _DELIMITERS if scores[d] > best / 2)
    if delimiter == "," and scores[""] >= scores[","] and _is_one_column(lines, decimal):
        return ""
    return delimiter


def _splits_well(line: str, delimiter: str) -> bool:
    """Whether the delimiter sets free a number or a period, and leaves none stuck together."""
    if not delimiter:
        return kind(line.strip('"')) in _DATA
    cells = line.split() if delimiter == SPACES else next(csv.reader([line], delimiter=delimiter))
    if len(cells) < 2:
        return False
    kinds = [kind(cell.strip(' "')) for cell in [*cells[:6], *cells[6:][-2:]]]
    if delimiter == "," and kinds[0] is Kind.TEXT:
        words = cells[0].split()
        if len(words) > 1 and all(kind(word) in _DATA for word in words):
            return False
    return any(found in _DATA for found in kinds)


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as 1,5 each hold one number, rather than two."""
    first = next((i for i, line in enumerate(lines) if _DIGITS_AND_COMMA.fullmatch(line)), None)
    if first is None:
        return not any("," in line and line[0].isdigit() for line in lines)
    above = [line for line in lines[:first] if kind(line) is Kind.TEXT]
    if above:
        return len(next(csv.reader([above[-1][:10_000]]))) == 1
    if decimal is None:
        raise InputError(
            f"{lines[first]!r} could be one number or two. Add a header row, or give "
            "--decimal , for one column or --decimal . for two."
        )
    return decimal == ","


def _split_on_spaces(text: str) -> list[list[str]]:
    """Split lines at runs of spaces, keeping each title or comment as a single cell."""
    lines = list(io.StringIO(text, newline=""))
    # A period such as "Q2 2006" is one cell, unless a header gives the year a column of its own.
    join_periods = not re.search(r"(?im)^\W*year\s+(q|m)", text[:5000])
    rows, cells = [], 0
    for line in lines:
        row = [a or b for a, b in _WORD.findall(line)] if '"' in line else _words(line)
        if join_periods and len(row) > 1 and kind(" ".join(row[:2])) is Kind.PERIOD:
            row[:2] = [" ".join(row[:2])]
        rows.append(row)
        check_size(cells := cells + len(row), "cells")

    def is_prose(row: list[str]) -> bool:
        return 2 * sum(kind(cell) is Kind.TEXT for cell in row[:8]) > len(row[:8])

    records = islice((i for i, row in enumerate(rows) if row and not is_prose(row)), 50)
    starts = list(records)
    if not starts:
        return rows
    width = Counter(len(rows[i]) for i in starts).most_common(1)[0][0]
    header = next((i for i in reversed(range(starts[0])) if rows[i]), None)
    headings = rows[header] if header is not None else None

    def is_title(i: int) -> bool:
        """Whether a line stands over the header, which a further table repeats."""
        return i > starts[0] and rows[i + 1 : i + 2] == [headings]

    for i, row in enumerate(rows):
        commented = row[:1] in (["#"], ["%"])
        if i == header and commented and len(row) == width + 1:
            rows[i] = row[1:]
        elif commented or (row and (len(row) != width or is_title(i)) and is_prose(row)):
            names = re.split(r"\s{2,}|\t", lines[i].strip())
            if i == header and len(names) == width:
                rows[i] = names
            elif commented or row != headings or len(row) != width - 1:
                rows[i] = [lines[i].strip()]
            elif is_calendar_number(rows[starts[0]][0]) and not names_period(row[0]):
                rows[i] = ["", *row]
    return rows


def _words(line: str) -> list[str]:
    # A no-break space groups thousands, so it does not end a cell.
    return line.split() if line.isascii() else re.findall(r"[^ \t\r\n]+", line)
