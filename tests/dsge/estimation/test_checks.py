"""The rules that check a model's data and its posterior, on arrays."""

import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from netvol.dsge.analysis.dynamics import Dynamics
from netvol.dsge.estimation import mismatches, waiting
from netvol.dsge.estimation.extreme_shocks import extreme_periods
from netvol.dsge.estimation.posterior_checks import is_far, pressed_bound
from netvol.inference.priors import normal_scores, parse_prior
from netvol.inference.stopping import Sample

QUICK = settings(derandomize=True, deadline=None, max_examples=25)
HALF = np.eye(2) / 2
TWO_SERIES = Dynamics(HALF, np.eye(2), HALF, np.eye(2))


def sample(seed, persistence=0.5):
    shocks = np.random.default_rng(seed).standard_normal((620, 2))
    return signal.lfilter([1], [1, -persistence], shocks, axis=0)[500:]


def best_fit(deviations):
    """The log posterior of two autoregressions with no mean, at its highest on a grid."""
    rho, sd = np.linspace(0, 0.999, 40)[:, None], np.geomspace(1e-3, 1e3, 200)
    prior, total = parse_prior("inverse_gamma_sd(1, 2)").log_density(sd), 0
    for y in deviations.T:
        squares = ((y[1:] - rho * y[:-1]) ** 2).sum(axis=1, keepdims=True) + (1 - rho**2) * y[
            0
        ] ** 2
        total += np.max(np.log(1 - rho**2) / 2 - len(y) * np.log(sd) - squares / 2 / sd**2 + prior)
    return total


def faults(deviations):
    ratios = mismatches.scale_ratios(deviations, TWO_SERIES)
    proposed = mismatches.proposals(deviations, ratios, mismatches.FITTED)
    kept = mismatches.confirmed(deviations, proposed, best_fit, best_fit(deviations), 0)
    return [(one.kind, one.columns) for one in kept]


@QUICK
@given(st.integers(0, 2**32), st.floats(0, 0.995), st.floats(0.4, 4))
def test_data_of_the_model_need_no_repair_however_persistent(seed, persistence, size):
    assert faults(size * sample(seed, persistence)) == []


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda y: y + np.array([0, 8]), [("mean", (1,))]),
        (lambda y: y + np.outer(range(120), [0.1, 0]), [("trend", (0,))]),
        (lambda y: 100 * y, [("scale", (0, 1))]),
        (lambda y: y / 100, [("scale", (0, 1))]),
        (lambda y: y * [1, 0.01], [("scale", (1,))]),
    ],
)
def test_each_fault_is_named_with_its_series(change, expected):
    assert faults(change(sample(0))) == expected


def test_the_scale_is_that_of_the_changes_between_observed_periods():
    y = signal.lfilter([3], [1, -0.5], np.random.default_rng(0).normal(size=(20_000, 2)), axis=0)
    y[np.arange(len(y)) % 4 > 0, 1], y[7, 0] = np.nan, 1e6
    # Clipping at the 90% quantile leaves a normal this share of its sd.
    clipped = stats.norm.expect(lambda x: min(x**2, 1.645**2)) ** 0.5
    np.testing.assert_allclose(mismatches.scale_ratios(y, TWO_SERIES), 3 * clipped, rtol=0.04)


@QUICK
@given(st.integers(0, 2**32), st.integers(15, 400), st.floats(-6, 6))
def test_an_extreme_period_is_found_in_any_units_and_none_in_normal_errors(seed, periods, power):
    errors = 10**power * np.random.default_rng(seed).standard_normal((periods, 3))
    errors[::3, 0] = np.nan
    assert list(extreme_periods(errors)) == []
    errors[5, 1] = -20 * 10**power
    assert list(extreme_periods(errors)) == [5]


def test_normal_scores_undo_the_quantiles():
    shares = np.array([1e-6, 0.3, 0.999])
    for text in ("beta(0.5, 0.2)", "gamma(3, 1, 1)", "inverse_gamma_sd(0.1, inf)"):
        prior = parse_prior(text)
        found = normal_scores(prior, prior.quantile(shares))
        np.testing.assert_allclose(found, stats.norm.ppf(shares), rtol=1e-6)


NORMAL = stats.norm.ppf(np.linspace(0.001, 0.999, 500))


@pytest.mark.parametrize(
    ("prior", "mean", "sd", "far"),
    [
        ("normal(1.5, 0.25)", 2.0, 0.1, False),
        ("normal(1.5, 0.25)", 2.6, 0.1, True),
        ("normal(3, 0.05)", 2.85, 0.045, True),  # the prior wins, against the data
        ("beta(0.5, 0.2)", 0.976, 0.008, False),
        ("beta(0.5, 0.2)", 0.9999, 0.00002, True),
        ("inverse_gamma_sd(0.1, 2)", 0.53, 0.03, False),
        ("inverse_gamma_sd(0.005, inf)", 0.2, 0.02, True),
        ("uniform(0, 100)", 0.002, 0.0002, False),
        ("flat", 1e6, 1, False),
    ],
)
def test_a_posterior_far_from_its_prior(prior, mean, sd, far):
    assert is_far(parse_prior(prior), mean + sd * NORMAL) == far


@pytest.mark.parametrize(
    ("prior", "mode", "draws", "bound"),
    [
        ("beta(0.5, 0.2) within (0.01, 0.5)", 0.5, 0.5 - 0.03 * abs(NORMAL), 0.5),
        ("flat within (0, inf)", 1e-9, 0.1 * abs(NORMAL), 0),
        ("uniform(0, 1)", 0.98, 0.98 + 0.005 * NORMAL, None),
        ("uniform(0, 1)", 1.0, stats.norm.cdf(NORMAL), None),  # the data say nothing
        ("gamma(0.5, 0.5)", 0.0, 0.4 * abs(NORMAL), None),  # the prior's own mode
        ("normal(0, 1)", 9.0, 9 + NORMAL, None),
    ],
)
def test_a_mode_that_the_data_press_against_a_bound(prior, mode, draws, bound):
    assert pressed_bound(parse_prior(prior, rescale=False), mode, draws) == bound


def test_a_long_run_says_why_ever_more_rarely(monkeypatch, caplog):
    clock = iter([0, 10, 100, 150, 210])
    monkeypatch.setattr("netvol.runtime.waiting.monotonic", lambda: next(clock))
    report = waiting.Waiting(None, ["quick", "slow"], 3)
    with caplog.at_level(logging.WARNING, "netvol"):
        for done in range(3):
            report(done, 5, "Warming up")
        report.missed(Sample(None, None, np.array([900, 12]), np.array([1, 1.2]), 500, False))
        report(500, 1000, "Sampling")
    first, second = caplog.messages
    assert "100 s. Warming up: 1 of 5." in first
    assert "ESS is 12" in second
    assert "slowly in slow" in second
