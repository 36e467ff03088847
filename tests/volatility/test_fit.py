import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from netvol import InputError, fit_volatility
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.runtime import threads
from netvol.series import batches, importance
from tests.oracles import simulate
from tests.results.checks import has_the_one_shape
from tests.series.watching import compilations

QUARTERS = pd.period_range("2006Q2", periods=64, freq="Q")
PANEL = pd.DataFrame({name: simulate(seed)[0] for seed, name in enumerate("abc")}, QUARTERS)


def means(fit, series="a"):
    return fit.summary.set_index(["series", "parameter"]).loc[series, "mean"]


def rows(table, series):
    return table[table["series"] == series].reset_index(drop=True)


@pytest.fixture(scope="module")
def fit():
    return fit_volatility(PANEL)


@pytest.mark.parametrize("ess", [50, 3000])
def test_sampling_goes_on_to_the_target(ess):
    summary = fit_volatility(PANEL, ess=ess).summary
    assert summary["ess_bulk"].min() >= ess
    assert summary["r_hat"].max() <= 1.01


def test_a_series_depends_on_the_seed_and_not_on_its_company(fit, monkeypatch):
    monkeypatch.setattr(threads, "available_cores", lambda: 1)
    monkeypatch.setattr(batches, "_LEAST_BATCHES", 1)  # so that they share a batch
    others = PANEL[["b"]].assign(z=simulate(9)[0])[["z", "b"]]
    others.iloc[:20, 0] = np.nan
    again = fit_volatility(others)
    for table in ("summary", "volatility", "evidence"):
        one, two = (rows(getattr(result, table), "b") for result in (fit, again))
        pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert not means(fit_volatility(PANEL[["b"]], seed=1), "b").equals(means(fit, "b"))


@settings(max_examples=8)
@given(st.integers(-30, 30), st.floats(-1e4, 1e4))
def test_units_and_level_change_only_what_they_should(fit, power, level):
    scale = 10.0**power
    moved = fit_volatility((PANEL[["a"]] + level) * scale)
    expected = means(fit).copy()
    expected["intercept"] += level * (1 - expected["rho"])
    found = means(moved).copy()
    found[["intercept", "trend_linear", "trend_quadratic"]] /= scale
    found["sigma"] -= np.log(scale)
    np.testing.assert_allclose(found, expected, rtol=0.01, atol=1e-6)
    factors = (one.evidence["log_bayes_factor"][0] for one in (fit, moved))
    assert next(factors) == pytest.approx(next(factors), abs=0.01)


def test_a_shock_is_dated_by_the_period_it_scales():
    panel = PANEL[["a"]].copy()
    panel.loc["2015Q1":, "a"] += 0.5 * 0.7 ** np.arange(29)
    paths = fit_volatility(panel).volatility.set_index("period")
    peaks = paths[["volatility", "volatility_innovation", "level_innovation"]].idxmax()
    assert set(map(str, peaks)) == {"2015Q1"}
    assert paths.iloc[0].drop("series").isna().all()
    assert (paths["q05"] < paths["volatility"]).iloc[1:].all()


def test_a_ragged_series_is_fitted_as_if_it_stood_alone():
    ragged = PANEL.copy()
    ragged.iloc[:7, 0] = ragged.iloc[-5:, 0] = np.nan
    inside, alone = fit_volatility(ragged), fit_volatility(PANEL[["a"]].iloc[7:-5])
    pd.testing.assert_series_equal(means(inside), means(alone))
    paths = rows(inside.volatility, "a")
    pd.testing.assert_frame_equal(paths.iloc[7:-5].reset_index(drop=True), alone.volatility)
    assert any("own first observation" in note for note in inside.notes)


def test_a_skipped_period_is_a_missing_value():
    holed = PANEL[["a"]].copy()
    holed.iloc[20:24] = np.nan
    fit = fit_volatility(holed.dropna())
    pd.testing.assert_frame_equal(fit.summary, fit_volatility(holed).summary)
    assert fit.diagnostics["observations"][0] == 63 - 5
    assert any("serves only as a lag" in note for note in fit.notes)
    width = np.log(fit.volatility["q95"] / fit.volatility["q05"])
    assert width[22] > width.median()
    assert fit.volatility["level_innovation"].isna().to_numpy().nonzero()[0].tolist() == [
        0,
        *range(20, 25),
    ]


@pytest.mark.parametrize(("trend", "terms"), [("none", 0), ("constant", 1), ("linear", 2)])
@pytest.mark.parametrize("lag", [True, False])
def test_the_trend_and_the_lag_are_choices(trend, terms, lag):
    t = np.arange(250)
    shocks = simulate(11, 250, rho=0.7 * lag)[0]
    fit = fit_volatility(
        pd.Series(shocks + (terms > 0) + 0.01 * t * (terms > 1), name="a"), trend=trend, lag=lag
    )
    truth = {
        "intercept": 1 - 0.7 * lag + 0.007 * lag * (terms > 1),
        "trend_linear": 0.01 * (1 - 0.7 * lag),
    }
    truth = dict(list(truth.items())[:terms]) | ({"rho": 0.7} if lag else {})
    truth |= {"sigma": -4, "rho_sigma": 0.6, "eta": 0.45}
    assert fit.converged
    assert list(fit.summary["parameter"]) == list(truth)
    assert (np.abs(fit.summary["mean"] - list(truth.values())) < 3 * fit.summary["sd"]).all()


@pytest.mark.parametrize(
    ("name", "text", "exact"),
    [
        ("eta", "gamma(0.2, 0.002)", stats.gamma(1e4, scale=2e-5)),
        ("rho_sigma", "beta(-0.4, 0.01, -1, 1)", stats.norm(-0.4, 0.01)),
        ("rho", "uniform(0.1, 0.1001)", stats.uniform(0.1, 1e-4)),
        ("sigma", "normal(-3, 0.001)", stats.norm(-3, 0.001)),
        ("sigma", "uniform(-5, -4.999)", stats.uniform(-5, 0.001)),
        ("intercept", "normal(0.01, 1e-5)", stats.norm(0.01, 1e-5)),
    ],
)
def test_a_tight_prior_becomes_the_posterior(name, text, exact):
    fit = fit_volatility(PANEL[["a"]], priors={name: text})
    row = fit.summary.set_index("parameter").loc[name]
    assert fit.converged
    assert [row["q05"], row["q95"]] == pytest.approx(
        exact.ppf([0.05, 0.95]), abs=0.35 * exact.std()
    )
    assert np.isfinite(fit.evidence["log_bayes_factor"][0])


@pytest.mark.long
@pytest.mark.parametrize("fault", ["gives up", "breaks"])
def test_a_failing_series_moves_to_nuts_and_leaves_the_others(fit, monkeypatch, fault):
    sample = importance.sample
    monkeypatch.setattr(batches, "_LEAST_BATCHES", 1)  # so that they share a batch

    def failing_on_the_short_series(model, density, batch, progress, *rest):
        b = batch.names.index("b")
        if fault == "breaks":
            progress.proposal.roots[b] = np.nan
        run = sample(model, density, batch, progress, *rest)
        if found := run.assessed[b]:
            run.assessed[b] = found._replace(sample=found.sample._replace(converged=False))
        return run

    monkeypatch.setattr(importance, "sample", failing_on_the_short_series)
    panel = PANEL.copy()
    panel.iloc[0, 1] = np.nan
    seen = []
    moved = fit_volatility(panel, progress=lambda *counts: seen.append(counts))
    assert list(moved.diagnostics["method"]) == ["importance", "nuts", "importance"]
    assert moved.converged
    assert seen[-1] == (3, 3)
    pd.testing.assert_series_equal(means(moved), means(fit))
    assert means(moved, "b")["rho"] == pytest.approx(means(fit, "b")["rho"], abs=0.03)


@pytest.mark.long
def test_a_series_with_no_proper_posterior_is_flagged():
    # Exact zeros have a density that grows without bound as volatility falls.
    rng = np.random.default_rng(0)
    panel = PANEL.assign(b=PANEL["b"] * (rng.random(64) < 0.4))
    checks = fit_volatility(panel, trend="none", lag=False).diagnostics
    assert list(checks["converged"]) == [True, False, True]
    assert "zeros" in checks["problem"][1]


@pytest.mark.long
def test_a_peg_is_named_with_its_dates():
    panel = PANEL.copy()
    panel.loc["2010Q1":"2015Q4", "b"] = 0.0
    checks = fit_volatility(panel, trend="none", lag=False).diagnostics
    assert list(checks["converged"]) == [True, False, True]
    assert "stays at 0 from 2010Q1 to 2015Q4, as under a peg" in checks["problem"][1]


def test_other_series_lengths_and_prior_means_need_no_new_compilation(fit):
    with compilations() as compiled:
        fit_volatility(PANEL.iloc[:50, 1:] * 3, priors={"eta": "gamma(0.4, 0.08)"})
    assert not compiled


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.full(64, 2.5), "'bad' is constant at 2.5"),
        (np.full(64, np.nan), "'bad' is too short: it has 0"),
        (np.r_[np.full(54, np.nan), np.sin(np.arange(10))], "'bad' is too short: it has 9"),
        (np.where(np.arange(64) % 2, np.nan, PANEL["a"]), "only if its lags"),
        (3 + 0.5 * np.arange(64), "'bad' follows its trend and lag exactly"),
        (PANEL["a"] * 1e200, "'bad' has values of size"),
    ],
)
def test_an_unusable_series_is_named(values, message):
    with pytest.raises(InputError, match=message):
        fit_volatility(PANEL.assign(bad=values))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "gibbs"}, "auto, nuts, pmmh"),
        ({"trend": "cubic"}, "none, constant"),
        ({"ess": 0}, "from 1 to"),
        ({"ess": 10**9}, "from 1 to"),
        ({"seed": -1}, "from 0 up"),
        ({"priors": {"rho_sgima": "flat"}}, "Did you mean 'rho_sigma'"),
        ({"priors": {"rho": "flat"}, "lag": False}, "with this trend and lag"),
        ({"priors": {"eta": "flat"}}, "eta: a flat prior"),
        ({"priors": {"eta": "uniform(-2, -1)"}}, "eta: .* no mass"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(InputError, match=message):
        fit_volatility(PANEL, **options)


def test_a_result_too_large_to_hold_is_refused():
    wide = pd.DataFrame(np.random.default_rng(0).random((20, 200))).add_prefix("s")
    with pytest.raises(InputError, match="Lower the ESS"):
        fit_volatility(wide, ess=100_000)


def test_a_fit_leaves_jax_as_it_found_it_and_skips_the_slow_imports():
    script = """
import sys, jax, numpy, pandas
before = dict(jax.config.values)
import netvol
fit = netvol.fit_volatility(pandas.Series(numpy.random.default_rng(0).normal(size=40)))
assert fit.diagnostics["grid_error"][0] < 1e-4
assert all(jax.config.values[name] == value for name, value in before.items())
assert jax.numpy.ones(1).dtype == "float32"
assert not {"arviz", "blackjax", "numpyro", "scipy.stats"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_fit_has_the_shape_of_every_result(tmp_path):
    fit = fit_volatility(simulate_panel(0, sectors=2)[0], ess=100)
    has_the_one_shape(fit, tmp_path)
    assert fit.figures == ["volatility", "counts", "heat_map"]
    assert list(fit.tables) == ["summary", "volatility", "counts", "evidence", "diagnostics"]
