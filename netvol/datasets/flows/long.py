"""Symmetric tables with a record for each flow, as Eurostat's and the OECD's databases give."""

import csv
import re
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.flows.lines import Labels, split_label
from netvol.datasets.flows.table import About, Candidate, FlowTable, flows_in, read_amounts
from netvol.datasets.quotes.records import as_label, first, key
from netvol.datasets.quotes.tables import Spelling, open_table
from netvol.datasets.years import year_in
from netvol.errors import InputError
from netvol.io.formats import file_format
from netvol.io.sheets import TITLE_ROWS
from netvol.messages import Doubt, quote

_FIELDS = {
    "supplier": "prdava indava prodna trows2 row rowcode rows from supplier seller origin",
    "buyer": "prduse induse tcols2 col column colcode columns to buyer user destination",
    "value": "obsvalue value values flow amount",
    "year": "timeperiod time year",
    "country": "geo cou country refarea location",
    "flows": "stkflow var",
    "unit": "unit unitmeasure",
}
_KINDS = {"prdava": "product by product", "indava": "industry by industry"}
_YEAR = re.compile(r"(19|20)\d\d")
_HEAD = 16_000


def find_records(path: Path, name: Path, spelling: Spelling) -> list[Candidate] | None:
    """The tables in a file of records, or None if it is no such file. `name` may give the year."""
    if (opened := _open(path, spelling)) is None:
        return None
    frame, delimiter = opened
    at = _fields(list(frame.columns))
    keys = pd.DataFrame({f: frame.iloc[:, j] for f, j in at.items() if f not in ("value", "year")})
    for field in ("supplier", "buyer"):
        keys[f"{field}_name"] = _names(frame, at, field)
    keys = keys.reindex(
        columns=[*dict.fromkeys([*keys, "country", "flows", "unit"])], fill_value=""
    )
    if "value" in at:
        keys["year"] = frame.iloc[:, at["year"]] if "year" in at else ""
        amounts = {"": frame.iloc[:, at["value"]]}
    else:
        keys["year"], amounts = "", {c: frame[c] for c in frame if _YEAR.fullmatch(c)}

    supplier, buyer = (_key(frame.columns[at[field]]) for field in ("supplier", "buyer"))
    notes: list[str] = []
    if (supplier, buyer) == ("prdava", "induse"):
        notes.append(
            Doubt(
                "This is a use table, of products by industries, so each product is taken to come "
                "from its own industry. The symmetric tables are naio_10_cp1700 and naio_10_cp1750."
            )
        )
    kind = "" if notes else _KINDS.get(supplier, "")
    groups = keys.groupby(["country", "year", "flows", "unit"], sort=False, observed=True).indices
    found = []
    for heading, cells in amounts.items():
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        filled = np.array([any(map(str.isdigit, str(cell))) for cell in distinct])[codes]
        for (country, year, flows, _), rows in groups.items():
            if len(rows := rows[filled[rows]]):
                when = year_in([heading, as_label(year), name.stem]) or 0
                about = About(as_label(country), when, flows_in(split_label(str(flows))), kind)
                load = partial(_lay_out, keys, cells, rows, delimiter, notes)
                found.append(Candidate(about, len(rows), load))
    if not found:
        raise InputError("it has no values. Download it for a country and year that have some.")
    return found


def _key(heading: str) -> str:
    """A heading without what follows its code, as in "geo\\time" or "geo: Country"."""
    return key(re.split(r"[\\:]", heading)[0])


def _fields(names: list[str]) -> dict[str, int]:
    keys = [_key(name) for name in names]
    # A column of labels may have the name of its codes, in small letters.
    keys = [k if keys.index(k) == j else "" for j, k in enumerate(keys)]
    return {f: j for f, known in _FIELDS.items() if (j := first(keys, known)) is not None}


def _is_records(names: list[str]) -> bool:
    at = _fields([part for name in names for part in _parts(name)])
    has_values = "value" in at or any(map(_YEAR.fullmatch, names))
    return "supplier" in at and "buyer" in at and has_values


def _read_plain(path: Path, encoding: str) -> tuple[pd.DataFrame, str] | None:
    """Read text by the delimiter that gives it the headings of records, if any does.

    The rows would not tell the delimiter, since they begin with many keys and few numbers.
    """
    if file_format(path, any_size=True) != "text":
        return None
    try:
        with path.open(encoding=encoding) as file:
            lines = file.read(_HEAD).split("\n")[:TITLE_ROWS]
        for (header, line), delimiter in product(enumerate(lines), "\t;,"):
            names = [name.strip() for name in next(csv.reader([line], delimiter=delimiter), [])]
            if _is_records(names) and len(set(names)) == len(names):
                with path.open(encoding=encoding) as file:
                    options: dict[str, Any] = {"na_filter": False, "skip_blank_lines": False}
                    frame = pd.read_csv(
                        file, sep=delimiter, skiprows=header, dtype="category", **options
                    )
                if not isinstance(frame.index, pd.RangeIndex):
                    return None
                rows = pd.RangeIndex(header + 2, header + 2 + len(frame))
                return frame.set_axis(names, axis=1).set_axis(rows), delimiter
    except (ValueError, LookupError, csv.Error):
        pass  # the tolerant reader takes it, or says what is wrong
    return None


def _parts(heading: str) -> list[str]:
    """Split Eurostat's joined heading, freq,unit,stk_flow,prd_use,prd_ava,geo\\TIME_PERIOD."""
    return heading.split(",") if "\\" in heading else [heading]


def _open(path: Path, spelling: Spelling) -> tuple[pd.DataFrame, str] | None:
    """The records by their rows in the file, with a column for each key, and the delimiter."""
    if (plain := _read_plain(path, spelling.encoding or "utf-8-sig")) is not None:
        frame, delimiter = plain
    else:
        table = open_table(path, _FIELDS["supplier"].split(), spelling)
        if not _is_records(table.names):
            return None
        used = [j for j, name in enumerate(table.names) if name]
        records = table.load(used, [])
        frame = records.frame[used].set_axis([table.names[j] for j in used], axis=1)
        delimiter = records.delimiter
    if len(names := _parts(frame.columns[0])) > 1:
        joined = frame.iloc[:, 0].astype(str).str.split(",", n=len(names) - 1, expand=True)
        joined = joined.reindex(columns=range(len(names))).set_axis(names, axis=1)
        frame = pd.concat([joined, frame.iloc[:, 1:]], axis=1)
    return frame, delimiter


def _names(frame: pd.DataFrame, at: dict[str, int], field: str) -> pd.Series | str:
    """The labels of a field's codes, which stand in the next column if anywhere."""
    j = at[field]
    if j + 1 in at.values() or j + 1 == frame.shape[1] or _YEAR.fullmatch(frame.columns[j + 1]):
        return ""
    pairs = frame.iloc[:, [j, j + 1]].drop_duplicates()
    is_label = pairs.iloc[:, 0].is_unique and 2 * pairs.iloc[:, 1].nunique() > len(pairs)
    return frame.iloc[:, j + 1] if is_label else ""


def _lay_out(
    keys: pd.DataFrame, cells: pd.Series, rows: np.ndarray, delimiter: str, notes: list[str]
) -> FlowTable:
    keys, cells = keys.iloc[rows], cells.iloc[rows]
    amounts = read_amounts(cells.tolist(), delimiter)

    def lines(field: str) -> tuple[np.ndarray, list[Labels]]:
        codes, distinct = pd.factorize(keys[field], use_na_sentinel=False)
        names = keys[f"{field}_name"].iloc[np.unique(codes, return_index=True)[1]]
        pairs = zip(distinct, names, strict=True)
        return codes, [(*split_label(as_label(code)), as_label(name)) for code, name in pairs]

    (i, suppliers), (j, buyers) = lines("supplier"), lines("buyer")
    values = np.full((len(suppliers), len(buyers)), np.nan)
    places = np.zeros(values.shape, int)
    values[i, j], places[i, j] = amounts, np.arange(len(rows))
    for k in np.flatnonzero((values[i, j] != amounts) & ~np.isnan(amounts))[:1]:
        raise InputError(
            f"rows {keys.index[k]} and {keys.index[places[i[k], j[k]]]} both give the flow from "
            f"{quote(suppliers[i[k]][0])} to {quote(buyers[j[k]][0])}, and they differ. Keep the "
            "rows of one table."
        )

    def cite(i: int, j: int) -> str:
        return f"{quote(cells.iloc[places[i, j]])} (row {keys.index[places[i, j]]})"

    return FlowTable(suppliers, buyers, values, cite, in_order=False, notes=list(notes))
