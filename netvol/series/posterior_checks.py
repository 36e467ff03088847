"""Posteriors that meet the target and are wrong all the same: improper, or against the prior."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from netvol.inference.priors import Prior
from netvol.series.data_checks import warning_on

_REACH, _LEAST_FALL, _STARTS = 10.0, 3.0, 5
_FAR = 3.0


def overflows(values: np.ndarray) -> bool:
    """Whether the draws (P, ...) of some parameter ran off to where its square has no number."""
    sizes = abs(values).reshape(len(values), -1).max(axis=1)
    return not ((sizes > 1e-150) & (sizes < 1e150)).all()


def rests_on_rounding(points: np.ndarray) -> bool:
    """Whether draws (N, D) ran so far that in some direction they differ only by rounding."""
    if not np.isfinite(points).all():
        return True
    scaled = (points - points[0]) / np.maximum(abs(points).max(axis=0), 1e-300)
    if len(points) < 10 * points.shape[1]:
        return bool(abs(scaled).max(axis=0).min() < 1e-12)
    return bool(np.linalg.svd(scaled, compute_uv=False)[-1] < 1e-13 * len(points) ** 0.5)


def levels_off(points: np.ndarray, log_density: Callable[[np.ndarray], np.ndarray]) -> bool:
    """Whether the density is much the same far beyond the draws (N, D), in some direction.

    It looks along each coordinate, and along the longest axis of the draws' correlations.
    """
    sds = points.std(axis=0)
    _, lengths, axes = np.linalg.svd((points - points.mean(axis=0)) / sds, full_matrices=False)
    steps = _REACH * sds * np.vstack([np.eye(len(sds)), axes[0] * lengths[0] / len(points) ** 0.5])
    starts = points[np.linspace(0, len(points) - 1, _STARTS).astype(int)]
    probes = starts[:, None] + np.vstack([0 * sds, steps, -steps])
    found = np.asarray(log_density(probes.reshape(-1, len(sds)))).reshape(probes.shape[:2])
    falls = np.nan_to_num(found[:, :1] - found[:, 1:], nan=np.inf)
    return bool(np.median(falls, axis=0).min() < _LEAST_FALL)


def prior_doubts(summary: pd.DataFrame, priors: Mapping[str, Prior], remedy: str) -> list[str]:
    """Warn of posterior means that lie far out in their priors' tails."""
    findings, names = dict[str, str](), summary["parameter"].to_numpy()
    means = np.where(summary["converged"], summary["mean"], np.nan)
    for name, prior in priors.items():
        for k in np.flatnonzero((names == name) & (abs(means - prior.centre) > _FAR * prior.sd)):
            # A skewed prior expects some values that far from its mean.
            if prior.log_density(means[k]) < prior.log_density(prior.centre) - 2 * _FAR:
                said = f"has {name} near {means[k]:.3g}, against the prior {prior}"
                findings.setdefault(summary["series"].iloc[k], said)
    return warning_on(
        findings, f"The data contradict the prior, which then bends the fit. {remedy}"
    )
