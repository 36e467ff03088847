"""The growth accounting of Saijo (2025), section 2.1, on tables of periods by industries."""

import numpy as np
import pandas as pd

from netvol.datasets.bea.cost_shares import Shares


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
