"""An input-output table as a file gives it, and the choice among the several in one file."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.datasets.bea.cells import cell_values
from netvol.datasets.flows.lines import Labels, words
from netvol.errors import InputError
from netvol.io.sheets import Sheet
from netvol.messages import listing, quote

TOTAL, DOMESTIC, IMPORTS = "total", "domestic", "imports"
# Eurostat's letters after a value: 12.5 p is provisional, and ": c" is confidential.
_FLAG = re.compile(r"(?<=[\d:])(\s+[a-z]{1,3}|\s*\([a-z]{1,3}\))\s*$")
_ZERO = re.compile(r"\s*[-\u2013\u2014]*\s*")


class About(NamedTuple):
    """What a file says of a table, with "" or 0 where it is silent.

    `flows` is TOTAL, DOMESTIC or IMPORTS, and `kind` such as "product by product".
    """

    country: str = ""
    year: int = 0
    flows: str = ""
    kind: str = ""
    sheet: str = ""


@dataclass(frozen=True)
class FlowTable:
    """Money flows from the suppliers and primary inputs in rows to the buyers in columns.

    A value is NaN if it is marked as missing, and infinite if it is no number; `cite` then says
    what and where that cell is. `in_order` says that the lines stand as in a printed table.
    """

    rows: list[Labels]
    columns: list[Labels]
    values: np.ndarray
    cite: Callable[[int, int], str]
    in_order: bool
    notes: list[str] = field(default_factory=list)

    def transposed(self) -> "FlowTable":
        return replace(
            self,
            rows=self.columns,
            columns=self.rows,
            values=self.values.T,
            cite=lambda i, j: self.cite(j, i),
        )


class Candidate(NamedTuple):
    """One of a file's tables, with its count of values. It is laid out only if it is chosen."""

    about: About
    size: int
    load: Callable[[], FlowTable]


def read_amounts(cells: Sequence[Any], delimiter: str) -> np.ndarray:
    """Read cells as the values of a `FlowTable`. An empty cell or a dash is zero."""
    codes, distinct = pd.factorize(np.array(cells, object), use_na_sentinel=False)
    bare = [_FLAG.sub("", c).strip() if isinstance(c, str) else c for c in distinct.tolist()]
    bare = [0.0 if isinstance(c, str) and _ZERO.fullmatch(c) else c for c in bare]
    values, broken = cell_values(Sheet("", [bare], delimiter), [0], list(range(len(bare))))
    values[0, [j for _, j in broken]] = np.inf
    return values[0, codes]


def flows_in(texts: Iterable[str]) -> str:
    """Whether the titles are those of total flows, of domestic ones, or of imports."""
    for text in map(words, texts):
        if re.fullmatch(r"total|ttl|.*\b(domimp|domestic (output |production )?imports)\b.*", text):
            return TOTAL
        if re.search(r"\b(dom|domestic)\b", text):
            return DOMESTIC
        if re.fullmatch(
            r"imp|imports?( matrix| table)?|.* (table|matrix) (for|of) imports.*", text
        ):
            return IMPORTS
    return ""


def choose_table(
    found: list[Candidate], country: str | None, year: int | None, form: str | None
) -> tuple[Candidate, list[str]]:
    """The table that the options name, or else the latest of total flows, and notes on that."""
    notes = []
    countries = list(dict.fromkeys(one.about.country for one in found if one.about.country))
    if country is not None and countries:
        found = [one for one in found if words(country) in _spellings(one.about.country)]
    if not found or (country is None and len(countries) > 1):
        problem = "it has several countries" if found else f"it has no table for {quote(country)}"
        raise InputError(f"{problem}. Choose with --country from {listing(countries, 60)}.")

    # A year may be listed when only a few of its totals are out.
    fullest = max(one.size for one in found)
    if not (found := [one for one in found if one.about.flows != IMPORTS]):
        raise InputError("it has only the table of imports. Get that of total or domestic flows.")
    years = sorted({one.about.year for one in found if 3 * one.size > fullest} - {0})
    years = years or sorted({one.about.year for one in found} - {0})
    if years:
        if not (found := [one for one in found if one.about.year == (year or years[-1])]):
            raise InputError(
                f"it has no table for {year}. Choose --year from {listing(years, 40)}."
            )
        if not year and len(years) > 1:
            notes.append(f"There are tables for {listing(years, 40)}. Choose another with --year.")

    flows = {one.about.flows for one in found}
    if form and not flows & {form, ""}:
        raise InputError(f"it has only {listing(sorted(flows))} flows. Leave out --form.")
    if not form and {TOTAL, DOMESTIC} <= flows:
        notes.append("Flows include imports. For domestic flows alone, give --form domestic.")
    order = [form or TOTAL, "", DOMESTIC, TOTAL]
    fullest = max(one.size for one in found)
    best = min(found, key=lambda one: (3 * one.size <= fullest, order.index(one.about.flows)))
    if others := [o.about.sheet for o in found if o.about.sheet != best.about.sheet]:
        notes.append(
            f"The table is sheet {quote(best.about.sheet)}. Choose another with --sheet: "
            f"{listing(map(quote, others))}."
        )
    said = best.about
    said = said._replace(country=said.country or country or "", year=said.year or year or 0)
    return best._replace(about=said), notes


def _spellings(country: str) -> set[str]:
    """The ways to name a country that is written as "BE:Belgium"."""
    return {words(part) for part in (country, *country.split(":"))}
