"""Stein equations against direct solves."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import linalg

from netvol.numerics.stein import solve_stein, stationary_covariance

pytestmark = pytest.mark.usefixtures("double_precision")


def test_stein_matches_the_kronecker_form():
    left, right, constant = (
        np.random.default_rng(0).normal(0, 0.35, s) for s in [(3, 3), (4, 4), (3, 4)]
    )
    expected = np.linalg.solve(np.eye(12) - np.kron(left, right.T), constant.ravel())
    np.testing.assert_allclose(solve_stein(left, right, constant).ravel(), expected, rtol=1e-12)


@pytest.mark.parametrize("xp", [np, jnp])
def test_the_stationary_covariance_matches_scipy_and_stays_in_its_library(xp):
    move, impact = np.array([[0.99, 0.5], [0, -0.7]]), xp.array([[1.0], [2.0]])
    found = stationary_covariance(move, impact)
    assert type(found) is type(impact)
    np.testing.assert_allclose(
        found, linalg.solve_discrete_lyapunov(move, impact @ impact.T), 1e-11
    )
