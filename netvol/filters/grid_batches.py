"""The quadrature filter for thousands of draws of many series at once.

Draws are sorted by the grid size they need and run in blocks that fit the processor's cache, so a
rare draw with a wide grid does not make the others pay for it. A draw's result does not depend on
what it was batched with.
"""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.filters import grid_filter
from netvol.filters.grid_filter import Grid, Process
from netvol.filters.grid_nodes import Span, place_grid
from netvol.runtime import devices
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.precision import in_double_precision

# Each size is one compilation, which is why there are few.
GRID_SIZES = (24, 32, 40, 64, 128, 320, 1024)
SMOOTHING_SIZES = (24, 48, 96, 192, 512)
_CACHE_BYTES = 300_000
_CALL_CELLS = 2**15
# On an accelerator a block is as wide as its memory allows, and as the draws at hand can fill.
_COPIES, _WIDEST, _WIDEST_SMOOTHED = 4, 8192, 128

_KERNEL_LOCK = threading.Lock()


class Draws(NamedTuple):
    """N draws of one series: residuals (N, T), with a process and a span of (N,) arrays."""

    residuals: np.ndarray
    process: Process
    span: Span
    size: int = 0  # nodes for every draw; by default each gets as many as it needs


def padded_length(periods: int) -> int:
    """Series are padded to few lengths, so that they share compiled code."""
    return max(64, 1 << (periods - 1).bit_length())


def size_for(points: np.ndarray, sizes: Sequence[int] = GRID_SIZES) -> np.ndarray:
    """The smallest of `sizes` with at least `points` nodes, or else the largest."""
    return np.asarray(sizes)[np.minimum(np.searchsorted(sizes, points), len(sizes) - 1)]


def _block_size(bytes_a_draw: int, widest: int) -> int:
    """How many draws to filter together: what fits the cache, or an accelerator's memory."""
    if devices.on_accelerator():
        return devices.batch_size(_COPIES * bytes_a_draw, widest)
    return 1 << min(5, max(0, (_CACHE_BYTES // bytes_a_draw).bit_length() - 1))


def _pack(draws: Draws, chosen: np.ndarray, size: int) -> np.ndarray:
    """Lay out the `chosen` draws for a kernel, one row a draw.

    A row holds the mean, persistence, shock sd, first node, step and length, then the residuals.
    """
    length = draws.residuals.shape[1]
    rows = np.empty((len(chosen), 6 + padded_length(length)))
    first, step, _ = place_grid(Span(*(edge[chosen] for edge in draws.span)), size)
    for column, values in enumerate([*(p[chosen] for p in draws.process), first, step, length]):
        rows[:, column] = values
    rows[:, 6 : 6 + length] = draws.residuals[chosen]
    rows[:, 6 + length :] = np.nan
    return rows


def _unpack(row: jax.Array, size: int) -> tuple[jax.Array, Process, Grid, jax.Array]:
    return row[6:], Process(row[0], row[1], row[2]), Grid(row[3], row[4], size), row[5].astype(int)


@functools.cache
def _likelihood_kernel(size: int) -> Callable[..., jax.Array]:
    def run(blocks: jax.Array, used: jax.Array) -> jax.Array:
        def block(k: jax.Array, values: jax.Array) -> jax.Array:
            steps = blocks[k, :, 5].max().astype(int)
            each = jax.vmap(lambda row: grid_filter.log_likelihood(*_unpack(row, size), steps))
            return values.at[k].set(each(blocks[k]))

        return lax.fori_loop(0, used, block, jnp.zeros(blocks.shape[:2]))

    return tuned_jit(run)


@functools.cache
def _smoothing_kernel(size: int) -> Callable[..., jax.Array]:
    return tuned_jit(jax.vmap(lambda row: grid_filter.smooth(*_unpack(row, size))))


def _start_likelihoods(rows: np.ndarray, size: int) -> list[jax.Array]:
    """Hand `rows` to the filter in blocks, and return without waiting for the results."""
    with _KERNEL_LOCK:
        kernel = _likelihood_kernel(size)
    width = rows.shape[1]
    block = _block_size(8 * size * (size + width * devices.on_accelerator()), _WIDEST)
    blocks = max(1, min(32, _CALL_CELLS // (block * (width - 6))))
    running = []
    for start in range(0, len(rows), blocks * block):
        part = rows[start : start + blocks * block]
        used = -(-len(part) // block)
        buffer = np.empty((blocks * block, width))
        buffer[: len(part)] = part
        buffer[len(part) : used * block] = part[-1]
        running.append(kernel(buffer.reshape(blocks, block, width), used))
    return running


@in_double_precision
def log_likelihoods(batch: Sequence[Draws]) -> list[np.ndarray]:
    """The (N,) log likelihoods of each series' draws."""
    bins: dict[tuple[int, int], list[tuple[int, np.ndarray]]] = defaultdict(list)
    for series, draws in enumerate(batch):
        sizes = size_for(draws.span.points, [draws.size] if draws.size else GRID_SIZES)
        for size in np.unique(sizes).tolist():
            key = size, padded_length(draws.residuals.shape[1])
            bins[key].append((series, np.flatnonzero(sizes == size)))

    running = [
        _start_likelihoods(np.concatenate([_pack(batch[s], at, size) for s, at in members]), size)
        for (size, _), members in bins.items()
    ]
    results = [np.empty(len(draws.residuals)) for draws in batch]
    for members, parts in zip(bins.values(), running, strict=True):
        values, start = np.concatenate([np.asarray(part).ravel() for part in parts]), 0
        for series, chosen in members:
            results[series][chosen] = values[start : start + len(chosen)]
            start += len(chosen)
    return results


def smoothed_distributions(draws: Draws) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield blocks of B draws: their numbers (B,), nodes (B, G) and smoothed weights (B, T, G)."""
    length = draws.residuals.shape[1]
    sizes, running = size_for(draws.span.points, SMOOTHING_SIZES), []
    for size in np.unique(sizes).tolist():
        with _KERNEL_LOCK:
            kernel = _smoothing_kernel(size)
        block = _block_size(8 * size * (size + padded_length(length)), _WIDEST_SMOOTHED)
        members = np.flatnonzero(sizes == size)
        for start in range(0, len(members), block):
            chosen = members[start : start + block]
            rows = _pack(draws, np.resize(chosen, block), size)
            nodes = (rows[:, 3:4] + rows[:, 4:5] * np.arange(size))[: len(chosen)]
            running.append((chosen, nodes, in_double_precision(kernel)(rows)))
    # All are started before any is awaited, so that the device does not idle in between.
    for chosen, nodes, weights in running:
        yield chosen, nodes, np.asarray(weights)[: len(chosen), :length]
