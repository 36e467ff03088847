"""A symmetric table that is laid out as a matrix, under any titles and rows of headings."""

import re
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netvol.datasets.flows.lines import Axis, Labels, role_of, sector_key, split_label, words
from netvol.datasets.flows.table import About, Candidate, FlowTable, flows_in, read_amounts
from netvol.datasets.years import year_in
from netvol.errors import InputError
from netvol.io.cells import Kind, address, as_name, is_blank, kind, usual_kind
from netvol.io.sheets import TITLE_ROWS, Sheet
from netvol.messages import Doubt, quote

_LABEL_COLUMNS, _HEADING_ROWS, _MOST_ROWS = 8, 3, 5000
_COUNTRY = re.compile(r"(geopolitical entity|geo|country|reference area)\b.*")
_KIND = re.compile(r"(product|industry|commodity) (?:by|x) \1")


class _Corner(NamedTuple):
    """A row and a column of labels, and the first row and column of values."""

    header: int
    key: int
    top: int
    left: int


def find_table(path: Path, sheet: Sheet) -> Candidate | None:
    """The sheet's table, if its rows and columns list the same sectors."""
    order = list(range(len(sheet.rows[0]) if sheet.rows else 0))
    corner = _matched_corner(sheet.rows) or _unmatched_corner(sheet.rows)
    if corner is None and len(sheet.rows) < _MOST_ROWS:
        # The labels may stand to the right of the amounts.
        cells = np.array(sheet.rows, object)
        order.sort(key=lambda j: usual_kind(cells[:, j]) is not Kind.TEXT)
        sheet = replace(sheet, rows=[[row[j] for j in order] for row in sheet.rows])
        corner = _matched_corner(sheet.rows)
    if corner is None:
        return None
    above = [[text for cell in row if (text := as_name(cell))] for row in sheet.rows[: corner.top]]
    titles = [row for row in above[: corner.header] if 0 < len(row) <= _HEADING_ROWS]
    texts = [text for row in titles for text in row]
    # "Imports" above some columns says nothing of the table, so only text at the left counts.
    at_left = [row for row in sheet.rows[: corner.header] if any(map(as_name, row[: corner.left]))]
    captions = [as_name(cell) for row in at_left for cell in row[:_HEADING_ROWS]]
    corner_texts = [as_name(cell) for cell in sheet.rows[corner.header][: corner.left]]
    said = words(" ".join([*texts, sheet.name]))
    about = About(
        next((row[-1] for row in titles if row[1:] and _COUNTRY.fullmatch(words(row[0]))), ""),
        year_in([*texts, sheet.name]) or year_in([*corner_texts, path.stem]) or 0,
        flows_in([*reversed(captions), sheet.name, *re.findall("[A-Za-z]+", path.stem)[-1:]]),
        found[0] if (found := _KIND.search(said)) else "",
        sheet.name,
    )
    block = [cell for row in sheet.rows[corner.top :] for cell in row[corner.left :]]
    size = sum(not isinstance(cell, str) or cell.strip()[:1].isdigit() for cell in block)

    def load() -> FlowTable:
        if "purchaser" in said and "basic" not in said and "producer" not in said:
            raise InputError(
                "it is at purchasers' prices, where trade and transport margins count as part of "
                "the goods. Get the symmetric table at basic or producers' prices."
            )
        return _lay_out(sheet, corner, order)

    return Candidate(about, size, load) if size else None


def _keys(cells: list[Any], loose: bool) -> list[str]:
    return [sector_key(split_label(as_name(cell))[0], loose) for cell in cells]


def _labels_among(keys: list[str]) -> list[str]:
    """Blank the keys that recur too often to be a sector's."""
    counts = Counter(keys)
    return [key if counts[key] <= 2 else "" for key in keys]


def _matched_corner(rows: list[list[Any]]) -> _Corner | None:
    """Find the row and the column that have most labels in common."""
    best, most = None, 1
    width = min(len(rows[0]), _LABEL_COLUMNS) if rows else 0
    for loose in (False, True):
        downs = [_keys([row[j] for row in rows], loose) for j in range(width)]
        acrosses = [_labels_among(_keys(row, loose)) for row in rows[:TITLE_ROWS]]
        for (i, across), (j, down) in product(enumerate(acrosses), enumerate(downs)):
            common = set(across[j + 1 :]) & set(down[i + 1 :]) - {""}
            # Amounts recur too, but no amount stands where the two lines of labels cross.
            if len(common) > most and kind(rows[i][j]) is not Kind.NUMBER:
                top = next(k for k in range(i + 1, len(down)) if down[k] in common)
                left = next(k for k in range(j + 1, len(across)) if across[k] in common)
                if any(_is_amount(row[left]) or is_blank(row[left]) for row in rows[top:][:2]):
                    best, most = _Corner(i, j, top, left), len(common)
    return best and _widened(rows, best)


def _is_amount(cell: Any) -> bool:
    return not is_blank(cell) and not np.isinf(read_amounts([cell], "")[0])


def _widened(rows: list[list[Any]], corner: _Corner) -> _Corner:
    """Take in the lines before the first match: totals, or a sector that is spelt in two ways."""
    header, key, top, left = corner

    def has_role(cells: list[Any], axis: Axis) -> bool:
        return role_of(_labels(cells), axis) is not None

    while top - 1 > header and left - 1 > key and _is_amount(rows[top - 1][left - 1]):
        if is_blank(rows[top - 1][key]) or is_blank(rows[header][left - 1]):
            break
        top, left = top - 1, left - 1
    for i in range(header + 1, top):
        if has_role(rows[i][: key + 1], "row") and _is_amount(rows[i][left]):
            top = min(top, i)
    for j in range(key + 1, left):
        if has_role([rows[header][j]], "column") and _is_amount(rows[corner.top][j]):
            left = min(left, j)
    return _Corner(header, key, top, left)


def _unmatched_corner(rows: list[list[Any]]) -> _Corner | None:
    """Find a table whose axes are worded differently, by its column of household consumption."""
    for i, row in enumerate(rows[: min(TITLE_ROWS, len(rows) - 1)]):
        roles = [role_of(_labels([cell]), "column") for cell in row]
        if at := [j for j, role in enumerate(roles) if role and role[0] == "households"]:
            texts = [j for j, cell in enumerate(rows[i + 1][: at[0]]) if kind(cell) is Kind.TEXT]
            if texts and at[0] - texts[-1] > 2 and _is_amount(rows[i + 1][texts[-1] + 1]):
                return _Corner(i, texts[0], i + 1, texts[-1] + 1)
    return None


def _labels(cells: list[Any]) -> Labels:
    return tuple(part for cell in cells for part in split_label(as_name(cell)))


def _lay_out(sheet: Sheet, corner: _Corner, order: list[int]) -> FlowTable:
    """Read the table. `order` has the place in the file of each of the sheet's columns."""
    cells, (header, _, top, left) = sheet.rows, corner
    # The lowest headings come first, since those above them may span several columns.
    headings = [
        row
        for row in reversed(cells[max(header - _HEADING_ROWS, 0) : top])
        if not all(map(is_blank, row[left + 1 :]))
    ]
    columns = [j for j in range(left, len(cells[0])) if any(not is_blank(h[j]) for h in headings)]
    rows, notes = list[int](), list[str]()
    for i in range(top, len(cells)):
        if cells[i][left:] == cells[header][left:]:
            notes.append(Doubt(f"Another table starts in row {i + 1}. Only the first is read."))
            break
        if not all(map(is_blank, cells[i][:left])) and not all(map(is_blank, cells[i][left:])):
            rows.append(i)
    if sheet.widths:
        _refuse_ragged(sheet, rows, columns[-1] + 1)
    values = read_amounts([cells[i][j] for i in rows for j in columns], sheet.delimiter)

    def cite(i: int, j: int) -> str:
        return f"{quote(cells[rows[i]][columns[j]])} (cell {address(rows[i], order[columns[j]])})"

    return FlowTable(
        [_labels(cells[i][:left]) for i in rows],
        [_labels([row[j] for row in headings]) for j in columns],
        values.reshape(len(rows), len(columns)),
        cite,
        in_order=True,
        notes=notes,
    )


def _refuse_ragged(sheet: Sheet, rows: list[int], width: int) -> None:
    """Refuse a row with a cell too many, or a sector's with one too few.

    The rows of value added may end before the final uses, where they have no entries.
    """
    for i in rows:
        row = sheet.rows[i]
        is_short = sheet.widths[i] < width and any(sheet.widths[k] >= width for k in rows if k > i)
        is_short = is_short and role_of(_labels(row[:_HEADING_ROWS]), "row") is None
        if is_short or any(kind(cell) is Kind.NUMBER for cell in row[width:]):
            raise InputError(
                f"row {i + 1} has {sheet.widths[i]} cells where the headings have {width}. Look "
                "for a stray or lost delimiter."
            )
