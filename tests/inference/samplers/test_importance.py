"""The importance chain and its proposal, on densities whose moments and integrals are known."""

import numpy as np
import pytest
from scipy import special, stats

from netvol.inference.samplers import importance
from netvol.inference.samplers.student_mixture import Mixture
from tests.inference.samplers.gaussian import COVARIANCE, GOAL, MEAN, assert_is_the_gaussian


def by_importance(log_density, size, seed=0, goal=GOAL):
    rng = np.random.default_rng(seed)
    mixture = importance.adapt(log_density, Mixture.standard(size), rng)
    return mixture and importance.sample(log_density, mixture, rng, goal)


def test_the_importance_chain_finds_a_target():
    sample = by_importance(lambda x: stats.multivariate_normal.logpdf(x, MEAN, COVARIANCE) + 7, 2)
    assert_is_the_gaussian(sample)


def test_the_importance_chain_weighs_two_modes():
    def log_density(x):
        modes = [stats.norm.logpdf(x, centre, 0.4).sum(axis=1) for centre in (-1.0, 1.0)]
        return special.logsumexp(modes, axis=0, b=[[0.3], [0.7]])

    sample = by_importance(log_density, 3)
    assert sample.converged
    assert (sample.values.sum(axis=0) > 0).mean() == pytest.approx(0.7, abs=0.05)


def test_its_reported_ess_is_what_repeated_runs_show():
    def skewed(x):
        return stats.loggamma.logpdf(x, 2).sum(axis=1)

    samples = [by_importance(skewed, 5, seed) for seed in range(80)]
    errors = np.array([sample.values.mean(axis=(1, 2)) for sample in samples]) - special.digamma(2)
    scores = errors * np.sqrt([sample.ess / special.polygamma(1, 2) for sample in samples])
    assert abs(scores.mean()) < 0.2
    assert 0.8 < scores.std() < 1.12


def test_a_target_beyond_its_reach_is_flagged():
    def thin_ring(x):
        return -0.5 * ((np.linalg.norm(x, axis=1) - 2) / 0.005) ** 2

    assert not by_importance(thin_ring, 4).converged
    assert by_importance(lambda x: np.full(len(x), -np.inf), 2) is None


def test_a_mixture_draws_from_its_own_density():
    roots = np.array([[[1, 0], [0.5, 0.4]], [[0.3, 0], [0, 2.0]]])
    mixture = Mixture(np.array([0.25, 0.75]), np.array([[0.0, 0], [1, 1]]), roots)
    points = mixture.draw(np.random.default_rng(0), 200_000)
    ratio = stats.norm.pdf(points, 0.7, 0.5).prod(axis=1) / np.exp(mixture.log_density(points))
    assert ratio.mean() == pytest.approx(1, abs=0.02)
