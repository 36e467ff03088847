"""Stein equations, X = left X right + constant, by doubling the terms of their series."""

from typing import Any

import jax
import numpy as np
from jax import lax

from netvol.numerics.backends import namespace, while_loop

_MOST_DOUBLINGS = 40


def _sum_series(left: Any, right: Any, constant: Any) -> Any:
    """Sum left^k constant right^k over k = 0, 1, 2, ..., in NumPy or in JAX.

    A `right` of None stands for the transpose of `left`, which then need not be squared too.
    """
    xp = namespace(constant)

    def factor(left: Any, right: Any) -> Any:
        return left.T if right is None else right

    def unfinished(carry: Any) -> Any:
        count, left, right, _, growing = carry
        size = xp.sum(left**2) * xp.sum(factor(left, right) ** 2)
        # Powers that are negligible on the whole can still matter to an entry in small units.
        return ((size > 1e-32) | growing) & (size < np.inf) & (count < _MOST_DOUBLINGS)

    def double(carry: Any) -> Any:
        count, left, right, total, _ = carry
        squares = left @ left, None if right is None else right @ right
        more = left @ total @ factor(left, right)
        return count + 1, *squares, total + more, (abs(more) > 1e-6 * abs(total)).any()

    with np.errstate(over="ignore"):  # an explosive series ends when its size overflows
        return while_loop(unfinished, double, (0, left, right, constant, True))[3]


def solve_stein(left: jax.Array, right: jax.Array, constant: jax.Array) -> jax.Array:
    """Solve X = left X right + constant for X.

    The two spectral radii must multiply to below one.
    """
    return lax.custom_linear_solve(
        lambda x: x - left @ x @ right,
        constant,
        solve=lambda _, c: _sum_series(left, right, c),
        transpose_solve=lambda _, c: _sum_series(left.T, right.T, c),
    )


def stationary_covariance(move: Any, impact: Any) -> Any:
    """The unconditional covariance of s[t] = move s[t-1] + impact e[t], with e standard normal.

    It is computed in NumPy unless an argument is a JAX array.
    """
    total = impact @ impact.T
    if isinstance(move, jax.Array) or isinstance(impact, jax.Array):
        return solve_stein(move, move.T, total)
    return _sum_series(move, None, total)
