"""The pile of quotes as a frame, with a row for each product and period."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from netvol.datasets.quotes import clean
from netvol.datasets.quotes.flags import SUBSTITUTIONS
from netvol.datasets.quotes.item_weights import weigh_items
from netvol.datasets.quotes.join import Pile
from netvol.datasets.quotes.lookups import SectorMap
from netvol.datasets.quotes.periods import make_clock
from netvol.errors import InputError

_MOST_PERIODS = 100_000


def assemble(
    pile: Pile,
    mapped: SectorMap | None,
    item_weights: pd.DataFrame | None,
    within_items: bool,
    notes: list[str],
) -> pd.DataFrame:
    """Clean and weigh the pile's quotes, and make the frame that `read_quotes` returns.

    `within_items` says that the quotes' weights compare only within an item, as ONS's do.
    """
    quotes, keys = pile.join()
    labels = [vocabulary.labels for vocabulary in pile.keys]
    quotes["time"], stamps = pd.factorize(quotes["time"], sort=True)
    quotes["time"] = quotes["time"].astype(np.int32)
    clock = make_clock(stamps, pile.unit, monthly=pile.is_ons)
    if np.ptp(clock.periods) > _MOST_PERIODS:
        first, last = clock.labels(clock.periods[[0, -1]])
        raise InputError(f"the periods run from {first} to {last}. Check them, or give --counts.")
    clean.put_in_order(quotes)
    clean.settle_repeats(quotes, pile.counts)
    if not len(quotes["time"]):
        raise InputError(pile.why_empty())
    clean.sample_periods(quotes, clock, pile.counts)
    clean.mark_sales(quotes)
    if pile.counts["within_month"]:
        notes.append("Quotes are more than monthly, so each product's mid-month quote is used.")

    if within_items or item_weights is not None:
        months = {"Y": 12, "Q": 3}.get(clock.unit, 1)
        notes += weigh_items(quotes, keys[0][quotes["product"]], pile, item_weights, months)
        if not (weighted := quotes["weight"] > 0).any():
            by_segment = item_weights is not None and item_weights["is_segment"].all()
            name = "CS_ID" if by_segment else pile.key_names[0]
            raise InputError(f"none of its {name} has an item weight. Check both.")
        if not weighted.all():
            pile.counts["no_weight"] += int(np.count_nonzero(~weighted))
            clean.keep(quotes, weighted)

    names, codes = pile.sectors.labels, quotes["sector"]
    if mapped:
        names = mapped.sectors
        codes = quotes["segment"] if mapped.by is None else keys[mapped.by][quotes["product"]]
        notes += mapped.notes
    order = sorted(set(names) - {""}, key=lambda name: name.zfill(20) if name.isdigit() else name)
    sectors = pd.Index(order, dtype="str")
    products = _product_names([known[at] for known, at in zip(labels, keys, strict=True)])
    columns = {
        "period": clock.labels(quotes["time"]),
        "product": pd.Categorical.from_codes(quotes["product"], products),
        "price": quotes["price"],
        "weight": quotes["weight"],
        "sector": pd.Categorical.from_codes(sectors.get_indexer(names), sectors)[codes],
        "sale": quotes["sale"],
        "substitution": pd.Categorical.from_codes(quotes["substitution"], SUBSTITUTIONS),
    }
    return pd.DataFrame(columns, copy=False)


def _product_names(parts: Sequence[pd.Index]) -> pd.Index:
    """Name products by their labels side by side, with numbers too if two are then alike."""
    names = parts[0]
    for part in parts[1:]:
        names = names + " | " + part
    return names if names.is_unique else names + " #" + pd.RangeIndex(len(names)).astype("str")


def is_clean(frame: pd.DataFrame) -> bool:
    """Whether it is still as `read_quotes` left it, so that it need not be read again."""
    kinds = {"product": "category", "price": "float64", "weight": "float64", "sale": "bool"}
    kinds |= {"sector": "category", "substitution": "category"}
    if frame.attrs.get("counts", {}).get("kept") != len(frame) or "period" not in frame:
        return False
    if any(name not in frame or frame[name].dtype != kind for name, kind in kinds.items()):
        return False
    if not re.fullmatch(r"int64|period\[(M|[QY]-DEC)\]", str(frame["period"].dtype)):
        return False
    steps = np.diff(frame["product"].cat.codes.to_numpy())
    period = frame["period"].astype("int64").to_numpy()
    in_order = ((steps > 0) | ((steps == 0) & (period[1:] > period[:-1]))).all()
    numbers = (frame[name].to_numpy() for name in ("price", "weight"))
    return bool(in_order) and all(x.min() > 0 and x.max() < np.inf for x in numbers)
