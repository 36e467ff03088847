"""The example models' likelihoods against plain loops and statsmodels, and their fits."""

from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

import netvol
from netvol.series.fit import read_model

MODELS = Path(__file__).parents[2] / "models"


def garch(rng, periods, alpha, beta, sd):
    """A simulated series, and its log likelihood."""
    variance, y, total = sd**2, [], 0.0
    for shock in rng.standard_normal(periods):
        y.append(np.sqrt(variance) * shock)
        total += stats.norm.logpdf(y[-1], 0, np.sqrt(variance))
        variance = (1 - alpha - beta) * sd**2 + alpha * y[-1] ** 2 + beta * variance
    return np.array(y), total


def test_garch_is_the_textbook_recursion(double_precision):
    y, expected = garch(np.random.default_rng(0), 50, 0.1, 0.7, 0.02)
    p = SimpleNamespace(mean=0.0, log_sd=np.log(0.02), persistence=0.8, news_share=0.125)
    found = read_model(MODELS / "garch.py").log_likelihood(p, np.r_[np.nan, y, np.nan])
    assert found == pytest.approx(expected)


def test_the_local_level_is_statsmodels(double_precision):
    y = np.random.default_rng(1).normal(size=(2, 40)) * [[0.5], [1.5]]
    y = np.where(np.arange(40) % 9 == 4, np.nan, y[0].cumsum() + y[1])
    theirs = UnobservedComponents(y, "local level", use_exact_diffuse=True)
    p = SimpleNamespace(level_sd=0.5, noise_sd=1.5)
    found = read_model(MODELS / "local_level.py").log_likelihood(p, y)
    assert found == pytest.approx(theirs.loglikeobs([1.5**2, 0.5**2]).sum())


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_kalman_likelihood_is_the_joint_normal_density(seed):
    rng = np.random.default_rng(seed)
    move, shocks, loadings = rng.uniform(-0.3, 0.3, (3, 3)), *rng.normal(size=(2, 3, 2))
    y, noise, powers = rng.normal(size=(4, 2)), [0.5, 1.0], np.linalg.matrix_power
    state = sum(powers(move, k) @ shocks @ (powers(move, k) @ shocks).T for k in range(200))
    lagged = [loadings.T @ powers(move, k) @ state @ loadings for k in range(4)]
    joint = np.block(
        [[lagged[s - t] if s >= t else lagged[t - s].T for t in range(4)] for s in range(4)]
    )
    expected = stats.multivariate_normal(cov=joint + np.diag(np.tile(noise, 4)) ** 2).logpdf(
        y.ravel()
    )
    with jax.enable_x64(True):
        found = jax.jit(netvol.kalman_log_likelihood)(
            y, transition=move, shock_sd=shocks, loadings=loadings.T, noise_sd=np.array(noise)
        )
    assert found == pytest.approx(expected)


def test_matrices_that_do_not_fit_are_named():
    with pytest.raises(netvol.InputError, match="loadings is 1 by 2"):
        netvol.kalman_log_likelihood(
            np.ones(5), transition=np.eye(2) / 2, shock_sd=[1, 1], loadings=1, noise_sd=1
        )


def simulated(name, rng):
    if name == "garch":
        truth = {"mean": 0, "log_sd": np.log(0.01), "persistence": 0.9, "news_share": 1 / 6}
        return garch(rng, 1500, 0.15, 0.75, 0.01)[0], truth
    if name == "local_level":
        y = rng.normal(0, 0.5, 300).cumsum() + rng.normal(0, 1.5, 300)
        return y, {"level_sd": 0.5, "noise_sd": 1.5}
    y = [0.0]
    for shock in rng.standard_t(4, 400):
        y.append(0.2 + 0.6 * y[-1] + 0.5 * shock)
    return np.array(y), {"intercept": 0.2, "rho": 0.6, "scale": 0.5, "nu": 4}


@pytest.mark.long
@pytest.mark.parametrize("name", ["garch", "local_level", "student_ar"])
def test_both_methods_agree_and_recover_the_truth_through_gaps(name):
    y, truth = simulated(name, np.random.default_rng(3))
    y[:5] = y[100:103] = np.nan
    default, nuts = (
        netvol.fit_panel(MODELS / f"{name}.py", pd.Series(y), method=how)
        for how in ("auto", "nuts")
    )
    assert (default.converged, nuts.converged) == (True, True)
    one, two = default.summary, nuts.summary
    assert list(one["parameter"]) == list(truth)
    assert ((one["mean"] - list(truth.values())).abs() < 3.5 * one["sd"]).all()
    error = one["sd"] * np.sqrt(1 / one["ess_bulk"] + 1 / two["ess_bulk"])
    assert ((one["mean"] - two["mean"]).abs() < 4 * error).all()
    evidence = [fit.evidence["log_evidence"][0] for fit in (default, nuts)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.1)
