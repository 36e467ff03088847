"""Compiled maps over only those rows that need them, so that finished work costs nothing."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax


def map_by_class(
    functions: Sequence[Callable[[Any], Any]], widths: Sequence[int], classes: Any, rows: Any
) -> Any:
    """Apply `functions[k]` to the rows of class k, `widths[k]` rows in a call.

    `rows` is a pytree with N rows in every leaf, and `classes` is (N,). A row of class
    `len(functions)` is skipped, and its results are zeros. The last call of a class is filled up
    with other rows, so a function's result for one row must not depend on the others.
    """
    count, spare = len(classes), max(widths)
    numbers = jnp.arange(count, dtype=jnp.int32)
    order = lax.sort(classes.astype(jnp.int32) * count + numbers, is_stable=False) % count
    bounds = (classes < jnp.arange(len(functions) + 1)[:, None]).sum(axis=1, dtype=jnp.int32)

    def take(first: Any, width: int) -> Any:
        chosen = order[jnp.minimum(first + jnp.arange(width, dtype=jnp.int32), count - 1)]
        return jax.tree.map(lambda leaf: leaf[chosen], rows)

    def call(function: Callable[[Any], Any], width: int, carry: Any) -> Any:
        first, results = carry
        write = partial(lax.dynamic_update_slice_in_dim, start_index=first, axis=0)
        return first + width, jax.tree.map(write, results, function(take(first, width)))

    # Under jit a function is traced once, for its shapes and for its calls.
    functions = [jax.jit(function) for function in functions]
    shapes = jax.eval_shape(lambda: functions[0](take(0, widths[0])))
    results = jax.tree.map(lambda x: jnp.zeros((count + spare, *x.shape[1:]), x.dtype), shapes)
    for k, (function, width) in enumerate(zip(functions, widths, strict=True)):
        _, results = lax.while_loop(
            partial(lambda end, carry: carry[0] < end, bounds[k + 1]),
            partial(call, function, width),
            (bounds[k], results),
        )
    places = jnp.zeros_like(numbers).at[order].set(numbers, unique_indices=True)
    places = jnp.where(classes < len(functions), places, count + spare - 1)
    return jax.tree.map(lambda leaf: leaf[places], results)


def map_where(function: Callable[..., Any], width: int, chosen: Any, *rows: Any) -> Any:
    """Apply a function of one row to the `chosen` (N,) rows, `width` of them side by side.

    The results of the others are zeros.
    """
    if width > 1:
        return map_by_class([lambda some: jax.vmap(function)(*some)], [width], ~chosen, rows)
    compiled = jax.jit(function)

    def one(both: Any) -> Any:
        wanted, row = both
        shapes = jax.eval_shape(compiled, *row)
        return lax.cond(wanted, compiled, lambda *_: jax.tree.map(jnp.zeros_like, shapes), *row)

    return lax.map(one, (chosen, rows))
