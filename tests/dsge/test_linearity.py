"""Telling a function's degree from its form."""

import jax.numpy as jnp
import pytest

from netvol.dsge.linearity import is_polynomial


@pytest.mark.parametrize(
    ("function", "degree"),
    [(lambda u: 2 * u[0] - u[1], 1), (lambda u: u[0] * u[1], 2), (lambda u: (u - 1) ** 2, 2)],
)
def test_the_degree_of_a_function(function, degree):
    assert is_polynomial(function, 2, degree)
    assert not is_polynomial(function, 2, degree - 1)
    assert not is_polynomial(lambda u: jnp.exp(function(u)), 2, degree)
