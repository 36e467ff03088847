"""A basis of the states in which covariances keep their digits, in NumPy or in JAX.

The system is s[t] = move s[t-1] + impact e[t] and y[t] = loadings s[t-1] + exposure e[t]. Where
states are tied, as by debts = 3 assets, a large weight on 3 assets - debts cancels. It still
multiplies the rounding errors in a covariance, by its square at every step. So the states are
turned until each tie is a coordinate of its own, whose smallness floating point can hold.
"""

from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax

from netvol.numerics.backends import namespace, scan, while_loop

# The basis is kept unless some variable is less than its terms by this factor.
_MOST_CANCELLATION = 200.0
_DISCOUNT = 0.7391


class Rebased(NamedTuple):
    """The system in the states u, where s = basis u."""

    move: Any
    impact: Any
    loadings: Any
    basis: Any
    inverse: Any


def sizes_and_terms(move: Any, impact: Any, loadings: Any, exposure: Any) -> tuple[Any, Any]:
    """How much the states and then y move, and how much they would if no terms cancelled.

    The measure is the discounted sum of the impulse responses, which takes one solve.
    """
    xp = namespace(move)
    states = xp.linalg.solve(xp.eye(len(move), dtype=move.dtype) - _DISCOUNT * move, impact)
    sizes = abs(xp.vstack([states, _DISCOUNT * loadings @ states + exposure])).sum(axis=1)
    return sizes, abs(xp.vstack([move, loadings])) @ sizes[: len(move)]


def cancels(sizes: Any, terms: Any) -> Any:
    """Whether so much cancels that the states need another basis."""
    return (terms > _MOST_CANCELLATION * sizes).any()


def _turned(move: Any, impact: Any, loadings: Any, sizes: Any, terms: Any) -> Rebased:
    xp, (count, shocks) = namespace(move), impact.shape
    rounding = 64 * np.finfo(move.dtype).eps
    # What is left of a state that never moves is no measure of its units.
    units = xp.where(sizes > 10 * rounding * terms, sizes, xp.where(terms > 0, terms, 1.0))
    move, impact = move * units / units[:, None], impact / units[:, None]

    # Ties that hold whatever came before. Rounding would break them, so they are imposed.
    columns = xp.hstack([move, impact])
    lengths = abs(columns).max(axis=0)
    first, spans, _ = xp.linalg.svd(
        columns / xp.where(lengths > 0, lengths, 1), full_matrices=False
    )
    onto = xp.where((spans > rounding)[:, None], first.T, 0.0)
    move, impact = onto @ (move @ first), onto @ impact

    # Other ties, exact or near, are the directions that the impulse responses hardly reach.
    steps = np.arange(min(count, 8 + 4 * count // shocks))
    paths = xp.hstack(scan(lambda now, _: (move @ now, now), impact, steps)[1])
    second = xp.linalg.svd(paths, full_matrices=False)[0]
    basis, inverse = units[:, None] * first @ second, second.T @ first.T / units
    return Rebased(second.T @ (move @ second), second.T @ impact, loadings @ basis, basis, inverse)


def _rebased(move: Any, impact: Any, loadings: Any, exposure: Any) -> Rebased:
    count, same = len(move), namespace(move).eye(len(move), dtype=move.dtype)
    sizes, terms = sizes_and_terms(move, impact, loadings, exposure)
    # A loop of at most one turn, unlike a branch, saves the work under vmap too.
    return while_loop(
        lambda carry: carry[0],
        lambda carry: (~carry[0], _turned(move, impact, loadings, sizes[:count], terms[:count])),
        (cancels(sizes, terms), Rebased(move, impact, loadings, same, same)),
    )[1]


_traced = jax.custom_jvp(_rebased)


@_traced.defjvp
def _tangent(primals: Any, tangents: Any) -> Any:
    """Hold the basis fixed: nothing that the system implies depends on it."""
    found, (move, impact, loadings, _) = _traced(*primals), tangents
    basis, inverse = lax.stop_gradient(found[3:])
    changes = inverse @ (move @ basis), inverse @ impact, loadings @ basis
    return found, Rebased(*changes, *jax.tree.map(jax.numpy.zeros_like, (basis, inverse)))


def rebased(move: Any, impact: Any, loadings: Any, exposure: Any) -> Rebased:
    """Give the system in a basis where little cancels, which is its own if that is so already."""
    if not len(move):
        return Rebased(move, impact, loadings, move, move)
    system = move, impact, loadings, exposure
    if any(isinstance(part, jax.Array) for part in system):
        return _traced(*map(jax.numpy.asarray, system))
    return _rebased(*system)
