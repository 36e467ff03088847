"""The price quotes of the UK's Office for National Statistics, in each of their layouts."""

from collections.abc import Sequence

import numpy as np

from netvol.datasets.quotes.batch import (
    COMPARABLE,
    NON_COMPARABLE,
    ON_SALE,
    RECOVERED,
    REGULAR,
    SAME,
    Batch,
    is_flagged,
    new_batch,
)
from netvol.datasets.quotes.columns import SECTOR, Choices, optional
from netvol.datasets.quotes.periods import read_stamps
from netvol.datasets.quotes.records import Coded, chosen, combine, find, first
from netvol.datasets.quotes.tables import Opened, Spelling
from netvol.errors import InputError

# The latest files have consumption segments in place of items.
_ITEM = "itemid csid"
# A chain has one shop code in all regions, and an independent shop's code is local.
_OUTLET = "shopcode region shoptype"
_VALID = ("3", "4", "true")
# X and Z are the two kinds of substitution at a sale price, and W is a change of size.
_SALES = {"s": ON_SALE, "x": ON_SALE, "z": ON_SALE, "r": RECOVERED}
_SUBSTITUTIONS = dict.fromkeys("cx", COMPARABLE) | dict.fromkeys("nzw", NON_COMPARABLE)
_UNAVAILABLE = ("m", "t", "p")


def is_ons(names: Sequence[str]) -> bool:
    needed = ("quotedate", "price", "validity", "shopcode", _ITEM)
    return all(first(names, keys) is not None for keys in needed)


def _validity(coded: Coded) -> np.ndarray:
    """Whether each quote is valid, by ONS's codes."""
    labels = [label.lower() for label in coded.labels()]
    for i, label in enumerate(labels):
        if label not in ("true", "false", "") and not label.isdigit():
            raise InputError(
                f"{coded.distinct.cite(i)} is no validity code. Those of valid quotes are 3, 4 "
                "and TRUE. Correct it, or download the file again."
            )
    return np.array([label in _VALID for label in labels])[coded.codes]


def read_ons(table: Opened, choices: Choices, spelling: Spelling) -> Batch:
    """Read a table of ONS's quotes.

    Weights are those within an item: a stratum's weight, shared out by its shops' weights.
    """
    names = table.names
    date, price, validity = find(names, "quotedate price validity")
    price = chosen(names, choices.price, "--price") if choices.price else price
    product = [chosen(names, name, "--product") for name in choices.product]
    product = product or find(names, _ITEM)[:1] + find(names, _OUTLET)
    sector = optional(names, choices.sector, SECTOR, "--sector")
    own = optional(names, choices.weight, "", "--weight")
    box, extra, cell = (first(names, k) for k in ("indicatorbox", "temporal", "stratumcell"))
    shop, stratum = (
        None if choices.weight else first(names, k) for k in ("shopweight", "stratumweight")
    )
    labels = [j for j in (date, validity, *product, sector, box, extra, cell) if j is not None]
    records = table.load(labels, [j for j in (price, own, shop, stratum) if j is not None])

    values = {"price": records.numbers(price, "price", spelling.decimal)}
    unfit = {"invalid": ~_validity(records.coded(validity))}
    if box is not None:
        flags = records.coded(box)
        values["sale"] = flags.map(lambda flag: _SALES.get(flag, REGULAR), np.int8)
        values["substitution"] = flags.map(lambda flag: _SUBSTITUTIONS.get(flag, SAME), np.int8)
        unfit["invalid"] |= flags.map(_UNAVAILABLE.__contains__, bool)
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
