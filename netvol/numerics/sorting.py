"""Sorting doubles as integers, which XLA does three times as fast."""

import jax
import jax.numpy as jnp
from jax import lax


def _mirrored(bits: jax.Array) -> jax.Array:
    return jnp.where(bits < 0, bits ^ (2**63 - 1), bits)


def sortable(values: jax.Array) -> jax.Array:
    """Integers that are in the order of these doubles."""
    return _mirrored(lax.bitcast_convert_type(values, jnp.int64))


def sort(values: jax.Array) -> jax.Array:
    """Sort along the last axis. NaN goes to either end, by its sign."""
    keys = lax.sort(sortable(values), is_stable=False)
    return lax.bitcast_convert_type(_mirrored(keys), jnp.float64)
