"""Fixed points, differentiated by the implicit function theorem and not through their loops."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

MOST_ITERATIONS = 20_000
_MOST_MIXINGS, _MEMORY = 400, 8


def _iterate(gap: Callable[[jax.Array], jax.Array], start: jax.Array, share: Any) -> Any:
    """Add a share of gap(x) to x until it vanishes. Returns x, and whether it did."""

    def step(carry: Any) -> Any:
        count, x, _, best, stalled = carry
        change = gap(x)
        size = jnp.abs(change).max() / (jnp.abs(x + change).max() + 1e-300)
        stalled = jnp.where(size < best, 0, stalled + 1)
        return count + 1, x + share * change, size, jnp.minimum(size, best), stalled

    def unfinished(carry: Any) -> jax.Array:
        count, _, size, _, stalled = carry
        only_rounding = (size < 1e-9) & (stalled > 50)
        return (size > 1e-14) & ~only_rounding & (count < MOST_ITERATIONS)

    _, x, size, _, _ = lax.while_loop(unfinished, step, (0, start, jnp.inf, jnp.inf, 0))
    return x, size < 1e-9


def limit_of(
    step: Callable[[jax.Array], jax.Array], start: jax.Array, second_start: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """The x = step(x) that plain iteration reaches, among several, and whether it reached one.

    If the first start fails, the second is tried with half steps, which calm an oscillation.
    """

    def solve(gap: Callable[[jax.Array], jax.Array], start: jax.Array) -> Any:
        def attempt(carry: Any) -> Any:
            first = carry[0] == 0
            x = jnp.where(first, start, second_start)
            return carry[0] + 1, *_iterate(gap, x, jnp.where(first, 1.0, 0.5))

        _, x, converged = lax.while_loop(
            lambda carry: ~carry[2] & (carry[0] < 2), attempt, (0, start, False)
        )
        return x, jnp.asarray(converged, float)

    def series(linear: Callable[[jax.Array], jax.Array], y: jax.Array) -> jax.Array:
        return _iterate(lambda x: linear(x) - y, -y, 0.5)[0]

    def tangent_solve(linear: Callable[[jax.Array], jax.Array], y: jax.Array) -> jax.Array:
        return lax.custom_linear_solve(linear, y, series, series)

    x, converged = lax.custom_root(lambda x: step(x) - x, start, solve, tangent_solve, has_aux=True)
    return x, converged == 1


def _mix(residual: Callable[[jax.Array], jax.Array], guess: jax.Array, tolerance: Any) -> jax.Array:
    """Drive `residual` to zero by Anderson's acceleration of x <- x + residual(x)."""

    def step(carry: Any) -> Any:
        count, x, last_x, last, moves, changes = carry
        found = residual(x)
        size = jnp.linalg.norm(found - last)
        scale = jnp.where((count > 0) & (size > 0), 1 / size, 0.0)
        moves = moves.at[count % _MEMORY].set(scale * (x + found - last_x - last))
        changes = changes.at[count % _MEMORY].set(scale * (found - last))
        # The ridge only keeps the mixing well posed. It does not move the fixed point.
        shares = jnp.linalg.solve(changes @ changes.T + 1e-9 * jnp.eye(_MEMORY), changes @ found)
        return count + 1, x + found - shares @ moves, x, found, moves, changes

    def unfinished(carry: Any) -> jax.Array:
        count, found = carry[0], carry[3]
        return (count == 0) | ((jnp.abs(found).max() > tolerance) & (count < _MOST_MIXINGS))

    blank = jnp.zeros((_MEMORY, len(guess)))
    return lax.while_loop(unfinished, step, (0, guess, guess, blank[0], blank, blank))[1]


def fixed_point(
    function: Callable[[jax.Array], jax.Array], guess: jax.Array, tolerance: float
) -> jax.Array:
    """The vector x = function(x) of a contraction whose Jacobian is too dear to form.

    Its entries should be of order one. The caller checks the residuals of what it returns.
    """

    def linear_solve(linear: Callable[[jax.Array], jax.Array], y: jax.Array) -> jax.Array:
        return _mix(lambda x: linear(x) - y, -y, tolerance * jnp.abs(y).max())

    return lax.custom_root(
        lambda x: function(x) - x,
        guess,
        lambda residual, start: _mix(residual, start, tolerance),
        lambda linear, y: lax.custom_linear_solve(linear, y, linear_solve, linear_solve),
    )
