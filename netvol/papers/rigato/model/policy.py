"""The firm's policy, from its variational inequality in Rigato (2018).

At each step of tau a firm waits, adjusts or gathers information. One sweep backwards in tau maps a
guess of V(z, 0) to a better one, as in Rigato's appendix B. Here the level of V is an unknown of
its own, which leaves a handful of sweeps where plain iteration takes a hundred.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.numerics.fixed_points import fixed_point
from netvol.papers.rigato.model.grid import (
    Grid,
    Resolution,
    Sector,
    diffusion,
    make_grid,
    news,
    review_interval,
    ss_band,
)

TOLERANCE = 1e-8
# A band that is checked once a step acts like a continuous one that is wider by this many sds of
# the step: -zeta(1/2) / sqrt(2 pi), which is Siegmund's correction.
_OVERSHOOT = 0.5826


class Outcome(IntEnum):
    """Whether a sector was solved, or why not."""

    SOLVED = 0
    NOT_CONVERGED = 1
    GAP_GRID_BINDS = 2
    TIME_GRID_BINDS = 3


class Policy(NamedTuple):
    """What a firm does in each cell of the grid.

    The shares (steps + 1, nodes) of each cell that `wait`, `adjust` and `inform` sum to one. A cell
    on a boundary acts in part, so that all of this is continuous in the parameters.
    """

    grid: Grid
    wait: Any
    adjust: Any
    inform: Any
    lean: Any  # (steps + 1,): the cells by which `wait` reaches past each boundary
    target: Any  # (steps + 1,): the z to which a firm resets, which minimises V(z, tau)
    value: Any  # (nodes,): V(z, 0)
    outcome: Any


def _lowest(values: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Where between the nodes the minimum lies, and its value. Both are continuous."""
    at = jnp.clip(jnp.argmin(values), 2, len(values) - 3)
    a, b, c, d, e = lax.dynamic_slice(values, (at - 2,), (5,))
    slope, curve = (d - b) / 2, b - 2 * c + d
    x = jnp.clip(-slope / jnp.maximum(curve, 1e-100), -0.5, 0.5)
    cubic = jnp.where(x > 0, e - 3 * d + 3 * c - b, d - 3 * c + 3 * b - a)
    return at + x, c + x * slope + x**2 * curve / 2 + x * (x**2 - 1) * cubic / 6


def _across_cell(values: jax.Array) -> jax.Array:
    """The change of `values` across each cell, by central differences."""
    padded = jnp.concatenate([values[..., :1], values, values[..., -1:]], axis=-1)
    return (padded[..., 2:] - padded[..., :-2]) / 2


def _share_below_zero(margin: jax.Array) -> jax.Array:
    """The share of the tent around each node in which `margin`, taken as linear, is negative.

    A flat cell in place of the tent would leave cusps.
    """
    over_step = jnp.pad(jnp.diff(margin[1:], axis=0), ((1, 1), (0, 0)))
    change = jnp.sqrt(_across_cell(margin) ** 2 + over_step**2 + 1e-24)
    past = jnp.clip(margin / change, -1, 1)
    return 0.5 - past + past * jnp.abs(past) / 2


def solve_policy(sector: Sector, resolution: Resolution) -> Policy:
    """Solve for one sector's policy.

    Values are in units of K, less the value of adjusting at tau = 0.
    """
    grid, (nodes, steps, _) = make_grid(sector, resolution), resolution
    sigma_id, sigma_c, menu_cost, information_cost, mu, rho, _ = sector
    z, dt, discount = grid.z, grid.dt, jnp.exp(-rho * grid.dt)
    ahead, learning = discount * diffusion(sector, grid).T, news(sector, grid)
    # The price gap's part of the expected loss z^2 + sigma_c^2 tau, averaged over a step.
    duration = -jnp.expm1(-rho * dt) / rho / menu_cost
    gap_loss = duration * ((z - mu * dt / 2) ** 2 + (mu * dt) ** 2 / 12 + sigma_id**2 * dt / 2)
    # Over the skipped years the loss of the band stays as it is, and only ignorance grows.
    decay = rho * grid.skipped
    fade, at_seam = -jnp.expm1(-decay), np.arange(steps) == resolution.seam
    ramp = (fade - decay * (1 - fade)) / rho**2 - fade / rho * (grid.skipped + dt / 2)
    neighbours = np.arange(2 * nodes - 1)[:, None] + np.arange(nodes)

    interval = review_interval(information_cost + menu_cost, sector)
    # The unknown level is carried as a loss per year, scaled so that its own update is complete.
    per_year = (information_cost + menu_cost) * rho / -jnp.expm1(-rho * interval)

    def sweep(unknowns: jax.Array) -> tuple[jax.Array, Any]:
        start, level = unknowns[:-1], unknowns[-1]
        informed = learning @ jnp.pad(start, nodes - 1)[neighbours] + information_cost / menu_cost
        time_loss = duration * (sigma_c**2 * (grid.tau[:-1] + dt / 2) - per_year * level)

        def back(carry: Any, step: Any) -> Any:
            later, later_least = carry
            loss, inform, seam = step
            wait = later @ ahead + gap_loss + loss
            target, least = _lowest(wait)
            act = jnp.minimum(least + 1, inform)
            # The cell's average of min(wait, act), which has no kink as a boundary crosses a node.
            margin = wait - act
            change = jnp.abs(_across_cell(margin)) + 1e-12
            inside = jnp.clip(change / 2 - margin, 0, change)
            value = act + jnp.minimum(margin + change / 2, 0) - inside**2 / (2 * change)
            rise = (least - later_least) * discount / (1 - discount)
            value += jnp.where(seam, fade * rise + sigma_c**2 * ramp / menu_cost, 0)
            return (value, least), (margin, target, least)

        options = jnp.where(np.arange(steps)[:, None] > 0, informed[:-1], 1e30)
        (value, _), (margin, target, least) = lax.scan(
            back, (informed[-1], informed[-1, 0]), (time_loss, options, at_seam), reverse=True
        )
        adjusting = least[0] + 1
        level += adjusting * menu_cost / (information_cost + menu_cost)
        found = margin, options - least[:, None] - 1, target
        return jnp.append(value - adjusting, level), found

    seen = sigma_id**2 + sigma_c**2 * menu_cost / (menu_cost + information_cost)
    band = ss_band(menu_cost, seen)
    loss = sigma_c**2 * review_interval(information_cost, sector) + band**2 / 3
    guess = jnp.append(-(jnp.maximum(1 - (z / band) ** 2, 0) ** 2), loss / per_year)
    unknowns = fixed_point(lambda x: sweep(x)[0], guess, TOLERANCE)
    again, (margin, dearer, target) = sweep(unknowns)

    # A blurred boundary catches firms early, by its added variance over their mean overshoot.
    lean = grid.dz / (12 * _OVERSHOOT * jnp.sqrt(sigma_id**2 * dt + grid.dz**2))
    lean *= np.arange(steps + 1) > 0
    wait = _share_below_zero(margin - lean[:-1, None] * jnp.abs(_across_cell(margin)))
    informs = _share_below_zero(dearer)
    inform = (1 - wait) * informs
    outcome = jnp.select(
        [
            margin[:, np.array([0, 1, -2, -1])].min() < 0,
            ~(jnp.abs(again - unknowns).max() < 100 * TOLERANCE),
        ],
        [Outcome.GAP_GRID_BINDS, Outcome.NOT_CONVERGED],
        Outcome.SOLVED,
    )
    wait = jnp.pad(wait, ((0, 1), (0, 0)))
    inform = jnp.pad(inform, ((0, 1), (0, 0)), constant_values=1)
    return Policy(
        grid=grid,
        wait=wait,
        adjust=1 - wait - inform,
        inform=inform,
        lean=lean,
        target=z[0] + grid.dz * jnp.append(target, target[-1]),
        value=menu_cost * unknowns[:-1] + per_year * unknowns[-1] / rho,
        outcome=outcome,
    )


def inaction_band(policy: Policy) -> tuple[Any, Any]:
    """The ends of the interval in which a firm waits, at each step. They meet once it has closed.

    It runs on NumPy and JAX arrays alike.
    """
    cells = policy.wait.sum(axis=1)
    centre = (policy.wait @ policy.grid.z + 1e-9 * policy.target) / (cells + 1e-9)
    half = (cells / 2 - policy.lean).clip(0) * policy.grid.dz
    return centre - half, centre + half


def boundaries(sector: Sector, policy: Policy, dt: float = 0.0) -> np.ndarray:
    """The policy of a firm that may act every `dt` years, with a row for each step of tau.

    The columns are the lower and upper ends of the inaction region, the target, and whether each
    end calls for information.
    """
    grid, (lower, upper) = policy.grid, inaction_band(policy)
    shift = _OVERSHOOT * sector.sigma_id * (np.sqrt(grid.dt) - np.sqrt(dt))
    shift = np.clip(shift, (lower - upper) / 2, upper - lower)
    informs = policy.inform / np.maximum(1 - policy.wait, 1e-300)
    kinds = [
        [np.interp(z, grid.z, row) for z, row in zip(past, informs, strict=True)]
        for past in (lower - grid.dz, upper + grid.dz)
    ]
    return np.column_stack([lower - shift, upper + shift, policy.target, *kinds])
