"""Systematic resampling in linear time, on NumPy and JAX arrays."""

from typing import Any

import jax.numpy as jnp
import numpy as np

_BLOCK = 16


def running_sum(values: Any) -> Any:
    """The cumulative sum of a vector.

    JAX takes it in blocks by a matrix product, which XLA runs twice as fast as `cumsum` on a CPU.
    """
    if isinstance(values, np.ndarray):
        return values.cumsum()

    def along_rows(rows: Any) -> Any:
        # By default a GPU multiplies float32 to 11 bits, which would miscount the offspring.
        return jnp.matmul(rows, jnp.tri(rows.shape[-1], dtype=rows.dtype).T, precision="highest")

    if len(values) <= _BLOCK:
        return along_rows(values)
    blocks = jnp.pad(values, (0, -len(values) % _BLOCK)).reshape(-1, _BLOCK)
    within = along_rows(blocks)
    before = jnp.pad(running_sum(within[:, -1])[:-1], (1, 0))
    return (within + before[:, None]).ravel()[: len(values)]


def _tally(values: Any, count: int) -> Any:
    """How many of `values` have each whole part from 0 to `count` - 1, in their own dtype."""
    if isinstance(values, np.ndarray):
        kept = values[values < count].astype(int)
        return np.bincount(kept, minlength=count).astype(values.dtype)
    return jnp.zeros(count, values.dtype).at[values.astype(jnp.int32)].add(1, mode="drop")


def systematic_resample(weights: Any, count: int, offset: Any) -> Any:
    """Choose `count` indices of `weights`, in order, each about `count` times its weight.

    The weights sum to one, and are laid end to end. Draw j takes the one that covers the point
    (j + offset) / count, so an `offset` that is uniform on (0, 1) makes the choice unbiased. That
    index is the number of weights that end before the point, which takes no search to count.
    """
    first_draw_beyond = running_sum(weights[:-1]) * count + (1 - offset)
    return running_sum(_tally(first_draw_beyond, count)).astype(np.int32)
