"""The banded filter for thousands of draws of many series at once.

Each draw goes to the smallest of a few kernels that has the nodes and the band it needs, so a rare
draw with a wide grid does not make the others pay for it. A draw's result depends on no other.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from netvol.filters import banded_filter, banded_smoother, leverage_filter
from netvol.filters.banded_filter import Shape
from netvol.filters.grid_filter import Process
from netvol.filters.grid_nodes import STRETCH, Span
from netvol.numerics.grouping import map_by_class

# Draws in one call of a kernel on a CPU. Fewer take longer to compile, and more leave the cache.
LANES = 64
# On an accelerator, a call of the smallest kernel takes this share of the draws.
_SHARE, _WARPS = 16, 128


class Draws(NamedTuple):
    """N parameter draws, of any series. Each array has a row for each."""

    residuals: Any  # (N, T), NaN where missing and from `length` on. T is odd.
    length: Any
    count: Any  # of observed residuals
    process: Process
    span: Span


def _filter(process: Process) -> Any:
    return banded_filter if process.leverage is None else leverage_filter


def padded_length(periods: int) -> int:
    """An odd length of at least `periods`. There are few, so that series share compiled code."""
    unit = 1 << max(periods.bit_length() - 4, 3)
    return max(63, periods | (unit - 1))


def _needs(draws: Draws) -> tuple[jax.Array, jax.Array, jax.Array]:
    """The centre and width of the span less the mean, and the band. It is even if rho < 0."""
    (mean, rho, *_), span = draws.process, draws.span
    lower, upper = span.lower - mean, span.upper - mean
    centre = jnp.where(rho < 0, 0.0, (lower + upper) / 2)
    return centre, 2 * jnp.maximum(upper - centre, centre - lower), span.move / span.spacing


def shortfall(draws: Draws, shape: Shape) -> jax.Array:
    """How many times a kernel's nodes or its band each draw needs, whichever is more."""
    _, width, band = _needs(draws)
    return jnp.maximum(width / draws.span.spacing / (shape.nodes - 1), band / shape.band)


def packed(
    draws: Draws, nodes: Any, overflow: jax.Array, band: int, dtype: Any, shift: Any = 0.0
) -> tuple[Any, jax.Array]:
    """Place each draw's `nodes`, and lay the draws out for a kernel as `banded_filter.pack` does.

    Nodes to spare make the grid both finer and wider. With too few the spacing is stretched by the
    draw's `overflow`, but only so far. Beyond that the range is cut, which loses mass, whereas a
    coarse grid invents it, and a sampler would climb that false peak.
    `shift` moves the nodes by a part of a step.
    """
    centre = _needs(draws)[0]
    step = draws.span.spacing * jnp.clip(overflow, jnp.sqrt(overflow), STRETCH)
    # With so few digits, single precision holds every node exactly.
    step = jax.lax.reduce_precision(step, 11, 8)
    sixteenths = jnp.round(
        16 * (centre / step + jnp.where(draws.process.persistence < 0, 0, shift))
    )
    first = step * (sixteenths / 16 - (nodes - 1) / 2)
    return _filter(draws.process).pack(*draws[:4], first, step, band, dtype)


def smoothed(rows: Any, shape: Shape) -> tuple[jax.Array, jax.Array]:
    """Smooth `packed` draws, as `banded_smoother.smoothed` does."""
    module = banded_smoother if isinstance(rows, banded_filter.Packed) else leverage_filter
    return module.smoothed(rows, shape)


def closer(shapes: Sequence[Shape]) -> tuple[Shape, ...]:
    """The kernels with smaller ones between them, for an accelerator, whose calls are wide."""
    before = [Shape(shapes[0].nodes * 2 // 3, shapes[0].band * 3 // 4, shapes[0].parts), *shapes]
    means = [
        Shape(*((a + b) // 2 for a, b in zip(*pair, strict=True))) for pair in pairwise(before)
    ]
    return before[0], *(shape for pair in zip(means, shapes, strict=True) for shape in pair)


def call_widths(count: int, shapes: Sequence[Shape], wide: bool) -> list[int]:
    """How many of `count` draws each kernel takes in a call. `wide` is for an accelerator."""
    if not wide:
        return [min(LANES, count)] * len(shapes)
    shares = [count * shapes[0].nodes // (_SHARE * shape.nodes) for shape in shapes]
    return [min(max(share // _WARPS, 1) * _WARPS, count) for share in shares]


def assign(draws: Draws, shapes: Sequence[Shape]) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Each draw's first sufficient kernel, or else the last, with its nodes and shortfall."""
    last = len(shapes) - 1
    kernel = jnp.full(len(draws.length), last, jnp.int32)
    nodes, overflow = jnp.asarray(float(shapes[last].nodes)), shortfall(draws, shapes[last])
    for k in reversed(range(last)):
        own = shortfall(draws, shapes[k])
        kernel, nodes = jnp.where(own <= 1, k, kernel), jnp.where(own <= 1, shapes[k].nodes, nodes)
        overflow = jnp.where(own <= 1, own, overflow)
    return kernel, nodes, overflow


def log_likelihoods(
    draws: Draws, wanted: Any, shapes: Sequence[Shape], dtype: Any, wide: bool
) -> tuple[jax.Array, jax.Array]:
    """The log likelihoods (N,) of the `wanted` draws, and -inf for the others.

    The second result marks the wanted draws that underflow `dtype`, or are far too large for the
    last of the kernels' `shapes`. They get -inf too.
    """
    computed = wanted
    if (leverage := draws.process.leverage) is not None:
        # Longer moves underflow, and are lost. The span's `move` has a wide margin.
        sd, move = draws.process.shock_sd * jnp.sqrt(1 - leverage**2), draws.span.move
        longest = sd * leverage_filter.longest_move(dtype)
        computed &= move <= 2 * longest
        draws = draws._replace(span=draws.span._replace(move=jnp.minimum(move, longest)))
    kernel, nodes, overflow = assign(draws, shapes)
    computed &= overflow <= STRETCH
    rows, rest = packed(draws, nodes, overflow, max(shape.band for shape in shapes), dtype)
    kernels = [partial(_filter(draws.process).log_likelihoods, shape=s) for s in shapes]
    widths = call_widths(len(rest), shapes, wide)
    found = map_by_class(kernels, widths, jnp.where(computed, kernel, len(shapes)), rows)
    found += rest
    computed &= jnp.isfinite(found)
    return jnp.where(computed, found, -jnp.inf), wanted & ~computed
