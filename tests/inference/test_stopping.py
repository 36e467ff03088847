"""When a run stops."""

import numpy as np
import pytest

from tests.inference.samplers.gaussian import GOAL


@pytest.mark.parametrize(("distance", "iterations"), [(0.2, 1500), (10, 500)])
def test_a_run_that_cannot_converge_stops_and_sooner_if_hopeless(distance, iterations):
    apart = np.arange(4.0)[:, None, None] * distance
    rng = np.random.default_rng(0)
    sample = GOAL.run(lambda: apart + rng.standard_normal((4, 100, 1)), patience=3)
    assert not sample.converged
    assert sample.iterations == iterations
