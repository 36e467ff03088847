"""Moments, rank-normalised split R-hat and effective sample sizes (Vehtari et al. 2021).

These are ArviZ's definitions, and are tested against it. They are computed here, for all
parameters at once, because a stopping rule calls them hundreds of times in a fit of a second, and
importing ArviZ or BlackJAX alone takes as long.

Draws have shape (parameter, chain, draw), in NumPy or in JAX. A parameter that never moves gets
NaN.
"""

import functools
from statistics import NormalDist
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.numerics.backends import namespace
from netvol.numerics.sorting import sortable

_TAILS = np.array([0.05, 0.95])


class Summary(NamedTuple):
    """The columns of summary.csv, each with an entry for every parameter.

    R-hat is the larger of the split R-hats of the draws and of their folded values. The tail ESS
    is the smaller ESS of the 5% and 95% quantiles.
    """

    mean: Any
    sd: Any
    q05: Any
    q95: Any
    ess_bulk: Any
    r_hat: Any
    ess_tail: Any


def _split(draws: Any) -> Any:
    """Cut each chain into two halves, which then count as chains."""
    half = draws.shape[2] // 2
    return namespace(draws).concat([draws[:, :, :half], draws[:, :, -half:]], axis=1)


@functools.lru_cache(maxsize=4)
def _scores(count: int) -> np.ndarray:
    """Blom's normal scores of the ranks 1, 1.5, 2, ..., count."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((k / 2 + 0.625) / (count + 0.25)) for k in range(2 * count - 1)])


def _order(rows: Any, in_runs: bool) -> Any:
    """The indices that sort each row. Merging is faster for rows `in_runs` that are sorted."""
    if isinstance(rows, np.ndarray):
        return np.argsort(rows, axis=1)
    # The index takes the place of a value's last few bits, which are far below the spread of a row
    # that is centred.
    low = (1 << rows.shape[1].bit_length()) - 1
    keys = sortable(rows - rows[:, :1]) & ~low | jnp.arange(rows.shape[1])
    return (lax.sort(keys, is_stable=in_runs) & low).astype(jnp.int32)


def _running(kind: str, rows: Any) -> Any:
    """The running "maximum" or "minimum" along each row."""
    if isinstance(rows, np.ndarray):
        return getattr(np, kind).accumulate(rows, axis=1)
    return (lax.cummax if kind == "maximum" else lax.cummin)(rows, axis=1)


def _normal_scores(ordered: Any, order: Any) -> Any:
    """Normal scores of the ranks of sorted rows, put back where `order` says that they came from.

    Ties, as Metropolis makes, share their mean rank.
    """
    xp, (rows, count) = namespace(ordered), ordered.shape
    # A run of ties is measured from both ends.
    both = xp.concat([ordered, ordered[:, ::-1]])
    fresh = both != xp.roll(both, 1, axis=1)
    starts = _running("maximum", xp.where(fresh, xp.arange(count, dtype=xp.int32), 0))
    scores = xp.asarray(_scores(count))[starts[:rows] + count - 1 - starts[rows:, ::-1]]
    at = xp.arange(rows, dtype=order.dtype)[:, None], order
    if not isinstance(scores, np.ndarray):
        return scores.at[at].set(scores, unique_indices=True)
    scores[at] = scores.copy()
    return scores


def _variances(draws: Any) -> tuple[Any, Any]:
    """The variance within chains, and the pooled one that adds the variance between them."""
    xp, length = namespace(draws), draws.shape[2]
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    within = xp.where(within > 1e-20, within, xp.nan)
    return within, within * (length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1)


def _ess(draws: Any, within: Any, pooled: Any) -> Any:
    """The effective sample size over all chains, by Geyer's initial monotone sequence."""
    xp, (_, chains, length) = namespace(draws), draws.shape
    size = 1 << (2 * length - 1).bit_length()
    spectrum = xp.fft.rfft(draws - draws.mean(axis=2, keepdims=True), size)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    lags = 2 * ((length - 1) // 2)
    covariance = xp.fft.irfft(power, size)[:, :lags] / length
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None] * (xp.arange(lags) > 0)

    even, number = correlation[:, 0::2], xp.arange(lags // 2)
    pairs = even + correlation[:, 1::2]
    monotone = _running("minimum", pairs)
    stop = (monotone[:, :-1] > 0).sum(axis=1, keepdims=True)
    last = xp.where(pairs >= 0, even, xp.maximum(even, 0))
    time = xp.where(number < stop, 2 * monotone, xp.where(number == stop, last, 0)).sum(axis=1) - 1
    total = chains * length
    return total / xp.maximum(time, 1 / np.log10(total))


def summarise(draws: Any) -> Summary:
    """Describe and diagnose each parameter's draws, which share one sort."""
    xp, split = namespace(draws), _split(draws)
    rows, take = split.reshape(len(split), -1), functools.partial(xp.take_along_axis, axis=1)
    count, order = rows.shape[1], _order(rows, False)
    ordered = take(rows, order)
    distances = xp.abs(ordered - ordered[:, count // 2 - 1 : count // 2 + 1].mean(1, keepdims=True))
    # The two least differ only by rounding, which is finer than `_order` sees.
    least = distances == distances.min(axis=1, keepdims=True)
    again = _order(xp.where(least, -distances, distances), True)
    both = xp.concat([ordered, take(distances, again)]), xp.concat([order, take(order, again)])
    scores, folded = _normal_scores(*both).reshape(2, *split.shape)
    if draws.shape[2] % 2:  # the quantiles count the middle draws, which the split leaves out
        ordered = xp.sort(draws.reshape(len(draws), -1), axis=1)
    places = _TAILS * (ordered.shape[1] - 1)
    below, above = (ordered[:, np.array(at, int)].T for at in (np.floor(places), np.ceil(places)))
    tails = [split <= cut[:, None, None] for cut in below]
    series = xp.concat([scores, *(tail.astype(scores.dtype) for tail in tails), folded])
    within, pooled = _variances(series)
    ratios, rest = (pooled / within).reshape(4, -1), 3 * len(draws)
    ess = _ess(series[:rest], within[:rest], pooled[:rest]).reshape(3, -1)
    r_hat = xp.sqrt(xp.maximum(ratios[0], ratios[3]))
    mean, sd = ordered.mean(axis=1), ordered.std(axis=1, ddof=1)
    q05, q95 = xp.where(xp.isnan(mean), xp.nan, below + (above - below) * (places % 1)[:, None])
    return Summary(mean, sd, q05, q95, ess[0], r_hat, xp.minimum(ess[1], ess[2]))
