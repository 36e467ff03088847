"""The growth accounting of Saijo (2025), section 2.1, on tables of periods by industries.

Quarterly capital comes from BEA's year-end indexes of the net stock of fixed assets.
"""

import numpy as np
import pandas as pd

from netvol.datasets.bea.cost_shares import Shares
from netvol.datasets.bea.industry_table import IndustryTable
from netvol.errors import InputError

# The line that serves an industry when the table has none of its own.
STAND_INS = {
    "441": "Retail trade",
    "445": "Retail trade",
    "452": "Retail trade",
    "4A0": "Retail trade",
    "521CI": "Credit intermediation and related activities",
    "HS": "Real estate",
    "ORE": "Real estate",
}
# A knot's pull on a cubic spline falls by a factor of 3.7 a year, so further years add nothing.
_MARGIN_YEARS = 12


def log_input_price(prices: pd.DataFrame, inputs: pd.DataFrame, elasticity: float) -> pd.DataFrame:
    """The log of each buyer's CES price of intermediates, equation (3).

    The weights are cost shares, so `prices` must equal one where those shares were observed.
    """
    log_prices = np.log(prices[inputs.columns].to_numpy())
    weights = inputs.to_numpy().T
    power = 1 - elasticity
    if power == 0:
        result = log_prices @ weights
    else:
        # expm1 and log1p keep the digits as the elasticity nears one, the Cobb-Douglas limit.
        result = np.log1p(np.expm1(power * log_prices) @ weights) / power
    return pd.DataFrame(result, index=prices.index, columns=inputs.index)


def solow_residual(
    output: pd.DataFrame,
    capital: pd.DataFrame,
    hours: pd.DataFrame,
    intermediates: pd.DataFrame,
    shares: Shares,
) -> pd.DataFrame:
    """Log TFP, z = ln y - a_k ln k - a_h ln h - (1 - a_k - a_h) ln m, less each industry's mean.

    The inputs are indexes, so the level of z is arbitrary. Left in, it would leak into the
    aggregate through its moving value-added weights.
    """
    tfp = (
        np.log(output)
        - shares.capital * np.log(capital)
        - shares.labor * np.log(hours)
        - shares.intermediates * np.log(intermediates)
    )
    return tfp - tfp.mean()


def split_aggregate(tfp: pd.DataFrame, value_added: pd.DataFrame) -> pd.DataFrame:
    """The value-added weighted mean of TFP, as `aggregate`, and each industry's remainder."""
    aggregate = (tfp * value_added).sum(axis=1) / value_added.sum(axis=1)
    return pd.concat([aggregate.rename("aggregate"), tfp.sub(aggregate, axis=0)], axis=1)


def quarters_served(stocks: IndustryTable) -> tuple[pd.Period, pd.Period]:
    """The first and last quarter whose opening stock needs no extrapolation."""
    first, last = stocks.coverage()
    return (first + 1).asfreq("Q", "start"), (last + 1).asfreq("Q", "start")


def opening_stock(stocks: IndustryTable, quarters: pd.PeriodIndex) -> pd.DataFrame:
    """The capital at the start of each quarter, from a cubic spline through the year ends."""
    # scipy.interpolate is slow to import, and only this function needs it.
    from scipy.interpolate import CubicSpline

    first, last = stocks.coverage()
    years = pd.period_range(
        max(first, quarters[0].asfreq("Y") - _MARGIN_YEARS),
        min(last, quarters[-1].asfreq("Y") + _MARGIN_YEARS),
    )
    year_ends = stocks.take(years)
    spline = CubicSpline(years.year + 1, year_ends.to_numpy())
    opening = spline(quarters.year + (quarters.quarter - 1) / 4)
    capital = pd.DataFrame(opening, index=quarters, columns=year_ends.columns)
    if (opening <= 0).any():
        quarter, code = capital.stack().idxmin()
        raise InputError(
            f"{stocks.place}: the stock of {code} swings so much around {quarter} that its spline "
            "turns negative. Check the years on either side."
        )
    return capital
