"""Small tables beside the quotes: a calendar, a map from items to sectors, and items' weights."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.datasets.quotes.columns import ITEM, PERIOD, SECTOR, SEGMENT, WEIGHT, period_columns
from netvol.datasets.quotes.files import File, named
from netvol.datasets.quotes.periods import read_stamps
from netvol.datasets.quotes.records import Coded, Records, chosen, first, key
from netvol.datasets.quotes.tables import Opened, Spelling, open_table
from netvol.errors import InputError
from netvol.io.periods import COUNTER, Stamps
from netvol.messages import Doubt, listing, quote

Calendar = Callable[[Coded], Stamps]

_GROUPS = f"{SECTOR} division coicop category group"
# The first is the CPI's weight in ONS's item indices, whose ITEM_WEIGHT is the RPI's.
_ITEM_WEIGHT = f"coicopweight {WEIGHT} itemweight"


class SectorMap(NamedTuple):
    """The sector, or "", for each label in the product's column number `by`, or each segment."""

    by: int | None
    sectors: pd.Index
    notes: list[str]


def _lookup(records: Records, j: int, values: np.ndarray) -> tuple[pd.Series, list[str]]:
    """`values` by the labels in column `j`, and apart from them the labels that have several."""
    rows = pd.DataFrame({"label": records.texts(j), "value": values})
    rows = rows[(rows["label"] != "") & (rows["value"] != "")].drop_duplicates()
    several = rows["label"].duplicated(keep=False)
    return rows[~several].set_index("label")["value"], list(rows["label"][several].unique())


def read_calendar(path: Path, spelling: Spelling) -> Calendar:
    """What the numbers in the quotes' period column stand for, in a table with that column too."""
    with named(path):
        table = open_table(path, PERIOD.split(), spelling)

    def look_up(periods: Coded) -> Stamps:
        with named(path):
            own = chosen(table.names, periods.distinct.name, "--calendar")
            if not (columns := period_columns(table.names, besides=own)):
                raise InputError("it has no column of dates. Add one called 'period'.")
            records = table.load([own, *columns], [])
            stamps = read_stamps(records, columns, spelling.dates)
            if stamps.unit == COUNTER:
                raise InputError("its periods are bare numbers. Write them as 2006-04 or as dates.")
            known, doubtful = _lookup(records, own, stamps.ordinals)
            if doubtful:
                raise InputError(f"{table.names[own]} {doubtful[0]} has two dates. Keep one.")
        at = known.index.get_indexer(periods.labels())
        if (at < 0).any():
            raise InputError(f"{periods.distinct.cite(int(at.argmin()))} is not in {path}. Add it.")
        return Stamps(known.to_numpy()[at][periods.codes], stamps.unit, stamps.notes)

    return look_up


def _item_column(
    names: Sequence[str], key_names: Sequence[str], has_segments: bool
) -> tuple[int, int | None]:
    """The table's column of items, and which of the product's it stands for (None for segments)."""
    for k, name in enumerate(key_names):
        if (j := first(names, key(name))) is not None:
            return j, k
    if has_segments and (j := first(names, SEGMENT)) is not None:
        return j, None
    return first(names, ITEM) or 0, 0


def read_sector_map(
    path: Path,
    keys: Mapping[str, pd.Index],
    segments: pd.Index,
    column: str | None,
    spelling: Spelling,
) -> SectorMap:
    """Read the sector of each of the quotes' items from a map.

    `keys` has the labels in each column that tells the product, and `segments` those of CS_ID.
    """
    key_names = list(keys)
    with named(path):
        marks = [*map(key, [*key_names, column or "sector"]), *ITEM.split(), *_GROUPS.split()]
        table = open_table(path, marks, spelling)
        item, k = _item_column(table.names, key_names, len(segments) > 0)
        sector = chosen(table.names, column, "--sector") if column else first(table.names, _GROUPS)
        others = [j for j, name in enumerate(table.names) if name and j != item]
        if sector is None and len(others) != 1:
            found = listing([quote(table.names[j]) for j in others], 12)
            raise InputError(f"no column is called 'sector' among {found}. Name it with --sector.")
        sector = others[0] if sector is None else sector
        records = table.load([item, sector], [])
        known, doubtful = _lookup(records, item, records.texts(sector))
        name, items = ("CS_ID", segments) if k is None else (key_names[k], keys[key_names[k]])
        if not items.isin([*known.index, *doubtful]).any():
            raise InputError(
                f"its column {quote(table.names[item])} has none of the quotes' {name} "
                f"({listing(items, 3)}). Give it a column {name} with those codes."
            )
    notes = [f"Sectors are {quote(table.names[sector])} by {quote(table.names[item])} in {path}."]
    # Published maps list an item twice if it has been reclassified.
    if doubtful := list(items[items.isin(doubtful)]):
        notes.append(Doubt(f"The map gives two sectors, so they get none: {listing(doubtful)}."))
    return SectorMap(k, pd.Index(known.reindex(items).fillna(""), dtype="str"), notes)


def is_item_indices(names: Sequence[str]) -> bool:
    """Whether these are the headings of ONS's item indices, which hold the CPI's weights."""
    return all(first(names, k) is not None for k in ("indexdate", "itemid csid", _ITEM_WEIGHT))


def open_item_weights(file: File, spelling: Spelling) -> Opened:
    return open_table(file.path, _ITEM_WEIGHT.split(), spelling)


def read_item_weights(table: Opened, spelling: Spelling) -> pd.DataFrame:
    """Read weights as `item`, `month` (0 if the table has no dates), `weight` and `is_segment`."""
    item, weight = first(table.names, ITEM), first(table.names, _ITEM_WEIGHT)
    if item is None or weight is None:
        raise InputError("it needs a column called 'item' and one called 'weight'. Name them so.")
    date = first(table.names, "indexdate")
    dates = period_columns(table.names) if date is None else [date]
    records = table.load([item, *dates], [weight])
    weights = records.weights(weight, spelling.decimal)
    months = np.zeros(len(weights), np.int64)
    if dates:
        stamps = read_stamps(records, dates, spelling.dates)
        if stamps.unit == "D":
            months = stamps.ordinals.astype("datetime64[D]").astype("datetime64[M]").astype(int)
        else:
            months = stamps.ordinals * {"Y": 12, "Q": 3}.get(stamps.unit, 1)
    found = pd.DataFrame({"item": records.texts(item), "month": months, "weight": weights})
    return found.dropna().assign(is_segment=key(table.names[item]) == SEGMENT)
