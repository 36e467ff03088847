"""Whether a function is linear, or quadratic, by its form and so at any parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from netvol.dsge.structure import Structure

Function = Callable[[jax.Array], jax.Array]


def _slope(function: Function, point: jax.Array) -> jax.Array:
    return jax.jvp(function, (point,), (jnp.ones(point.shape),))[1]


def is_polynomial(function: Function, size: int, degree: int) -> bool:
    """Tell whether a function is a polynomial of at most this degree, without computing anything.

    It is one if the derivative of that order does not involve the argument. The answer may be False
    for a polynomial in disguise, such as exp(log(x)), but is never True in error.
    """
    for _ in range(degree):
        function = partial(_slope, function)
    varies = []

    @jax.custom_jvp
    def probe(value: jax.Array) -> jax.Array:
        return value

    # JAX calls this rule only for a value that depends on what is being differentiated.
    @probe.defjvp
    def tangent(values: Any, tangents: Any) -> Any:
        varies.append(True)
        return values[0], tangents[0]

    jax.eval_shape(lambda: _slope(lambda point: probe(function(point)), jnp.zeros(size)))
    return not varies


def is_linear(structure: Structure) -> bool:
    """Whether a model's equations are linear in its variables and shocks."""
    found = []

    def classify() -> None:
        steady, p = jnp.ones(len(structure.variables)), structure.parameters({})
        found.append(is_polynomial(lambda u: structure.residuals(u, steady, p), structure.width, 1))

    jax.eval_shape(classify)
    return found[0]
