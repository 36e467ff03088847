"""Predictions at known parameters, against a dense filter and plain simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import simulation
from netvol.volatility.prediction import predict
from netvol.volatility.regressors import match
from netvol.volatility.specification import specify
from tests.oracles import dense_filter

PLAIN = {"intercept": 0.01, "rho": 0.5, "sigma": -4.0, "rho_sigma": 0.8, "eta": 0.35}


def predicted(y, truth, horizon):
    errors = "student" if "nu" in truth else "normal"
    model = specify("constant", errors=errors, leverage="leverage" in truth)
    panel, draws = pd.DataFrame({"y": y}), np.array([truth[name] for name in model.names])
    return predict(
        panel,
        model,
        match(None, panel),
        np.tile(draws[:, None, None, None], (1, 4, 500, 1)),
        horizon,
        0,
    )


@pytest.mark.parametrize(
    "more", [{}, pytest.param({"nu": 5.0, "leverage": -0.7}, marks=pytest.mark.long)]
)
def test_scores_transforms_and_forecasts(more):
    truth, rng = PLAIN | more, np.random.default_rng(0)
    y = simulation.alone(rng, 24, truth)[0]
    y[10], y[-1] = np.nan, y[-2] * 0.5 - 0.05
    scores, forecast = predicted(np.append(y, np.nan), truth, 40)
    residuals, process = y[1:] - 0.01 - 0.5 * y[:-1], list(truth.values())[2:]
    logs, pits, _ = dense_filter(residuals, *process, points=140)
    seen = np.pad(~np.isnan(residuals), 1)
    assert (scores["pit"].notna() == seen).all()
    np.testing.assert_allclose(scores["log_score"][seen], logs[seen[1:-1]], atol=3e-3)
    np.testing.assert_allclose(scores["pit"][seen], pits[seen[1:-1]], atol=5e-4)

    # The filter's distribution of one more residual is the forecast's, whose origin is y's end.
    assert (forecast["origin"] == 23).all()
    for level, column in ((0.05, "value_q05"), (0.5, "value"), (0.95, "value_q95")):
        further = np.append(residuals, forecast[column][0] - 0.01 - 0.5 * y[-1])
        assert dense_filter(further, *process, points=90)[1][-1] == pytest.approx(level, abs=0.012)
    # Far ahead, the distributions are the stationary ones.
    stationary = np.exp(stats.norm.ppf([0.05, 0.5, 0.95], -4.0, 0.35 / 0.6))
    last = forecast.iloc[-1]
    assert list(last[["q05", "volatility", "q95"]]) == pytest.approx(stationary, rel=0.04)
    many = simulation.alone(rng, 40, {**truth, "eta": np.full(100_000, 0.35)})[0][-1]
    expected = np.quantile(many, [0.05, 0.5, 0.95])
    assert list(last[["value_q05", "value", "value_q95"]]) == pytest.approx(expected, abs=0.003)


def test_a_leap_of_a_million_standard_deviations_is_scored_as_such():
    y = simulation.alone(np.random.default_rng(1), 24, PLAIN)[0]
    y[-1] = 1e6 * np.exp(-4)
    scores = predicted(y, PLAIN, 0).predictive[1:]
    assert scores[["log_score", "pit"]].notna().all(axis=None)
    assert scores["pit"].iloc[-1] > 1 - 1e-6
    assert scores["log_score"].iloc[-1] < -50
