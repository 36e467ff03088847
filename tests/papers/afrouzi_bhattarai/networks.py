"""Made-up networks for the tests of inflation. Most have three sectors, to share compiled code."""

import numpy as np
import pandas as pd

from netvol import Network

CODES = ["ore", "goods", "care"]
# Nobody consumes ore. The cycle of purchases gives the root complex eigenvalues.
INPUTS = np.array([[0.1, 0.05, 0.6], [0.55, 0.15, 0.05], [0.0, 0.45, 0.1]])
RATES, BASKET = np.array([0.4, 0.3, 0.25]), np.array([0.0, 0.35, 0.65])


def network_of(inputs=INPUTS, rates=RATES, basket=BASKET, capital=0.0, **columns):
    """The network whose A, theta and beta these are."""
    inputs, codes = np.array(inputs, float), CODES[: len(rates)]
    bought = inputs.sum(axis=1)
    sectors = {
        "labor_share": (1 - capital) * (1 - bought),
        "capital_share": capital,
        "consumption_share": basket,
        "price_frequency": -np.expm1(-np.array(rates)),
    }
    mix = pd.DataFrame(inputs / np.where(bought > 0, bought, 1)[:, None], codes, codes)
    return Network(pd.DataFrame(sectors | columns, codes), mix, pd.DataFrame())


def path(result, shock, variable):
    """From `irf`, after a shock of size one."""
    irf, totals = result.irf, result.totals
    rows = irf[(irf["shock"] == shock) & (irf["variable"] == variable)]
    return rows["value"].to_numpy() / totals[totals["shock"] == shock]["shock_size"].iloc[0]


def total(result, shock, variable):
    """From `totals`, after a shock of size one."""
    row = result.totals.set_index(["shock", "variable"]).loc[shock, variable].copy()
    row[["impact", "cumulative"]] /= row["shock_size"]
    return row
