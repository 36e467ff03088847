"""A linear model's historical decomposition, and draws of its future."""

import jax
import jax.numpy as jnp

from netvol.filters.kalman import LinearGaussian
from netvol.filters.kalman_smoother import Causes, simulate


def contributions(model: LinearGaussian, causes: Causes) -> jax.Array:
    """Split the series into their sources, as (period, series, source).

    The first source is the first state alone, and the others are each shock alone.
    """

    def alone(chosen: jax.Array) -> jax.Array:
        own = Causes(chosen[0] * causes.first_state, chosen[1:] * causes.shocks)
        return simulate(model, own)[1]

    return jax.vmap(alone, out_axes=2)(jnp.eye(1 + causes.shocks.shape[1]))


def futures(
    key: jax.Array, model: LinearGaussian, last_state: jax.Array, periods: int, pairs: int
) -> jax.Array:
    """Draw future paths of the series, as (2 pairs, period, series).

    They come in mirrored pairs, so their mean has no noise.
    """
    shocks = jax.random.normal(key, (pairs, periods, model.impact.shape[1]))
    paths = jax.vmap(lambda drawn: simulate(model, Causes(last_state, drawn))[1])
    return paths(jnp.concatenate([shocks, -shocks]))
