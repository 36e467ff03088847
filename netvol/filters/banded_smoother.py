"""The smoother of `banded_filter`.

Its chain reads the same backwards, so the backward pass is the forward one on reversed data, and
the two run side by side.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from netvol.filters.banded_filter import Chain, Packed, Shape, rescaling

# Half that of the filter, since the two passes' weights are multiplied.
_HEADROOM = 20


def smoothed(draws: Packed, shape: Shape) -> tuple[jax.Array, jax.Array]:
    """The nodes less the mean (G, N), and their probabilities given all the data (T, G, N).

    A draw whose weights underflow has probabilities of zero, and
    periods from a draw's length on mean nothing.
    """
    count, periods = draws.halves.shape
    twice = jax.tree.map(lambda part: jnp.concat([part, part]), draws)
    chain, forward = Chain(twice, shape), jnp.arange(2 * count) < count
    edge, even, odd = jnp.exp(chain.log_edge), chain.precision(1), chain.precision(chain.flip)
    # A period counted from the end has the same parity, since the periods are odd in number.
    steps = jnp.arange(periods, dtype=jnp.int32)[:, None]
    signs = jnp.where(steps % 2 == 1, chain.flip, 1)
    begun = forward | (steps[::-1] < chain.length)
    each = jnp.where(forward, chain.halves, chain.halves[::-1]), signs, begun

    def period(predicted: jax.Array, now: Any) -> tuple[jax.Array, jax.Array]:
        halves, sign, begun = now
        precision = [jnp.where(sign < 0, odd[0], even[0])]
        filtered = predicted * jnp.exp(chain.log_factor(halves, sign, precision))
        padded = chain.pad(filtered)
        moved = rescaling(filtered, _HEADROOM)[0] * chain.convolve(padded)
        return jnp.where(begun, moved, edge), jnp.where(forward, filtered, predicted)

    with jax.named_scope("periods"):
        passes = lax.scan(period, edge, each)[1]
    joint = passes[:, :, :count] * passes[::-1, :, count:]
    scale = 1 / jnp.maximum(joint.sum(axis=1, keepdims=True), jnp.finfo(joint.dtype).tiny)
    weights = scale * jnp.where(signs[:, None, :count] < 0, joint[:, ::-1], joint)
    return chain.offsets[:, :count], weights
