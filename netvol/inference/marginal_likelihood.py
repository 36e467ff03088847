"""The log marginal likelihood from importance weights or posterior draws."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netvol.runtime.serialisation import storable

_INSIDE, _NEW_DRAWS = 0.9, 1000


@storable
class Evidence(NamedTuple):
    """An estimate of the log marginal likelihood, with its standard error."""

    log_value: float
    standard_error: float


def evidence_from_weights(log_weights: np.ndarray) -> Evidence:
    """The log mean of independent importance weights, with its delta-method error."""
    top = log_weights.max()
    if not np.isfinite(top):
        return Evidence(math.nan, math.nan)
    weights = np.exp(log_weights - top)
    mean = weights.mean()
    return Evidence(top + math.log(mean), weights.std(ddof=1) / mean / math.sqrt(len(weights)))


class _CutNormals:
    """A mixture of normals, each cut at its 90% ellipse, fitted to draws (N, D).

    It has one for each well visited mode.
    """

    def __init__(self, points: np.ndarray, modes: np.ndarray) -> None:
        from scipy import special

        counts, self._size = np.bincount(modes), points.shape[1]
        counts[counts < min(max(10 * self._size, 50), counts.max())] = 0
        groups = [points[modes == mode] for mode in np.flatnonzero(counts)]
        self._shares = counts[counts > 0] / counts.sum()
        self._means = np.array([group.mean(axis=0) for group in groups])
        self._roots = np.linalg.cholesky([np.atleast_2d(np.cov(group.T)) for group in groups])
        self._edge = special.chdtri(self._size, 1 - _INSIDE)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        white = np.linalg.solve(self._roots, points.T - self._means[:, :, None])
        distances = (white**2).sum(axis=1)
        heights = np.log(self._shares / _INSIDE) - np.linalg.slogdet(self._roots)[1]
        parts = heights[:, None] - 0.5 * (distances + self._size * math.log(2 * math.pi))
        return np.logaddexp.reduce(np.where(distances < self._edge, parts, -np.inf))

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        white = rng.standard_normal((2 * count + 20, self._size))
        white = white[(white**2).sum(axis=1) < self._edge][:count]
        chosen = rng.choice(len(self._shares), len(white), p=self._shares)
        return self._means[chosen] + np.einsum("nij,nj->ni", self._roots[chosen], white)


def _ratio(independent: np.ndarray, chains: np.ndarray) -> Evidence:
    """One mean over another, from the logs of their terms. The second's are (chain, draw)."""
    # Batches long enough to be nearly independent give the chains' error.
    batches = [batch for chain in chains for batch in np.array_split(chain, 5)]
    means = [np.logaddexp.reduce(batch) - math.log(len(batch)) for batch in batches]
    upper, lower = evidence_from_weights(independent), evidence_from_weights(np.array(means))
    error = math.hypot(upper.standard_error, lower.standard_error)
    return Evidence(upper.log_value - lower.log_value, error)


def evidence_from_draws(
    points: np.ndarray,
    log_densities: np.ndarray,
    modes: np.ndarray,
    log_density: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
) -> dict[str, Evidence]:
    """Estimate the log marginal likelihood from posterior draws, in two ways.

    They are bridge sampling (Meng and Wong 1996) and Geweke's (1999) modified harmonic mean.

    `points` (chain, draw, D) are posterior draws, and `modes` (chain, draw) says where each
    belongs. Each chain is set against a proposal fitted to the other chains: fitted to the same
    draws, it would bias the result by about D^2 / (2 ESS). `log_density` takes new points (N, D)
    from that proposal. The harmonic mean needs them only for the proposal's share that lies where
    there is no density.
    """
    own, new = [], []  # log posterior over proposal
    for k, chain in enumerate(points):
        others = np.delete(points, k, axis=0).reshape(-1, points.shape[2])
        try:
            proposal = _CutNormals(others, np.delete(modes, k, axis=0).ravel())
        except np.linalg.LinAlgError:  # the chains never moved
            return dict.fromkeys(("bridge", "harmonic_mean"), Evidence(math.nan, math.nan))
        drawn = proposal.draw(rng, math.ceil(_NEW_DRAWS / len(points)))
        own.append(log_densities[k] - proposal.log_density(chain))
        new.append(log_density(drawn) - proposal.log_density(drawn))
    at_own, at_new = np.array(own), np.concatenate(new)
    bridge = harmonic = _ratio(np.where(np.isfinite(at_new), 0.0, -np.inf), -at_own)
    # The two samples count alike, since the chains' ESS is near the number of new draws.
    for _ in range(30 if math.isfinite(harmonic.log_value) else 0):
        guess = bridge.log_value
        bridge = _ratio(at_new - np.logaddexp(at_new, guess), -np.logaddexp(at_own, guess))
    return {"bridge": bridge, "harmonic_mean": harmonic}
