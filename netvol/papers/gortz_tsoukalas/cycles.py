"""Business-cycle statistics as papers report them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from netvol.dsge.analysis.dynamics import Dynamics, spectra

_GRID_POINTS = 500
_LEAST_PAIRS = 8


def hp_cycle(levels: pd.DataFrame, smoothing: float) -> pd.DataFrame:
    """Each column less its Hodrick-Prescott trend."""
    identity = np.eye(len(levels))
    curvature = np.diff(identity, 2, axis=0)
    return levels - np.linalg.solve(identity + smoothing * curvature.T @ curvature, levels)


def cross_correlations(series: pd.Series, reference: pd.Series, leads: Iterable[int]) -> np.ndarray:
    """Correlate `series` k periods ahead with `reference` today, or give NaN if few overlap."""
    return np.array([series.shift(-k).corr(reference, min_periods=_LEAST_PAIRS) for k in leads])


def period_grid_shares(
    dynamics: Dynamics, shortest: float, longest: float, differenced: np.ndarray
) -> np.ndarray:
    """Percent by (variable, shock) of the spectrum's mean over evenly spaced cycle lengths.

    This is no share of variance, which weighs frequencies evenly. It favours the long cycles.
    """
    frequencies = 2 * np.pi / np.linspace(shortest, longest, _GRID_POINTS)
    power = np.asarray(spectra(dynamics, frequencies, differenced)).sum(axis=0)
    return 100 * power / power.sum(axis=1, keepdims=True)
