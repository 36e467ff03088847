"""The marginal likelihood from draws, where it is known."""

import numpy as np
import pytest
from scipy import stats

from netvol.inference.marginal_likelihood import evidence_from_draws


@pytest.mark.parametrize("walls", [0, 8])
def test_the_estimate_from_draws_is_unbiased_in_many_dimensions_and_against_walls(walls):
    """Two fifths of a fitted normal lie beyond the eight walls. Ignoring that would add 0.5."""

    def log_density(x):
        inside = (x[..., :walls] > 0).all(axis=-1)
        return np.where(inside, stats.norm.logpdf(x).sum(axis=-1) + 3, -np.inf)

    rng = np.random.default_rng(0)
    points = rng.normal(size=(4, 500, 40))
    points[..., :walls] = abs(points[..., :walls])
    labels = np.zeros((4, 500), int)
    found = evidence_from_draws(points, log_density(points), labels, log_density, rng)
    for value, error in found.values():
        assert value == pytest.approx(3 - walls * np.log(2), abs=4 * error)
        assert error < 0.07
