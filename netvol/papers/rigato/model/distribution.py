"""The ergodic distribution of firms over (tau, z).

It solves the Fokker-Planck equation of Rigato (2018), with resets and information.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.numerics.backends import namespace
from netvol.numerics.fixed_points import fixed_point
from netvol.papers.rigato.model.grid import Sector, diffusion, news
from netvol.papers.rigato.model.policy import TOLERANCE, Policy


def resets(policy: Policy) -> Any:
    """Where adjusters land at each step: on the two nodes around the target."""
    xp, grid = namespace(policy.target), policy.grid
    return xp.maximum(1 - xp.abs(grid.z - policy.target[:, None]) / grid.dz, 0)


def arrivals(flows: Any, learning: Any) -> Any:
    """Where the `flows` (steps + 1, nodes) of firms that gather information land at tau = 0.

    Those beyond the grid are put at its edge, where they adjust just the same.
    """
    nodes = flows.shape[1]
    origin = np.arange(nodes)
    landed = (learning.T @ flows)[origin[:, None] - origin + nodes - 1, origin].sum(axis=1)
    return landed + (flows.sum() - landed.sum()) / 2 * (origin % (nodes - 1) == 0)


def ergodic(sector: Sector, policy: Policy) -> tuple[jax.Array, jax.Array]:
    """The share of firms in each cell before they act, and whether it converged.

    It is the average over all histories of the common shocks. With `sigma_c` at zero it is
    Rigato's, in which firms keep their policy and information brings no news. The shares sum to one
    once multiplied by the grid's `repeats`, leaving aside the row tau = 0: those firms have just
    arrived from other rows.
    """
    grid = policy.grid
    moves, learning, landing = diffusion(sector, grid), news(sector, grid), resets(policy)

    def forward(mass: jax.Array, step: Any) -> tuple[jax.Array, jax.Array]:
        wait, adjust, land = step
        return (mass * wait + (mass @ adjust) * land) @ moves, mass

    def cohort(start: jax.Array) -> jax.Array:
        return lax.scan(forward, start, (policy.wait, policy.adjust, landing))[1]

    def renew(start: jax.Array) -> jax.Array:
        landed = arrivals(cohort(start) * policy.inform, learning)
        return landed / landed.sum()

    start = fixed_point(renew, landing[0], TOLERANCE)
    mass = cohort(start)
    converged = jnp.abs(arrivals(mass * policy.inform, learning) - start).max() < 100 * TOLERANCE
    return mass / (grid.repeats[1:] @ mass[1:].sum(axis=1)), converged
