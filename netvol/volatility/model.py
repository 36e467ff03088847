"""Saijo's (2025) autoregression with stochastic volatility, equations (5) to (8).

    y[t]     = intercept + trend_linear t + trend_quadratic t^2 + rho y[t-1] + exp(s[t-1]) e[t]
    s[t]     = (1 - rho_sigma) sigma + rho_sigma s[t-1] + eta v[t]

e and v are independent standard normals, and s starts from its stationary distribution. The filters
call s[t-1], the log standard deviation of period t's shock, h[t]. The first observation is t = 0.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.filters.grid_filter import LOG_ROOT_TWO_PI, Process
from netvol.filters.particle import StateSpace

TRENDS = {
    "none": (),
    "constant": ("intercept",),
    "linear": ("intercept", "trend_linear"),
    "quadratic": ("intercept", "trend_linear", "trend_quadratic"),
}
PROCESS_PARAMETERS = ("sigma", "rho_sigma", "eta")


class Regression(NamedTuple):
    """The autoregressions of S series, from their first usable period to their last."""

    first: int  # position in the panel of the first row here
    outcome: np.ndarray  # (S, T), NaN in a period that adds no likelihood term
    regressors: np.ndarray  # (S, T, K): the powers of t, then the lag


def regression(values: np.ndarray, trend: str, lag: bool) -> Regression:
    """Lay out the regressions of series (S, T) that are all missing in the same periods.

    A lag conditions on the first value, also after each gap.
    """
    usable = ~np.isnan(values[0])
    t = np.arange(len(usable), dtype=float) - np.argmax(usable)
    regressors = np.tile(t[:, None] ** np.arange(len(TRENDS[trend])), (len(values), 1, 1))
    if lag:
        regressors = np.dstack([regressors, np.roll(values, 1, axis=1)])
        usable = usable & np.append(False, usable[:-1])
    at = np.flatnonzero(usable)
    rows = slice(int(at[0]), int(at[-1]) + 1) if len(at) else slice(0, 0)
    outcome, regressors = np.where(usable, values, np.nan), np.where(usable[:, None], regressors, 0)
    return Regression(rows.start, outcome[:, rows], regressors[:, rows])


def state_space(process: Process, noise: Any = float) -> StateSpace:
    """Give the volatility process to the particle filter, which observes the residuals.

    Its shocks are drawn in the precision of `noise`.
    """
    mean, rho, eta = process

    def initial(key: jax.Array, count: int) -> jax.Array:
        return mean + eta / jnp.sqrt(1 - rho**2) * jax.random.normal(key, (count,))

    def transition(key: jax.Array, h: jax.Array, t: jax.Array) -> jax.Array:
        return (
            mean + rho * (h - mean) + eta * jax.random.normal(key, h.shape, noise).astype(h.dtype)
        )

    def log_observation(residual: jax.Array, h: jax.Array, t: jax.Array) -> jax.Array:
        density = -LOG_ROOT_TWO_PI - h - 0.5 * residual**2 * jnp.exp(-2 * h)
        return jnp.where(jnp.isnan(residual), 0.0, density)

    def log_transition(after: jax.Array, h: jax.Array, t: jax.Array) -> jax.Array:
        return -0.5 * ((after - mean - rho * (h - mean)) / eta) ** 2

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
