"""The covariance of time averages, by the circular block bootstrap of Politis and Romano (1992)."""

import numpy as np


def usual_block(periods: int) -> int:
    """The default length of a block: the cube root of the number of periods.

    That is the rate that minimises the squared error of a variance.
    """
    return max(1, round(periods ** (1 / 3)))


def block_covariance(
    series: np.ndarray, block: int, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """The bootstrap covariance of the means of the columns of `series`, which is (periods, k).

    Each mean is over the periods in which its column is not NaN. A column with fewer than two such
    periods has NaN.
    """
    periods, seen = len(series), ~np.isnan(series)
    counts = seen.sum(axis=0)
    centred = np.where(seen, series - np.nansum(series, axis=0) / np.maximum(counts, 1), 0.0)
    starts = rng.integers(periods, size=(draws, -(-periods // block), 1))
    picks = (starts + np.arange(block)).reshape(draws, -1)[:, :periods] % periods
    picks += periods * np.arange(draws)[:, None]
    times = np.bincount(picks.ravel(), minlength=draws * periods).reshape(draws, periods) * 1.0
    means = times @ centred / np.maximum(times @ seen, 1)
    means[:, counts < 2] = np.nan
    # The series' own mean is estimated, which takes a block's share out of the variance.
    return np.atleast_2d(np.cov(means, rowvar=False)) / (1 - block / periods)
