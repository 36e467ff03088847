"""Student errors, leverage, regressors and lags, through whole fits."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import netvol
from benchmarks import richer_models, simulation
from benchmarks.richer_models import MODELS, STORED, gaps
from netvol import InputError
from netvol.volatility.specification import specify

BOTH = MODELS["student leverage"]
TRUTH = {"sigma": -4.0, "rho_sigma": 0.7, "eta": 0.4}
QUARTERS = pd.period_range("2000Q1", periods=60, freq="Q")
Y = pd.Series(simulation.alone(np.random.default_rng(0), 60, TRUTH)[0], QUARTERS, name="y")


def rows(fit):
    return fit.summary.set_index(["series", "parameter"])


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("data", ["simulated", "real"])
def test_the_posterior_is_stochvols(model, data, request):
    y = richer_models.simulated_returns()
    if data == "real":
        y = richer_models.pound_dollar(request.getfixturevalue("real_data"))
    # Both are as long, so that they share their compiled code.
    fit = netvol.fit_volatility(
        y.reindex(range(945)), preset="returns", trend="none", **MODELS[model]
    )
    ours, theirs = rows(fit), pd.read_csv(STORED, index_col=[0, 1, 2]).loc[model]
    assert fit.converged
    assert len(apart := gaps(ours, theirs)) == len(ours)
    assert apart.abs().max() < 3.5
    assert (ours["sd"] / theirs["sd"]).dropna().between(0.75, 1.33).all()


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "method"),
    [("student", "nuts"), ("student leverage", "nuts"), ("student leverage", "pmmh")],
)
def test_every_method_gives_one_posterior(model, method):
    truth = {**TRUTH, "nu": 5, "leverage": -0.7}
    y = pd.Series(simulation.alone(np.random.default_rng(1), 40, truth)[0])
    priors = {"leverage": "normal(-0.4, 0.1)"} if "leverage" in model else {}
    options = {"trend": "none", "lag": False, "priors": priors, **MODELS[model]}
    default, fit = (
        netvol.fit_volatility(y, method=m, ess=300, **options) for m in ("auto", method)
    )
    assert (fit.converged, fit.diagnostics["method"][0]) == (True, method)
    assert gaps(rows(fit), rows(default)).abs().max() < 3.5
    np.testing.assert_allclose(
        *(one.volatility["log_volatility"] for one in (fit, default)), atol=0.15
    )


@pytest.mark.long
def test_constant_volatility_keeps_the_student_errors():
    y, rng = np.random.default_rng(2).standard_t(4, 60), np.random.default_rng(3)
    priors = {"sigma": "normal(0, 0.5)", "eta": "gamma(1e-4, 2e-5)"}
    fit = netvol.fit_volatility(
        pd.Series(y), trend="none", lag=False, errors="student", priors=priors
    )
    nu, sigma = 2 + rng.exponential(10, (100_000, 1)), rng.normal(0, 0.5, (100_000, 1))
    each = stats.t.logpdf(y, nu, scale=np.exp(sigma) * np.sqrt(1 - 2 / nu)).sum(axis=1)
    found = fit.evidence[["log_evidence", "log_evidence_constant"]].iloc[0]
    assert list(found) == pytest.approx([special.logsumexp(each) - np.log(len(each))] * 2, abs=0.1)


@pytest.mark.long
def test_regressors_lags_and_forecasts_are_least_squares_under_constant_volatility():
    rng, periods = np.random.default_rng(4), pd.period_range("1999Q1", periods=66, freq="Q")
    x, p = rng.normal(size=66), {"intercept": 1, "beta_x": 2, "rho": 1.2, "rho_2": -0.5}
    y = simulation.levels(p, 0.5 * rng.normal(size=66), x)
    given = pd.DataFrame({"x": np.where(np.arange(66) == 30, np.nan, x)}, periods)
    priors = {"eta": "gamma(1e-4, 2e-5)", "rho": "flat", "rho_2": "flat"}
    fit = netvol.fit_volatility(
        pd.Series(y, periods)[4:64],
        trend="constant",
        lags=2,
        regressors=given,
        priors=priors,
        forecast=3,
    )
    used = np.setdiff1d(np.arange(6, 64), 30)
    design = np.column_stack([np.ones(66), x, np.roll(y, 1), np.roll(y, 2)])
    beta, [squares], *_ = np.linalg.lstsq(design[used], y[used])
    freedom, inverse = len(used) - 4, np.linalg.inv(design[used].T @ design[used])
    sd, found = np.sqrt(np.diag(inverse) * squares / (freedom - 2)), fit.summary[:4]
    assert list(found["parameter"]) == list(p)
    assert fit.diagnostics["observations"][0] == len(used)
    np.testing.assert_allclose((found["mean"] - beta) / sd, 0, atol=0.12)
    np.testing.assert_allclose(found["sd"], sd, rtol=0.1)

    scale = np.sqrt(squares / freedom * (1 + design[64] @ inverse @ design[64]))
    expected = stats.t.ppf([0.05, 0.5, 0.95], freedom, design[64] @ beta, scale)
    ahead = fit.forecast[["value_q05", "value", "value_q95"]].to_numpy()
    np.testing.assert_allclose(ahead[0], expected, atol=0.1 * scale)
    assert ahead[1, 1] == pytest.approx([1, x[65], expected[1], y[63]] @ beta, abs=0.15 * scale)
    # The regressor ends there.
    assert np.isnan(ahead[2]).all()
    assert fit.forecast["volatility"].notna().all()
    assert "only volatility is forecast" in fit.notes[-1]


def test_any_option_overrides_a_preset():
    returns = specify(preset="returns")
    assert returns.names == ("intercept", "sigma", "rho_sigma", "eta")
    assert returns.prior("rho_sigma").lower == -1
    other = specify("none", True, {"eta": "gamma(0.1, 0.05)"}, preset="returns", **BOTH)
    assert other.names == ("rho", "sigma", "rho_sigma", "eta", "nu", "leverage")
    assert (other.prior("eta").mean, other.prior("sigma")) == (0.1, returns.prior("sigma"))
    assert other.prior("rho").lower < 0


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"errors": "t"}, "Choose from normal, student"),
        ({"preset": "daily"}, "Choose from tfp, returns"),
        ({"priors": {"nu": "gamma(5, 1)"}}, "It needs --errors student"),
        ({"priors": {"leverage": "flat"}}, "It needs --leverage"),
        ({"errors": "student", "priors": {"nu": "flat"}}, "nu: a flat prior leaves no posterior"),
        ({"errors": "student", "priors": {"nu": "uniform(0, 2)"}}, "nu: .*no mass"),
        ({"lag": False, "lags": 2}, "--no-lag and --lags 2 disagree"),
        ({"lags": -1}, "whole number from 0"),
        ({"lags": 24}, "'y' is too short"),
        ({"forecast": -1}, "forecast is -1"),
        ({"seasonal": True}, "Add --factor"),
        ({"regressors": Y.reset_index(drop=True)}, "same kind of periods"),
        ({"regressors": Y.set_axis(QUARTERS + 100)}, "some in common"),
        ({"regressors": (0 * Y + 3).rename("one")}, "'one' adds nothing to the quadratic trend"),
        ({"regressors": Y}, "'y' follows its trend, lags and regressors exactly"),
        ({"regressors": "x.csv"}, "The regressors: .*not str"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(options, said):
    with pytest.raises(InputError, match=said):
        netvol.fit_volatility(Y, **options)


@pytest.mark.long
def test_leverage_next_to_minus_one_is_within_the_grids_reach():
    truth = {**TRUTH, "eta": 0.6, "leverage": -0.9}
    y = pd.Series(simulation.alone(np.random.default_rng(0), 60, truth)[0])
    priors = {"leverage": "beta(-0.85, 0.1, -1, 1)"}
    fit = netvol.fit_volatility(y, trend="none", lag=False, leverage=True, priors=priors)
    assert (fit.converged, fit.diagnostics["method"][0]) == (True, "importance")
    assert fit.to_datatree()["posterior"]["leverage"].min() < -0.98
