"""What an estimation and a likelihood say of faulty data, priors and observables.

files/nk.csv is simulated from files/nk.mod.
"""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import netvol
from netvol import InputError, Model
from netvol.dsge.estimation.data_checks import doubts_at_mode
from netvol.dsge.estimation.identities import find_identity, written
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.observables import with_data
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.estimation.sampling import target_of
from netvol.dsge.solvers.checked import solved
from netvol.dsge.structure import structure_of
from netvol.inference.modes import highest_end
from netvol.messages import doubts
from tests.results.checks import has_the_one_shape
from tests.runtime.small_fits import LEVEL, LEVELS

FILES = Path(__file__).parent / "files"
TEXT, CLEAN = (FILES / "nk.mod").read_text(), netvol.read_panel(FILES / "nk.csv")
COVID = CLEAN.assign(y=CLEAN["y"] - 0.2 * (CLEAN.index == "2020Q2"))
TREND = CLEAN.assign(y=CLEAN["y"] + 4.2 + 0.005 * np.arange(120))
NO_PRIORS = """estimated_params; kappa, 0.1; phi, 1.5; rho_d, 0.5, 0, 1; rho_u, 0.5, 0, 1;
stderr ed, 0.01; stderr eu, 0.01; stderr em, 0.01; end; varobs"""


@pytest.fixture
def changed(tmp_path):
    """Load nk.mod with some patterns replaced."""

    def load(*pairs):
        text = TEXT
        for old, new in pairs:
            text = re.sub(old, new, text, count=1)
        (tmp_path / "nk.mod").write_text(text)
        return netvol.load(tmp_path / "nk.mod")

    return load


@pytest.mark.long
def test_without_priors_the_estimate_is_the_likelihoods_maximum(changed):
    model = changed((r"(?s)estimated_params.*varobs", NO_PRIORS))
    fit = netvol.estimate_model(model, CLEAN, starts=1, horizons=2)
    found = fit.summary.set_index("parameter")
    # Dynare 5.3's figures. Its search stops a little sooner.
    estimates = found["estimate"][["phi", "kappa", "rho_d"]]
    np.testing.assert_allclose(estimates, [1.5046, 0.1686, 0.6339], atol=3e-4)
    assert (fit.converged, fit.warnings) == (True, [])
    assert found["mean"].equals(found["mode"])
    impact = fit.tables["irf"].query("shock == 'ed' and variable == 'd'").iloc[0]
    assert impact["q05"] < impact["value"] == pytest.approx(found["mode"]["ed_sd"], rel=1e-9)
    assert fit.diagnostics["log_likelihood"] == pytest.approx(1520.203, abs=1e-3)


@pytest.mark.long
def test_maximum_likelihood_on_request_takes_only_the_priors_bounds(tmp_path):
    model = dataclasses.replace(LEVEL, priors={"level": "normal(0, 0.1) within (0, 1.5)"})
    fit = netvol.estimate_model(model, LEVELS, method="ml", starts=1, horizons=2)
    assert (fit.summary["mode"][0], fit.converged) == (pytest.approx(1.5), True)
    (warning,) = fit.warnings
    assert "level is at its upper bound of 1.5" in warning
    results = has_the_one_shape(fit, tmp_path).results
    assert results["log_likelihood"] == pytest.approx(stats.norm.logpdf(LEVELS, 1.5).sum())


def test_stated_flat_priors_still_ask_for_a_posterior(changed):
    stated = dataclasses.replace(LEVEL, priors={"level": "flat within (0, 1.5)"})
    unstated = with_data(changed((r"(?s)estimated_params.*varobs", NO_PRIORS)), CLEAN)[0]
    assert [Estimated(one, {}, None).by_likelihood for one in (stated, unstated)] == [False, True]


@pytest.mark.long
def test_an_improper_posterior_is_told_at_once_and_never_converges(caplog):
    """The mean tends to a limit far from the data, so the chains never see that tail."""
    model = Model(
        variables="y",
        shocks={"u": 0.3},
        parameters={"level": 1.0},
        equations=lambda x, e, p: [x.y - 4 * p.level / (1 + p.level) - e.u],
        steady_state=lambda p: {"y": 4 * p.level / (1 + p.level)},
        priors={"level": "flat within (0, inf)"},
        observables="y",
    )
    said = []
    fit = netvol.estimate_model(
        model,
        LEVELS,
        method="rwmh",
        ess=100,
        starts=1,
        progress=lambda *_: said.append(caplog.text),
    )
    assert "improper. The prior of level" in said[1]
    assert (fit.converged, fit.summary["converged"].any()) == (False, False)
    assert fit.summary["r_hat"][0] < 1.02
    assert fit.summary["mode"][0] == pytest.approx(1 / (4 / LEVELS["y"].mean() - 1), rel=1e-4)


@pytest.mark.long
def test_the_data_are_checked_at_the_mode(double_precision):
    model = with_data(netvol.load(FILES / "nk.mod"), CLEAN)[0]
    estimated = Estimated(model, {})
    target = target_of(Likelihood(model, CLEAN, None, False), estimated)

    def said(panel):
        own = target.on(panel.to_numpy())
        mode = highest_end(own, [estimated.start()], np.diag(own.space.spread**2)).position
        return doubts_at_mode(Likelihood(model, panel, None, False), estimated, own, [mode])

    assert said(CLEAN) == said(COVID.mask(COVID < -0.1)) == []
    for panel, pattern in (
        (TREND, r"y has a slope of 0.00499 where the model has 0, and a mean of 4.5 where"),
        (100 * CLEAN, r"y moves 4\d times.* pie .* r moves .*percent against fractions"),
        (CLEAN * [1, 1, 4], r"values, r moves 1.7 times as much as in the model\. That"),
        (CLEAN * [1, 100, 1], r"values, pie moves 39 times as much as in the model\. "),
        (
            CLEAN + np.array([0, 0.01, 0]),
            r"produce: pie has a mean of 0.009\d* where the model has 0\.",
        ),
        (
            COVID,
            r"in 2020Q2, most visible in y: .* ed is 9\.[56] standard.*empty.*--end 2020Q1",
        ),
    ):
        (doubt,) = said(panel)
        assert re.search(pattern, doubt), doubt


@pytest.mark.long
def test_a_likelihood_checks_its_data_but_spares_a_mean_that_is_estimated():
    def said(model, panel):
        return " ".join(doubts(netvol.evaluate_likelihood(model, panel).attrs["notes"]))

    assert said(LEVEL, LEVELS + 5) == ""
    assert "y has a mean of 102 where the model has 1" in said(LEVEL, LEVELS + 100)
    assert "period 8, most visible in y" in said(
        LEVEL, LEVELS.set_axis(range(1, 21)) + 30 * np.eye(20, 1, -7)
    )
    assert "y never change" in said(LEVEL, 0 * LEVELS)


def test_a_start_outside_its_prior_is_named_with_the_reading_of_a_uniform(changed):
    model = changed((r"rho_d, beta.*", "rho_d, 0.8, 0, 1, uniform_pdf, 0.5, 0.083;"))
    (doubt,) = Estimated(with_data(model, CLEAN)[0], {}).start_doubts()
    assert re.search(r"rho_d starts outside.* 0\.8.* to 0\.6438.*line 16.*its mean and sd", doubt)
    assert Estimated(with_data(changed(), CLEAN)[0], {}).start_doubts() == []
    outside = dataclasses.replace(LEVEL, priors={"level": "uniform(2, 3)"})
    assert "its default is 1" in Estimated(outside, {}).start_doubts()[0]


@pytest.mark.parametrize("diffuse", [False, True])
def test_a_prior_mean_that_does_not_solve_is_told_from_the_calibration(changed, diffuse):
    model = changed(("normal_pdf, 1.5, 0.25", "normal_pdf, 0.8, 0.5"))
    named = "Indeterminacy.* Here phi is at its prior's mean of 0.8, not at the file's 1.5, where"
    with pytest.raises(InputError, match=named):
        netvol.evaluate_likelihood(model, CLEAN, diffuse=diffuse)
    with pytest.raises(InputError, match=r"`predetermined_variables`\.$"):
        netvol.evaluate_likelihood(model, CLEAN, {"phi": 0.7}, diffuse=diffuse)


MORE = (
    ("var y", "var y real dy dr dp"),
    (
        "end;",
        "real = r - pie; dy = 100*(y - y(-1)); dr = real - real(-1); dp = pie - pie(-1); end;",
    ),
)


@pytest.mark.parametrize(
    ("observed", "identity"),
    [
        ("pie r real", "r = pie + real"),
        ("y dy pie", "dy = 100*y - 100*y(-1)"),
        ("dr dp r", "r = dp + dr + r(-1)"),
        ("y pie r", None),
        ("y pie r d", None),  # singular, but for want of a shock
    ],
)
def test_identities_among_observables(changed, observed, identity):
    structure = structure_of(changed(*MORE))
    labels = [name for name in structure.variables.labels if name in observed.split()]
    rows = np.array([structure.variables.labels.index(name) for name in labels])
    weights = find_identity(structure, solved(structure, {}).system, rows)
    assert (None if weights is None else written(weights, labels)) == identity


@pytest.mark.long
def test_an_identity_is_the_cause_that_is_given(changed):
    model = changed(
        ("d u;", "d u real;"), ("end;", "real = r - pie; end;"), ("y pie r;", "pie r real;")
    )
    panel = pd.DataFrame({"real": CLEAN["r"] - CLEAN["pie"], **CLEAN})
    with pytest.raises(InputError, match=r"identity, real = r - pie .*shock would not help"):
        netvol.evaluate_likelihood(model, panel)
