"""The common factor in sectoral volatility innovations, equation (34) of Saijo (2025).

    innovation[i, t] = loading[i] F[t] + noise[i, t]
    F[t]             = persistence F[t-1] + shock_sd e[t]

F is the first principal component, scaled to unit variance and signed to raise volatility.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.volatility.cross_section import AGGREGATE, by_period

_FEWEST_PERIODS = 8


@dataclass(frozen=True, eq=False)
class Factor:
    """The common factor of the sectors' volatility innovations.

    A one-sd shock to it moves sector i's innovation, h periods on, by
    `loadings[i] * shock_sd * persistence**h`. A study has one in its `facts`, and `trace_risk`
    takes one.

    Attributes:
        loadings: By sector, how much its innovation moves with the factor.
        path: The factor by period, with unit variance.
        persistence: Its first-order autoregressive coefficient.
        shock_sd: The standard deviation of its shocks.
        r_squared: The share of the innovations' variance that it explains.
    """

    loadings: pd.Series
    path: pd.Series
    persistence: float
    shock_sd: float
    r_squared: float

    def __repr__(self) -> str:
        return f"<Factor of {len(self.loadings)} sectors, with persistence {self.persistence:.2f}>"


def sector_innovations(volatility: pd.DataFrame) -> pd.DataFrame:
    """The smoothed volatility innovations, as periods by sectors, from a fit's long table."""
    shocks = by_period(volatility, "volatility_innovation")
    return shocks.drop(columns=AGGREGATE, errors="ignore").dropna(how="all")


def fit_factor(innovations: pd.DataFrame) -> Factor:
    """Fit the factor by least squares to innovations, as periods by sectors, less their means.

    A missing innovation counts as its sector's mean, which is what is expected of it.
    """
    if innovations.shape[1] < 2 or len(innovations) < _FEWEST_PERIODS:
        raise InputError(
            f"A common factor needs 2 sectors and {_FEWEST_PERIODS} periods, and there are "
            f"{innovations.shape[1]} and {len(innovations)}. Fit a larger panel."
        )
    centred = (innovations - innovations.mean()).fillna(0.0).to_numpy()
    left, sizes, right = np.linalg.svd(centred, full_matrices=False)
    scale = np.sqrt(len(centred)) * (1.0 if right[0].sum() >= 0 else -1.0)
    path = left[:, 0] * scale
    persistence = path[1:] @ path[:-1] / (path[:-1] @ path[:-1])
    shocks = path[1:] - persistence * path[:-1]
    return Factor(
        loadings=pd.Series(right[0] * sizes[0] / scale, innovations.columns, name="loading"),
        path=pd.Series(path, innovations.index, name="factor"),
        persistence=float(persistence),
        shock_sd=float(np.sqrt(shocks @ shocks / (len(shocks) - 1))),
        r_squared=float(sizes[0] ** 2 / (sizes @ sizes)),
    )
