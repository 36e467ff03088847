"""Roots of equations, differentiated by the implicit function theorem and not through loops."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

_MOST_NEWTON_STEPS = 100


def solve_least_norm(matrix: jax.Array, right: jax.Array) -> jax.Array:
    """The shortest x with matrix x = right, where the square matrix may be singular."""

    def solve(matrix: jax.Array, right: jax.Array) -> jax.Array:
        # A loop of at most one turn, unlike a branch, saves the factorisation under vmap too.
        return lax.while_loop(
            lambda carry: carry[0],
            lambda _: (jnp.asarray(False), jnp.linalg.pinv(matrix) @ right),
            ((right != 0).any(), right),
        )[1]

    return lax.custom_linear_solve(
        lambda x: matrix @ x,
        right,
        solve=lambda _, b: solve(matrix, b),
        transpose_solve=lambda _, b: solve(matrix.T, b),
    )


def find_root(
    function: Callable[[jax.Array], jax.Array],
    guess: jax.Array,
    solve: Callable[[jax.Array, jax.Array], jax.Array] = jnp.linalg.solve,
) -> jax.Array:
    """Newton's method with halved steps. The caller checks the residuals of what it returns."""

    def newton(function: Callable[[jax.Array], jax.Array], guess: jax.Array) -> jax.Array:
        def step(carry: Any) -> Any:
            count, x, residuals, _ = carry
            direction = solve(jax.jacfwd(function)(x), -residuals)

            def too_long(trial: Any) -> jax.Array:
                return ~(trial[1] @ trial[1] < residuals @ residuals) & (trial[0] > 1e-9)

            def halve(trial: Any) -> Any:
                return trial[0] / 2, function(x + trial[0] / 2 * direction)

            share, found = lax.while_loop(too_long, halve, (2.0, jnp.full_like(x, jnp.inf)))
            better = found @ found < residuals @ residuals
            return count + 1, jnp.where(better, x + share * direction, x), found, better

        def unfinished(carry: Any) -> jax.Array:
            count, _, residuals, improving = carry
            return improving & (jnp.abs(residuals).max() > 1e-14) & (count < _MOST_NEWTON_STEPS)

        return lax.while_loop(unfinished, step, (0, guess, function(guess), True))[1]

    def tangent_solve(linear: Callable[[jax.Array], jax.Array], y: jax.Array) -> jax.Array:
        return solve(jax.jacfwd(linear)(jnp.zeros(y.shape)), y)

    return lax.custom_root(function, guess, newton, tangent_solve)
