"""From all the usable quotes to one a product and period, in order."""

from collections import Counter

import numpy as np

from netvol.datasets.quotes.flags import ON_SALE, RECOVERED
from netvol.datasets.quotes.periods import Clock
from netvol.datasets.quotes.records import first_rows

# In logs. Single precision, in which Stata stores prices, is good to 1e-7.
NOISE = 1e-6

# Arrays of one length, changed in place so that each old one is freed as its successor is made.
Quotes = dict[str, np.ndarray]


def keep(quotes: Quotes, rows: np.ndarray) -> None:
    """Keep only these rows of the quotes."""
    for name in quotes:
        quotes[name] = quotes[name][rows]


def _starts(quotes: Quotes, time: np.ndarray) -> np.ndarray:
    """The first row of each run of one product and time."""
    same = (quotes["product"][1:] == quotes["product"][:-1]) & (time[1:] == time[:-1])
    return np.flatnonzero(np.concatenate([[True], ~same]))


def put_in_order(quotes: Quotes) -> None:
    """Sort the quotes by product, then time, which here counts the distinct stamps from 0."""
    place = quotes["product"].astype(np.int64) * (int(quotes["time"].max()) + 1) + quotes["time"]
    if (place[1:] < place[:-1]).any():
        order = np.argsort(place)
        del place
        keep(quotes, order)


def settle_repeats(quotes: Quotes, counts: Counter[str]) -> None:
    """Merge the rows of one product and time if they agree on the price, and otherwise drop them.

    If their prices differ, nothing says which continues.
    """
    starts = _starts(quotes, quotes["time"])
    sizes = np.diff(starts, append=len(quotes["time"]))
    if not (several := sizes > 1).any():
        return
    rows, sizes = np.flatnonzero(np.repeat(several, sizes)), sizes[several]
    heads, runs = starts[several], np.cumsum(sizes) - sizes
    prices = quotes["price"][rows]
    low = np.minimum.reduceat(prices, runs)
    differ = np.log(np.maximum.reduceat(prices, runs) / low) > NOISE
    counts["repeated"] += int((sizes[~differ] - 1).sum())
    counts["conflicting"] += int(sizes[differ].sum())
    quotes["price"][heads] = low
    quotes["weight"][heads] = np.add.reduceat(quotes["weight"][rows], runs) / sizes
    for name in ("sale", "substitution", "sector"):
        quotes[name][heads] = np.maximum.reduceat(quotes[name][rows], runs)
    kept = np.ones(len(quotes["time"]), bool)
    kept[rows] = False
    kept[heads[~differ]] = True
    keep(quotes, kept)


def sample_periods(quotes: Quotes, clock: Clock, counts: Counter[str]) -> None:
    """Keep each product's quote nearest the middle of the month, and turn times into periods."""
    periods = clock.periods[quotes["time"]]
    if len(np.unique(clock.periods)) < len(clock.periods):
        starts, distances = _starts(quotes, periods), clock.distances[quotes["time"]]
        runs = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(periods)))
        nearest = np.flatnonzero(distances == np.minimum.reduceat(distances, starts)[runs])
        rows = nearest[first_rows(runs[nearest])]
        counts["within_month"] += len(periods) - len(rows)
        # A substitution on a day that is passed over still comes between two monthly quotes.
        since = np.concatenate([[0], rows[:-1] + 1])
        substituted = np.maximum.reduceat(quotes["substitution"][: rows[-1] + 1], since)
        continues = np.diff(quotes["product"][rows], prepend=-1) == 0
        keep(quotes, rows)
        quotes["substitution"][continues] = substituted[continues]
        periods = periods[rows]
    quotes["time"] = periods


def mark_sales(quotes: Quotes) -> None:
    """Turn the codes of sales into flags.

    A recovery says that the month before was a sale, whether or not that was flagged.
    """
    after = np.flatnonzero(quotes["sale"][1:] == RECOVERED) + 1
    follows = (quotes["product"][after] == quotes["product"][after - 1]) & (
        quotes["time"][after] == quotes["time"][after - 1] + 1
    )
    quotes["sale"] = quotes["sale"] == ON_SALE
    quotes["sale"][after[follows] - 1] = True
