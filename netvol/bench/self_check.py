"""The engine's parts against closed forms, to show that a device computes them rightly."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.solvers.doubling import Linear, solve_linear
from netvol.filters.banded_filter import Shape
from netvol.filters.grid_batches import Draws, log_likelihoods
from netvol.filters.grid_filter import Process
from netvol.filters.grid_nodes import Span
from netvol.filters.kalman import LinearGaussian
from netvol.filters.parallel_kalman import merged_log_likelihood

TOLERANCE = 1e-9
_DATA = np.array([0.3, -1.2, 0.4, 2.0])


def _log_normal(values: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
    return -0.5 * (np.log(2 * np.pi * variance) + values**2 / variance)


def _precision() -> float:
    """The error in a sum that only double precision can hold."""
    return abs(float((jnp.ones(()) + 2.0**-45 - 1) * 2.0**45) - 1)


def _solver() -> float:
    """The solver's error in a decision rule and in its derivative.

    x = a x[-1] + 0.3 E x[+1] + e has the rule (1 - sqrt(1 - 1.2 a)) / 0.6.
    """

    def rule(a: jax.Array) -> jax.Array:
        one, only = jnp.ones((1, 1)), np.array([0])
        return solve_linear(Linear(a * one, -one, 0.3 * one, one), only, only).transition[0, 0]

    value, slope = jax.jit(jax.value_and_grad(rule))(0.5)
    root = math.sqrt(1 - 1.2 * 0.5)
    return float(np.abs([value - (1 - root) / 0.6, slope - 1 / root]).max())


def _kalman() -> float:
    """The Kalman filter's error in the log likelihood of an AR(1) that is observed exactly."""
    one: Any = np.ones((1, 1))
    model = LinearGaussian(0.6 * one, one, 0.6 * one, one, one / 0.64, one[:, :0])
    exact = _log_normal(_DATA[0], 1 / 0.64) + _log_normal(_DATA[1:] - 0.6 * _DATA[:-1], 1.0).sum()
    found = jax.jit(merged_log_likelihood, static_argnums=2)(model, _DATA[:, None], 0)
    return abs(float(found) - exact)


def _grid() -> float:
    """The grid filter's error in a log likelihood, against Gauss-Hermite quadrature.

    Without persistence, each period is one integral over a normal log volatility.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    exact = np.log(
        np.exp(_log_normal(_DATA[:, None], np.exp(0.8 * nodes))) @ weights / sum(weights)
    )
    process, span = np.array([[0.0], [0.0], [0.4]]), np.array([[-3.5], [3.5], [0.12], [7.0]])
    count, residuals = np.full(1, float(len(_DATA))), np.append(_DATA, np.nan)[None]
    draws = Draws(residuals, count, count, Process(*process), Span(*span))
    found = jax.jit(lambda one: log_likelihoods(one, count > 0, [Shape(64, 63)], float, False))
    return abs(float(found(draws)[0][0]) - exact.sum())


# Each returns its error. They need 64-bit types.
CHECKS: dict[str, Callable[[], float]] = {
    "double precision": _precision,
    "solver and its gradient": _solver,
    "Kalman filter": _kalman,
    "volatility filter": _grid,
}
