"""Loops that compile on JAX arrays, and simply run on NumPy's, where one use would not repay it."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

import jax
import numpy as np
from jax import lax


def namespace(array: Any) -> Any:
    """`numpy` or `jax.numpy`, whichever `array` belongs to.

    Cheap formulas are written once with it: NumPy runs them with no compilation, and JAX traces
    them where a gradient is wanted.
    """
    return array.__array_namespace__()


def finite_or_impossible(log_density: Any) -> Any:
    """A log density that overflowed or is undefined becomes -inf, which every sampler rejects."""
    xp = namespace(log_density)
    return xp.where(xp.isfinite(log_density), log_density, -xp.inf)


def _compiles(tree: Any) -> bool:
    return any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(tree))


def scan(step: Callable[[Any, Any], tuple[Any, Any]], carry: Any, inputs: Any) -> tuple[Any, Any]:
    """As `lax.scan`, over at least one input."""
    if _compiles((carry, inputs)):
        return lax.scan(step, carry, inputs)
    outputs = []
    for k in range(len(jax.tree.leaves(inputs)[0])):
        carry, output = step(carry, jax.tree.map(itemgetter(k), inputs))
        outputs.append(output)
    return carry, jax.tree.map(lambda *parts: np.stack(parts), *outputs)


def each(function: Callable[[Any], Any], inputs: Any) -> Any:
    """As `lax.map`."""
    return scan(lambda _, one: ((), function(one)), (), inputs)[1]
