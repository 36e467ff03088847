"""A weighted least-squares fit of one series, which sets the coordinates that the samplers work in.

In the model's own parameters the posterior is a thin ridge: the trend terms and the lag are nearly
collinear, and their scale is the data's. A regression weighted by local precision supplies
directions that are close to independent and of unit scale, whatever the units.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from netvol.errors import InputError
from netvol.filters.grid_nodes import Extent, measure_extent
from netvol.inference.priors import Prior
from netvol.inference.transforms import unconstrain
from netvol.volatility.model import Regression
from netvol.volatility.specification import Model

SPARE_OBSERVATIONS = 10


class Pilot(NamedTuple):
    """The pilot fit, as arrays alone, so that compiled code takes it as an argument.

    A shift (K,) moves the coefficients to `coefficients + shift @ to_coefficients` and the
    residuals to `residuals - shift @ to_residuals`. Its last entry, with a lag, is rho's change.
    """

    residuals: Any  # (T,), in units of exp(log_scale)
    to_residuals: Any  # (K, T)
    coefficients: Any  # (K,)
    to_coefficients: Any  # (K, K)
    log_scale: Any
    locations: Any  # (D,): a point p stands for the free values locations + scales * p
    scales: Any  # (D,)
    extent: Extent

    def padded(self) -> "Pilot":
        """Add missing periods at the end, so that similar lengths share compiled code."""
        length = len(self.residuals)
        extra = -length % max(16, 1 << max(length.bit_length() - 3, 0))
        return self._replace(
            residuals=np.pad(self.residuals, (0, extra), constant_values=np.nan),
            to_residuals=np.pad(self.to_residuals, ((0, 0), (0, extra))),
        )


def inside_bounds(value: float, sd: float, prior: Prior) -> float:
    """Roughly the mean of a normal distribution cut off at the prior's bounds."""
    sd = min(sd, (prior.upper - prior.lower) / 2)
    overshoot = max(prior.lower - value, value - prior.upper, 0.0)
    margin = 0.8 * sd * sd / (sd + overshoot)
    return min(max(value, prior.lower + margin), prior.upper - margin)


def _local_variance(residuals: np.ndarray) -> np.ndarray:
    """Estimate each period's variance from its neighbours' squares and the typical one."""
    squares = residuals**2
    mirrored = np.concatenate([squares[4:0:-1], squares, squares[-2:-6:-1]])
    # A long calm stretch is believed, and a short one is put down to chance.
    calm = 3 * np.convolve(mirrored, np.full(9, 1 / 9), "valid")
    # The floor serves series that are mostly zeros.
    typical = np.maximum(np.minimum(2.2 * np.median(squares), calm), 1e-8 * squares.mean())
    return 0.45 * typical + np.convolve(mirrored[3:-3], [0.15, 0.3, 0.15], "valid")


def _weighted_fit(
    y: np.ndarray, x: np.ndarray, variance: np.ndarray, priors: tuple[Prior, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients, and an upper triangular root of their covariance. Priors are extra rows."""
    if not priors:
        return np.zeros(0), np.zeros((0, 0))
    weights = variance**-0.5
    tightness = np.array([1 / prior.sd for prior in priors])
    rows = np.vstack([x * weights[:, None], np.diag(tightness)])
    targets = np.concatenate([y * weights, tightness * [prior.centre for prior in priors]])
    triangle = np.linalg.qr(np.column_stack([rows, targets])).R
    root = np.linalg.inv(triangle[:-1, :-1])
    return root @ triangle[:-1, -1], root


def _check(name: str, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Refuse a series with nothing to estimate, and return its least-squares residuals."""
    needed = x.shape[1] + SPARE_OBSERVATIONS
    if len(y) < needed:
        raise InputError(
            f"Series {name!r} is too short: it has {len(y)} usable periods, and this model needs "
            f"{needed}. (With a lag, a period is usable only if the one before it is observed.)"
        )
    if np.ptp(y) == 0:
        raise InputError(f"Series {name!r} is constant at {y[0]:g}, so it has no volatility.")
    size = np.abs(y).max()
    if not 1e-100 < size < 1e100:
        raise InputError(f"Series {name!r} has values of size {size:.0e}. Change its units.")
    columns = x / np.maximum(np.abs(x).max(axis=0, initial=0.0), 1e-300)
    fit, _, rank, _ = np.linalg.lstsq(columns, y, rcond=1e-13)
    residuals = y - columns @ fit
    if rank < x.shape[1] or np.abs(residuals).max() < 1e-12 * size:
        raise InputError(
            f"Series {name!r} follows its trend and lag exactly, so it has no shocks to measure."
        )
    return residuals


def fit_pilot(name: str, data: Regression, model: Model, *, weighted: bool = True) -> Pilot:
    """Fit the regression, weighted by local precision or, without `weighted`, by a constant one.

    Raises InputError for a series that is too short, constant or deterministic.
    """
    seen = ~np.isnan(data.outcome)
    y, x = data.outcome[seen], data.regressors[seen]
    residuals = _check(name, y, x)
    priors = model.priors[: model.coefficients]
    for _ in range(5 if weighted else 2):
        variance = (
            _local_variance(residuals) if weighted else np.full(len(y), (residuals**2).mean())
        )
        coefficients, root = _weighted_fit(y, x, variance, priors)
        residuals = y - x @ coefficients

    # The root is triangular, so only its last column moves rho, and that one carries the trend
    # terms along to their conditional means.
    directions = root.T.copy()
    free = [(0.0, 1.2)] * model.trend_terms
    if model.lag:
        sd, prior = 1.2 * abs(root[-1, -1]), model.prior("rho")
        directions[-1] /= root[-1, -1]
        rho = inside_bounds(coefficients[-1], sd, prior)
        coefficients = coefficients + directions[-1] * (rho - coefficients[-1])
        free.append(unconstrain(rho, sd, prior.lower, prior.upper))
    free.append((0.0, 1.1))
    for prior in model.priors[-2:]:
        free.append(unconstrain(prior.centre, prior.sd, prior.lower, prior.upper))

    log_scale = 0.5 * float(np.log(variance).mean())
    scale = math.exp(log_scale)
    standard = (data.outcome - data.regressors @ coefficients) / scale
    locations, scales = np.array(free).T
    return Pilot(
        standard,
        directions @ data.regressors.T / scale,
        coefficients,
        directions,
        np.float64(log_scale),
        locations,
        scales,
        measure_extent(standard),
    )
