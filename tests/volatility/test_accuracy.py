"""The default fit against calibration, closed forms, a finer grid and the real data."""

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import netvol
from benchmarks.calibration import calibrate, spread_over_seeds
from benchmarks.harness import RETURNS, euro_returns
from netvol.series import methods
from netvol.volatility import densities, panel_model
from netvol.volatility.cross_section import by_period, innovation_counts, table_of_means
from netvol.volatility.posterior import decode
from tests.oracles import fine_log_likelihood, natural_residuals, simulate


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "count"),
    [("default", 200), ("regressors", 100), ("student", 100), ("leverage", 60), ("both", 40)],
)
def test_simulation_based_calibration(model, count):
    found = calibrate(model, count)
    assert found.converged == 1
    assert found.passes
    assert (found.table["coverage_90"] - 0.9).abs().max() < 3.3 * 0.3 / count**0.5
    assert found.covered == pytest.approx(0.9, abs=0.3 / count**0.5)


@pytest.mark.parametrize("case", ["plain", "persistent", "outlier", "units"])
def test_the_grid_holds_on_posterior_draws(case, monkeypatch):
    y = simulate(6, rho_sigma=0.98 if case == "persistent" else 0.6)[0]
    if case == "outlier":
        y[30:] += 50 * np.exp(-4) * 0.7 ** np.arange(34)
    if case == "units":
        y = 1e9 * y + 1e12
    review, seen = densities.Banded.review, []

    def watched(self, batch, kept, chosen):
        seen.append((self.model, batch.row(0).pilot, jax.device_get(kept)))
        return review(self, batch, kept, chosen)

    monkeypatch.setattr(densities.Banded, "review", watched)
    monkeypatch.setattr("netvol.volatility.fit.outlier_doubts", lambda *_: [])  # it fits again
    priors = {"rho_sigma": "beta(0.98, 0.01)"} if case == "persistent" else {}
    assert netvol.fit_volatility(pd.Series(y), priors=priors).converged

    model, pilot, kept = seen[-1]
    decoded = decode(model, pilot, kept.points[0, :, ::170].reshape(-1, 7))
    ours = kept.log_densities[0, :, ::170].ravel() - decoded.log_rest - 63 * pilot.log_scale
    for value, row in zip(ours, np.transpose(decoded.parameters), strict=True):
        residuals = natural_residuals(y, dict(zip(model.names, row, strict=True)))
        expected = fine_log_likelihood(residuals, *row[-3:], points=1000)
        assert value == pytest.approx(expected, abs=1e-4)


@pytest.mark.long
def test_a_grid_that_is_too_coarse_is_caught_and_refined(monkeypatch):
    y = pd.Series(simulate(7, rho_sigma=0.9)[0])
    y[30] += 1.0
    ladder = ("float32", -6, ((16, 8),)), *panel_model._FOR_SHORT
    monkeypatch.setattr(panel_model, "_FOR_SHORT", ladder[:1])
    monkeypatch.setitem(methods.METHODS, "auto", (methods.by_importance,))
    coarse = netvol.fit_volatility(y).diagnostics.iloc[0]
    assert not coarse["converged"]
    assert "no grid was fine enough" in coarse["problem"]
    monkeypatch.setattr(panel_model, "_FOR_SHORT", ladder)
    refined = netvol.fit_volatility(y).diagnostics.iloc[0]
    assert refined["converged"]
    assert refined["grid_error"] <= 1e-4 < coarse["grid_error"]


@pytest.mark.long
def test_the_ess_is_what_repeated_fits_show():
    ratios = spread_over_seeds(pd.DataFrame({k: simulate(k)[0] for k in range(4)}), 60)
    assert ratios.between(0.75, 1.15).all()


@pytest.mark.long
def test_daily_returns_have_stochvols_posterior(real_data):
    fit = netvol.fit_volatility(euro_returns(real_data)[["USD", "JPY", "CHF", "DKK"]], **RETURNS)
    assert fit.converged
    # The posterior means of stochvol 3.2.9, in netvol's units.
    theirs = [[-5.07, 0.993, 0.033], [-4.97, 0.989, 0.060], [-6.01, 0.985, 0.105]]
    gaps = fit.summary["mean"].to_numpy().reshape(4, 3)[:3] - theirs
    assert (np.abs(gaps) < [0.03, 0.001, 0.002]).all()


def constant_evidence(y):
    """The trend and sigma integrate out in closed form, which leaves rho."""
    trend = np.vander(np.arange(1.0, len(y)), 3)
    freedom = len(trend) - 3

    def log_integrand(rho):
        squares = np.linalg.lstsq(trend, y[1:] - rho * y[:-1])[1][0]
        return stats.beta.logpdf(rho, 3, 2) - freedom / 2 * np.log(np.pi * squares)

    area = integrate.quad(lambda rho: np.exp(log_integrand(rho) - log_integrand(0.6)), 0, 1)[0]
    constant = special.gammaln(freedom / 2) - np.log(2) - np.linalg.slogdet(trend.T @ trend)[1] / 2
    return constant + log_integrand(0.6) + np.log(area)


def test_the_evidence_matches_the_closed_form_of_constant_volatility():
    y = simulate(8)[0]
    evidence = netvol.fit_volatility(pd.Series(y), priors={"eta": "gamma(1e-4, 2e-5)"}).evidence
    expected = constant_evidence(y)
    assert evidence["log_evidence_constant"][0] == pytest.approx(expected, abs=0.06)
    # With eta next to zero, the two models are one.
    assert evidence["log_evidence"][0] == pytest.approx(expected, abs=0.06)
    assert 0 < evidence["standard_error"][0] < 0.04


@pytest.mark.long
def test_the_evidence_is_the_likelihood_averaged_over_the_prior():
    y, rng = simulate(9, 20, rho=0.0, sigma=0.0)[0], np.random.default_rng(0)
    fit = netvol.fit_volatility(
        pd.Series(y), trend="none", lag=False, priors={"sigma": "normal(0, 0.3)"}
    )
    draws = rng.normal(0, 0.3, 1500), rng.beta(3, 2, 1500), rng.gamma(25, 1 / 50, 1500)
    values = [fine_log_likelihood(y, *draw, points=150) for draw in zip(*draws, strict=True)]
    expected = special.logsumexp(values) - np.log(1500)
    assert fit.evidence["log_evidence"][0] == pytest.approx(expected, abs=0.07)


@pytest.mark.long
def test_the_evidence_tells_changing_from_constant_volatility():
    panel = pd.DataFrame({str(eta): simulate(10, 400, eta=eta)[0] for eta in (0.0, 0.5)})
    constant, changing = netvol.fit_volatility(panel).evidence["log_bayes_factor"]
    assert constant < -3 < 3 < changing


def test_the_real_panel(real_tfp):
    fit = netvol.fit_volatility(real_tfp)
    assert fit.diagnostics["converged"].sum() == 67
    assert (fit.diagnostics["method"] == "importance").all()
    # An independent implementation's posterior means on the same source files.
    table = table_of_means(fit.summary)
    assert list(table.loc["median"]) == pytest.approx([0.80, -4.47, 0.57, 0.45], abs=0.03)
    assert list(table.loc["aggregate"]) == pytest.approx([0.42, -5.84, 0.66, 0.50], abs=0.12)
    # The paper's narrative: which sectors were hit, and when.
    shocks = by_period(fit.volatility, "volatility_innovation").drop(columns="aggregate")
    assert {"481", "621", "711AS", "713"} <= set(shocks.loc["2020Q2"].nlargest(6).index)
    assert {"521CI", "55"} <= set(shocks.loc["2009Q1"].nlargest(3).index)
    peaks = innovation_counts(fit.volatility)["above_one"].nlargest(3).index
    assert set(map(str, peaks)) == {"2008Q4", "2020Q1", "2020Q2"}
