"""A table's sectors with their flows, primary inputs and final uses, whatever its layout."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.datasets.flows.lines import PRIMARY, Axis, Labels, is_imported, role_of, sector_key
from netvol.datasets.flows.matching import match_sectors, name_of
from netvol.datasets.flows.nesting import counted_twice
from netvol.datasets.flows.table import DOMESTIC, TOTAL, FlowTable
from netvol.errors import InputError
from netvol.messages import Doubt, listing

_CODE = re.compile(r"\S{1,20}")


@dataclass(frozen=True)
class Accounts:
    """Money by sector code. `flows` has suppliers in rows and buyers in columns.

    `rows` and `columns` have a column for each role that the table fills, such as "labor" or
    "households", with NaN for a missing value. `headings` says what the table calls each of them.
    `scope` is TOTAL or DOMESTIC if the rows' prefixes show which flows these are.
    """

    names: pd.Series
    flows: pd.DataFrame
    rows: pd.DataFrame
    columns: pd.DataFrame
    headings: dict[str, str]
    scope: str
    notes: list[str]


def read_accounts(table: FlowTable, domestic: bool) -> Accounts:
    """Find the sectors and the lines of the accounts. `domestic` sets imported products apart."""
    notes = list(table.notes)
    if _count_primary(table.columns) > _count_primary(table.rows):
        table = table.transposed()
        notes.append("The table has buyers in rows, since its value added is in a column.")
    matched, more = match_sectors(table)
    matched, notes = _without_copies(table, matched), notes + more
    if len(matched) < 2:
        raise InputError(
            "its rows and columns do not list the same sectors. A symmetric input-output table "
            "has each sector's code or name once down the side and once across the top."
        )
    taken = {i for own in matched.values() for i in own}
    rows = _roles(table.rows, "row", taken, notes)
    columns = _roles(table.columns, "column", set(matched), notes)
    buyers, values = list(matched), table.values
    _refuse_text(table, [*taken, *(i for at in rows.values() for i in at)], buyers)
    _refuse_text(table, list(taken), [j for at in columns.values() for j in at])

    imported = [i for i in taken if is_imported(table.rows[i])]
    apart = set(imported if domestic else ())
    sales = np.array(
        [np.nansum(values[[i for i in own if i not in apart]], axis=0) for own in matched.values()]
    )
    codes, names = _codes_and_names(table, matched)
    primary = pd.DataFrame({role: _sum(values[at][:, buyers]) for role, at in rows.items()}, codes)
    if apart:
        primary["imports"] = np.nansum(values[imported][:, buyers], axis=0)
    final = pd.DataFrame({role: sales[:, at[0]] for role, at in columns.items()}, codes)
    flows = pd.DataFrame(sales[:, buyers], codes, codes)

    totals, summed = _published_totals(primary), buyers
    spent = values[np.ix_(rows.get("total", []), columns.get("households", []))]
    if totals is not None and (spent > 0).any():
        # Imputed rents are a part of real estate that only households buy.
        totals, summed = np.append(totals, spent), buyers + columns["households"]
    twice = counted_twice(sales[:, summed], totals)
    if twice.any():
        notes.append(f"Left out, as sums or parts of other sectors: {listing(codes[twice])}.")
    kept = codes[~twice]
    headings = {role: name_of(table.rows[at[0]]) for role, at in rows.items()}
    headings |= {r: name_of(table.columns[at[0]]) for r, at in columns.items() if r not in rows}
    return Accounts(
        pd.Series(names, codes)[kept],
        flows.loc[kept, kept],
        primary.loc[kept].dropna(axis=1, how="all"),
        final.loc[kept],
        headings,
        _scope([table.rows[i] for i in taken - apart]),
        notes + _passed_over(table, matched, rows),
    )


def _count_primary(lines: list[Labels]) -> int:
    return len({role[0] for labels in lines if (role := role_of(labels, "row"))} & set(PRIMARY))


def _scope(rows: list[Labels]) -> str:
    prefixes = {label[:4].upper() for labels in rows for label in labels}
    return TOTAL if prefixes & {"TTL_", "IMP_"} else DOMESTIC if "DOM_" in prefixes else ""


def _sum(lines: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(lines).all(axis=0), np.nan, np.nansum(lines, axis=0))


def _without_copies(table: FlowTable, matched: dict[int, list[int]]) -> dict[int, list[int]]:
    """Keep one of each line that is repeated, and refuse two unlike lines of one sector.

    A sector may have a row of imports beside its domestic one.
    """
    in_blocks = len(matched) > 1 and all(len(own) == 2 for own in matched.values())
    found: dict[int, list[int]] = {}
    column_of: dict[int, int] = {}
    for j, own in matched.items():
        home = [i for i in own if not is_imported(table.rows[i])]
        same = column_of.setdefault(own[0], j)
        lines = [("column", table.columns[j], table.values[:, [same, j]].T)]
        lines += [("row", table.rows[own[0]], table.values[home])] if home and not in_blocks else []
        for axis, labels, copies in lines:
            if not all(np.array_equal(copies[0], copy, equal_nan=True) for copy in copies):
                raise InputError(f"{name_of(labels)} has two {axis}s, and they differ. Keep one.")
        if same == j:
            found[j] = own if in_blocks else [i for i in own if i not in home[1:]]
    return found


def _roles(
    lines: list[Labels], axis: Axis, sectors: set[int], notes: list[str]
) -> dict[str, list[int]]:
    """The line in each role: the first of the best wording, or all those of taxes on products."""
    ranked: dict[str, list[tuple[int, int]]] = {}
    for k, labels in enumerate(lines):
        if k not in sectors and (role := role_of(labels, axis)) and role[0] != "other":
            ranked.setdefault(role[0], []).append((role[1], k))
    found = {}
    for name, options in ranked.items():
        best = [k for rank, k in options if rank == min(options)[0]]
        found[name] = best if name == "product_taxes" else best[:1]
        if name in ("households", "labor") and len(best) > 1:
            both = " and ".join(name_of(lines[k]) for k in best[:2])
            notes.append(Doubt(f"Of the {axis}s {both}, the first was taken. Keep the right one."))
    return found


def _refuse_text(table: FlowTable, rows: list[int], columns: list[int]) -> None:
    for i, j in np.argwhere(np.isinf(table.values[rows][:, columns]))[:1]:
        raise InputError(f"{table.cite(rows[i], columns[j])} is no number. Correct the cell.")


def _codes_and_names(table: FlowTable, matched: dict[int, list[int]]) -> tuple[pd.Index, list[str]]:
    """Pick each sector's code and name from the layers of its labels, the column's first."""
    labels = [table.columns[j] + table.rows[own[0]] for j, own in matched.items()]
    layers = [x for x in zip(*labels, strict=True) if all(x) and len(set(x)) == len(x)]
    if not layers:
        layers = [tuple(" ".join(dict.fromkeys(filter(None, own))) for own in labels)]
    counting = [str(k + 1) for k in range(len(labels))]

    def unfitness(layer: tuple[str, ...]) -> tuple[bool, bool]:
        is_code = all(_CODE.fullmatch(x) and not (x.isalpha() and x[1:].islower()) for x in layer)
        return not is_code, list(layer) == counting

    codes = min(layers, key=unfitness)
    names = []
    for code, own in zip(codes, labels, strict=True):
        wordy = [x for x in own if sector_key(x, True) != sector_key(code, True) and x != x.upper()]
        names.append(wordy[0] if wordy else code)
    return pd.Index(codes, name="code"), names


def _published_totals(primary: pd.DataFrame) -> np.ndarray | None:
    """Each buyer's purchases of the listed products, as far as the table's own totals show them."""
    known = primary.dropna(axis=1, how="all").fillna(0.0)
    if "total" in known:
        return known["total"].to_numpy()
    if "output" in known and "value_added" in known:
        spent = known["output"] - known["value_added"]
        return (spent - known.get("product_taxes", 0.0)).to_numpy()
    return None


def _passed_over(
    table: FlowTable, matched: dict[int, list[int]], roles: dict[str, list[int]]
) -> list[str]:
    """Notes on the lines that hold amounts, and are neither sectors nor known."""
    amounts = np.abs(np.nan_to_num(table.values, posinf=0.0))
    taken = {i for own in matched.values() for i in own}
    rows = [
        name_of(labels)
        for i, labels in enumerate(table.rows)
        if i not in taken and not role_of(labels, "row") and amounts[i, list(matched)].any()
    ]
    columns = [
        j
        for j, labels in enumerate(table.columns)
        if j not in matched and not role_of(labels, "column") and amounts[list(taken), j].any()
    ]
    notes: list[str] = []
    primary = [i for role in PRIMARY for i in roles.get(role, [])]
    if lone := [j for j in columns if amounts[primary, j].any()]:
        notes.append(
            Doubt(
                "Left out, since no row has the same label, although they have value added: the "
                f"columns {listing(name_of(table.columns[j]) for j in lone)}."
            )
        )
    unknown = [name_of(table.columns[j]) for j in columns if j not in lone]
    for axis, found in (("rows", rows), ("columns", unknown)):
        notes += [f"Passed over, as not recognised: the {axis} {listing(found)}."] if found else []
    return notes
