"""Price changes between consecutive periods, and their statistics period by period."""

from typing import NamedTuple

import numpy as np

from netvol.datasets.quotes.flags import COMPARABLE, NON_COMPARABLE

# The least kind of substitution that ends a product's run of prices.
BREAKS = {"drop": COMPARABLE, "comparable": NON_COMPARABLE, "keep": NON_COMPARABLE + 1}
SALES = ("drop", "carry", "keep")
# What becomes of each quote that was kept. From `pairs` on, each is part of those pairs.
PAIR_COUNTS = {
    "outside_window": "Before --start or after --end",
    "first_quote": "A product's first quote",
    "after_gap": "After a gap",
    "substitution": "At a substitution",
    "sale": "Into, within or out of a sale",
    "too_large": "Change above --max-change",
    "pairs": "Compared with the period before",
    "noise": "Of those, different by no more than --min-change",
    "changes": "Of those, changed",
}
STATISTICS = ("pairs", "changes", "frequency", "mean_size", "median_size", "std_change")


class Pairs(NamedTuple):
    """The rows that can be compared with the row before, and their changes in log price."""

    rows: np.ndarray
    changes: np.ndarray
    counts: dict[str, int]


def find_pairs(
    product: np.ndarray,
    period: np.ndarray,
    price: np.ndarray,
    sale: np.ndarray,
    substitution: np.ndarray,
    *,
    sales: str,
    substitutions: str,
    min_change: float,
    max_change: float,
) -> Pairs:
    """Pair each quote with that of the period before, and count those that cannot be paired.

    The quotes are sorted by product, then period.
    """
    counts, paired = {}, np.ones(len(price) - 1, bool)

    def rule_out(reason: str, unfit: np.ndarray) -> None:
        counts[reason] = int(np.count_nonzero(paired & unfit))
        paired[unfit] = False

    rule_out("first_quote", product[1:] != product[:-1])
    counts["first_quote"] += 1
    rule_out("after_gap", np.diff(period) != 1)
    rule_out("substitution", substitution[1:] >= BREAKS[substitutions])
    if sales == "carry":
        # A sale with no regular price before it in its run of prices stays a sale.
        anchors = ~sale | np.concatenate([[True], ~paired])
        latest = np.maximum.accumulate(np.where(anchors, np.arange(len(price)), 0))
        price, sale = price[latest], sale[latest]
    rule_out("sale", (sale[1:] | sale[:-1]) & (sales != "keep"))
    changes = np.diff(np.log(price))
    rule_out("too_large", abs(changes) > max_change)
    changes = changes[paired]
    different = np.count_nonzero(changes)
    changes[abs(changes) <= min_change] = 0.0
    counts["pairs"], counts["changes"] = len(changes), int(np.count_nonzero(changes))
    counts["noise"] = int(different) - counts["changes"]
    return Pairs(np.flatnonzero(paired) + 1, changes, counts)


def group_statistics(
    group: np.ndarray, groups: int, changes: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Each group's statistics, (groups, STATISTICS), with NaN where its pairs are too few."""
    moved = np.flatnonzero(changes)
    at, change, weight = group[moved], changes[moved], weights[moved]

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(at, values, groups)

    adjusters, mass = np.bincount(at, minlength=groups), total(weight)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = weight / mass[at]
        deviation = change - total(share * change)[at]
        # With equal weights the divisor is (n - 1) / n.
        variance = total(share * deviation**2) / (1 - total(share**2))
        frequency = mass / np.bincount(group, weights, groups)
    return np.column_stack(
        [
            np.bincount(group, minlength=groups),
            adjusters,
            frequency,
            np.where(adjusters > 0, total(share * abs(change)), np.nan),
            _medians(at, adjusters, abs(change), share),
            np.sqrt(np.where((adjusters > 1) & np.isfinite(variance), variance, np.nan)),
        ]
    )


def _medians(
    group: np.ndarray, sizes: np.ndarray, values: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Each group's weighted median.

    Where exactly half the weight lies on each side of a gap, it is the gap's middle.
    """
    order = np.argsort(group, kind="stable")
    medians, ends = np.full(len(sizes), np.nan), np.cumsum(sizes)
    for g in np.flatnonzero(sizes):
        rows = order[ends[g] - sizes[g] : ends[g]]
        rows = rows[np.argsort(values[rows])]
        either_side = np.searchsorted(np.cumsum(shares[rows]), [0.5 - 1e-10, 0.5 + 1e-10])
        medians[g] = values[rows[either_side]].mean()
    return medians
