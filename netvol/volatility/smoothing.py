"""One series' volatility path and innovations, averaged over the parameters' posterior."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.filters import grid_batches
from netvol.filters.banded_filter import Shape
from netvol.filters.grid_batches import Draws
from netvol.filters.grid_filter import Process
from netvol.filters.particle import backward_smoother, particle_filter
from netvol.runtime.serialisation import storable
from netvol.volatility.model import state_space

LEVELS = np.array([0.05, 0.5, 0.95])
_PATHS_A_DRAW = 16
# The most smoothed weights that are held at once, and the most points of their distribution.
_CELLS, _MOST_LEVELS = 2**24, 256


@storable
class Smoothed(NamedTuple):
    """A series' smoothed paths, each (T,), dated by the period whose shock they scale."""

    volatility: np.ndarray  # the median of exp(h), in the data's units
    q05: np.ndarray
    q95: np.ndarray
    log_volatility: np.ndarray  # the mean of h
    level_innovation: np.ndarray
    volatility_innovation: np.ndarray


def count_for(periods: int) -> int:
    """How many draws to smooth. Long series pin the parameters down, and take fewer."""
    return 64 if periods < 256 else 32 if periods < 8192 else 16


def representative(points: Any, periods: int) -> Any:
    """A few of the kept `points` (N, D), moved together so that their mean is that of all.

    That removes the part of an average's Monte Carlo error that is linear in the parameters.
    """
    count = count_for(periods)
    some = points[((np.arange(count) + 0.5) * len(points) / count).astype(int)]
    return some + (points.mean(axis=0) - some.mean(axis=0))


def _paths(residuals: Any, process: Process, means: Any, inverse_sds: Any, quantiles: Any) -> Any:
    """Stack the fields of `Smoothed` in the pilot's units, and the first three as logarithms.

    `means` and `inverse_sds` (T, N) are each draw's means of h less its mean and of exp(-h).
    """
    mean, rho, eta = process[:3]
    shocks = (means - rho * jnp.roll(means, 1, axis=0)) / eta
    averages = jnp.stack([means + mean, residuals.T * inverse_sds, shocks]).mean(axis=2)
    return jnp.vstack([quantiles, averages])


def in_data_units(paths: np.ndarray, length: int, log_scale: float) -> Smoothed:
    """Turn what a smoother gives (6, T) into a series' paths."""
    low, median, high = np.exp(paths[:3, :length] + log_scale)
    mean, level, shocks = paths[3:, :length].copy()
    shocks[0] = np.nan
    return Smoothed(median, low, high, mean + log_scale, level, shocks)


def _quantiles(levels: jax.Array, below: jax.Array) -> jax.Array:
    """Interpolate (3, T) in distribution functions (T, L), which are given at even `levels`."""
    shares = LEVELS[:, None, None] * below[:, -1:]
    rises = jnp.maximum(below[:, 1:] - below[:, :-1], 1e-30)
    passed = jnp.clip((shares - below[:, :-1]) / rises, 0, 1).sum(axis=2)
    return levels[0] + (levels[1] - levels[0]) * passed


def on_grid(draws: Draws, shape: Shape, dtype: Any) -> jax.Array:
    """Average the banded smoother over draws of one series."""
    (count, periods), mean = draws.residuals.shape, draws.process.mean
    # Each draw's nodes are shifted by another part of a step, so that together they leave no gaps.
    shift = np.arange(count) * 0.618034 % 1 - 0.5
    overflow = grid_batches.shortfall(draws, shape)
    rows, _ = grid_batches.packed(draws, shape.nodes, overflow, shape.band, dtype, shift)
    lowest, highest = draws.span.lower.mean(), draws.span.upper.mean()
    size = min(1 << shape.nodes.bit_length(), _MOST_LEVELS)
    gap = (highest - lowest) / (size - 2)
    levels = lowest + gap * np.arange(size)

    def add(below: jax.Array, some: Any) -> tuple[jax.Array, Any]:
        rows, mean = some
        offsets, weights = grid_batches.smoothed(rows, shape)
        places = ((mean + offsets - lowest) / gap).astype(dtype).reshape(-1, 1)
        ramps = jnp.clip(np.arange(size, dtype=dtype) + 0.5 - jnp.minimum(places, size - 2), 0, 1)
        below += jnp.matmul(weights.reshape(periods, -1), ramps, precision="highest")
        return below, [(weights * value).sum(axis=1) for value in (offsets, jnp.exp(-offsets))]

    lanes = min(1 << max((_CELLS // (periods * shape.nodes)).bit_length() - 1, 0), count)
    groups = jax.tree.map(lambda part: part.reshape(-1, lanes, *part.shape[1:]), (rows, mean))
    below, moments = lax.scan(add, jnp.zeros((periods, size), dtype), groups)
    means, inverse_sds = (part.swapaxes(0, 1).reshape(periods, count) for part in moments)
    quantiles = _quantiles(levels, below)
    return _paths(draws.residuals, draws.process, means, inverse_sds * jnp.exp(-mean), quantiles)


def with_particles(
    key: jax.Array, residuals: jax.Array, process: Process, particles: int, at_once: int | None
) -> jax.Array:
    """Average the particle smoother over draws of one series, `at_once` of them side by side."""

    def one(draw: tuple[jax.Array, jax.Array, Process]) -> jax.Array:
        (forward, backward), model = jax.random.split(draw[0]), state_space(draw[2], float, draw[1])
        filtered = particle_filter(forward, model, draw[1], particles)
        return backward_smoother(backward, model, filtered, _PATHS_A_DRAW)

    each = jax.random.split(key, len(residuals)), residuals, process
    h = lax.map(one, each, batch_size=at_once).T  # (T, path, draw)
    quantiles = jnp.quantile(h.reshape(len(h), -1), LEVELS, axis=1)
    means, inverse_sds = h.mean(axis=1) - process.mean, jnp.exp(-h).mean(axis=1)
    return _paths(residuals, process, means, inverse_sds, quantiles)
