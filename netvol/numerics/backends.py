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
    """Turn a log density that overflowed or is undefined into -inf, which samplers reject."""
    xp = namespace(log_density)
    return xp.where(xp.isfinite(log_density), log_density, -xp.inf)


def _compiles(tree: Any) -> bool:
    return any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(tree))


def while_loop(unfinished: Callable[[Any], Any], step: Callable[[Any], Any], carry: Any) -> Any:
    """Repeat `step` on `carry` while it is `unfinished`, as `lax.while_loop` does.

    The carry alone decides: the loop is JAX's if it holds a JAX array, and Python's otherwise.
    """
    if _compiles(carry):
        return lax.while_loop(unfinished, step, carry)
    while unfinished(carry):
        carry = step(carry)
    return carry


def scan(step: Callable[[Any, Any], tuple[Any, Any]], carry: Any, inputs: Any) -> tuple[Any, Any]:
    """Run `step` along the first axis of `inputs`, as `lax.scan` does. They must not be empty."""
    if _compiles((carry, inputs)):
        return lax.scan(step, carry, inputs)
    outputs = []
    for k in range(len(jax.tree.leaves(inputs)[0])):
        carry, output = step(carry, jax.tree.map(itemgetter(k), inputs))
        outputs.append(output)
    return carry, jax.tree.map(lambda *parts: np.stack(parts), *outputs)


def each(function: Callable[[Any], Any], inputs: Any) -> Any:
    """Apply `function` along the first axis of `inputs`, as `lax.map` does."""
    return scan(lambda _, one: ((), function(one)), (), inputs)[1]
