"""A weighted least-squares fit of each series, which sets the samplers' coordinates.

In the model's own parameters the posterior is a thin ridge: the trend terms and the lag are nearly
collinear, and their scale is the data's. A regression weighted by local precision supplies
directions that are close to independent and of unit scale, whatever the units. Series that are
missing in the same periods are fitted together, along a leading axis.
"""

from typing import Any, NamedTuple

import numpy as np

from netvol.filters.grid_nodes import Extent, measure_extent
from netvol.inference.priors import Prior, numbers_of
from netvol.inference.transforms import unconstrain
from netvol.numerics.backends import namespace
from netvol.volatility.model import Regression
from netvol.volatility.specification import Specification

SPARE_OBSERVATIONS = 10


class Pilot(NamedTuple):
    """One series' pilot fit, as arrays alone, so that compiled code takes it as an argument.

    A shift (K,) moves the coefficients to `coefficients + shift @ to_coefficients` and the
    residuals to `residuals - shift @ to_residuals`. With one lag, its last entry is rho's change.
    """

    residuals: Any  # (T,), in units of exp(log_scale)
    to_residuals: Any  # (K, T)
    length: Any  # the periods before any padding
    coefficients: Any  # (K,)
    to_coefficients: Any  # (K, K)
    log_scale: Any
    locations: Any  # (D,): a point p stands for the free values locations + scales * p
    scales: Any  # (D,)
    extent: Extent
    priors: Any  # (D, 7), the `numbers_of` each

    def residuals_at(self, shift: Any) -> Any:
        """The residuals (..., T). Term by term, so that XLA needs no array between them."""
        found = self.residuals + namespace(shift).zeros((*shift.shape[:-1], 1))
        for k, direction in enumerate(self.to_residuals):
            found = found - shift[..., k, None] * direction
        return found

    def padded(self, periods: int, before: int = 0) -> "Pilot":
        """Make S series `periods` long with missing ones, and put more `before` them."""
        if self.residuals is None:
            return self
        extra = [(0, 0), (0, 0), (before, periods - self.residuals.shape[1])]
        return self._replace(
            residuals=np.pad(self.residuals, extra[1:], constant_values=np.nan),
            to_residuals=np.pad(self.to_residuals, extra),
        )


def inside_bounds(value: Any, sd: Any, prior: Prior) -> Any:
    """Roughly the mean of a normal distribution cut off at the prior's bounds."""
    sd = np.minimum(sd, (prior.upper - prior.lower) / 2)
    overshoot = np.maximum(np.maximum(prior.lower - value, value - prior.upper), 0.0)
    margin = 0.8 * sd * sd / (sd + overshoot)
    return np.clip(value, prior.lower + margin, prior.upper - margin)


def _fitted(x: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return np.einsum("stk,sk->st", x, coefficients)


def _local_variance(residuals: np.ndarray) -> np.ndarray:
    """Estimate each period's variance from its neighbours' squares and the typical one."""
    squares, periods = residuals**2, residuals.shape[1]
    mirrored = np.hstack([squares[:, 4:0:-1], squares, squares[:, -2:-6:-1]])
    near = [mirrored[:, k : k + periods] for k in range(9)]
    # A long calm stretch is believed, and a short one is put down to chance.
    typical = np.minimum(2.2 * np.median(squares, axis=1, keepdims=True), sum(near) / 3)
    # The floor serves series that are mostly zeros.
    typical = np.maximum(typical, 1e-8 * squares.mean(axis=1, keepdims=True))
    return 0.45 * typical + 0.3 * squares + 0.15 * (near[3] + near[5])


def _weighted_fit(
    y: np.ndarray, x: np.ndarray, variance: np.ndarray, priors: tuple[Prior, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients, and an upper triangular root of their covariance. Priors are extra rows."""
    if not priors:
        return np.zeros((len(y), 0)), np.zeros((len(y), 0, 0))
    tightness = np.array([1 / prior.sd for prior in priors])
    beliefs = np.column_stack([np.diag(tightness), tightness * [prior.centre for prior in priors]])
    rows = np.dstack([x, y]) * variance[..., None] ** -0.5
    triangle: Any = np.linalg.qr(np.hstack([rows, np.tile(beliefs, (len(y), 1, 1))]), "r")
    root = np.linalg.inv(triangle[:, :-1, :-1])
    return _fitted(root, triangle[:, :-1, -1]), root


class Plain(NamedTuple):
    """The ordinary least-squares fits of S series, over their usable periods."""

    data: Regression
    outcome: np.ndarray
    regressors: np.ndarray
    residuals: np.ndarray
    independent: np.ndarray  # (S,), whether the regressors are


# The series that miss the same periods, by number, with their fits.
Fits = list[tuple[list[int], Plain]]


def least_squares(data: Regression) -> Plain:
    """Fit series that may yet have `faults`."""
    # Sums round differently in another memory order, which must not depend on the number of series.
    y, x = (np.ascontiguousarray(part[:, ~np.isnan(data.outcome[0])]) for part in data[1:])
    columns = x / np.maximum(np.abs(x).max(axis=1, keepdims=True, initial=0), 1e-300)
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    residuals = y - _fitted(basis, (y[:, None] @ basis)[:, 0])
    return Plain(data, y, x, residuals, (sizes > 1e-13 * sizes[:, :1]).all(axis=1))


def faults(plain: Plain, terms: str) -> list[str]:
    """What leaves each series with nothing to estimate, to follow its name. Empty if nothing.

    `terms` says in words what the regressors are.
    """
    _, y, x, residuals, independent = plain
    needed = x.shape[2] + SPARE_OBSERVATIONS
    if y.shape[1] < needed:
        return [
            f"is too short: it has {y.shape[1]} usable periods, and this model needs {needed}. "
            "(A period is usable only if its lags and regressors are observed.)"
        ] * len(y)
    sizes, found = np.abs(y).max(axis=1), [""] * len(y)
    for k in np.flatnonzero(~independent | (np.abs(residuals).max(axis=1) < 1e-12 * sizes)):
        found[k] = f"follows its {terms} exactly, so it has no shocks to measure."
    for k in np.flatnonzero((sizes <= 1e-100) | (sizes >= 1e100)):
        found[k] = f"has values of size {sizes[k]:.0e}. Change its units."
    for k in np.flatnonzero(np.ptp(y, axis=1) == 0):
        found[k] = f"is constant at {y[k, 0]:g}, so it has no volatility."
    return found


def fit_pilots(plain: Plain, model: Specification, *, weighted: bool = True) -> Pilot:
    """Fit the regressions, weighted by local precision or, without `weighted`, by a constant one.

    The series must have no `faults`.
    """
    (data, y, x, residuals, _), priors = plain, model.priors[: model.coefficients]
    for _ in range(5 if weighted else 2):
        variance = _local_variance(residuals) if weighted else (residuals**2).mean(1, keepdims=True)
        coefficients, root = _weighted_fit(y, x, variance, priors)
        residuals = y - _fitted(x, coefficients)

    # The root is triangular, so only its last column moves rho, and that one carries the trend
    # terms along to their conditional means.
    directions = root.swapaxes(1, 2).copy()
    free: list[Any] = [(0.0, 1.2)] * (model.coefficients - (model.lags == 1))
    if model.lags == 1:
        sd, prior = 1.2 * abs(root[:, -1, -1]), model.prior("rho")
        directions[:, -1] /= root[:, -1, -1:]
        rho = inside_bounds(coefficients[:, -1], sd, prior)
        coefficients = coefficients + directions[:, -1] * (rho - coefficients[:, -1])[:, None]
        free.append(np.vectorize(unconstrain)(rho, sd, prior.lower, prior.upper))
    free.append((0.0, 1.1))
    for prior in model.priors[model.at("sigma") + 1 :]:
        free.append(unconstrain(prior.centre, prior.sd, prior.lower, prior.upper))

    log_scale, each = 0.5 * np.log(variance).mean(axis=1), np.ones(len(y))
    scale = np.exp(log_scale)[:, None]
    standard = (data.outcome - _fitted(data.regressors, coefficients)) / scale
    locations, scales = (np.column_stack([each * pair[k] for pair in free]) for k in (0, 1))
    return Pilot(
        standard,
        directions @ data.regressors.swapaxes(1, 2) / scale[:, None],
        each * standard.shape[1],
        coefficients,
        directions,
        log_scale,
        locations,
        scales,
        measure_extent(standard),
        np.tile([numbers_of(prior) for prior in model.priors], (len(y), 1, 1)),
    )
