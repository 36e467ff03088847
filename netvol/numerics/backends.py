"""Loops that compile on JAX arrays, and simply run on NumPy's, where one use would not repay it."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

import jax
import numpy as np
from jax import lax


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
