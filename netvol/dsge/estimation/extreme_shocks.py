"""Periods whose surprise is far larger than normal shocks allow."""

from collections.abc import Sequence

import jax
import numpy as np
import pandas as pd

from netvol.dsge.estimation.mismatches import LEAST_PERIODS
from netvol.filters.kalman import LinearGaussian, fit_diffuse, innovations
from netvol.filters.kalman_smoother import smooth
from netvol.messages import Doubt, listing
from netvol.runtime.compilation import quick_jit

# Macroeconomic shocks have fat tails, and a few of five standard deviations are ordinary.
_LEAST_SIZE = 6.5
_FALSE_ALARMS = 1e-3
_TRIMMED_VARIANCE = 0.623  # of a standard normal, without its largest tenth


def _surprises(space: LinearGaussian, deviations: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The standardised forecast errors (T, M), and the smoothed shocks (T, E)."""
    terms = innovations(space, deviations)
    errors = terms.errors + terms.per_diffuse @ fit_diffuse(terms, len(deviations))[1]
    return errors, smooth(space, deviations).shocks


surprises = quick_jit(_surprises)


def _against_the_rest(values: np.ndarray) -> np.ndarray:
    """Measure each entry of (T, M) in its column's usual size, which outliers do not raise.

    A column with too few values gives zeros, as does a missing value.
    """
    sizes = np.zeros(values.shape)
    for k, column in enumerate(abs(values.T)):
        if len(seen := np.sort(column[~np.isnan(column)])) >= LEAST_PERIODS:
            # A rough size tells the outliers. The rest count in full, with any fat tail.
            rough = np.sqrt(np.mean(seen[: int(0.9 * len(seen))] ** 2) / _TRIMMED_VARIANCE)
            usual = np.sqrt(np.mean(seen[seen <= _LEAST_SIZE * rough] ** 2))
            sizes[:, k] = np.nan_to_num(column) / max(usual, 1e-6 * seen[-1], 1e-300)
    return sizes


def extreme_periods(errors: np.ndarray) -> np.ndarray:
    """Find the periods with an extreme forecast error (T, M), the largest first. NaN is missing.

    Errors are judged against the others of their series, so that a wrong scale is no outlier.
    """
    from scipy import special

    counts = np.maximum(np.count_nonzero(~np.isnan(errors), axis=0), 1)
    # The usual size is itself uncertain in a short sample.
    chance = -special.stdtrit(0.7 * counts, _FALSE_ALARMS / 2 / counts.sum())
    excess = (_against_the_rest(errors) / np.maximum(chance, _LEAST_SIZE)).max(axis=1)
    return np.argsort(-excess)[: np.count_nonzero(excess > 1)]


def extreme_shock_doubts(
    space: LinearGaussian, deviations: pd.DataFrame, sources: Sequence[str], first: int
) -> list[str]:
    """Warn of extreme shocks from row `first` on. `sources` name the columns of the shocks."""
    values, periods = deviations.to_numpy(), deviations.index
    if len(values) - first < LEAST_PERIODS:
        return []
    errors, shocks = map(np.asarray, surprises(space, values))
    errors = np.where(np.isnan(values), np.nan, errors)
    errors[:first] = np.nan
    if not len(rows := extreme_periods(errors)):
        return []
    # Forecast errors cannot tell the series apart, as each is given those before it.
    changes = (deviations - deviations.ffill().shift()).to_numpy()
    moves = _against_the_rest(changes if rows.min() else values - np.nanmedian(values, axis=0))
    start = rows[0]
    while start - 1 in rows:  # the return from an outlier is as surprising as the outlier
        start -= 1
    series = deviations.columns[moves[start] >= 0.7 * moves[start].max()]
    largest = abs(shocks[start]).argmax()
    others = [periods[row] for row in np.sort(rows) if row != start]
    also = f" Also extreme: {listing(others)}." if others else ""
    late = rows.min() >= len(periods) - 1 - rows.max()
    shorter = f"--end {periods[rows.min() - 1]}" if late else f"--start {periods[rows.max() + 1]}"
    return [
        Doubt(
            f"An extreme shock in {'period ' * isinstance(periods[start], int | np.integer)}"
            f"{periods[start]}, most visible in {listing(series)}: {sources[largest]} is "
            f"{abs(shocks[start, largest]):.1f} standard deviations there, and the forecast error "
            f"{_against_the_rest(errors)[start].max():.0f} times the usual one.{also} Under normal "
            "shocks, one such period can decide the estimates. Check the data there. If they are "
            "right, leave those cells empty, which the filter passes over, or shorten the sample "
            f"with {shorter}."
        )
    ]
