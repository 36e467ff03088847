import jax
import jax.numpy as jnp
import numpy as np
import pytest

from netvol.dsge.analysis.identification import moments
from netvol.dsge.solvers.unit_roots import UnitRoots, initial_distribution
from netvol.filters.kalman import LinearGaussian
from netvol.statistics.identification import identification


def test_exact_dependence_is_named_and_near_dependence_is_not():
    for seed in range(20):
        a, b, c, d, e = np.random.default_rng(seed).normal(size=(5, 30))
        columns = [a, 1e4 * b, 1e-4 * (a - b), 0 * a, c, d, d + 1e-6 * e]
        table = identification(np.column_stack(columns), list("abxocdy"))
        assert list(table["identified"]) == [False] * 4 + [True] * 3
        assert list(table["confounded_with"]) == ["b, x", "a, x", "a, b", "", "", "", ""]
        others = np.column_stack([a, b, d, e])
        imitation = others @ np.linalg.lstsq(others, c)[0]
        assert table["collinearity"][4] == pytest.approx(np.sqrt(imitation @ c / (c @ c)))


def test_with_a_unit_root_the_moments_are_those_of_the_differences(double_precision):
    # A random walk plus an AR(1), and the AR(1) alone.
    move, impact, loadings = jnp.diag(np.array([1, 0.5])), jnp.eye(2), np.array([[1, 1], [0, 1.0]])
    roots = UnitRoots(1, (1.0, -1.0))
    start = jax.jit(initial_distribution, static_argnums=2)(move, impact, roots)
    model = LinearGaussian(move, impact, loadings @ move, loadings @ impact, *start)
    found = jax.jit(moments, static_argnums=(2, 3))(model, np.array([7, 2.0]), roots.polynomial, 3)
    cycle = np.array([4 / 3, -1 / 3, -1 / 6, -1 / 12])
    expected = cycle[:, None, None] * np.ones((2, 2))
    expected[0, 0, 0] += 1
    sds = np.sqrt(expected[0].diagonal())
    expected = [0, 2 / sds[1], *(expected / np.outer(sds, sds)).ravel()]
    np.testing.assert_allclose(found, expected, atol=1e-10)
