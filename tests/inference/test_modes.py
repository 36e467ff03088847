"""The search for modes, on a posterior that is known exactly."""

import numpy as np
import pytest

from netvol.inference import modes
from tests.inference.posteriors import LOG_MARGINAL, MEAN, REGRESSION, search

pytestmark = pytest.mark.usefixtures("double_precision")


def test_the_mode_and_laplaces_approximation():
    (mode,) = search(REGRESSION)
    assert mode.starts == 6
    assert mode.log_evidence == pytest.approx(LOG_MARGINAL, abs=0.01)
    peak = modes.highest_end(REGRESSION.in_own_units(), [mode.point], mode.covariance)
    np.testing.assert_allclose(REGRESSION.space.values(peak.position)[0], MEAN, atol=1e-5)
