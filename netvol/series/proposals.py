"""One series' proposal: a mixture of Student-t distributions that learns from weighted points.

It is `student_mixture` with fixed shapes, for compiled code. Points have shape (D, N).
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.inference.samplers.student_mixture import (
    DEGREES,
    GUARD_DEGREES,
    GUARD_SHARE,
    GUARD_WIDTH,
    log_student_height,
)

# The squared scale of the Student-t that best fits a standard normal.
_FIT = 0.87


class Proposal(NamedTuple):
    """K components, of which those not yet in use have a share of zero."""

    shares: Any  # (K,)
    centres: Any  # (K, D)
    roots: Any  # (K, D, D), lower triangular, of the scale matrices
    whiteners: Any  # their inverses

    @classmethod
    def around(cls, centres: np.ndarray, roots: np.ndarray) -> "Proposal":
        """Proposals of one component for S series, from centres (S, D) and roots (S, D, D)."""
        parts = np.ones(len(centres)), centres, roots, np.linalg.inv(roots)
        return cls(*(part[:, None] for part in parts))

    def largest(self) -> "Proposal":
        """The proposals of S series, each cut down to its largest component."""
        at = np.arange(len(self.shares))[:, None], self.shares.argmax(axis=1)[:, None]
        return Proposal(np.ones(at[0].shape), *(part[at] for part in self[1:]))

    def with_room(self, components: int) -> "Proposal":
        """The proposals of S series, with unused components to make up this number."""
        at = np.minimum(np.arange(components), self.shares.shape[1] - 1)
        wider = Proposal(*(part[:, at] for part in self))
        return wider._replace(shares=wider.shares * (at == np.arange(components)))


class Located(NamedTuple):
    """Where N points lie in a proposal."""

    log_density: Any  # (N,)
    claims: Any  # (K, N), the probability that each came from each component
    white: Any  # (K, D, N), in each component's standard coordinates


def draw(key: jax.Array, proposal: Proposal, count: int) -> jax.Array:
    """Draw `count` points. Single precision is ample for noise, and its logarithms are faster."""
    size, halves = proposal.centres.shape[1], int(DEGREES) // 2
    uniform = jax.random.uniform(key, (2 + halves + size, count), jnp.float32) * (1 - 2.0**-23)
    uniform = lax.optimization_barrier(uniform + 2.0**-24)
    guard = uniform[0] < GUARD_SHARE
    # A chi-squared with 2 m degrees of freedom is -2 log of a product of m uniforms.
    product = uniform[2]
    for k in range(1, halves):
        product *= uniform[2 + k] if 2 * k < GUARD_DEGREES else jnp.where(guard, 1, uniform[2 + k])
    scale = jnp.where(guard, GUARD_WIDTH**2 * GUARD_DEGREES, DEGREES).astype(jnp.float32)
    noise = lax.erf_inv(2 * uniform[-size:] - 1) * jnp.sqrt(-scale / jnp.log(product))
    candidates = proposal.centres[:, :, None] + proposal.roots @ noise.astype(float)
    points, below = candidates[0], 0.0
    for k in range(1, len(proposal.shares)):
        below += proposal.shares[k - 1]
        points = jnp.where(uniform[1] > below, candidates[k], points)
    return points


def _student(distances: jax.Array, degrees: float, size: int, width: float = 1.0) -> jax.Array:
    """The density of a Student-t of scale `width` at these squared distances."""
    height = math.exp(log_student_height(degrees, size)) / width**size
    return height * lax.rsqrt(1 + distances / (degrees * width**2)) ** int(degrees + size)


def locate(proposal: Proposal, points: jax.Array) -> Located:
    """The proposal's density at the points, with what `refit` needs to know of them."""
    size = len(points)
    white = proposal.whiteners @ (points - proposal.centres[:, :, None])
    distances = (white**2).sum(axis=1)
    body, guard = (
        _student(distances, DEGREES, size),
        _student(distances, GUARD_DEGREES, size, GUARD_WIDTH),
    )
    heights = proposal.shares * jnp.where(np.eye(size, dtype=bool), proposal.whiteners, 1).prod(
        (1, 2)
    )
    parts = heights[:, None] * ((1 - GUARD_SHARE) * body + GUARD_SHARE * guard)
    total = parts.sum(axis=0)
    return Located(jnp.log(total), parts / jnp.maximum(total, 1e-300), white)


def _factor(matrix: jax.Array) -> tuple[jax.Array, jax.Array]:
    """A Cholesky factor and its inverse.

    Written out, because JAX's own on a CPU imports SciPy's LAPACK, which takes a quarter as long
    as a whole fit.
    """
    size = len(matrix)
    rows = jnp.arange(size)[:, None]

    def eliminate(k: jax.Array, both: jax.Array) -> jax.Array:
        pivot = both[k] * lax.rsqrt(both[k, k])
        below = both - pivot[:size, None] * pivot
        return jnp.where(rows == k, pivot, jnp.where(rows > k, below, both))

    both = lax.fori_loop(0, size, eliminate, jnp.hstack([matrix, np.eye(size)]))
    return jnp.tril(both[:, :size].T), both[:, size:]


def refit(
    proposal: Proposal, located: Located, counts: jax.Array, memory: Any, stretch: Any
) -> Proposal:
    """Match each component's mean and covariance to the points that it claims: one step of EM.

    The points count as `counts` (N,) observations, and the proposal as it stands as `memory`. With
    `stretch`, covariances are taken about the old means, which lengthens the proposal along the way
    that it travels, so that it reaches a distant posterior and does not collapse on the way.
    """
    size = proposal.centres.shape[1]
    claimed = located.claims * counts
    old = memory * proposal.shares + 1e-9
    mass = old + claimed.sum(axis=1)
    weighted = located.white * (claimed / mass[:, None])[:, None]
    moved = weighted.sum(axis=2)
    scatter = jnp.einsum("kin,kjn->kij", weighted, located.white)
    scatter -= jnp.where(stretch, 0.0, moved[:, :, None] * moved[:, None])
    root, whitener = jax.vmap(_factor)(_FIT * scatter + (old / mass)[:, None, None] * np.eye(size))

    def product(left: jax.Array, right: jax.Array) -> jax.Array:
        return (left[:, :, :, None] * right[:, None]).sum(axis=2)

    return Proposal(
        jnp.where(proposal.shares > 0, mass / mass.sum(), 0.0),
        proposal.centres + (proposal.roots * moved[:, None]).sum(axis=2),
        product(proposal.roots, root),
        product(whitener, proposal.whiteners),
    )


def split(proposal: Proposal, point: jax.Array) -> Proposal:
    """Move the least used component between `point` (D,), which lacks mass, and its nearest."""
    nearest, spare = locate(proposal, point[:, None]).claims.argmax(), proposal.shares.argmin()
    new = jax.tree.map(lambda part: part[nearest], proposal)
    new = new._replace(shares=0.3 * new.shares, centres=0.6 * new.centres + 0.4 * point)
    proposal = jax.tree.map(lambda part, own: part.at[spare].set(own), proposal, new)
    return proposal._replace(shares=proposal.shares / proposal.shares.sum())
