"""Paths and half-lives of linear differential equations, against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize

from netvol.numerics.linear_odes import flow_of, half_lives, sample_path

pytestmark = pytest.mark.usefixtures("double_precision")
# The shapes of a three-sector economy, whose tests can then use the same compiled code.
STATES, READOUTS, MONTHS = 4, 6, 60


def halved(generator, start, readouts):
    rows = np.zeros((READOUTS, STATES))
    rows[: len(readouts)] = readouts
    return np.asarray(half_lives(flow_of(generator), np.array(start, float), rows))


@given(st.integers(0, 2**32 - 1), st.floats(-3, 3))
def test_paths_are_powers_of_the_exponential(seed, decades):
    rng = np.random.default_rng(seed)
    generator = 10**decades * (rng.dirichlet(np.ones(STATES), STATES) - 1.01 * np.eye(STATES))
    start = rng.normal(size=STATES)
    expected = [linalg.expm(generator * month) @ start for month in (0, 1, 59)]
    found = np.asarray(sample_path(flow_of(generator), start, MONTHS))
    np.testing.assert_allclose(found[[0, 1, 59]], expected, atol=1e-11)


def test_hours_and_millennia_in_one_system():
    rates = np.array([500, 1, 1e-2, 1e-5])
    found = halved(-np.diag(rates), [1, -2, 3, 4], np.eye(STATES))
    np.testing.assert_allclose(found[:STATES], np.log(2) / rates, rtol=1e-7)


def test_the_first_crossing_counts_after_a_hump_or_before_a_rebound():
    rates, weights = np.array([9, 1, 0.1, 0]), np.array([[0, -2, 3, 0], [1, -2, 2, 0]])

    def excess(time, row):
        return weights[row] @ np.exp(-rates * time) - 0.5

    assert excess(2, 0) > 1
    assert excess(0.2, 1) < 0 < excess(3, 1)
    expected = optimize.brentq(excess, 2, 50, 0), optimize.brentq(excess, 0, 0.2, 1)
    np.testing.assert_allclose(halved(-np.diag(rates), np.ones(4), weights)[:2], expected, 1e-6)


def test_what_starts_at_zero_or_never_halves_has_no_half_life():
    found = halved(
        -np.diag([1.0, 2, 3, 0]), np.ones(4), [[1, -1, 0, 0], [1, 0, 0, 2], [3, 0, 0, 1]]
    )
    np.testing.assert_allclose(found[:3], [np.nan, np.nan, np.log(3)])
