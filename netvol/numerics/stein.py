"""Stein equations, X = left X right + constant, by doubling the terms of their series."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

_MOST_DOUBLINGS = 40


def _sum_series(left: jax.Array, right: jax.Array, constant: jax.Array) -> jax.Array:
    def unfinished(carry: Any) -> jax.Array:
        count, left, right, _ = carry
        size = jnp.sum(left**2) * jnp.sum(right**2)
        return (size > 1e-32) & (size < jnp.inf) & (count < _MOST_DOUBLINGS)

    def double(carry: Any) -> Any:
        count, left, right, total = carry
        return count + 1, left @ left, right @ right, total + left @ total @ right

    return lax.while_loop(unfinished, double, (0, left, right, constant))[3]


def solve_stein(left: jax.Array, right: jax.Array, constant: jax.Array) -> jax.Array:
    """The X of X = left X right + constant. The two spectral radii must multiply to below one."""
    return lax.custom_linear_solve(
        lambda x: x - left @ x @ right,
        constant,
        solve=lambda _, c: _sum_series(left, right, c),
        transpose_solve=lambda _, c: _sum_series(left.T, right.T, c),
    )


def stationary_covariance(move: Any, impact: Any) -> Any:
    """Of s[t] = move s[t-1] + impact e[t]. It is NumPy's unless one of them is JAX's."""
    total = impact @ impact.T
    if isinstance(move, jax.Array) or isinstance(impact, jax.Array):
        return solve_stein(move, move.T, total)
    for _ in range(_MOST_DOUBLINGS):
        if not 1e-16 < np.sum(move**2) < 1e150:
            break
        total, move = total + move @ total @ move.T, move @ move
    return total
