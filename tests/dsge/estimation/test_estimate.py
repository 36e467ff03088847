"""Whole estimations, against quadrature, closed forms and each other. The data are simulated,
but for the small model's where the real file is at hand."""

import copy
import dataclasses
import os

import arviz
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import netvol
from netvol import InputError, Model, estimate_model
from netvol.dsge.built_in import Additions, BuiltIn
from tests.dsge.test_against_dynare import example
from tests.oracles import simulate
from tests.results.checks import has_the_one_shape

# An AR(1) with a mean, seen with noise whose size is known.
NOISY = Model(
    variables="cycle y",
    shocks={"u": 1.0},
    parameters={"rho": 0.5, "level": 0.0, "unused": 1.0, "noise": 0.2},
    equations=lambda x, e, p: [x.cycle - p.rho * x[-1].cycle - e.u, x.y - p.level - x.cycle],
    steady_state=lambda p: {"y": p.level},
    priors={
        "rho": "beta(0.5, 0.2)",
        "level": "normal(0, 2)",
        "unused": "gamma(1, 0.5)",
        "noise": "gamma(1, 0.5)",
    },
    observables="y",
    measurement_errors={"y": "noise"},
)
Y = 1 + simulate(0, 40, sigma=0.0, eta=0.0)[0]
Y[10] = np.nan
PANEL = pd.DataFrame({"y": Y}, pd.period_range("2001Q1", periods=40, freq="Q"))
SEEN = ~np.isnan(Y)


@pytest.fixture(scope="module")
def fit():
    stages = []
    found = estimate_model(
        NOISY,
        PANEL,
        {"noise": 0.5},
        variables="cycle",
        counterfactuals={"all": "u", "none": []},
        progress=lambda done, total, stage: stages.append(stage),
    )
    assert {"Seeking modes", "Warming up", "Sampling"} <= set(stages)
    return found


@pytest.fixture(scope="module")
def exact():
    """On a grid of (rho, level): the log posterior, and the mean of y over 40 + 12 periods."""
    rhos, levels = np.linspace(0.0025, 0.9975, 200), np.linspace(-8, 8, 321)
    logs, paths, gaps = [], [], Y[SEEN] - levels[:, None]
    for rho in rhos:
        own = rho ** abs(np.subtract.outer(range(52), np.flatnonzero(SEEN))) / (1 - rho**2)
        covariance = own[:40][SEEN] + 0.25 * np.eye(SEEN.sum())
        prior = stats.beta.logpdf(rho, 2.625, 2.625) + stats.norm.logpdf(levels, 0, 2)
        logs.append(stats.multivariate_normal.logpdf(gaps, cov=covariance) + prior)
        paths.append(levels[:, None] + gaps @ np.linalg.solve(covariance, own.T))
    weights = special.softmax(logs)
    return {
        "evidence": special.logsumexp(logs) + np.log(0.005 * 0.05),
        "of_rho": lambda f: weights.sum(axis=1) @ f(rhos),
        "level": weights.sum(axis=0) @ levels,
        "path": np.tensordot(weights, paths, 2),
    }


def rows(fit, table, **chosen):
    found = fit.tables[table]
    return found[np.all([found[name] == value for name, value in chosen.items()], axis=0)]


def test_the_posterior_and_marginal_likelihood_match_quadrature(fit, exact):
    assert fit.converged
    assert list(fit.summary["parameter"]) == ["rho", "level", "unused"]
    errors = fit.summary["mean"] - [exact["of_rho"](lambda rho: rho), exact["level"], 1]
    assert (errors.abs() < 4 * fit.summary["sd"] / 1000**0.5).all()
    assert fit.log_evidence == pytest.approx(exact["evidence"], abs=0.1)
    assert fit.evidence["log_evidence"].iloc[1] == pytest.approx(exact["evidence"], abs=0.3)
    assert list(fit.identification["identified"]) == [True, True, False]
    assert [note.split(".")[0] for note in fit.warnings] == ["Not identified: unused"]
    assert any("not estimated: noise" in note for note in fit.notes)


def test_responses_and_moments_average_over_the_posterior(fit, exact):
    powers = exact["of_rho"](lambda rho: rho[:, None] ** np.arange(9))
    irf = rows(fit, "irf", variable="y")
    np.testing.assert_allclose(irf["value"][:9], powers, atol=0.025)
    np.testing.assert_allclose(
        irf.iloc[1][["q05", "q95"]].astype(float),
        fit.summary.loc[0, ["q05", "q95"]].astype(float),
        atol=0.05,
    )
    pairs = rows(fit, "correlations", variable="y", other="y")
    np.testing.assert_allclose(pairs["value"], irf["value"][:9])
    assert pairs["data"].iloc[2] == pytest.approx(PANEL["y"].autocorr(2))
    moments = rows(fit, "moments", variable="y").set_index("moment")
    assert moments["value"]["sd"] == pytest.approx(
        exact["of_rho"](lambda r: (1 - r**2) ** -0.5), rel=0.04
    )
    assert moments["data"]["sd"] == pytest.approx(PANEL["y"].std())


def test_smoothed_paths_and_forecasts_match_the_dense_gaussian(fit, exact):
    forecast = rows(fit, "forecast", variable="y")
    np.testing.assert_allclose(
        rows(fit, "smoothed", variable="y")["value"], exact["path"][:40], atol=0.17
    )
    np.testing.assert_allclose(forecast["value"], exact["path"][40:], atol=0.12)
    assert str(forecast["period"].iloc[0]) == "2011Q1"
    # One shock and the measurement error, and a little for the state and the parameters.
    width = (forecast["q95"] - forecast["q05"]).iloc[0] / (2 * 1.645)
    assert 1.25**0.5 < width < 1.3


def test_history_adds_up_to_the_data_and_counterfactuals_to_its_parts(fit):
    parts = rows(fit, "history", variable="y").pivot(
        index="period", columns="source", values="value"
    )
    np.testing.assert_allclose(parts.sum(axis=1)[SEEN], Y[SEEN], atol=1e-9)
    none, every = (rows(fit, "counterfactuals", scenario=s, variable="y") for s in ("none", "all"))
    np.testing.assert_allclose(none["value"], parts["steady state"] + parts["initial state"])
    np.testing.assert_allclose(every["value"], rows(fit, "smoothed", variable="y")["value"])


def test_a_fit_is_analysed_again_and_saved(fit, tmp_path):
    again = fit.analyse(band=(2, 8), forecast=3)
    assert set(again.tables["variance"]["band"]) == {"all", "2-8"}
    assert len(again.tables["forecast"]) == 6
    pd.testing.assert_frame_equal(again.tables["history"], fit.tables["history"])
    has_the_one_shape(again, tmp_path)
    assert again.figures[:3] == ["posterior", "traces", "irf_u"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for title in ("Priors against", "Cross-correlations", "Counterfactual: none", "Forecasts"):
        assert title in page
    stored = arviz.from_netcdf(tmp_path / "posterior.nc")
    assert float(arviz.ess(stored)["rho"]) == pytest.approx(fit.summary["ess_bulk"][0], rel=0.02)
    at = {name: float(stored.posterior[name][0, 0]) for name in ("rho", "level", "unused")}
    direct = netvol.evaluate_likelihood(NOISY, PANEL, {**at, "noise": 0.5})
    fixed_prior = stats.gamma.logpdf(0.5, 4, scale=0.25)
    assert float(stored.sample_stats["lp"][0, 0]) == pytest.approx(direct.sum() - fixed_prior)


def test_a_papers_tables_are_made_once_and_only_when_they_are_read(fit, tmp_path):
    made = []

    def make(fit, model):
        made.append(fit)
        return {"own": fit.tables["forecast"][:1]}, []

    likelihood = copy.copy(fit._likelihood)
    likelihood.structure = copy.copy(likelihood.structure)
    likelihood.structure.model = BuiltIn(
        **vars(NOISY), name="noisy", options={}, additions=Additions(("own",), make)
    )
    first = dataclasses.replace(fit, _likelihood=likelihood)
    assert first.tables["irf"] is fit.tables["irf"]
    assert (list(first.tables), made) == ([*fit.tables, "own"], [])
    for read in (
        lambda tables: tables.get("own"),
        lambda tables: tables.pop("own"),
        lambda tables: tables.copy()["own"],
        lambda tables: {**tables}["own"],
        lambda tables: [*tables.values()][-1],
    ):
        assert len(read(dataclasses.replace(first).tables)) == 1
    assert len(made) == 5
    stored = has_the_one_shape(first, tmp_path)
    assert (len(made), stored.record["inputs"]["model"]["built_in"]) == (6, "noisy")


@pytest.mark.long
def test_a_vector_of_random_walks_with_a_diffuse_start(tmp_path):
    walks = Model(
        variables={"y": 2, "step": 2},
        shocks={"u": "sd"},
        parameters={"sd": np.ones(2), "level": 0.0},
        equations=lambda x, e, p: [x.y - x[-1].y - x.step, x.step - e.u],
        steady_state=lambda p: {"y": p.level},
        priors={"sd": "flat within (0, inf)", "level": "normal(0, 1)"},
        observables="y",
    )
    steps = np.random.default_rng(0).normal(size=(50, 2)) * [0.01, 30]
    panel = pd.DataFrame(100 + steps.cumsum(axis=0), columns=["y[0]", "y[1]"])
    fit = estimate_model(walks, panel, diffuse=True, starts=2)
    squares = (steps[1:] ** 2).sum(axis=0)
    expected = np.sqrt(squares / 2) * np.exp(special.gammaln(23.5) - special.gammaln(24))
    np.testing.assert_allclose(fit.summary["mean"][:2], expected, rtol=0.015)
    np.testing.assert_allclose(fit.summary["mode"][:2], np.sqrt(squares / 49), rtol=1e-4)
    assert list(fit.identification["identified"]) == [True, True, False]
    assert np.isnan(fit.log_evidence)
    sds = rows(fit, "moments", moment="sd")["value"]
    np.testing.assert_allclose(sds, [np.nan, np.nan, *expected], rtol=0.03)
    np.testing.assert_allclose(rows(fit, "forecast", horizon=5)["value"], panel.iloc[-1])
    assert fit.to_datatree()["posterior"]["sd"].shape == (4, 500, 2)
    assert "flat prior" in netvol.save(fit, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"method": "gibbs"}, "Choose from nuts"),
        ({}, {"ess": 1.5}, "ess is 1.5"),
        ({}, {"chains": 1}, "chains is 1"),
        ({}, {"variables": "cycel"}, "Did you mean 'cycle'"),
        ({}, {"counterfactuals": {"a": "v"}}, "no shock 'v'"),
        ({}, {"band": (32, 6)}, "shortest and the longest"),
        ({}, {"forecast": 0}, "length of the forecast"),
        ({}, {"parameters": {"roh": 0.5}}, "Did you mean 'rho'"),
        ({"priors": {}}, {}, "nothing to estimate"),
        ({"priors": {"rho": "flat"}}, {"method": "smc"}, "flat for rho"),
        ({"priors": {"rho": "uniform(1.1, 2)"}}, {}, "nor at any draw.*No stable solution"),
    ],
)
def test_bad_requests_are_refused(changes, options, message):
    with pytest.raises(InputError, match=message):
        estimate_model(dataclasses.replace(NOISY, **changes), PANEL, **options)


@pytest.mark.long
def test_all_samplers_and_marginal_likelihoods_agree_on_the_small_model():
    model, stored = example("small_nk")
    panel = pd.DataFrame(**stored["simulated"][0]["data"])
    if folder := os.environ.get("NETVOL_DATA"):
        panel = netvol.read_panel(f"{folder}/reference/herbst_schorfheide_us.txt")
    fits = [
        estimate_model(model, panel, method=m, ess=400) for m in ("nuts", "rwmh", "chees", "smc")
    ]
    assert [fit.problem for fit in fits] == [""] * 4
    first = fits[0].summary
    for other in (fit.summary for fit in fits[1:]):
        error = first["sd"] * np.sqrt(1 / first["ess_bulk"] + 1 / other["ess_bulk"])
        assert ((other["mean"] - first["mean"]).abs() < 4 * error).all()
        np.testing.assert_allclose(other["sd"], first["sd"], rtol=0.2)
    figures = pd.concat(fit.evidence for fit in fits)
    assert set(figures["method"]) == {"laplace", "harmonic_mean", "bridge", "smc"}
    assert np.ptp(figures["log_evidence"].to_numpy()) < 1

    # With a Taylor rule on the gap, the rule's four parameters have three effects.
    lost = fits[0].identification.query("not identified")["parameter"]
    assert list(lost) == ["inflation_response", "gap_response", "smoothing", "monetary_sd"]
    impact = rows(fits[0], "irf", variable="tech_growth", horizon=0)["value"]
    assert list(impact) == pytest.approx([0, 0, first["mean"].iloc[-1]], abs=0.005)
    for table in ("variance", "variance_by_horizon"):
        own = rows(fits[0], table, variable="spending", shock="government")
        np.testing.assert_allclose(own["percent"], 100)
