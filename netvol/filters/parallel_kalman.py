"""The Kalman likelihood by merging periods in pairs (Särkkä and García-Fernández 2021).

A block of periods is summed up, given the state x before it, by the distribution of its last state,
N(A x + b, C), and the likelihood of its data, proportional to exp(h'x - x'Jx / 2). Two blocks merge
into one of the same form. With no missing data all blocks of one length share A, C and J, so T
periods take about log2(T) small solves in place of T, and XLA on a CPU pays by the operation.

With as many shocks as observables, x and the data reveal the shocks. Then C is zero, and merging
takes no solve at all.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.linalg import solve_triangular

from netvol.filters.kalman import (
    LOG_TWO_PI,
    LinearGaussian,
    integrate_diffuse,
    regular_root,
    stepwise_log_likelihood,
)

# In a non-invertible model A explodes, and the square of its growth multiplies rounding errors.
_MOST_GROWTH = 300.0


class _Blocks(NamedTuple):
    """Blocks of periods of one length, which share A, C and J."""

    a: jax.Array
    c: jax.Array | None  # None is zero
    j: jax.Array
    b: jax.Array  # a row for each block
    h: jax.Array

    def rows(self, which: slice) -> "_Blocks":
        return self._replace(b=self.b[which], h=self.h[which])


@jax.custom_jvp
def _inverse_and_log_determinant(matrix: jax.Array) -> tuple[jax.Array, jax.Array]:
    factors = jax.scipy.linalg.lu_factor(matrix)
    inverse = jax.scipy.linalg.lu_solve(factors, jnp.eye(len(matrix)))
    return inverse, jnp.log(jnp.abs(jnp.diag(factors[0]))).sum()


@_inverse_and_log_determinant.defjvp
def _tangent(primals: Any, tangents: Any) -> Any:
    inverse, _ = found = _inverse_and_log_determinant(*primals)
    return found, (-inverse @ tangents[0] @ inverse, jnp.sum(inverse.T * tangents[0]))


def _join(early: _Blocks, late: _Blocks) -> tuple[_Blocks, jax.Array]:
    """Merge each `early` block with its `late` one, and give the log likelihood that this adds."""
    moved, ma, c, log_determinant = early.b, early.a, late.c, jnp.zeros(())
    if early.c is not None:
        m, log_determinant = _inverse_and_log_determinant(jnp.eye(len(ma)) + early.c @ late.j)
        moved, ma = (early.b + late.h @ early.c) @ m.T, m @ early.a
        c = late.a @ m @ early.c @ late.a.T + (0.0 if c is None else c)
    news = late.h - early.b @ late.j
    gain = 0.5 * (jnp.sum(news * moved + late.h * early.b) - len(late.b) * log_determinant)
    j = ma.T @ late.j @ early.a + early.j
    return _Blocks(late.a @ ma, c, j, moved @ late.a.T + late.b, news @ ma + early.h), gain


def _integrate_start(model: LinearGaussian, block: _Blocks) -> jax.Array:
    """What integrating out the first state adds to the log likelihood of `block`.

    The start is one more block, whose x is the diffuse part.
    """
    states, count = model.diffuse.shape
    j, b, h = map(jnp.zeros, ((count, count), (1, states), (1, count)))
    b = b if model.mean is None else model.mean[None]
    whole, gain = _join(_Blocks(model.diffuse, model.start, j, b, h), block)
    return gain + integrate_diffuse(whole.j, whole.h[0], jnp.trace(block.j))[0]


def _merged(model: LinearGaussian, observations: jax.Array, presample: int) -> Any:
    """The log likelihood of periods from `presample` on, and whether it can be trusted."""
    root = regular_root(model.exposure @ model.exposure.T)
    whiten = solve_triangular(root, jnp.eye(len(root)), lower=True)
    loadings, gain = whiten @ model.loadings, whiten @ model.exposure @ model.impact.T
    a, revealed = model.transition - gain.T @ loadings, model.exposure.shape[1] == len(root)
    c = None if revealed else model.impact @ model.impact.T - gain.T @ gain
    white, counted = observations @ whiten.T, len(observations) - presample
    total = -0.5 * jnp.sum(white[presample:] ** 2)
    total -= counted * (jnp.log(jnp.diag(root)).sum() + 0.5 * len(root) * LOG_TWO_PI)

    periods = _Blocks(a, c, loadings.T @ loadings, white @ gain, white @ loadings)
    past: Any = None  # the earliest periods, as one block
    largest = jnp.zeros(())
    for part, counts in ((slice(presample), False), (slice(presample, None), True)):
        blocks = periods.rows(part)
        while count := len(blocks.b):
            if odd := count % 2:
                first = blocks.rows(slice(1))
                past, gained = (first, 0.0) if past is None else _join(past, first)
                total += counts * gained
            if count == 1:
                total += (1 if counts else -1) * _integrate_start(model, past)
                break
            blocks, gained = _join(*(blocks.rows(slice(odd + k, None, 2)) for k in (0, 1)))
            total += counts * gained
            largest = jnp.sum(blocks.a**2)
    largest = jnp.maximum(largest, jnp.sum(past.a**2))
    return total, jnp.isfinite(total) & (largest <= _MOST_GROWTH**2 * (1 + jnp.sum(a**2)))


def _unless(trusted: jax.Array, result: Any, otherwise: Callable[[], Any]) -> Any:
    """Keep `result` if it is `trusted`, and else compute `otherwise()`.

    Under vmap a `cond` always runs both branches. A loop runs only if some member needs it.
    """
    return lax.while_loop(
        lambda carry: ~carry[0], lambda _: (jnp.asarray(True), otherwise()), (trusted, result)
    )[1]


@partial(jax.custom_jvp, nondiff_argnums=(2,))
def merged_log_likelihood(
    model: LinearGaussian, observations: jax.Array, presample: int
) -> jax.Array:
    """The log likelihood from `presample` on of data with nothing missing, by merging periods.

    It goes period by period where merging cannot be trusted. That is for non-invertible models, and
    where this period's shocks alone do not move every observable independently.
    """
    total, trusted = _merged(model, observations, presample)
    return _unless(trusted, total, lambda: stepwise_log_likelihood(model, observations, presample))


@merged_log_likelihood.defjvp
def _likelihood_tangent(presample: int, primals: Any, tangents: Any) -> Any:
    # Choosing after the gradient is taken keeps a failed merge's NaN out of it, and spares a good
    # one the other route's stored intermediates.
    (total, trusted), slopes = jax.value_and_grad(_merged, (0, 1), has_aux=True)(
        *primals, presample
    )
    stepwise = jax.value_and_grad(stepwise_log_likelihood, (0, 1))
    total, slopes = _unless(trusted, (total, slopes), lambda: stepwise(*primals, presample))
    products = jax.tree.map(lambda slope, change: jnp.sum(slope * change), slopes, tuple(tangents))
    return total, sum(jax.tree.leaves(products))
