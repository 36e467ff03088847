"""Giving the quotes of each item, or of each of ONS's consumption segments, their weight."""

import numpy as np
import pandas as pd

from netvol.datasets.quotes.clean import Quotes
from netvol.datasets.quotes.join import Pile
from netvol.datasets.quotes.records import combine, first_rows
from netvol.messages import Doubt, counted


def weigh_items(
    quotes: Quotes, items: np.ndarray, pile: Pile, given: pd.DataFrame | None, months: int
) -> list[str]:
    """Scale each item's quotes in a period to sum to its weight, and return notes on how.

    `items` codes each quote's item, and a period has this many `months`. Items weigh 1 if no
    weights are `given`, and one that has none gets NaN.
    """
    segments = [quotes["segment"]] if "segment" in quotes else []
    groups = combine([quotes["time"] - quotes["time"].min(), items, *segments])
    totals = np.bincount(groups, quotes["weight"])
    notes: list[str] = [Doubt("Items weigh equally. For CPI weights, add ONS's item indices.")]
    if given is not None:
        rows = first_rows(groups)
        item = pile.keys[0].labels[items[rows]]
        segment = pile.segments.labels[segments[0][rows]] if segments else ""
        wanted = {"month": quotes["time"][rows] * months, "item": item, "segment": segment}
        weights, notes = _weights(pd.DataFrame(wanted), given, pile.key_names[0])
        totals = np.divide(totals, weights, out=np.full(len(rows), np.nan), where=weights > 0)
    quotes["weight"] /= totals[groups]
    return notes


def _weights(
    wanted: pd.DataFrame, given: pd.DataFrame, item_name: str
) -> tuple[np.ndarray, list[str]]:
    """The weight of each item in a month: an equal part of its segment's, or else its own.

    Items and segments are looked up apart, since one's code may be that of an unrelated other.
    """
    of_items, of_segments = given[~given["is_segment"]], given[given["is_segment"]]
    notes = [
        f"Weights are given for {counted(table['item'].nunique(), noun)}{how}."
        for table, noun, how in (
            (of_items, "item", ""),
            (of_segments, "consumption segment", ", by CS_ID"),
        )
        if len(table)
    ]
    own = _latest(wanted["month"], wanted["item"], of_items)
    if of_segments.empty:
        return own, notes

    # In files from before the segments, an item with no weight is in the one that it later joined.
    segment = wanted["segment"].where(wanted["segment"] != "")
    later = segment.loc[wanted["month"].sort_values().index].groupby(wanted["item"]).first()
    unplaced = segment.isna() & np.isnan(own)
    segment = segment.mask(unplaced, later.reindex(wanted["item"]).to_numpy())
    if segment.isna().all() and of_items.empty:
        segment = wanted["item"]
        notes.append(
            Doubt(
                f"The weights are by CS_ID, which the quotes lack, so their {item_name} was taken "
                "for it. If the two differ, add CS_ID to the quotes, or give weights by item."
            )
        )
    segment = segment.fillna("")
    members = wanted.groupby([wanted["month"], segment])["item"].transform("size").to_numpy()
    shared = _latest(wanted["month"], segment, of_segments) / members
    return np.where(np.isnan(shared), own, shared), notes


def _latest(months: pd.Series, labels: pd.Series, given: pd.DataFrame) -> np.ndarray:
    """Each label's latest weight by its month, or else its first, or else NaN."""
    codes, known = pd.factorize(labels)
    wanted = pd.DataFrame({"month": months, "item": codes.astype(np.int64)}).sort_values("month")
    given = given[given["item"] != ""]
    given = given.assign(item=known.get_indexer(given["item"]).astype(np.int64))
    given = given.groupby(["month", "item"], as_index=False)["weight"].mean()
    earlier, later = (
        pd.merge_asof(wanted, given, on="month", by="item", direction=direction)["weight"]
        for direction in ("backward", "forward")
    )
    return earlier.fillna(later).set_axis(wanted.index).sort_index().to_numpy()
