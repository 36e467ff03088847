"""A sector's parameters, and the grid of (z, tau) that follows them.

z is the firm's expected price gap, and tau the years since it last learnt the common shocks. Since
the grid stretches with the parameters, the policy hardly moves across it, and moments are smooth.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

# How many times b^2 / sigma_id^2 it takes a band of half-width b to forget where firms began.
_FORGETTING = 1.1


class Sector(NamedTuple):
    """A sector's parameters.

    Time is in years. Each field is a scalar, or has an entry for each sector.
    """

    sigma_id: Any
    sigma_c: Any  # of the shocks that are costly to observe: aggregate and sectoral together
    K: Any  # the menu cost
    F: Any  # the cost of information
    mu: Any = 0.0226
    rho: Any = 0.03
    period: Any = 1 / 12  # between price quotes


class Resolution(NamedTuple):
    """The grid's numbers of nodes in z and of steps in tau.

    `reach` is the grid's extent, in z and past the expected information date, as a multiple.
    """

    nodes: int = 64
    steps: int = 128
    reach: float = 1.0

    @property
    def seam(self) -> int:
        return 3 * self.steps // 8


class Grid(NamedTuple):
    """The nodes of z and the steps of tau.

    Long after one information date and long before the next, a firm follows a constant Ss band and
    the distribution of z is at rest. The grid leaves out those `skipped` years at its seam, where
    one step stands for them all. So its accuracy does not fall as information grows rare.
    """

    z: Any  # (nodes,)
    tau: Any  # (steps + 1,)
    dz: Any
    dt: Any
    skipped: Any
    repeats: Any  # (steps + 1,): the number of steps that each stands for


def ss_band(menu_cost: Any, variance: Any) -> Any:
    """The half-width of the band of a firm that sees all shocks, with no drift or discounting."""
    return (6 * menu_cost * variance) ** 0.25


def review_interval(cost: Any, sector: Sector) -> jax.Array:
    """The best time between information dates if each costs `cost` and prices are free to move.

    It solves x - 1 + exp(-x) = rho^2 cost / sigma_c^2 for x = rho T.
    """
    level = sector.rho**2 * cost / sector.sigma_c**2

    def newton(_: int, x: jax.Array) -> jax.Array:
        return x + (x + jnp.expm1(-x) - level) / jnp.expm1(-x)

    return lax.fori_loop(0, 5, newton, jnp.sqrt(2 * level) + level) / sector.rho


def make_grid(sector: Sector, resolution: Resolution) -> Grid:
    nodes, steps, reach = resolution
    # The fourth powers of the widths that drift and discounting would each give the band alone.
    wider = ((6 * sector.K * sector.mu) ** 2 + 1e-60) ** (2 / 3) + (sector.rho * sector.K) ** 2
    own = 6 * sector.K * sector.sigma_id**2 + wider
    # To be this far from its best information date costs a firm as much as one price change.
    window = jnp.sqrt(2 * sector.K) / sector.sigma_c
    last = review_interval(sector.F, sector) + 1.5 * reach * window
    settling = _FORGETTING * jnp.sqrt(own) / sector.sigma_id**2
    span = 8 / 3 * settling + 4 * reach * window
    dt = jnp.minimum(last / (steps - 2), span / steps)  # two more, in case a step is over a window
    skipped, count = jnp.maximum(last - span * (1 - 2 / steps), 0), np.arange(steps + 1)
    widest = (own + 6 * sector.K * sector.sigma_c**2) ** 0.25
    half = reach * (1.15 * widest + sector.sigma_id * jnp.sqrt(dt))
    return Grid(
        z=half * np.linspace(-1, 1, nodes),
        tau=count * dt + skipped * (count >= resolution.seam),
        dz=2 * half / (nodes - 1),
        dt=dt,
        skipped=skipped,
        repeats=1 + skipped / dt * (count == resolution.seam),
    )


def spread(nodes: int, mean: Any, variance: Any) -> jax.Array:
    """The chances (..., 2 nodes - 1) of moving 1 - nodes to nodes - 1 cells, in a normal step.

    A step much narrower than a cell gets three points with its mean and variance.
    """
    cells, variance = np.arange(1 - nodes, nodes) - mean, jnp.asarray(variance)[..., None]
    wide = jnp.maximum(variance, 0.3)
    normal = jnp.exp(-(cells**2) / (2 * wide)) / jnp.sqrt(2 * math.pi * wide)
    between = jnp.maximum(1 - jnp.abs(cells), 0)
    extra = jnp.clip(variance - between @ cells**2, 0, 1)
    narrow = between + extra * (jnp.convolve(between, np.array([0.5, -1, 0.5]), "same"))
    share = jnp.clip((variance - 0.7) / 0.3, 0, 1)
    return share * normal + (1 - share) * narrow


def diffusion(sector: Sector, grid: Grid) -> jax.Array:
    """The transition matrix of one step of dz = -mu dt + sigma_id dW, from rows to columns.

    What leaves the grid stays at its edge.
    """
    nodes = len(grid.z)
    drift, variance = -sector.mu * grid.dt / grid.dz, sector.sigma_id**2 * grid.dt / grid.dz**2
    chances = spread(nodes, drift, variance)
    moves = chances[np.arange(nodes) - np.arange(nodes)[:, None] + nodes - 1] / chances.sum()
    return moves + (1 - moves.sum(axis=1, keepdims=True)) * _nearer_edge(nodes)


def _nearer_edge(nodes: int) -> np.ndarray:
    return np.eye(nodes)[np.where(np.arange(nodes) < nodes / 2, 0, -1)]


def news(sector: Sector, grid: Grid, shift: Any = 0.0) -> jax.Array:
    """The `spread` of what a firm learns at each tau: (steps + 1, 2 nodes - 1)."""
    return spread(len(grid.z), shift / grid.dz, sector.sigma_c**2 * grid.tau / grid.dz**2)
