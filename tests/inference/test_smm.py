import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import netvol
from netvol import InputError
from tests.results.checks import has_the_one_shape

DESIGN = np.array([[1.0, 0.0], [1.0, 1.0], [0.5, -2.0], [2.0, 0.3]])
NOISE = 0.01 * (np.diag([1.0, 2.0, 0.5, 3.0]) + 0.3)
DATA = DESIGN @ [1.5, -0.5] + [0.1, -0.2, 0.05, 0.1]
START = {"a": 0.0, "b": 0.0}


def linear(p):
    return DESIGN[:, 0] * p["a"] + DESIGN[:, 1] * p["b"]


def in_numpy(p):
    return DESIGN @ np.array([p["a"], p["b"]])


def generalised_least_squares(weight, data=DATA):
    influence = np.linalg.solve(DESIGN.T @ weight @ DESIGN, DESIGN.T @ weight)
    return influence @ data, influence @ NOISE @ influence.T


@pytest.mark.parametrize(
    ("function", "weights", "matrix"),
    [
        (in_numpy, "identity", np.eye(4)),
        (in_numpy, "relative", np.diag(DATA**-2)),
        (linear, "diagonal", np.diag(1 / np.diag(NOISE))),
        (linear, "optimal", np.linalg.inv(NOISE)),
    ],
)
def test_a_linear_model_gives_least_squares_and_hansens_j(function, weights, matrix):
    fit = netvol.fit_moments(function, DATA, START, covariance=NOISE, weights=weights)
    estimate, covariance = generalised_least_squares(matrix)
    np.testing.assert_allclose(fit.estimates, estimate, rtol=1e-6)
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-6)
    misses = DATA - DESIGN @ generalised_least_squares(np.linalg.inv(NOISE))[0]
    statistic = misses @ np.linalg.solve(NOISE, misses)
    assert fit.j_test == pytest.approx((statistic, 2, stats.chi2.sf(statistic, 2)), rel=1e-5)
    assert (fit.converged, fit.weak) == (True, [])
    assert (fit.settings["step"] == 0) == (function is linear)


@settings(max_examples=15)
@given(st.floats(-8, 8), st.floats(-3, 3), st.floats(-6, 6))
def test_the_units_of_moments_and_parameters_do_not_matter(moments, shift, parameter):
    unit, size = 10**moments, 10**parameter

    def scaled(p):
        return unit * in_numpy({"a": p["a"] / size, "b": p["b"]})

    start, bounds = {"a": size * np.exp(shift), "b": 0}, {"a": (0, None)}
    fit = netvol.fit_moments(scaled, unit * DATA, start, bounds=bounds, starts=1)
    np.testing.assert_allclose(
        fit.estimates / [size, 1], generalised_least_squares(np.eye(4))[0], rtol=1e-3
    )
    assert fit.converged


def test_a_simulation_with_jumps_is_fitted_with_a_step():
    draws, cuts = np.random.default_rng(0).standard_normal(100_000), np.array([0.0, 1.0, 2.5])

    def shares(p):
        return (p["mean"] + p["sd"] * draws[:, None] > cuts).mean(axis=0)

    given = shares, stats.norm.sf(cuts, 1, 2), {"mean": 0.0, "sd": 1.0}
    fit = netvol.fit_moments(*given, bounds={"sd": (0, None)}, step=0.02, starts=1)
    np.testing.assert_allclose(fit.estimates, [1, 2], rtol=0.02)
    assert fit.converged
    flat = netvol.fit_moments(lambda p: jnp.floor(jnp.array([p["a"]])), [3.0], {"a": 0.5})
    assert "give a step" in flat.problem


def test_several_starts_find_the_lower_minimum():
    given = lambda p: np.array([p["x"] ** 2, 0.2 * p["x"]]), [4, -0.4], {"x": 0.5}
    assert netvol.fit_moments(*given, starts=1).estimates["x"] > 0
    fit = netvol.fit_moments(*given, starts=16)
    assert fit.estimates["x"] == pytest.approx(-2)
    assert fit.searches["search_distance"].is_monotonic_increasing


def test_weak_parameters_are_named(tmp_path):
    def moments(p):
        return np.array([p["a"] + p["b"], 2 * (p["a"] + p["b"]), p["c"], 0.01 * p["d"], p["e"], 0])

    start = dict.fromkeys("abcdef", 1.0)
    bounds = {"d": (0, None), "e": (-1, 2)}
    fit = netvol.fit_moments(
        moments, [1, 2, 3, 0.01, 5, 0], start, covariance=0.01 * np.eye(6), bounds=bounds
    )
    assert fit.weak == ["a", "b", "d", "e", "f"]
    assert "Weakly identified: a (" in fit.notes[0]
    assert "e (is at a bound), f (moves no moment)" in fit.notes[0]
    errors = fit.summary.set_index("parameter")["sd"]
    assert errors["c"] == pytest.approx(0.1)
    assert errors[["a", "b", "f"]].min() > 1000
    assert fit.warnings[0] == fit.notes[0]
    assert has_the_one_shape(fit, tmp_path).results["weakly_identified"] == fit.weak


def test_a_search_that_ends_where_the_model_fails_is_flagged():
    fit = netvol.fit_moments(lambda p: np.array([p["x"] if p["x"] < 2 else np.nan]), [3], {"x": 1})
    assert not fit.converged
    assert fit.warnings[-1] == f"Not converged: {fit.problem}"
    assert fit.estimates["x"] == pytest.approx(2, abs=0.01)


def test_labels_are_matched_and_simulation_noise_is_counted():
    labels = list("wxyz")
    fit = netvol.fit_moments(
        lambda p: dict(zip(labels[::-1], in_numpy(p)[::-1], strict=True)),
        pd.Series(DATA, labels),
        START,
        covariance=pd.DataFrame(NOISE, labels, labels).iloc[::-1, ::-1],
        weights="optimal",
        simulations=4,
    )
    np.testing.assert_allclose(
        fit.covariance, 1.25 * generalised_least_squares(np.linalg.inv(NOISE))[1], rtol=1e-6
    )


@pytest.mark.parametrize(
    "method", ["importance", *(pytest.param(m, marks=pytest.mark.long) for m in ("rwmh", "nuts"))]
)
def test_the_quasi_posterior_of_a_linear_model_is_normal(method, tmp_path):
    fit = netvol.fit_moments(
        linear, DATA, START, covariance=NOISE, posterior=method, priors={"a": "normal(1, 0.1)"}
    )
    weighted = DESIGN.T @ np.linalg.inv(NOISE)
    covariance = np.linalg.inv(weighted @ DESIGN + np.diag([100, 0]))
    sds, mean = np.sqrt(np.diag(covariance)), covariance @ (weighted @ DATA + [100, 0])
    assert fit.converged
    assert (abs(fit.summary["mean"] - mean) < 0.15 * sds).all()
    np.testing.assert_allclose(fit.summary["sd"], sds, rtol=0.1)
    assert fit.to_datatree().posterior["a"].shape == (4, 500)
    stored = has_the_one_shape(fit, tmp_path)
    assert (stored.command, stored.posterior is not None) == ("fit moments", True)
    assert list(stored.tables["comparison"]) == ["moment", "data", "model", "se", "t"]


@pytest.mark.parametrize("labels", [list("wxyz"), [("u", 1), ("u", 2), ("v", 1), ("v", 2)]])
@pytest.mark.parametrize("first", [0.0, 1.6])
def test_a_fit_without_errors_is_drawn_and_saved(labels, first, tmp_path):
    data = dict(zip(labels, [first, *DATA[1:]], strict=True))
    fit = netvol.fit_moments(in_numpy, data, START, starts=1)
    stored = has_the_one_shape(fit, tmp_path)
    assert (fit.warnings, stored.posterior, stored.results["j_statistic"]) == ([], None, None)
    (axes,) = fit.plot().axes
    misses = DESIGN @ fit.estimates - list(data.values())
    expected = 100 * misses / np.abs(list(data.values())) if first else misses
    np.testing.assert_allclose(axes.lines[-1].get_xdata(), expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weights": "best"}, "Choose from identity"),
        ({"weights": "optimal"}, "need the covariance"),
        ({"weights": "optimal", "covariance": np.ones((4, 4))}, "singular"),
        ({"covariance": np.eye(3)}, "each of the 4 moments"),
        ({"covariance": np.diag([1, 1, 0, 1])}, "variance of 2 is not positive"),
        ({"posterior": "importance"}, "needs the covariance"),
        ({"posterior": "nuts", "covariance": NOISE}, "written in JAX"),
        ({"bounds": {"c": (0, 1)}}, "no parameter 'c'"),
        ({"bounds": {"a": (0, 1)}}, "Start a inside"),
        ({"data": DATA[:3]}, "the data have 3"),
        ({"data": DATA[:1]}, "cannot identify 2"),
        ({"data": [1, np.nan, 1, 1]}, "no value for 1"),
        ({"moments": lambda p: np.full(4, np.nan)}, "no finite moments"),
        ({"starts": 0}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        netvol.fit_moments(**{"moments": in_numpy, "data": DATA, "start": START, **changes})
