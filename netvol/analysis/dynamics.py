"""Responses and variances of z[t] = transition z[t-1][states] + impact e[t], with e ~ N(0, I)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.solve.implicit import solve_stein

_FREQUENCIES = 96


class Dynamics(NamedTuple):
    """The variables' rows (N, ...), and the states' rows (S, ...)."""

    transition: jax.Array
    impact: jax.Array
    state_transition: jax.Array
    state_impact: jax.Array


def impulse_responses(dynamics: Dynamics, horizons: int) -> jax.Array:
    """(horizon, variable, shock), from impact on."""

    def step(states: jax.Array, _: None) -> tuple[jax.Array, jax.Array]:
        return dynamics.state_transition @ states, dynamics.transition @ states

    later = lax.scan(step, dynamics.state_impact, None, horizons - 1)[1]
    return jnp.concatenate([dynamics.impact[None], later])


def variances(dynamics: Dynamics) -> tuple[jax.Array, jax.Array]:
    """Unconditional variance by (variable, shock), and each variable's first autocovariance."""
    x, r, move, _ = dynamics

    def of_one_shock(columns: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        own, states = columns
        spread = solve_stein(move, move.T, jnp.outer(states, states)) @ x.T
        with_states = move @ spread + jnp.outer(states, own)
        return jnp.sum(x * spread.T, axis=1) + own**2, jnp.sum(x * with_states.T, axis=1)

    variance, autocovariance = lax.map(of_one_shock, (r.T, dynamics.state_impact.T))
    return variance.T, autocovariance.sum(axis=0)


def autocovariances(dynamics: Dynamics, lags: int) -> jax.Array:
    """E z[t] z[t-k]' for k from 0 to `lags`, (k, variable, variable)."""
    x, r, move, impact = dynamics
    spread = solve_stein(move, move.T, impact @ impact.T) @ x.T
    # They decay as the responses to one shock for each variable would.
    return impulse_responses(
        Dynamics(x, x @ spread + r @ r.T, move, move @ spread + impact @ r.T), lags + 1
    )


def band_variances(
    dynamics: Dynamics, shortest: float, longest: float, differenced: np.ndarray
) -> jax.Array:
    """Variance by (variable, shock) in cycles of these lengths: the spectrum's integral.

    Variables flagged in `differenced` (N,) are first differences, and get their levels' variance.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_FREQUENCIES)
    low, high = 2 * np.pi / longest, 2 * np.pi / shortest
    frequencies = low + (high - low) * (nodes + 1) / 2

    def power(frequency: jax.Array) -> jax.Array:
        lag, move = jnp.exp(-1j * frequency), dynamics.state_transition
        states = jnp.linalg.solve(jnp.eye(len(move)) - lag * move, dynamics.state_impact + 0j)
        response = dynamics.impact + lag * dynamics.transition.astype(complex) @ states
        return jnp.abs(response / jnp.where(differenced, 1 - lag, 1)[:, None]) ** 2

    return jnp.tensordot(weights, lax.map(power, frequencies), 1) * (high - low) / (2 * np.pi)
