"""A use table of BEA's supply-use framework, brought from purchasers' to producers' prices."""

import numpy as np
import pandas as pd

from netvol.datasets.bea.use_tables import CONSUMPTION
from netvol.datasets.industries import summary_industries

MARGINS = ("TRADE", "TRANS")
_TOTAL = "T016"
MARGINS_NOTE = (
    "Trade and transport margins were moved from the goods to the industries that earn them, at "
    "each good's average rate in the supply table. Households pay the retail margins."
)
_RETAIL = {"441", "445", "452", "4A0"}


def has_margins(supply: pd.DataFrame) -> bool:
    """Whether a supply table says who earns the margins, which it does by negative entries."""
    return bool((supply.filter(MARGINS) < 0).any(axis=None))


def at_producers_prices(use: pd.DataFrame, supply: pd.DataFrame) -> pd.DataFrame:
    """Move the margins in each purchase to the commodities that earn them.

    Both tables have commodities in rows. Each buyer's total stays as it is.
    """
    supply = supply[~supply.index.str.startswith("T0")]
    paid = use.reindex(use.index.union(supply.index, sort=False), fill_value=0.0)
    supply = supply.reindex(paid.index, fill_value=0.0)
    parts = [c for c in supply if not c.startswith("T0")]
    total = supply[_TOTAL] if _TOTAL in supply else supply[parts].sum(axis=1)
    households = paid.columns.str.startswith(CONSUMPTION)
    is_retail = [not _RETAIL.isdisjoint(summary_industries(code)) for code in paid.index]
    moved = paid.copy()
    for _, margin in supply.filter(MARGINS).items():
        if not (earned := -margin.clip(upper=0).to_numpy()).any():
            continue
        rate = (margin.clip(lower=0) / total.where(total > 0)).fillna(0.0)
        inside = paid.mul(rate, axis=0)
        by_buyer = inside.sum().to_numpy()
        # Firms buy few of their inputs in shops, so retail goes to households as far as it can.
        retail, theirs = earned * is_retail, by_buyer * households
        first = min(retail.sum(), theirs.sum())
        to_retail = np.outer(_shares(retail), first * _shares(theirs))
        rest = _shares(earned - to_retail.sum(axis=1)) if first < earned.sum() else _shares(earned)
        moved += to_retail + np.outer(rest, by_buyer - to_retail.sum(axis=0)) - inside
    return moved


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / (amounts.sum() or 1.0)
