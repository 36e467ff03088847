"""The search for modes, on a posterior that is known exactly."""

import numpy as np
import pytest

from netvol.dsge.estimation.sampling import highest_peak
from netvol.inference import modes
from tests.inference.posteriors import LOG_MARGINAL, MEAN, REGRESSION, TWO_PEAKS, search

pytestmark = pytest.mark.usefixtures("double_precision")


def test_the_mode_and_laplaces_approximation():
    (mode,) = search(REGRESSION)
    assert mode.starts == 6
    assert mode.log_evidence == pytest.approx(LOG_MARGINAL, abs=0.01)
    peak = modes.highest_end(REGRESSION.in_own_units(), [mode.point], mode.covariance)
    np.testing.assert_allclose(REGRESSION.space.values(peak.position)[0], MEAN, atol=1e-5)


def test_a_search_that_ends_higher_replaces_a_mode_that_had_stalled():
    (mode,) = search(REGRESSION, 1)
    stalled = modes._describe(REGRESSION, REGRESSION.at(mode.point + np.array([0, 0, 0.02])))
    (found,) = modes.find_modes(REGRESSION, stalled.point[None], lambda: None, [stalled])
    assert stalled.log_density + 0.05 < found.log_density == pytest.approx(mode.log_density)


def test_a_draw_leads_to_a_peak_above_the_known_modes():
    known = modes.find_modes(TWO_PEAKS, -np.ones((1, 2)), lambda: None)
    np.testing.assert_allclose(highest_peak(TWO_PEAKS, known).position, -1, atol=1e-3)
    peak = highest_peak(TWO_PEAKS, known, np.array([0.9, 1.05]))
    np.testing.assert_allclose(peak.position, 1, atol=1e-3)
