"""Newton's method, and roots that are differentiated by the implicit function theorem."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from netvol.numerics.backends import namespace, while_loop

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


class NewtonStep(NamedTuple):
    """A full Newton step from some point, and how to judge its shares."""

    direction: Any
    error: Callable[[Any], Any]  # of the residuals. A step must lower it.
    usable: bool = True  # or else the search ends at that point


def newton(
    residuals: Callable[[Any], Any],
    propose: Callable[[Any, Any], NewtonStep],
    guess: Any,
    halvings: int,
) -> Any:
    """Seek a root by Newton's method with halved steps, in NumPy or in JAX, as `guess` is.

    `propose(x, residuals at x)` gives the full step, which is halved up to `halvings` times until
    it lowers the error. Where none does, the search ends at the best point so far.
    """
    xp = namespace(guess)

    def step(carry: Any) -> Any:
        count, x, now, _ = carry
        direction, error, usable = propose(x, now)

        def too_long(trial: Any) -> Any:
            return ~(error(trial[1]) < error(now)) & (trial[0] > 2.0**-halvings)

        def halve(trial: Any) -> Any:
            return trial[0] / 2, residuals(x + trial[0] / 2 * direction)

        untried = 2.0 if usable else 0.0, xp.full_like(now, xp.inf)
        share, found = while_loop(too_long, halve, untried)
        better = error(found) < error(now)
        return count + 1, xp.where(better, x + share * direction, x), found, better

    def unfinished(carry: Any) -> Any:
        count, _, now, improving = carry
        return improving & (xp.abs(now).max() > 1e-14) & (count < _MOST_NEWTON_STEPS)

    return while_loop(unfinished, step, (0, guess, residuals(guess), True))[1]


def find_root(
    function: Callable[[jax.Array], jax.Array],
    guess: jax.Array,
    solve: Callable[[jax.Array, jax.Array], jax.Array] = jnp.linalg.solve,
) -> jax.Array:
    """Find a root of `function` by Newton's method, in a form that JAX compiles and differentiates.

    `solve` solves its linear systems. The caller checks the residuals of what it returns.
    """

    def search(function: Callable[[jax.Array], jax.Array], guess: jax.Array) -> jax.Array:
        def propose(x: jax.Array, now: jax.Array) -> NewtonStep:
            return NewtonStep(solve(jax.jacfwd(function)(x), -now), lambda found: found @ found)

        return newton(function, propose, guess, halvings=30)

    def tangent_solve(linear: Callable[[jax.Array], jax.Array], y: jax.Array) -> jax.Array:
        return solve(jax.jacfwd(linear)(jnp.zeros(y.shape)), y)

    return lax.custom_root(function, guess, search, tangent_solve)
