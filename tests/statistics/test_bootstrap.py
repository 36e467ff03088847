"""The block bootstrap's covariance against closed forms."""

import numpy as np

from netvol.statistics.bootstrap import block_covariance


def test_bootstrap_of_single_periods_is_the_textbook_covariance():
    series = np.random.default_rng(0).normal(size=(30, 2)) @ [[1, 1], [0, 1]]
    found = block_covariance(series, 1, 40_000, np.random.default_rng(1))
    np.testing.assert_allclose(found, np.cov(series.T) / 30, rtol=0.03)


def test_bootstrap_of_blocks_is_that_of_circular_moving_averages():
    series = np.random.default_rng(0).normal(size=(60, 2)).cumsum(axis=0)
    blocks = sum(np.roll(series, k, axis=0) for k in range(5)) / 5
    found = block_covariance(series, 5, 40_000, np.random.default_rng(1))
    exact = np.cov(blocks.T, ddof=0) / (12 - 1)
    np.testing.assert_allclose(found, exact, atol=0.03 * np.diag(exact).max())
