"""The sizes of a function's terms, where they are known."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from netvol.numerics.term_sizes import term_sizes

pytestmark = pytest.mark.usefixtures("double_precision")


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: 1e-9 * (x[0] - x[1]), 4e-9),
        (lambda x: jnp.exp(x[2]) - 1, 1),
        (lambda x: jnp.array([3.0, -3.0, 5.0]) @ x, 12),
        (jax.jit(lambda x: jnp.where(x[0] > 0, x[0] - x[1], 1e9 * x[1])), 4),
        (lambda x: jnp.linalg.solve(x[:1, None], x[1:2])[0], 2),
        (lambda x: jnp.sqrt(x[2]), 0),
        (lambda x: jnp.asarray(-7.0), 7),
    ],
    ids=["difference", "constant", "product", "nested", "solve", "infinite slope", "no variable"],
)
def test_terms_that_cancel_still_count(function, expected):
    np.testing.assert_allclose(term_sizes(function, jnp.array([2.0, 2.0, 0.0])), expected)
