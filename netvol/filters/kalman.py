"""The Gaussian log likelihood of a time-invariant linear model:

    s[t] = transition s[t-1] + impact e[t]
    y[t] = loadings   s[t-1] + exposure e[t]

with e independent standard normals, measurement errors among them. Writing y on last period's state
keeps the state as small as it can be. Observations (T, M) have their means removed, and NaN is
missing.

The first state is N(mean, start) + diffuse d. The unknown d has a flat prior, and is integrated out
as in de Jong (1991), which gives the exact diffuse likelihood of Durbin and Koopman. The last
functions give two more starts, which Dynare calls lik_init=2 and lik_init=4.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import cho_solve, solve_triangular

from netvol.numerics.stein import stationary_covariance

LOG_TWO_PI = math.log(2 * math.pi)
# An observable is a combination of the others once they leave it less than this of its variance.
_SINGULAR = 1e-11
_UNSEEN = 1e-13
WIDE_VARIANCE = 10.0
_MOST_NEWTON_STEPS = 60


class LinearGaussian(NamedTuple):
    """The matrices of a linear state-space model, and the distribution of its first state."""

    transition: jax.Array  # (S, S)
    impact: jax.Array  # (S, E)
    loadings: jax.Array  # (M, S)
    exposure: jax.Array  # (M, E)
    start: jax.Array  # (S, S)
    diffuse: jax.Array  # (S, D), with no columns for a proper start
    mean: jax.Array | None = None  # (S,), and None is zero


class Innovations(NamedTuple):
    """Each period's terms, whitened by its forecast covariance. Missing rows are zero."""

    errors: jax.Array  # (T, M), at d = 0
    per_diffuse: jax.Array  # (T, M, D), the errors' slope in d
    gain: jax.Array  # (T, M, S)
    loadings: jax.Array  # (T, M, S)
    exposure: jax.Array  # (T, M, E)
    log_constant: jax.Array  # (T,)


def regular_root(covariance: jax.Array) -> jax.Array:
    """The Cholesky factor, or NaN if the covariance is singular to working precision."""
    root = jnp.linalg.cholesky(covariance)
    return jnp.where(jnp.all(jnp.diag(root) ** 2 > _SINGULAR * jnp.diag(covariance)), root, jnp.nan)


def integrate_diffuse(
    information: jax.Array, score: jax.Array, scale: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """What exp(score'd - d'information d / 2) adds to the log likelihood, and the best d.

    Directions that the data say nothing of, such as an unobserved price level, are left out.
    `scale` is the size of the information on all states, by which rounding is told from signal.
    """
    if not len(score):
        return jnp.zeros(()), score
    sizes, directions = jnp.linalg.eigh(lax.stop_gradient(information))
    unseen = directions * (sizes <= _UNSEEN * (sizes.max() + lax.stop_gradient(scale)))
    root = jnp.linalg.cholesky(information + unseen @ unseen.T)
    best = cho_solve((root, True), score)
    return 0.5 * score @ best - jnp.log(jnp.diag(root)).sum(), best


def innovations(model: LinearGaussian, observations: jax.Array) -> Innovations:
    """The Kalman filter. It gives NaN from the first singular forecast covariance on."""
    move, impact, loadings, exposure, start, diffuse, mean = model
    own, shared, state_noise = exposure @ exposure.T, exposure @ impact.T, impact @ impact.T

    def step(carry: Any, y: jax.Array) -> tuple[Any, Innovations]:
        means, covariance = carry  # the mean at d = 0, then its slope in d
        seen = ~jnp.isnan(y)
        spread = loadings @ covariance
        # A missing value becomes an independent unit normal that is observed at zero.
        forecast = jnp.where(seen & seen[:, None], spread @ loadings.T + own, jnp.eye(len(y)))
        root = regular_root(forecast)
        whiten = solve_triangular(root, jnp.diag(seen.astype(float)), lower=True)
        errors = whiten @ (
            jnp.outer(jnp.nan_to_num(y), jnp.eye(1, means.shape[1])) - loadings @ means
        )
        gain = whiten @ (spread @ move.T + shared)
        covariance = move @ covariance @ move.T + state_noise - gain.T @ gain
        constant = -0.5 * seen.sum() * LOG_TWO_PI - jnp.log(jnp.diag(root)).sum()
        terms = Innovations(
            errors[:, 0], errors[:, 1:], gain, whiten @ loadings, whiten @ exposure, constant
        )
        return (move @ means + gain.T @ errors, (covariance + covariance.T) / 2), terms

    first = jnp.zeros(len(start)) if mean is None else mean
    return lax.scan(step, (jnp.column_stack([first, diffuse]), start), observations)[1]


def fit_diffuse(terms: Innovations, periods: int) -> tuple[jax.Array, jax.Array]:
    """Integrate out the diffuse start on the first `periods`, as `integrate_diffuse` does."""
    slopes, errors = terms.per_diffuse[:periods], terms.errors[:periods]
    return integrate_diffuse(
        jnp.einsum("tmi,tmj->ij", slopes, slopes),
        -jnp.einsum("tmi,tm->i", slopes, errors),
        jnp.sum(terms.loadings[:periods] ** 2),
    )


def stepwise_log_likelihood(
    model: LinearGaussian, observations: jax.Array, presample: int
) -> jax.Array:
    """The log density of y from `presample` on, given earlier y, filtered period by period."""
    terms = innovations(model, observations)
    total = terms.log_constant[presample:].sum() - 0.5 * jnp.sum(terms.errors[presample:] ** 2)
    total += fit_diffuse(terms, len(observations))[0]
    return total - fit_diffuse(terms, presample)[0] if presample else total


def after_wide_start(
    model: LinearGaussian, first: jax.Array, same: np.ndarray, noise: jax.Array
) -> tuple[LinearGaussian, jax.Array]:
    """The model from the second period on, and the log likelihood of the `first` observations.

    In the first period the states and the observed variables are independent, each of variance
    `WIDE_VARIANCE`. `same` (S, M) marks those that are both, and `noise` (M, K) is the measurement
    errors' exposure.
    """
    seen, one = ~jnp.isnan(first), jnp.eye(len(first))
    forecast = jnp.where(seen & seen[:, None], WIDE_VARIANCE * one + noise @ noise.T, one)
    root = jnp.linalg.cholesky(forecast)
    white = solve_triangular(root, jnp.where(seen, first, 0.0), lower=True)
    gain = solve_triangular(root, WIDE_VARIANCE * (same & seen).T, lower=True)
    start = WIDE_VARIANCE * jnp.eye(len(same)) - gain.T @ gain
    value = -0.5 * (seen.sum() * LOG_TWO_PI + white @ white) - jnp.log(jnp.diag(root)).sum()
    return model._replace(start=start, diffuse=jnp.zeros((len(same), 0)), mean=white @ gain), value


def _newton_step(model: LinearGaussian, covariance: jax.Array) -> jax.Array:
    """The covariance of a filter that for ever keeps the gain which is best for this one."""
    move, impact, loadings, exposure = model[:4]
    spread = loadings @ covariance
    forecast = spread @ loadings.T + exposure @ exposure.T
    gain = lax.stop_gradient(jnp.linalg.solve(forecast, spread @ move.T + exposure @ impact.T).T)
    return stationary_covariance(move - gain @ loadings, impact - gain @ exposure)


def steady_start(model: LinearGaussian) -> LinearGaussian:
    """Start the model from the covariance that the filter tends to.

    Newton's method finds it from the stationary one. At the limit a change in the gain has no
    first-order effect, so a last step with the gain held carries the derivative.
    """
    fixed = lax.stop_gradient(model)

    def unfinished(carry: Any) -> jax.Array:
        count, before, now = carry
        moved = jnp.abs(now - before).sum() > 1e-13 * jnp.trace(fixed.start)
        return moved & (count < _MOST_NEWTON_STEPS)

    def step(carry: Any) -> Any:
        return carry[0] + 1, carry[2], _newton_step(fixed, carry[2])

    limit = lax.while_loop(unfinished, step, (0, 2 * fixed.start, fixed.start))[2]
    return model._replace(start=_newton_step(model, limit))
