"""The log evidence (marginal likelihood) from importance weights or posterior draws."""

import math
from typing import NamedTuple

import numpy as np


class Evidence(NamedTuple):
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


def _log_cut_normal(sample: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The density at `points` of the normal law fitted to `sample`, within its 90% ellipse."""
    from scipy import special

    size, root = sample.shape[1], np.linalg.cholesky(np.atleast_2d(np.cov(sample.T)))
    distances = (np.linalg.solve(root, (points - sample.mean(axis=0)).T) ** 2).sum(axis=0)
    log_normal = -0.5 * (distances + size * math.log(2 * math.pi)) - np.log(np.diag(root)).sum()
    return np.where(distances < special.chdtri(size, 0.1), log_normal - math.log(0.9), -np.inf)


def harmonic_mean_evidence(
    points: np.ndarray, log_densities: np.ndarray, modes: np.ndarray
) -> Evidence:
    """Geweke's (1999) modified harmonic mean, from posterior draws (chain, draw, D).

    The weight is a cut-off normal law for each of the well visited `modes` (chain, draw). Each
    chain's is fitted to the other chains: fitted to the same draws, it would bias the result by
    about D^2 / (2 ESS).
    """
    inverses = []
    for k, own in enumerate(points):
        others, labels = np.delete(points, k, axis=0), np.delete(modes, k, axis=0)
        counts = np.bincount(labels.ravel())
        counts[counts < min(max(10 * own.shape[1], 50), counts.max())] = 0
        try:
            parts = [
                math.log(counts[mode] / counts.sum()) + _log_cut_normal(others[labels == mode], own)
                for mode in np.flatnonzero(counts)
            ]
        except np.linalg.LinAlgError:  # the chains never moved
            return Evidence(math.nan, math.nan)
        # Batches long enough to be nearly independent give the error.
        batches = np.array_split(np.logaddexp.reduce(parts) - log_densities[k], 5)
        inverses += [np.logaddexp.reduce(batch) - math.log(len(batch)) for batch in batches]
    inverse = evidence_from_weights(np.array(inverses))
    return Evidence(-inverse.log_value, inverse.standard_error)
