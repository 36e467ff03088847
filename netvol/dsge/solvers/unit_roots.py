"""Splitting the states into a part with unit roots and a stationary part.

Unit roots come from a model's form, not its parameters. So they are found once, and the polynomial
q that they satisfy then gives their subspace at any parameters, as the null space of q(transition).
That needs no Schur decomposition, which has neither a gradient nor a GPU path.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.dsge.solvers.doubling import UNIT_ROOT_MARGIN, log_spectral_radius
from netvol.numerics.stein import solve_stein, stationary_covariance


class UnitRoots(NamedTuple):
    """How many unit roots a model has, and a polynomial that they satisfy."""

    number: int = 0
    polynomial: tuple[float, ...] = (1.0,)  # of least degree, highest power first


def _schur(move: np.ndarray | jax.Array) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal basis (S, D) of the unit roots' subspace, and `move` within it (D, D)."""
    from scipy import linalg

    form, basis, count = linalg.schur(
        move, sort=lambda re, im: np.hypot(re, im) > 1 - 2 * UNIT_ROOT_MARGIN
    )
    return basis[:, :count], form[:count, :count]


def unit_subspace(move: np.ndarray | jax.Array) -> np.ndarray:
    """An orthonormal basis of the unit roots' subspace, for one solution.

    It is the one that `initial_distribution` gives, with nothing to compile.
    """
    return _schur(move)[0]


def wandering(transition: Any, unit: Any) -> Any:
    """Whether each row of `transition` loads on the basis `unit`, and so has a unit root."""
    return abs(transition @ unit).sum(axis=1) > 1e-8 * abs(transition).sum(axis=1) + 1e-12


def find_unit_roots(move: np.ndarray | jax.Array) -> UnitRoots:
    """Count the unit roots of `move`, and find the polynomial of least degree that they satisfy."""
    if not len(move):
        return UnitRoots()
    within = _schur(move)[1]
    count = len(within)
    powers = [np.linalg.matrix_power(within, k).ravel() for k in range(count + 1)]
    for degree in range(1, count + 1):
        lower = np.column_stack(powers[:degree])
        weights = np.linalg.lstsq(lower, powers[degree])[0]
        if degree == count or np.allclose(lower @ weights, powers[degree], 1e-9, 1e-9):
            return UnitRoots(count, (1.0, *(-weights[::-1]).tolist()))
    return UnitRoots()


def initial_distribution(
    move: jax.Array, impact: jax.Array, roots: UnitRoots
) -> tuple[jax.Array, jax.Array]:
    """The stationary part's covariance, and an orthonormal basis (S, D) of the rest.

    The covariance is NaN if the unit roots at these parameters are not `roots`.
    """
    if not roots.number:
        return stationary_covariance(move, impact), jnp.zeros((len(move), 0))
    fixed, annihilator = lax.stop_gradient(move), jnp.zeros(move.shape)
    for coefficient in roots.polynomial:
        annihilator = annihilator @ fixed + coefficient * jnp.eye(len(move))
    rest, unit = jnp.split(jnp.linalg.svd(annihilator)[2].T, [len(move) - roots.number], axis=1)

    # One Newton step on "move keeps the subspace" polishes it, and carries its derivative.
    inverse = jnp.linalg.inv(unit.T @ fixed @ unit)
    leak, stable = rest.T @ move @ unit, rest.T @ fixed @ rest
    tilt = solve_stein(stable, inverse, leak @ inverse)
    unit, rest = unit + rest @ tilt, rest - unit @ tilt.T

    start = rest @ stationary_covariance(rest.T @ move @ rest, rest.T @ impact) @ rest.T
    same = (jnp.sum(tilt**2) < 1e-10) & (log_spectral_radius(stable) < -UNIT_ROOT_MARGIN)
    return jnp.where(same, start, jnp.nan), unit
