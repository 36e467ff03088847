"""Metropolis on a noisy estimate of a known density."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import Partial

from netvol.inference.samplers import pseudo_marginal
from tests.inference.samplers.gaussian import (
    GOAL,
    STARTS,
    assert_is_the_gaussian,
    gaussian,
)


def test_noise_in_the_estimate_sets_the_particles_and_leaves_the_posterior(double_precision):
    def estimate(particles, key, point):
        # Unbiased, and noisier on one side, which would tilt a sampler that renewed its estimate.
        variance = 330 / particles * (0.5 + jax.nn.sigmoid(3 * (point[0] - 1)))
        return gaussian(point) + jnp.sqrt(variance) * jax.random.normal(key) - variance / 2

    rng = np.random.default_rng(2)
    run = pseudo_marginal.sample(lambda count: Partial(estimate, float(count)), STARTS, rng, GOAL)
    assert_is_the_gaussian(run.sample)
    # The variance at 256 is on the target, so its noisy estimate may fall on either side.
    assert run.particles in (256, 512)
