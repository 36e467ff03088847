"""Saijo's (2025) autoregression with stochastic volatility, equations (5) to (8).

    y[t]     = intercept + trend_linear t + trend_quadratic t^2 + rho y[t-1] + exp(s[t-1]) e[t]
    s[t]     = (1 - rho_sigma) sigma + rho_sigma s[t-1] + eta v[t]

e and v are independent standard normals, and s starts from its stationary distribution. The filters
call s[t-1], the log standard deviation of period t's shock, h[t]. The first observation is t = 0.
Options add regressors and lags, give e fat tails, and correlate v[t] with e[t] (leverage).
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.filters.error_distributions import log_density
from netvol.filters.grid_filter import Process
from netvol.filters.particle import StateSpace

TRENDS = {
    "none": (),
    "constant": ("intercept",),
    "linear": ("intercept", "trend_linear"),
    "quadratic": ("intercept", "trend_linear", "trend_quadratic"),
}
PROCESS_PARAMETERS = ("sigma", "rho_sigma", "eta")
# Under leverage, the points that stand for the normal part of a fat-tailed shock.
_PARTS = 5


class Regression(NamedTuple):
    """The autoregressions of S series, from their first usable period to their last."""

    first: int  # position in the panel of the first row here
    outcome: np.ndarray  # (S, T), NaN in a period that adds no likelihood term
    regressors: np.ndarray  # (S, T, K): the powers of t, the given ones, then the lags


def design(values: np.ndarray, trend: str, lags: int, given: np.ndarray) -> np.ndarray:
    """The regressors (S, T, K) of series (S, T) that begin together. `given` is (T, R)."""
    t = np.arange(values.shape[1], dtype=float) - np.argmax(~np.isnan(values[0]))
    shared = np.hstack([t[:, None] ** np.arange(len(TRENDS[trend])), given])
    earlier = np.pad(values, [(0, 0), (lags, 0)], constant_values=np.nan)
    lagged = [earlier[:, lags - k : lags - k + len(t)] for k in range(1, lags + 1)]
    return np.dstack([np.tile(shared, (len(values), 1, 1)), *lagged])


def regression(values: np.ndarray, trend: str, lags: int, given: np.ndarray) -> Regression:
    """Lay out the regressions of series (S, T) that are all missing in the same periods.

    Lags condition on the first values, also after each gap.
    """
    regressors = design(values, trend, lags, given)
    usable = ~(np.isnan(values[0]) | np.isnan(regressors[0]).any(axis=1))
    at = np.flatnonzero(usable)
    rows = slice(int(at[0]), int(at[-1]) + 1) if len(at) else slice(0, 0)
    outcome, regressors = np.where(usable, values, np.nan), np.where(usable[:, None], regressors, 0)
    return Regression(rows.start, outcome[:, rows], regressors[:, rows])


def state_space(process: Process, noise: Any = float, residuals: Any = None) -> StateSpace:
    """Give the volatility process to the particle filter, which observes the residuals.

    Its shocks are drawn in the precision of `noise`. Under leverage, moves need the `residuals`.
    """
    mean, rho, eta, errors, leverage = process

    def moves(h: jax.Array, t: jax.Array) -> tuple[list[tuple[Any, Any]], Any]:
        """The move into period t as a mixture of normals: their shares and means, and their sd."""
        centre = mean + rho * (h - mean)
        if leverage is None:
            return [(1.0, centre)], eta
        own = jnp.where(jnp.isnan(residuals[t - 1]), 0.0, leverage)
        parts = errors.normal_part(jnp.nan_to_num(residuals[t - 1]) * jnp.exp(-h), _PARTS)
        return [(share, centre + eta * own * z) for share, z in parts], eta * jnp.sqrt(1 - own**2)

    def initial(key: jax.Array, count: int) -> jax.Array:
        return mean + eta / jnp.sqrt(1 - rho**2) * jax.random.normal(key, (count,))

    def transition(key: jax.Array, h: jax.Array, t: jax.Array) -> jax.Array:
        ((below, centre), *others), sd = moves(h, t)
        if others:
            key, choosing = jax.random.split(key)
            level = jax.random.uniform(choosing, h.shape, noise)
            for share, other in others:
                below, centre = below + share, jnp.where(level > below, other, centre)
        return centre + sd * jax.random.normal(key, h.shape, noise).astype(h.dtype)

    def log_observation(residual: jax.Array, h: jax.Array, t: jax.Array) -> jax.Array:
        return jnp.where(jnp.isnan(residual), 0.0, log_density(errors, 0.5 * residual**2, h))

    def log_transition(after: jax.Array, h: jax.Array, t: jax.Array) -> jax.Array:
        parts, sd = moves(h, t)
        logs = [jnp.log(share) - 0.5 * ((after - centre) / sd) ** 2 for share, centre in parts]
        return functools.reduce(jnp.logaddexp, logs)

    return StateSpace(initial, transition, log_observation, log_transition)


def simulate(
    rng: np.random.Generator,
    periods: int,
    parameters: dict[str, float],
    common: tuple[float, np.ndarray] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Simulate a series that starts at zero, and h, each (periods,). Absent coefficients are zero.

    `common` is a loading and a factor of unit variance, which the volatility shocks then share.
    """
    sigma, rho_sigma, eta = (parameters[name] for name in PROCESS_PARAMETERS)
    trend = np.polyval([parameters.get(n, 0.0) for n in TRENDS["quadratic"][::-1]], range(periods))
    level_shocks, volatility_shocks = rng.standard_normal((2, periods))
    if common is not None:
        loading, factor = common
        volatility_shocks = loading * factor + np.sqrt(1 - loading**2) * volatility_shocks
    y, h = np.zeros(periods), np.empty(periods)
    h[0] = sigma + eta / np.sqrt(1 - rho_sigma**2) * volatility_shocks[0]
    for t in range(1, periods):
        h[t] = sigma + rho_sigma * (h[t - 1] - sigma) + eta * volatility_shocks[t]
        y[t] = trend[t] + parameters.get("rho", 0.0) * y[t - 1] + np.exp(h[t]) * level_shocks[t]
    return y, h
