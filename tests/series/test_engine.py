"""The panel engine's parts: batches, proposals, dropping out, and noisy densities."""

from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from netvol.numerics.grouping import map_by_class, map_where
from netvol.runtime import resources, threads
from netvol.series import batches, methods, proposals, schedule
from netvol.series.model import BatchDensity, Model, PointDensity
from netvol.series.proposals import Proposal
from tests.inference.samplers.gaussian import assert_is_the_gaussian, gaussian


@dataclass(frozen=True)
class Exact(BatchDensity):
    def __call__(self, wide, data, points, need):
        return gaussian(points), jnp.zeros(points.shape[:2], bool)


@dataclass(frozen=True)
class Noisy(PointDensity):
    particles: int

    def __call__(self, noise, key, point):
        # Unbiased, and noisier on one side, which would tilt a sampler that renewed its estimate.
        variance = noise / self.particles * (0.5 + jax.nn.sigmoid(3 * (point[0] - 1)))
        return gaussian(point) + jnp.sqrt(variance) * jax.random.normal(key) - variance / 2


@dataclass(frozen=True)
class Gaussian(Model):
    size = 2

    def report(self, data, points):
        return points.T

    def densities(self, precise=False):
        return (Exact(),)

    def differentiable(self, data, typical, attempt):
        return None

    def footprint(self, data):
        return 64

    def estimator(self, particles):
        return Noisy(particles)


@pytest.mark.long
def test_noise_in_the_estimate_sets_each_series_particles_and_leaves_the_posterior(monkeypatch):
    monkeypatch.setattr(batches, "_LEAST_BATCHES", 1)  # so that they share a batch
    group = schedule.Group(Gaussian(), ["calm", "noisy"], np.array([20.0, 330.0]))
    found = schedule.fit_all([group], [methods.by_pmmh], 1000, 0, lambda *counts: None)
    for outcome in found.values():
        assert_is_the_gaussian(outcome.drawn.sample)
        assert outcome.drawn.evidence.log_value == pytest.approx(0, abs=0.04)
    # The variance at 256 is on the target, so its noisy estimate may fall on either side.
    assert found["calm"].drawn.particles == 64
    assert found["noisy"].drawn.particles in (256, 512)


@given(st.integers(1, 7000), st.integers(1, 8), st.booleans(), st.sampled_from([10**6, 10**8]))
def test_batches_hold_every_series_and_a_card_has_few_spare_rows(count, devices, wide, size):
    number, rows = batches.plan(count, size, devices, wide, 1)
    assert number <= count <= number * rows * devices
    if wide:
        assert number * rows * devices < count + number * devices


@pytest.mark.parametrize("wide", [False, True])
def test_batches_do_not_depend_on_the_hosts_cores(monkeypatch, wide):
    monkeypatch.setattr(resources.Resources, "wide", wide)
    group, found = schedule.Group(Gaussian(), list(map(str, range(67))), np.ones(67)), []
    for cores in (1, 32):
        monkeypatch.setattr(threads, "available_cores", lambda cores=cores: cores)
        found.append([batch.names for batch in schedule._batches(group, {*group.names}, 0, 0)])
    assert found[0] == found[1]
    assert len(found[0]) == (1 if wide else 12)


def test_a_proposal_draws_from_its_own_density(double_precision):
    roots = np.array([[[1, 0], [0.5, 0.4]], [[0.3, 0], [0, 2.0]]])
    mixture = Proposal(
        np.array([0.25, 0.75]), np.array([[0.0, 0], [1, 1]]), roots, np.linalg.inv(roots)
    )
    points = jax.jit(partial(proposals.draw, count=200_000))(jax.random.key(0), mixture)
    density = np.exp(jax.jit(proposals.locate)(mixture, points).log_density)
    for centre, sd in ((0.7, 0.5), (0.0, 1.0)):
        ratio = stats.norm.pdf(points, centre, sd).prod(axis=0) / density
        assert ratio.mean() == pytest.approx(1, abs=4 * ratio.std() / 200_000**0.5)


_three_ways = jax.jit(partial(map_by_class, [jnp.negative, jnp.square, jnp.exp], [4, 7, 30]))


@given(st.lists(st.integers(0, 3), min_size=30, max_size=30))
def test_each_row_gets_the_function_of_its_class(classes):
    rows = np.arange(1.0, 31) / 8
    expected = np.choose(classes, [-rows, rows**2, np.exp(rows), 0 * rows])
    np.testing.assert_allclose(_three_ways(np.array(classes), rows), expected, rtol=1e-6)


@pytest.mark.parametrize(("width", "computed"), [(1, 3), (2, 4)])
def test_rows_that_are_not_chosen_are_not_computed(width, computed):
    seen = []

    def double(row):
        jax.debug.callback(seen.append, row)
        return 2 * row

    chosen = np.isin(np.arange(12), [2, 3, 9])
    found = jax.jit(partial(map_where, double, width))(chosen, np.arange(12.0))
    np.testing.assert_array_equal(found, 2 * np.arange(12) * chosen)
    jax.effects_barrier()
    assert len(seen) == computed
