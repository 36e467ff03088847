"""Priors in free coordinates."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from netvol.inference.transforms import constrain, unconstrain
from tests.inference.posteriors import space

BOUNDS = [(-math.inf, math.inf), (0.0, math.inf), (-math.inf, 2.0), (0.0, 1.0), (-1.0, 1.0)]


@pytest.mark.parametrize(
    "text",
    [
        "normal(3, 2)",
        "normal(0, 1) within (-inf, 0.5)",
        "beta(1.3, 0.2, 1, 2)",
        "gamma(2, 1) within (1, 4)",
        "inverse_gamma(1, 0.3)",
        "inverse_gamma_sd(0.5, 0.2) within (0.4, inf)",
        "uniform(-1, 3)",
    ],
)
def test_draws_density_and_mass_of_a_prior_agree_in_free_coordinates(text):
    one, grid = space(text), np.linspace(-14, 14, 20_001)
    with np.errstate(all="ignore"):
        area = integrate.cumulative_trapezoid(np.exp(one.log_prior(grid[:, None])), grid, initial=0)
    assert np.log(area[-1]) == pytest.approx(one.log_mass(), abs=1e-5)
    points = one.draw(np.random.default_rng(0), 2000)
    assert stats.kstest(points[:, 0], lambda x: np.interp(x, grid, area / area[-1])).pvalue > 0.01
    np.testing.assert_allclose(one.point_of(one.values(points)[0]), points, atol=1e-9)


@given(st.sampled_from(BOUNDS), st.floats(-4, 4))
def test_bounds_have_the_right_slope_and_inverse(bounds, free):
    (before, value, after), log_slopes = constrain(free + np.array([-1e-5, 0, 1e-5]), *bounds)
    assert bounds[0] < value < bounds[1]
    assert np.log(abs(after - before) / 2e-5) == pytest.approx(log_slopes[1], abs=1e-6)
    assert unconstrain(value, 0.1, *bounds)[0] == pytest.approx(free, abs=1e-8)
