"""Systematic resampling against a loop over the weights."""

import jax
import numpy as np
import pytest

from netvol.numerics.resampling import systematic_resample
from tests.oracles import resample_by_loop

pytestmark = pytest.mark.usefixtures("double_precision")
BOTH = pytest.mark.parametrize(
    "resample",
    [systematic_resample, jax.jit(systematic_resample, static_argnums=1)],
    ids=["numpy", "jax"],
)


@BOTH
@pytest.mark.parametrize(("size", "count"), [(1, 3), (5, 1), (17, 17), (18, 300), (700, 40)])
def test_it_chooses_what_a_loop_over_the_weights_does(resample, size, count):
    rng = np.random.default_rng([size, count])
    for _ in range(100):
        weights = rng.lognormal(0, rng.uniform(0, 6), size) * (rng.random(size) < rng.random())
        weights[rng.integers(size)] += 1
        weights, offset = weights / weights.sum(), rng.random()
        chosen = np.asarray(resample(weights, count, offset))
        assert chosen.tolist() == resample_by_loop(weights, count, offset)
        assert weights[chosen].all()
        assert np.abs(np.bincount(chosen, minlength=size) - count * weights).max() < 1


@BOTH
def test_a_point_between_two_weights_goes_to_the_first(resample):
    assert resample(np.array([0.5, 0.5]), 3, 0.5).tolist() == [0, 0, 1]


def test_undefined_weights_still_give_valid_indices():
    """An importance chain has such weights if none of its own proposals has a density."""
    assert systematic_resample(np.full(4, np.nan), 3, 0.5).tolist() == [0, 0, 0]
