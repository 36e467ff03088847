"""The likelihood of a scalar log volatility on an evenly spaced grid, with its gradient.

    r[t] = exp(h[t]) e[t],    h[t] = (1 - rho) mean + rho h[t-1] + eta v[t],

with v standard normal, e of unit variance, and h[0] from its stationary distribution. The integral
over each h[t] is a trapezoid rule, whose error falls faster than any power of the spacing.
Here e and v are independent: `leverage_filter` lets them be correlated.
Residuals that are NaN are missing. Every function takes one parameter draw and its whole transition
matrix, and works under jit and vmap. `banded_filter` is far faster for many draws.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from netvol.filters.error_distributions import Errors, Normal, log_density
from netvol.numerics.backends import finite_or_impossible


class Process(NamedTuple):
    """The AR(1) process of the log standard deviation h, and the shocks that it scales.

    Each number is a scalar, or has one entry a draw.
    """

    mean: Any
    persistence: Any
    shock_sd: Any
    errors: Errors = Normal()
    leverage: Any = None  # the correlation of v[t+1] with the normal part of e[t], if any


class Grid(NamedTuple):
    """The G = `size` nodes first, first + step, ..."""

    first: Any
    step: Any
    size: int

    @property
    def nodes(self) -> jax.Array:
        return self.first + self.step * jnp.arange(self.size)


def _chain(process: Process, grid: Grid) -> tuple[jax.Array, jax.Array]:
    """Weights of the first node (G,) and of a move from column to row (G, G).

    They are left unnormalised: mass that leaves the grid must be lost, not handed back.
    """
    mean, rho, eta = process[:3]
    start, step, k = (grid.first - mean) / eta, grid.step / eta, jnp.arange(grid.size)
    weight = step / math.sqrt(2 * math.pi)
    first = jnp.sqrt(1 - rho**2) * jnp.exp(-0.5 * (1 - rho**2) * (start + step * k) ** 2)
    # Built from the counters, not from the nodes: XLA vectorises only this form.
    shocks = start * (1 - rho) + step * k[:, None] - step * rho * k
    return weight * first, weight * jnp.exp(-0.5 * shocks**2)


def _log_emissions(residuals: jax.Array, process: Process, grid: Grid) -> jax.Array:
    """The log density of each period's residual at each node, (T, G)."""
    seen = ~jnp.isnan(residuals[:, None])
    halves = 0.5 * jnp.where(seen, residuals[:, None], 0.0) ** 2
    return seen * log_density(process.errors, halves, grid.nodes)


@jax.named_scope("periods")
def _forward_backward(
    first: jax.Array, move: jax.Array, emissions: jax.Array, length: int | jax.Array
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Run the filter forward and the smoother back.

    It gives each period's likelihood (T,), the filtered distribution (T, G), and the smoothed
    distribution's ratio to that.
    """

    def forward(predicted: jax.Array, emission: jax.Array) -> tuple[jax.Array, Any]:
        joint = predicted * emission
        mass = joint.sum()
        filtered = joint * (1 / mass)
        return move @ filtered, (mass, filtered)

    def backward(future: jax.Array, period: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        t, emission, mass = period
        future = jnp.where(t < length - 1, future, 1.0)
        return (future * emission * (1 / mass)) @ move, future

    masses, filtered = lax.scan(forward, first, emissions)[1]
    periods = (jnp.arange(len(emissions)), emissions, masses)
    return masses, filtered, lax.scan(backward, jnp.ones_like(first), periods, reverse=True)[1]


def log_likelihood(
    residuals: jax.Array, process: Process, grid: Grid, length: int | jax.Array
) -> jax.Array:
    """Log density of `residuals` (T,), which are NaN from `length` on. It is -inf on underflow.

    Its first derivatives come from the smoother (Fisher's identity). Differentiating the loop
    would add a (G, G) update to every period, and here they are all one matrix product.
    """
    (first, move), log_emissions = _chain(process, grid), _log_emissions(residuals, process, grid)
    emissions = lax.stop_gradient(jnp.exp(log_emissions))
    masses, filtered, futures = _forward_backward(
        *lax.stop_gradient((first, move)), emissions, length
    )
    counted = jnp.arange(len(residuals)) < length
    futures = jnp.where(counted[:, None], futures, 0.0)
    arrivals = futures * emissions / masses[:, None]
    linearised = (
        arrivals[0] @ first
        + jnp.sum((arrivals[1:].T @ filtered[:-1]) * move)
        + jnp.sum(filtered * futures * log_emissions)
    )
    total = jnp.log(jnp.where(counted, masses, 1.0)).sum()
    total += linearised - lax.stop_gradient(linearised)
    return finite_or_impossible(total)
