"""The price quotes of the UK's Office for National Statistics, in each of their layouts."""

from collections.abc import Sequence

import numpy as np

from netvol.datasets.quotes.batch import Batch, new_batch
from netvol.datasets.quotes.columns import SECTOR, SEGMENT, WEIGHT, Choices, optional
from netvol.datasets.quotes.flags import BOX, find_flags, is_flagged, read_flags
from netvol.datasets.quotes.periods import read_stamps
from netvol.datasets.quotes.records import chosen, combine, find, first
from netvol.datasets.quotes.tables import Opened, Spelling

# The latest files have consumption segments beside items, or in their place.
_ITEM = f"itemid {SEGMENT}"
# A chain has one shop code in all regions, and an independent shop's code is local.
_OUTLET = "shopcode region shoptype"


def is_ons(names: Sequence[str], plain: bool = False) -> bool:
    """Whether these are the headings of ONS's quotes, or of an extract that lacks the validity.

    Such an extract is a long table like any other if it has weights of its own, or if the user's
    options treat it as one (`plain`).
    """

    def has(keys: str) -> bool:
        return first(names, keys) is not None

    if not all(map(has, ("quotedate", "price", "shopcode", _ITEM))):
        return False
    is_extract = has(f"{BOX} stratumweight shopweight") and not (plain or has(WEIGHT))
    return has("validity") or is_extract


def read_ons(table: Opened, choices: Choices, spelling: Spelling) -> Batch:
    """Read a table of ONS's quotes.

    Weights are those within an item: a stratum's weight, shared out by its shops' weights.
    """
    names = table.names
    date, price = find(names, "quotedate price")
    price = chosen(names, choices.price, "--price") if choices.price else price
    product = [chosen(names, name, "--product") for name in choices.product]
    product = product or find(names, _ITEM)[:1] + find(names, _OUTLET)
    sector = optional(names, choices.sector, SECTOR, "--sector")
    own = optional(names, choices.weight, "", "--weight")
    flags = find_flags(names, choices, is_ons=True)
    segment, extra, cell = (first(names, k) for k in (SEGMENT, "temporal", "stratumcell"))
    shop, stratum = (
        None if choices.weight else first(names, k) for k in ("shopweight", "stratumweight")
    )
    labels = [date, *product, *flags.columns]
    labels += [j for j in (sector, segment, extra, cell) if j is not None]
    records = table.load(labels, [j for j in (price, own, shop, stratum) if j is not None])

    values, invalid = read_flags(records, flags)
    values["price"] = records.numbers(price, "price", spelling.decimal)
    unfit = {"invalid": invalid}
    if extra is not None:
        unfit["extra_collection"] = records.coded(extra).map(is_flagged, bool)
    if own is not None:
        values["weight"] = records.weights(own, spelling.decimal)
    elif shop is not None:
        values["weight"] = np.nan_to_num(records.weights(shop, spelling.decimal), nan=1.0)
    if stratum is not None:
        values["stratum"] = records.weights(stratum, spelling.decimal)
        values["cell"] = combine([values["stratum"].view(np.int64)])
        if cell is not None:
            values["cell"] = records.coded(cell).codes

    stamps = read_stamps(records, [date], spelling.dates)
    batch = new_batch(records, stamps, product, sector, **values)
    batch.is_ons = True
    batch.notes.insert(0, f"ONS's layout, with a product for each {', '.join(batch.key_names)}.")
    batch.drop(unfit | batch.unusable())
    if stratum is not None:
        _share_strata(batch)
    return batch


def _share_strata(batch: Batch) -> None:
    """Share each stratum's weight among its quotes, by their shops' weights."""
    values = batch.values
    stratum, cell = np.nan_to_num(values.pop("stratum")), values.pop("cell")
    if not len(batch):
        return
    item = combine([values["time"] - values["time"].min(), batch.keys[0][1]])
    cell = combine([item, cell])
    # An item that is not stratified need have no stratum weight.
    stratum = np.where(np.bincount(item, stratum)[item] > 0, stratum, 1.0)
    values["weight"] = stratum * values["weight"] / np.bincount(cell, values["weight"])[cell]
    batch.drop({"no_weight": values["weight"] == 0})
