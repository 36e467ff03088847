"""The filter of `grid_filter` for many draws at once, with no transition matrix.

Measure the state as x = (h - mean) / eta, and let r = |rho|. The density of a move from x to x'
is proportional to

    exp(-(1 - r) x'^2 / 2)  exp(-r (x' - x)^2 / 2)  exp(r (1 - r) x^2 / 2),

if the sign of x is flipped in every other period when rho is negative. The outer factors join the
periods' own densities. On even nodes the middle one depends only on how many nodes the move spans,
and dies out within a band. So a period is a short convolution, and one exponential a node.

Draws run along the last axis, which fills a processor's vector lanes or a card's threads. Each has
its own nodes and weights, so none affects another. The loop over periods has a fixed length.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from netvol.filters.error_distributions import LOG_ROOT_TWO_PI, Errors
from netvol.filters.grid_filter import Process

# The weights are scaled to sum to about 2 to this power, which leaves their tails more room.
_HEADROOM = 40
_SETTINGS, _MANY_PERIODS = 6, 4096


class Shape(NamedTuple):
    """The size of a kernel: its nodes, and the most of them that one move may span."""

    nodes: int
    band: int
    parts: int = 3  # of the mixture that a move is, under leverage with fat tails


class Packed(NamedTuple):
    """N draws as the kernels take them, a row each."""

    settings: jax.Array  # the nodes, the process and the length, then the weights of the moves
    halves: jax.Array  # (N, T), half of each squared residual over exp(2 mean), or NaN
    errors: Errors


def rounded(errors: Errors, dtype: Any) -> Errors:
    """The distribution with so few digits that `dtype` holds its formulas' constants exactly.

    Their rounding would otherwise add the same error in every period.
    """
    info = jnp.finfo(dtype)
    spare = 2 * (info.bits < 64)
    return jax.tree.map(lambda x: lax.reduce_precision(x, info.nexp, info.nmant - spare), errors)


def rounding_excess(taps: jax.Array, dtype: Any) -> jax.Array:
    """What rounding the `taps` (..., band) to `dtype` adds to every period's log likelihood."""
    info = jnp.finfo(dtype)
    excess = (lax.reduce_precision(taps, info.nexp, info.nmant) - taps).sum(axis=-1)
    return lax.stop_gradient(excess / (taps.sum(axis=-1) + 0.5))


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
    """Lay out N draws for kernels of at most this `band`, which will work in `dtype`.

    `residuals` (N, T) are NaN from `length` on, `count` are observed, and T is odd. The nodes are
    mean + first + k step, and must be symmetric about the mean where rho is negative. The second
    result (N,) is the term that `log_likelihoods` leaves out.
    """
    mean, rho, eta = process[:3]
    r, errors = jnp.abs(rho), rounded(process.errors, dtype)
    taps = jnp.exp(-0.5 * (r * (step / eta) ** 2)[:, None] * jnp.arange(1, band + 1) ** 2)
    excess = rounding_excess(taps, dtype)
    rest = length * (jnp.log(step / eta) - LOG_ROOT_TWO_PI - excess) + 0.5 * jnp.log1p(-(r**2))
    rest += count * (errors.log_height() - mean)
    bend, edge = -0.5 * ((1 - r) / eta) ** 2, -0.5 * r * (1 - r) / eta**2
    settings = jnp.stack([first, step, bend, edge, jnp.where(rho < 0, -1.0, 1.0), length], axis=1)
    halves = 0.5 * (residuals * jnp.exp(-mean)[:, None]) ** 2
    draws = Packed(jnp.hstack([settings, taps]), halves, errors)
    return jax.tree.map(lambda part: part.astype(dtype), draws), rest


class Band:
    """Weights (G, N) on a kernel's nodes, as seen from any distance within its band."""

    shape: Shape

    def pad(self, weights: jax.Array) -> jax.Array:
        """Add a band of zeros at each end, and hold the result, which a period reads often."""
        band, zero = self.shape.band, jnp.zeros((), weights.dtype)
        return lax.optimization_barrier(lax.pad(weights, zero, [(band, band, 0), (0, 0, 0)]))

    def shifted(self, padded: jax.Array, by: int = 0) -> jax.Array:
        nodes, band, _ = self.shape
        return lax.slice_in_dim(padded, band + by, band + by + nodes)


class Chain(Band):
    """The factors of N draws' likelihoods, each with the draws along its last axis."""

    def __init__(self, draws: Packed, shape: Shape) -> None:
        columns, self.halves = lax.optimization_barrier((draws.settings.T, draws.halves.T))
        first, step, self._bend, self._edge, self.flip, self.length = columns[:_SETTINGS]
        self._taps = columns[_SETTINGS : _SETTINGS + shape.band]
        self.offsets = first + step * lax.broadcasted_iota(first.dtype, (shape.nodes, 1), 0)
        self.shape, self._errors = shape, draws.errors

    @property
    def log_edge(self) -> jax.Array:
        """The log weight of starting at each node (G, N), which is also that of ending there."""
        return self._edge * self.offsets**2

    def precision(self, sign: Any) -> list[jax.Array]:
        """Terms (G, N) that add up to exp(-2 (h - mean)), when the offsets have this sign.

        Its rounding recurs whenever the state comes back to a node. Over very many periods that
        adds up, so there a second term holds the digits that single precision drops.
        """
        dtype, power = self.offsets.dtype, -2 * sign * self.offsets
        if dtype == jnp.float64 or len(self.halves) < _MANY_PERIODS:
            return [jnp.minimum(jnp.exp(power), jnp.finfo(dtype).max)]
        exact = jnp.minimum(jnp.exp(power.astype(float)), 1e38)
        leading = lax.reduce_precision(exact, 11, 12)
        return [leading.astype(dtype), (exact - leading).astype(dtype)]

    def log_factor(self, halves: jax.Array, sign: Any, precision: list[jax.Array]) -> jax.Array:
        """The log of a period's own factor at each node (G, N), up to a constant."""
        seen, total = ~jnp.isnan(halves), self._bend * self.offsets * self.offsets
        # In this order every sum holds the data, which makes its rounding random.
        terms = [jnp.where(seen, halves, 0) * term for term in precision]
        total -= self._errors.log_fall(functools.reduce(lax.add, terms))
        return total - jnp.where(seen, sign, 0) * self.offsets

    def convolve(self, padded: jax.Array) -> jax.Array:
        """Move padded weights by one period, (G, N). Mass that leaves the grid is lost."""

        def term(k: int) -> jax.Array:
            both = lax.add(self.shifted(padded, -k), self.shifted(padded, k))
            return lax.mul(lax.slice_in_dim(self._taps, k - 1, k), both)

        # The smallest terms come first, so that rounding does not drop them.
        terms = map(term, range(self.shape.band, 0, -1))
        return functools.reduce(lax.add, terms) + self.shifted(padded)


def rescaling(weights: jax.Array, headroom: int) -> tuple[jax.Array, jax.Array]:
    """The powers of two (N,) that bring the weights' sums near 2^headroom, and their exponents.

    Unlike a division by the sums, they round nothing.
    """
    info = jnp.finfo(weights.dtype)
    whole, bias = jnp.dtype(f"int{info.bits}"), info.maxexp - 1
    exponent = (lax.bitcast_convert_type(weights.sum(axis=0), whole) >> info.nmant) - bias
    power = jnp.minimum(headroom - exponent, bias - 1)
    return lax.bitcast_convert_type((power + bias) << info.nmant, weights.dtype), power


def log_likelihoods(draws: Packed, shape: Shape) -> jax.Array:
    """The log likelihood of each draw, less the term that `pack` gives. Underflow is -inf."""
    chain, (count, periods) = Chain(draws, shape), draws.halves.shape
    even, odd = (1, chain.precision(1)), (chain.flip, chain.precision(chain.flip))

    def period(padded: jax.Array, t: jax.Array, scale: Any, parity: Any) -> jax.Array:
        halves = lax.dynamic_index_in_dim(chain.halves, t, keepdims=False)
        weights = scale * chain.convolve(padded) * jnp.exp(chain.log_factor(halves, *parity))
        return chain.pad(jnp.where(t < chain.length, weights, chain.shifted(padded)))

    def two_periods(carry: Any, pair: jax.Array) -> Any:
        (padded, powers), t = carry, 2 * pair + 1
        scale, power = rescaling(chain.shifted(padded), _HEADROOM)
        padded = period(period(padded, t, scale, odd), t + 1, 1, even)
        return (padded, powers + jnp.where(t < chain.length, power, 0).astype(jnp.int32)), None

    first = 2.0**_HEADROOM * jnp.exp(chain.log_edge + chain.log_factor(chain.halves[0], *even))
    start = chain.pad(first), jnp.full(count, _HEADROOM, jnp.int32)
    with jax.named_scope("periods"):
        pairs = jnp.arange(periods // 2, dtype=jnp.int32)
        (padded, powers), _ = lax.scan(two_periods, start, pairs)
    mass = (chain.shifted(padded) * jnp.exp(chain.log_edge)).sum(axis=0)
    return jnp.log(mass.astype(float)) - math.log(2) * powers.astype(float)
