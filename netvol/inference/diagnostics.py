"""Rank-normalised split R-hat and effective sample sizes (Vehtari et al. 2021).

These are ArviZ's definitions, and are tested against it. They are computed here, for all
parameters at once, because a stopping rule calls them hundreds of times in a fit of a few seconds,
and importing ArviZ alone takes as long as the sampling.

Draws have shape (parameter, chain, draw). A parameter that never moves gets NaN.
"""

import functools
from statistics import NormalDist

import numpy as np


def _split(draws: np.ndarray) -> np.ndarray:
    """Cut each chain into two halves, which then count as chains."""
    half = draws.shape[2] // 2
    return np.concatenate([draws[:, :, :half], draws[:, :, -half:]], axis=1)


@functools.lru_cache(maxsize=4)
def _scores(count: int) -> np.ndarray:
    """Blom's normal scores of the ranks 1, 1.5, 2, ..., count."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((k / 2 + 0.625) / (count + 0.25)) for k in range(2 * count - 1)])


def _normalise(draws: np.ndarray) -> np.ndarray:
    """Normal scores of each parameter's ranks. Ties, as Metropolis makes, share their mean rank."""
    count = draws[0].size
    order = np.argsort(draws.reshape(len(draws), count), axis=1)
    order = (order + count * np.arange(len(draws))[:, None]).ravel()
    ordered = draws.ravel()[order]
    fresh = np.ones(ordered.size + 1, bool)
    fresh[1:-1] = ordered[1:] != ordered[:-1]
    fresh[::count] = True
    edges = np.flatnonzero(fresh)
    ties = np.diff(edges)
    scores = np.empty(ordered.size)
    scores[order] = np.repeat(_scores(count)[2 * (edges[:-1] % count) + ties - 1], ties)
    return scores.reshape(draws.shape)


def _variances(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance within chains, and the pooled one that adds the variance between them."""
    length = draws.shape[2]
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    within = np.where(within > 1e-20, within, np.nan)
    return within, within * (length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1)


def _ess(draws: np.ndarray) -> np.ndarray:
    """The effective sample size over all chains, by Geyer's initial monotone sequence."""
    _, chains, length = draws.shape
    size = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(draws - draws.mean(axis=2, keepdims=True), size)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, size)[:, :length] / length
    within, pooled = _variances(draws)
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    correlation[:, 0] = 1

    lags = 2 * ((length - 1) // 2)
    even = correlation[:, 0:lags:2]
    pairs = even + correlation[:, 1:lags:2]
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    rows, stop = np.arange(len(draws)), kept.sum(axis=1)
    last = np.where(pairs[rows, stop] >= 0, even[rows, stop], np.maximum(even[rows, stop], 0))
    time = -1 + 2 * (np.minimum.accumulate(pairs, axis=1) * kept).sum(axis=1) + last
    total = chains * length
    return total / np.maximum(time, 1 / np.log10(total))


def bulk_ess_and_r_hat(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bulk ESS, and the larger of the split R-hats of the draws and of their folded values."""
    split = _split(draws)
    scores = _normalise(split)
    folded = _normalise(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    ratios = [pooled / within for within, pooled in map(_variances, (scores, folded))]
    return _ess(scores), np.sqrt(np.maximum(*ratios))


def tail_ess(draws: np.ndarray) -> np.ndarray:
    """The smaller ESS of the 5% and 95% quantiles."""
    cuts = np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)
    return np.minimum(*(_ess(_split(draws <= cut).astype(float)) for cut in cuts))
