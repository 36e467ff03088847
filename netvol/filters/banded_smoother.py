"""The smoother of `banded_filter`.

Its chain reads the same backwards, so the backward pass is the forward one on reversed data, and
the two run side by side.
"""

import jax
import jax.numpy as jnp
from jax import lax

from netvol.filters.banded_filter import Chain, Shape, rescaling

# Half that of the filter, since the two passes' weights are multiplied.
_HEADROOM = 20


def smoothed(rows: jax.Array, periods: int, shape: Shape) -> tuple[jax.Array, jax.Array]:
    """The nodes less the mean (G, N), and their probabilities given all the data (T, G, N).

    `rows` are those of `pack`. A draw whose weights underflow has probabilities of zero, and
    periods from a draw's length on mean nothing.
    """
    count = len(rows)
    both, chain = Chain(jnp.vstack([rows, rows]), periods, shape), Chain(rows, periods, shape)
    forward, edge = jnp.arange(2 * count) < count, jnp.exp(both.log_edge)
    even, odd = both.precision(1), both.precision(both.flip)

    def period(predicted: jax.Array, step: jax.Array) -> tuple[jax.Array, jax.Array]:
        back = periods - 1 - step  # has the parity of `step`, since the periods are odd in number
        halves = jnp.where(forward, both.halves[step], both.halves[back])
        sign = jnp.where(step % 2 == 1, both.flip, 1)
        factor = jnp.exp(both.log_factor(halves, sign, jnp.where(step % 2 == 1, odd, even)))
        padded = both.pad(predicted * factor)
        moved = rescaling(both.shifted(padded), _HEADROOM)[0] * both.convolve(padded)
        return jnp.where(forward | (back < both.length), moved, edge), predicted

    passes = lax.scan(period, edge, jnp.arange(periods, dtype=jnp.int32))[1]
    signs = jnp.where(jnp.arange(periods)[:, None, None] % 2 == 1, chain.flip, 1)
    precisions = jnp.where(signs < 0, odd[:, :count], even[:, :count])
    factors = jnp.exp(chain.log_factor(chain.halves[:, None], signs, precisions))
    joint = passes[:, :, :count] * factors * passes[::-1, :, count:]
    total = joint.sum(axis=1, keepdims=True)
    weights = jnp.where(total > 0, joint * (1 / total), 0)
    return chain.offsets, jnp.where(signs < 0, weights[:, ::-1], weights)
