"""Regimes of policy side by side, in a user's own model."""

import netvol
from tests.dsge.policy.textbook import (
    HORIZONS,
    textbook,
)
from tests.results.checks import has_the_one_shape


def test_regimes_have_the_one_shape_and_one_that_fails_is_a_warning(tmp_path):
    found = netvol.compare_regimes(textbook("commitment"), {"response": 0.5}, horizons=HORIZONS)
    assert (type(found), found.exercises) == (netvol.Regimes, {})
    assert found.figures == ["losses", "irf_cost_push"]
    assert found.warnings == found.notes
    assert found.warnings[0].startswith("The regime rule has no result. Indeterminacy")
    has_the_one_shape(found, tmp_path)
