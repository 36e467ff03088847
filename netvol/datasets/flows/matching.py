"""Which of a table's rows and columns are the same sector."""

import re
from itertools import product, takewhile

import numpy as np

from netvol.datasets.flows.lines import PRIMARY, Axis, Labels, role_of, sector_key
from netvol.datasets.flows.table import FlowTable
from netvol.messages import Doubt, listing, quote

# P1 is output in the national accounts, and the first product in many a typed table.
_SHORT_CODE = re.compile(r"[A-Za-z]\d")


def name_of(labels: Labels) -> str:
    """What a message calls a line."""
    return quote(next((label for label in labels if label and not label.isdigit()), max(labels)))


def match_sectors(table: FlowTable) -> tuple[dict[int, list[int]], list[str]]:
    """The rows of each column that is a sector, and a doubt if some were matched by position."""
    rows = _free(table.rows, "row", table.in_order)
    columns = _free(table.columns, "column", table.in_order)
    best: dict[int, list[int]] = {}
    most = 0.0
    layers = product((False, True), range(len(table.rows[0])), range(len(table.columns[0])))
    for loose, down, across in layers:
        of_rows = _by_key(table.rows, rows, "row", down, loose, table.in_order)
        of_columns = _by_key(table.columns, columns, "column", across, loose, table.in_order)
        common = of_rows.keys() & of_columns.keys()
        # A running number says less than any other label.
        numbers = sum(table.columns[of_columns[key][0]][across].isdigit() for key in common)
        if (score := len(common) - 0.3 * numbers - 0.5 * loose) > most:
            best, most = {j: of_rows[key] for key in common for j in of_columns[key]}, score
    best |= _despite_roles(table, best)
    guessed = _by_position(table, best, rows, columns) if table.in_order else {}
    pairs = [f"{name_of(table.rows[i])} is {name_of(table.columns[j])}" for j, i in guessed.items()]
    doubt = Doubt(
        "Some rows and columns have unlike labels, and were matched by position: "
        f"{listing(pairs, 4, '; ')}. If that is wrong, give each sector one code on both axes."
    )
    best |= {j: [i] for j, i in guessed.items()}
    return dict(sorted(best.items())), [doubt] if guessed else []


def _free(lines: list[Labels], axis: Axis, in_order: bool) -> list[int]:
    """The lines that may be sectors: those with no role, and a leading run of short codes."""
    short = takewhile(lambda labels: any(map(_SHORT_CODE.fullmatch, labels)), lines)
    leading = len(list(short)) if in_order else 0
    return [k for k, labels in enumerate(lines) if k < leading or not role_of(labels, axis)]


def _by_key(
    lines: list[Labels], free: list[int], axis: Axis, layer: int, loose: bool, in_order: bool
) -> dict[str, list[int]]:
    """Group the free lines by what one layer of their labels says."""
    found: dict[str, list[int]] = {}
    for count, k in enumerate(free):
        label = lines[k][layer]
        key = sector_key(label, loose)
        # A running number goes on past the sectors, into the lines of the accounts.
        is_past = in_order and label.isdigit() and k > free[0] + count and _counts(lines, layer)
        if key and not is_past and not (key in found and role_of(lines[k], axis)):
            found.setdefault(key, []).append(k)
    return found


def _counts(lines: list[Labels], layer: int) -> bool:
    """Whether a layer of labels only numbers the lines."""
    numbers = [int(labels[layer]) for labels in lines if labels[layer].isdigit()]
    return bool((np.diff(numbers) == 1).all())


def _has_value_added(table: FlowTable) -> np.ndarray:
    """Mark the columns that have value added, which no final use has."""
    roles = [role_of(labels, "row") for labels in table.rows]
    primary = [i for i, role in enumerate(roles) if role and role[0] in PRIMARY]
    return np.nan_to_num(table.values[primary]).any(axis=0)


def _despite_roles(table: FlowTable, matched: dict[int, list[int]]) -> dict[int, list[int]]:
    """Find the sectors that are named like a line of the accounts, as Government or Production.

    Such a one has value added and a row of its name, which has no role or stands among the sectors.
    """
    taken = {i for own in matched.values() for i in own}
    among = range(max(taken, default=0) if table.in_order else 0)
    row_of: dict[str, int] = {}
    for i, labels in enumerate(table.rows):
        role = role_of(labels, "row")
        if i not in taken and (not role or (i in among and role[0] != "total")):
            row_of |= {label: i for label in labels if label and not label.isdigit()}
    return {
        j: [row_of[label]]
        for j in np.flatnonzero(_has_value_added(table)).tolist()
        for label in table.columns[j]
        if j not in matched
        and label in row_of
        and (j < max(matched, default=0) or row_of[label] not in among)
    }


def _by_position(
    table: FlowTable, matched: dict[int, list[int]], rows: list[int], columns: list[int]
) -> dict[int, int]:
    """Pair the unmatched lines that follow the same sector on both axes, if they are as many."""
    taken = {i for own in matched.values() for i in own}
    spare_rows = {i for i in rows if i not in taken and not role_of(table.rows[i], "row")}
    has_value_added = _has_value_added(table)
    spare_columns = {j for j in columns if j not in matched and has_value_added[j]}
    guessed: dict[int, int] = {}
    anchors = [(-1, -1), *((j, own[0]) for j, own in sorted(matched.items()))]
    for j, i in anchors:
        across = list(takewhile(spare_columns.__contains__, range(j + 1, len(table.columns))))
        down = list(takewhile(spare_rows.__contains__, range(i + 1, len(table.rows))))
        if len(across) == len(down):
            guessed |= zip(across, down, strict=True)
    return guessed
