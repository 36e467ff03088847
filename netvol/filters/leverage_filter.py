"""The banded filter for a state whose moves depend on the data, as they do under leverage.

From node j the state moves by a normal step, whose mean m[j] depends on that period's shock.
Measured in the step's sd, with nodes d apart, the density of a move of k nodes is proportional to

    exp(-m[j]^2 / 2)  exp(d m[j])^k  exp(-(k d)^2 / 2).

So the recursion that runs backwards in time is a polynomial in exp(d m[j]), which Horner's rule
evaluates. With fat tails the step is a mixture of a few such normals. Draws run along the last
axis, as in `banded_filter`, whose interface this has.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.filters.banded_filter import Band, Shape, rescaling, rounded, rounding_excess
from netvol.filters.error_distributions import LOG_ROOT_TWO_PI, Errors
from netvol.filters.grid_filter import Process

_HEADROOM, _SETTINGS = 20, 8


class Packed(NamedTuple):
    """N draws as the kernels take them, a row each."""

    settings: jax.Array  # then the weights of the moves after a shock, and after a missing one
    residuals: jax.Array  # (N, T), over exp(mean), or NaN
    errors: Errors


def longest_move(dtype: Any) -> float:
    """The most sds that a move may span, beyond which the polynomial's terms overflow."""
    return math.sqrt(2 * math.log(2) * (jnp.finfo(dtype).maxexp - _HEADROOM - 10))


def pack(
    residuals: jax.Array,
    length: jax.Array,
    count: jax.Array,
    process: Process,
    first: jax.Array,
    step: jax.Array,
    band: int,
    dtype: Any,
) -> tuple[Packed, jax.Array]:
    """Lay out N draws as `banded_filter.pack` does, on any nodes."""
    mean, rho, eta, errors, leverage = process
    errors = rounded(errors, dtype)
    sds = eta * jnp.stack([jnp.sqrt(1 - leverage**2), jnp.ones_like(eta)])
    taps = jnp.exp(-0.5 * ((step / sds)[..., None] * jnp.arange(1, band + 1)) ** 2)
    each = jnp.log(step / sds) - LOG_ROOT_TWO_PI - rounding_excess(taps, dtype)
    seen = ~jnp.isnan(residuals)
    shocked = (seen & (jnp.arange(residuals.shape[1]) < length[:, None] - 1)).sum(axis=1)
    rest = shocked * each[0] + (length - 1 - shocked) * each[1]
    rest += jnp.log(step / eta) - LOG_ROOT_TWO_PI + 0.5 * jnp.log1p(-(rho**2))
    rest += count * (errors.log_height() - mean)
    settings = first, step, rho - 1, eta * leverage, *(1 / sds), (rho**2 - 1) / eta**2 / 2, length
    scaled = jnp.where(seen, jnp.where(seen, residuals, 0) * jnp.exp(-mean)[:, None], jnp.nan)
    draws = Packed(jnp.hstack([jnp.stack(settings, axis=1), *taps]), scaled, errors)
    return jax.tree.map(lambda part: part.astype(dtype), draws), rest


class Chain(Band):
    """The factors of N draws' likelihoods, each with the draws along its last axis."""

    def __init__(self, draws: Packed, shape: Shape) -> None:
        columns, self.residuals = lax.optimization_barrier((draws.settings.T, draws.residuals.T))
        first, self._step, self._decay, self._push, *rest = columns[:_SETTINGS]
        *self._inverse_sds, edge, self.length = rest
        self._taps = columns[_SETTINGS:].reshape(2, -1, len(first))[:, : shape.band]
        self.offsets = first + self._step * lax.broadcasted_iota(first.dtype, (shape.nodes, 1), 0)
        self.start = jnp.exp(edge * self.offsets**2)
        self._inverse_scales = lax.optimization_barrier(jnp.exp(-self.offsets))
        self.shape, self.errors = shape, draws.errors

    def _shocks(self, residuals: jax.Array) -> jax.Array:
        return jnp.where(jnp.isnan(residuals), 0, residuals) * self._inverse_scales

    def log_factor(self, residuals: jax.Array) -> jax.Array:
        """The log density of a period's `residuals` (N,) at each node, up to a constant."""
        fall = self.errors.log_fall(self._shocks(residuals) ** 2 / 2)
        return -fall - jnp.where(jnp.isnan(residuals), 0, self.offsets)

    def _moves(self, residuals: jax.Array) -> tuple[jax.Array, list[tuple[Any, jax.Array]]]:
        """The nodes' distance d (N,), and each normal's probability and mean m (G, N)."""
        inverse_sd = jnp.where(jnp.isnan(residuals), self._inverse_sds[1], self._inverse_sds[0])
        parts = self.errors.normal_part(self._shocks(residuals), self.shape.parts)
        drift = self._decay * self.offsets
        means = [(share, inverse_sd * (drift + self._push * value)) for share, value in parts]
        return self._step * inverse_sd, means

    def backward(self, padded: jax.Array, residuals: jax.Array) -> jax.Array:
        """The density of the data from this period on, from that of the later data, (G, N)."""
        taps = jnp.where(jnp.isnan(residuals), self._taps[1], self._taps[0])
        (distance, parts), own = self._moves(residuals), self.log_factor(residuals)
        terms = {
            k: lax.mul(lax.slice_in_dim(taps, abs(k) - 1, abs(k)), self.shifted(padded, k))
            for k in range(-self.shape.band, self.shape.band + 1)
            if k
        }
        longest, total = longest_move(padded.dtype), 0.0
        for share, mean in parts:
            ratio, tails = jnp.exp(distance * jnp.clip(mean, -longest, longest)), []
            for sign, base in ((1, ratio), (-1, 1 / ratio)):
                found = terms[sign * self.shape.band]
                for k in range(self.shape.band - 1, 0, -1):
                    found = lax.add(lax.mul(found, base), terms[sign * k])
                tails.append(found * base)
            moved = tails[0] + tails[1] + self.shifted(padded)
            total += share * moved * jnp.exp(own - mean * mean / 2)
        return jnp.asarray(total)

    def backward_plainly(self, padded: jax.Array, residuals: jax.Array) -> jax.Array:
        """`backward` with an exponential for each move, whose gradient is far sooner had."""
        (nodes, band, _), (distance, parts) = self.shape, self._moves(residuals)
        steps = np.arange(-band, band + 1)[:, None]
        moves = steps[..., None] * distance
        found = sum(share * jnp.exp(-((moves - mean) ** 2) / 2) for share, mean in parts)
        later = padded[band + steps + np.arange(nodes)]
        return (found * later).sum(axis=0) * jnp.exp(self.log_factor(residuals))

    def forward(self, weights: jax.Array, residuals: jax.Array) -> jax.Array:
        """Move filtered probabilities (G, N) on by a period. It is slow, and serves few draws."""
        (nodes, band, _), (distance, parts) = self.shape, self._moves(residuals)
        padded = self.pad(weights * distance * math.exp(-LOG_ROOT_TWO_PI))
        means = [(share, self.pad(mean)) for share, mean in parts]

        def add(k: jax.Array, total: jax.Array) -> jax.Array:
            def origins(part: jax.Array) -> jax.Array:
                return lax.dynamic_slice_in_dim(part, k, nodes)

            move = (band - k).astype(distance.dtype) * distance
            found = sum(share * jnp.exp(-((move - origins(m)) ** 2) / 2) for share, m in means)
            return total + origins(padded) * found

        return lax.fori_loop(0, 2 * band + 1, add, jnp.zeros_like(weights))

    def futures(self, backward: Any, keep: bool) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Run backwards. It gives period 0's padded result, its scale as a power of two, and if
        asked to `keep` them, those of all periods but the last (T - 1, G, N)."""
        last = jnp.take_along_axis(self.residuals, self.length.astype(jnp.int32)[None] - 1, 0)[0]

        def period(carry: Any, now: Any) -> Any:
            (padded, powers), (t, residuals) = carry, now
            scale, power = rescaling(lax.stop_gradient(self.shifted(padded)), _HEADROOM)
            begun = t < self.length - 1
            found = jnp.where(begun, scale * backward(padded, residuals), self.shifted(padded))
            powers += jnp.where(begun, power, 0).astype(jnp.int32)
            return (self.pad(found), powers), found if keep else None

        start = self.pad(2.0**_HEADROOM * jnp.exp(self.log_factor(last)))
        powers = jnp.full(len(last), _HEADROOM, jnp.int32)
        each = jnp.arange(len(self.residuals) - 1, dtype=jnp.int32), self.residuals[:-1]
        with jax.named_scope("periods"):
            ended, kept = lax.scan(jax.checkpoint(period), (start, powers), each, reverse=True)
        return *ended, kept

    def predicted(self) -> jax.Array:
        """Each period's probabilities given the data before it (T, G, N).

        They sum to the share that has not left the grid in that period.
        """

        def period(predicted: jax.Array, residuals: jax.Array) -> tuple[jax.Array, jax.Array]:
            return self.forward(self.filtered(predicted, residuals), residuals), predicted

        with jax.named_scope("periods"):
            return lax.scan(period, _shares(self.start), self.residuals)[1]

    def filtered(self, predicted: jax.Array, residuals: jax.Array) -> jax.Array:
        logs = jnp.log(predicted) + self.log_factor(residuals)
        return _shares(jnp.exp(logs - jnp.maximum(logs.max(axis=0), -1e30)))


def _shares(weights: jax.Array) -> jax.Array:
    total = weights.sum(axis=-2, keepdims=True)
    return weights / jnp.maximum(total, jnp.finfo(weights.dtype).tiny)


def log_likelihoods(draws: Packed, shape: Shape, *, for_gradient: bool = False) -> jax.Array:
    """The log likelihood of each draw, less the term that `pack` gives."""
    chain = Chain(draws, shape)
    padded, powers, _ = chain.futures(
        chain.backward_plainly if for_gradient else chain.backward, False
    )
    mass = (chain.shifted(padded) * chain.start).sum(axis=0)
    return jnp.log(mass.astype(float)) - math.log(2) * powers.astype(float)


def smoothed(draws: Packed, shape: Shape) -> tuple[jax.Array, jax.Array]:
    """The nodes less the mean (G, N), and their probabilities given all the data (T, G, N)."""
    chain = Chain(draws, shape)
    last = jnp.exp(chain.log_factor(chain.residuals[-1]))
    futures = jnp.concat([chain.futures(chain.backward, True)[2], last[None]])
    return chain.offsets, _shares(chain.predicted() * futures)
