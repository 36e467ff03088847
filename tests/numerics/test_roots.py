"""Newton's method in JAX and in NumPy, on equations whose roots are known."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from netvol.numerics.root_search import Equations, search
from netvol.numerics.roots import find_root

pytestmark = pytest.mark.usefixtures("double_precision")


def in_numpy(residuals, slope, start):
    def slopes(x):
        return np.diag(slope(x)), np.diag(abs(slope(x)))

    equations = Equations(residuals, lambda x: 1 + abs(x * slope(x)), slopes, np.eye(1) > 0)
    return search(equations, [np.array([start])], 1e-8).point[0]


def test_a_step_that_leaves_the_domain_is_halved():
    """The full step from 50 ends below zero, where there is no logarithm."""

    def root(level):
        return find_root(lambda x: jnp.log(x) - level, jnp.array([50.0]))[0]

    assert jax.jit(jax.value_and_grad(root))(1.0) == pytest.approx((np.e, np.e), rel=1e-13)
    assert in_numpy(lambda x: np.log(x) - 1, np.reciprocal, 50.0) == pytest.approx(np.e, rel=1e-13)


def test_a_start_with_no_finite_slope_gives_way_to_another():
    assert in_numpy(lambda x: np.sqrt(x) - 3, lambda x: 0.5 / np.sqrt(x), 0.0) == pytest.approx(9)


def test_without_a_root_the_search_ends_at_its_best_point():
    assert in_numpy(lambda x: x**2 + 1, lambda x: 2 * x, 3.0) ** 2 < 9
    assert abs(find_root(lambda x: x**2 + 1, jnp.array([3.0]))[0]) < 0.01
