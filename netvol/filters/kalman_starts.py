"""Two more starts for the Kalman filter, which Dynare calls lik_init=2 and lik_init=4."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import solve_triangular

from netvol.filters.kalman import LOG_TWO_PI, LinearGaussian
from netvol.numerics.stein import stationary_covariance

WIDE_VARIANCE = 10.0
_MOST_NEWTON_STEPS = 60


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
