"""The principal square root of a matrix, with a gradient and a GPU path."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from netvol.numerics.stein import solve_stein

_MOST_STEPS = 60


def _norm(matrix: jax.Array) -> jax.Array:
    """The largest sum of absolute values in a row."""
    return jnp.abs(matrix).sum(axis=1).max()


@jax.custom_jvp
def _root(matrix: jax.Array) -> jax.Array:
    """Take the square root by Denman and Beavers' iteration in product form.

    It keeps root^2 = matrix @ rest, while rest goes to I.
    """
    identity = jnp.eye(len(matrix), dtype=matrix.dtype)
    # The last step squares the error, and needs no inverse.
    tolerance = jnp.finfo(matrix.dtype).eps ** 0.5

    def unfinished(carry: Any) -> jax.Array:
        count, error, _, _ = carry
        return (error > tolerance) & (count < _MOST_STEPS)

    def step(carry: Any) -> Any:
        count, error, root, rest = carry
        inverse = jnp.linalg.inv(rest)
        # Centring the eigenvalues on one makes the number of steps almost independent of their
        # spread. Near the end it would only disturb the quadratic convergence.
        scale = jnp.where(error > 1e-2, jnp.sqrt(_norm(inverse) / _norm(rest)), 1.0)
        root = jnp.sqrt(scale) / 2 * (root + root @ inverse / scale)
        rest = identity / 2 + (scale * rest + inverse / scale) / 4
        return count + 1, _norm(rest - identity), root, rest

    start = 0, _norm(matrix - identity), matrix, matrix
    _, error, root, rest = lax.while_loop(unfinished, step, start)
    return jnp.where(error <= tolerance, root @ (3 * identity - rest) / 2, jnp.nan)


@_root.defjvp
def _root_change(primals: Any, tangents: Any) -> Any:
    """Differentiate the root, by solving root X + X root = change.

    A Cayley transform turns that into a Stein equation.
    """
    root = _root(*primals)
    identity = jnp.eye(len(root), dtype=root.dtype)
    shift = jnp.exp(jnp.linalg.slogdet(lax.stop_gradient(root))[1] / len(root))
    inverse = jnp.linalg.inv(root + shift * identity)
    cayley = identity - 2 * shift * inverse
    return root, solve_stein(cayley, cayley, 2 * shift * inverse @ tangents[0] @ inverse)


def principal_root(matrix: Any) -> jax.Array:
    """Compute the principal square root of a real matrix.

    That is the root whose eigenvalues all have positive real parts. It works under `jit`, `vmap`
    and `grad`, at the precision that JAX is set to, and needs no eigenvectors.

    Args:
        matrix: A real matrix (n, n).

    Returns:
        The root (n, n). There is no such root if `matrix` has an eigenvalue that is zero or
        negative, and the result is then NaN.

    Example:
        >>> root = netvol.principal_root([[4, 5], [0, 9]])
        >>> [round(entry, 4) for entry in root[0].tolist()]
        [2.0, 1.0]
    """
    return _root(jnp.asarray(matrix, float))
