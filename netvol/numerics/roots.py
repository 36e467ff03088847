"""Newton's method, and roots that are differentiated by the implicit function theorem."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.numerics.backends import namespace, while_loop
from netvol.numerics.root_checks import examine

_MOST_NEWTON_STEPS = 100
Function = Callable[[jax.Array], jax.Array]


def pseudo_inverse(matrix: Any) -> Any:
    """JAX's pseudo-inverse, or the same in NumPy, with its cut-off and NaN in place of errors."""
    if isinstance(matrix, jax.Array):
        return jnp.linalg.pinv(matrix)
    if not np.isfinite(matrix).all():
        return np.full(matrix.T.shape, np.nan)
    return np.linalg.pinv(matrix, 10 * max(matrix.shape) * np.finfo(float).eps)


def solve_least_norm(matrix: Any, right: Any) -> Any:
    """The shortest x with matrix x = right, where the square matrix may be singular."""
    if isinstance(matrix, np.ndarray) and isinstance(right, np.ndarray):
        return pseudo_inverse(matrix) @ right if right.any() else right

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
    enough: float = 1e-14,
) -> Any:
    """Seek a root by Newton's method with halved steps, in NumPy or in JAX, as `guess` is.

    `propose(x, residuals at x)` gives the full step, which is halved up to `halvings` times until
    it lowers the error. Where none does, the search ends at the best point so far. It also ends
    once no residual is above `enough`.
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
        return improving & (xp.abs(now).max() > enough) & (count < _MOST_NEWTON_STEPS)

    return while_loop(unfinished, step, (0, guess, residuals(guess), True))[1]


def _descend(function: Any, guess: Any, solve: Any, jacobian: Any = None) -> Any:
    def propose(x: Any, now: Any) -> NewtonStep:
        slopes = (jacobian or jax.jacfwd(function))(x)
        return NewtonStep(solve(slopes, -now), lambda found: found @ found)

    return newton(function, propose, guess, halvings=30)


def least_norm_root(function: Any, jacobian: Any, guess: np.ndarray) -> Any:
    """Take in NumPy the steps that `find_root` takes with `solve_least_norm`."""
    return _descend(function, guess, solve_least_norm, jacobian)


def _implicit(function: Function, guess: jax.Array, search: Any, solve: Any) -> jax.Array:
    """The root that `search(function, guess)` finds, with its derivative."""

    def tangent_solve(linear: Function, y: jax.Array) -> jax.Array:
        return solve(jax.jacfwd(linear)(jnp.zeros(y.shape)), y)

    return lax.custom_root(function, guess, search, tangent_solve)


def find_root(
    function: Function,
    guess: jax.Array,
    solve: Callable[[jax.Array, jax.Array], jax.Array] = jnp.linalg.solve,
) -> jax.Array:
    """Find a root of `function` by Newton's method, in a form that JAX compiles and differentiates.

    `solve` solves its linear systems. The caller checks the residuals of what it returns.
    """
    return _implicit(function, guess, partial(_descend, solve=solve), solve)


def checked_root(function: Function, terms: Function, starts: jax.Array) -> jax.Array:
    """Find a root as `find_root` does, from each row of `starts` in turn, or else give NaN.

    `terms` gives the sizes of the equations' terms, by which `examine` tells a root from a point
    that only looks like one. They should be near one.
    """

    def search(function: Function, guess: jax.Array) -> jax.Array:
        def attempt(carry: Any) -> Any:
            x = _descend(function, starts[carry[0]], jnp.linalg.solve)
            jacobian, now = jax.jacfwd(lambda x: (function(x),) * 2, has_aux=True)(x)
            found = examine(function, x, now, terms(x), jacobian, jnp.linalg.inv(jacobian))
            return carry[0] + 1, jnp.where(found.faults(1e-9).any(), jnp.nan, found.point)

        def unfinished(carry: Any) -> jax.Array:
            return jnp.isnan(carry[1]).any() & (carry[0] < len(starts))

        return lax.while_loop(unfinished, attempt, (0, jnp.full_like(guess, jnp.nan)))[1]

    return _implicit(function, starts[0], search, jnp.linalg.solve)
