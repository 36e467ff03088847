"""A table of how often each US industry changes its prices."""

from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.industries import (
    DETAIL_CODE,
    code_text,
    industry_code,
    name_key,
    summary_industries,
)
from netvol.datasets.networks.shares import FREQUENCY, check_fractions
from netvol.errors import InputError, naming
from netvol.io.cells import Kind, as_name, kind
from netvol.io.share_table import ShareTable
from netvol.io.sheets import TITLE_ROWS, Sheet
from netvol.messages import quote

_FEWEST_INDUSTRIES = 10
# Such a table has a few columns: a code, a name, the frequency and perhaps its transformations.
_MOST_COLUMNS = 30


def _code(cell: object) -> str | None:
    """The summary or detail code of the private industry that a cell names, if any."""
    text = code_text(cell)
    is_detail = DETAIL_CODE.fullmatch(text) and summary_industries(text)
    return industry_code(cell) or (text if is_detail else None)


def find_frequencies(path: Path, sheet: Sheet) -> tuple[ShareTable, list[int]] | None:
    """The table, and its columns of numbers under a heading that says frequency."""
    for header, row in enumerate(sheet.rows[:TITLE_ROWS]):
        headings = [as_name(cell).lower() for cell in row[:_MOST_COLUMNS]]
        if not any("freq" in heading for heading in headings) or sum(map(bool, headings)) < 2:
            continue
        body = list(zip(*(line[:_MOST_COLUMNS] for line in sheet.rows[header + 1 :]), strict=True))
        columns = [
            j
            for j, cells in enumerate(body)
            if "freq" in headings[j]
            and sum(kind(cell) is Kind.NUMBER for cell in cells[:500]) >= _FEWEST_INDUSTRIES
        ]
        # A column that counts the rows also holds 22, 23 and 42, but far fewer codes.
        listed = [len(set(map(_code, cells[:500])) - {None}) for cells in body] if columns else []
        if listed and max(listed) >= _FEWEST_INDUSTRIES:
            return ShareTable(path, sheet, header, int(np.argmax(listed))), columns
    return None


def read_frequencies(path: Path, sheet: Sheet, codes: pd.Index) -> tuple[pd.Series, list[str]]:
    """Each sector's monthly frequency, or else its summary industry's, or else NaN; and notes."""
    found = find_frequencies(path, sheet)
    assert found is not None
    table, columns = found
    monthly = [j for j in columns if "month" in name_key(table.headings[j])]
    if len(columns := monthly or columns) > 1:
        both = " and ".join(quote(table.headings[j]) for j in columns[:2])
        raise InputError(f"{table.place}: {both} could each be the price frequency. Keep one.")
    rows = [i for i in table.records() if _code(sheet.rows[i][table.key])]
    listed = pd.Index([_code(sheet.rows[i][table.key]) for i in rows])
    if listed.has_duplicates:
        raise InputError(f"{table.place}: {listed[listed.duplicated()][0]} has two rows. Keep one.")
    given = pd.Series(table.fractions(rows, columns, np.nan)[:, 0], listed).dropna()
    heading = table.headings[columns[0]]
    with naming(table.place):
        check_fractions(given, FREQUENCY)
    note = f"Price frequencies are the column {quote(heading)} of {path.name}"
    words = "" if monthly else name_key(heading)
    months = 3 if "quarter" in words else 12 if "annual" in words or "year" in words else 1
    if months > 1:
        given = 1 - (1 - given) ** (1 / months)
    notes = [note + (", turned into monthly ones." if months > 1 else ", read as monthly.")]
    parents = {code: summary_industries(code)[0] for code in codes if code not in given}
    if borrowed := sum(parent in given for parent in parents.values()):
        notes.append(f"{borrowed} sectors take the price frequency of their summary industry.")
    return given.reindex([parents.get(code, code) for code in codes]).set_axis(codes), notes
