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


def harmonic_mean_evidence(points: np.ndarray, log_densities: np.ndarray) -> Evidence:
    """Geweke's (1999) modified harmonic mean, from posterior draws (chain, draw, D).

    The weight is a normal law cut off at its 90% ellipse. Each chain's is fitted to the other
    chains: fitted to the same draws, it would bias the result by about D^2 / (2 ESS).
    """
    from scipy import special

    chains, _, size = points.shape
    inverses = []
    for k in range(chains):
        others = np.delete(points, k, axis=0).reshape(-1, size)
        try:
            root = np.linalg.cholesky(np.atleast_2d(np.cov(others.T)))
        except np.linalg.LinAlgError:  # the chains never moved
            return Evidence(math.nan, math.nan)
        distances = (np.linalg.solve(root, (points[k] - others.mean(axis=0)).T) ** 2).sum(axis=0)
        log_normal = -0.5 * (distances + size * math.log(2 * math.pi)) - np.log(np.diag(root)).sum()
        inside = distances < special.chdtri(size, 0.1)
        log_ratios = np.where(inside, log_normal - math.log(0.9) - log_densities[k], -np.inf)
        # Batches long enough to be nearly independent give the error.
        batches = np.array_split(log_ratios, 5)
        inverses += [special.logsumexp(batch) - math.log(len(batch)) for batch in batches]
    inverse = evidence_from_weights(np.array(inverses))
    return Evidence(-inverse.log_value, inverse.standard_error)
