"""The principal root against SciPy's, and its derivative against a Sylvester solver."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from netvol.numerics.square_root import principal_root

pytestmark = pytest.mark.usefixtures("double_precision")
SIZE = 6
root_of = jax.jit(principal_root)


def slopes(seed, decades=2.0):
    """Gamma for a random network, with frequencies that span some powers of ten."""
    rng = np.random.default_rng(seed)
    inputs = rng.dirichlet(np.full(SIZE, 0.3), SIZE) * rng.uniform(0, 0.98, (SIZE, 1))
    return 10 ** rng.uniform(1 - 2 * decades, 1, (SIZE, 1)) * (np.eye(SIZE) - inputs)


@given(st.integers(0, 2**32 - 1), st.floats(0, 4))
def test_it_is_scipys_root(seed, decades):
    gamma = slopes(seed, decades)
    np.testing.assert_allclose(root_of(gamma), linalg.sqrtm(gamma), rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "root",
    [
        np.eye(SIZE),
        0.2 * np.eye(SIZE) - 0.1 * np.eye(SIZE, k=1),
        np.kron(np.eye(3), [[0.05, -1], [1, 0.05]]),
    ],
    ids=["identity", "one Jordan block", "a square next to the negative axis"],
)
def test_awkward_eigenvalues(root):
    np.testing.assert_allclose(root_of(root @ root), root, rtol=0, atol=1e-12)


@pytest.mark.parametrize("least", [0.0, -0.3])
def test_there_is_no_root_without_positive_eigenvalues(least):
    assert np.isnan(root_of(np.diag([least, 1, 2, 3, 4, 5]))).all()


def test_derivatives_solve_the_sylvester_equation():
    gammas, weights = np.stack([slopes(1), slopes(2)]), slopes(3)
    gradient = jax.jit(jax.vmap(jax.grad(lambda x: (principal_root(x) * weights).sum())))
    for gamma, found in zip(gammas, gradient(gammas), strict=True):
        root = linalg.sqrtm(gamma).real
        np.testing.assert_allclose(found, linalg.solve_sylvester(root.T, root.T, weights), 1e-9)
