"""A normal target in two dimensions, and the check that a sample is from it."""

import jax
import numpy as np

from netvol.inference.stopping import Goal

GOAL = Goal(1000, lambda points: points)
MEAN, COVARIANCE = np.array([1.0, -2.0]), np.array([[1.0, 0.27], [0.27, 0.09]])
STARTS = np.random.default_rng(0).standard_normal((4, 2))


def gaussian(point):
    return jax.scipy.stats.multivariate_normal.logpdf(point, MEAN, COVARIANCE)


def assert_is_the_gaussian(sample):
    assert sample.converged
    assert sample.ess.min() >= 1000
    assert sample.r_hat.max() <= 1.01
    draws = sample.values.reshape(2, -1)
    assert (np.abs(draws.mean(axis=1) - MEAN) < 4 * np.sqrt(np.diag(COVARIANCE) / 1000)).all()
    np.testing.assert_allclose(np.cov(draws), COVARIANCE, rtol=0.15)
