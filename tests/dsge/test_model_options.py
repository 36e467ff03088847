"""Correlations, logarithms and trends in a Python model, and the solver that compiles nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from netvol import InputError, Model, evaluate_likelihood, solve_model
from netvol.dsge.solvers.doubling import Linear, solve_in_numpy

NOISE = Model(
    variables="a b",
    shocks={"u": 2.0, "v": 3.0},
    parameters={"together": 0.6},
    equations=lambda x, e, p: [x.a - 4 - e.u, x.b - 5 - e.v],
    observables="a b",
    correlations={("v", "u"): "together"},
)


def impacts(model, **changes):
    return solve_model(model, changes, horizons=1).irf["value"].tolist()


def test_the_first_shock_carries_what_the_two_share():
    assert impacts(NOISE) == pytest.approx([2, 1.8, 0, 2.4])
    assert impacts(NOISE, together=-1) == pytest.approx([2, -3, 0, 0])
    with pytest.raises(InputError, match="not positive semidefinite"):
        impacts(NOISE, together=1.1)


def test_the_likelihood_in_logarithms_with_a_trend_and_correlated_errors():
    model = replace(
        NOISE,
        loglinear=True,
        trends={"b": 0.1},
        measurement_errors={"a": 0.5, "b": 1.0},
        correlations={**NOISE.correlations, ("a", "b"): -0.4},
        notes="Made up.",
    )
    data = np.random.default_rng(0).normal(1.5, 1, (5, 2))
    found = evaluate_likelihood(model, pd.DataFrame(data, columns=["a", "b"]))
    covariance = np.array([[0.25, 0.18], [0.18, 0.36]]) + np.array([[0.25, -0.2], [-0.2, 1]])
    errors = data - np.log([4, 5]) - np.outer(range(1, 6), [0, 0.1])
    assert found["log_likelihood"] == pytest.approx(
        stats.multivariate_normal(cov=covariance).logpdf(errors).sum()
    )
    assert found.attrs["notes"][0] == "Made up."


def test_the_solver_in_numpy_answers_only_where_the_roots_allow():
    rng, answered, every = np.random.default_rng(0), 0, np.arange(4)
    for _ in range(200):
        a, b, c, d = rng.normal(size=(4, 4, 4)) * np.array([0.5, 1, 0.5, 1])[:, None, None]
        companion = np.block([[0 * a, np.eye(4)], [-np.linalg.solve(c, np.hstack([a, b]))]])
        roots, vectors = np.linalg.eig(companion)
        stable = vectors[:, np.abs(roots) < 1]
        rule = solve_in_numpy(Linear(a, b, c, d), every, every)
        assert (rule is not None) == (stable.shape[1] == 4)
        if rule is not None:
            answered += 1
            exact = (stable[4:] @ np.linalg.inv(stable[:4])).real
            np.testing.assert_allclose(rule.transition, exact, atol=1e-7)
            np.testing.assert_allclose((b + c @ exact) @ rule.impact, -d, atol=1e-7)
    assert answered > 50
