"""Users' own models on the panel engine, against closed forms and other libraries."""

from dataclasses import replace
from pathlib import Path

import arviz as az
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jax.scipy.stats import norm
from scipy import stats

import netvol
from netvol import InputError, SeriesModel, fit_panel
from netvol.series import batches
from tests.results.checks import has_the_one_shape
from tests.series.watching import compilations

MODELS = Path(__file__).parents[2] / "models"
PANEL = pd.DataFrame(np.random.default_rng(0).normal([0, 1, -3], 1, (30, 3)), columns=[*"abc"])
PANEL.iloc[:4, 1] = PANEL.iloc[10, 2] = np.nan
KNOWN_SD = SeriesModel({"mean": "normal(0, 2)"}, lambda p, y: jnp.nansum(norm.logpdf(y, p.mean)))
NORMAL = SeriesModel(
    {"mean": "flat", "sd": "inverse_gamma_sd(1, inf)"},
    lambda p, y: jnp.nansum(norm.logpdf(y, p.mean, p.sd)),
)


def known_sd(y):
    numpyro.sample("y", dist.Normal(numpyro.sample("mean", dist.Normal(0, 2))), obs=y)


def close_to(rows, means, sds):
    errors = (rows["mean"] - np.asarray(means)) * np.sqrt(rows["ess_bulk"]) / np.asarray(sds)
    assert errors.abs().max() < 4
    np.testing.assert_allclose(rows["sd"], sds, rtol=0.1)


@pytest.mark.parametrize("method", ["auto", pytest.param("nuts", marks=pytest.mark.long)])
@pytest.mark.parametrize("model", [KNOWN_SD, known_sd], ids=["SeriesModel", "NumPyro"])
def test_a_conjugate_model_has_its_exact_posterior_and_marginal_likelihood(model, method):
    fit = fit_panel(model, PANEL, method=method)
    assert fit.converged
    assert set(fit.diagnostics["method"]) == {{"auto": "importance"}.get(method, method)}
    assert list(fit.diagnostics["observations"]) == [30, 26, 29]
    precision = PANEL.count() + 1 / 4
    close_to(fit.summary, PANEL.sum() / precision, precision**-0.5)
    seen = [PANEL[name].dropna() for name in PANEL]
    exact = [stats.multivariate_normal(cov=4 + np.eye(len(y))).logpdf(y) for y in seen]
    assert ((fit.evidence["log_evidence"] - exact).abs() < 4 * fit.evidence["standard_error"]).all()
    assert fit.evidence["standard_error"].max() < 0.02


@settings(max_examples=10)
@given(st.integers(0, 6), st.floats(-1e3, 1e3))
def test_a_posterior_far_from_the_priors_scale_is_found(power, level):
    y = (PANEL["a"] + level) * 10.0**power
    fit = fit_panel(NORMAL, y)
    assert list(fit.diagnostics["method"]) == ["importance"]
    # The mean is Student-t. This prior adds two degrees of freedom, and 2 / pi to the squares.
    squares = 29 * y.var() + 2 / np.pi
    close_to(fit.summary[:1], y.mean(), np.sqrt(squares / 30 / 29))
    assert fit.evidence["log_evidence"].isna().all()


def test_the_model_is_traced_and_compiled_once_for_any_number_of_series():
    traces = []

    def log_likelihood(p, y):
        traces.append(y.shape)
        return jnp.nansum(norm.logpdf(y, p.mean, 1.25))

    model = replace(KNOWN_SD, log_likelihood=log_likelihood)
    many = pd.DataFrame(np.random.default_rng(1).normal(size=(30, 70)))
    with compilations() as compiled:
        assert fit_panel(model, many).converged
    assert traces == [(30,)]
    assert len(compiled) == len(set(compiled)) > 0
    with compilations() as compiled:
        fit_panel(model, PANEL)
    assert not [name for name in compiled if "probe" not in name]


def test_a_changed_constant_is_not_answered_from_the_old_compiled_code():
    shift = np.zeros(30)
    model = replace(KNOWN_SD, log_likelihood=lambda p, y: norm.logpdf(y + shift, p.mean).sum())
    before = fit_panel(model, PANEL["a"]).summary["mean"][0]
    shift = shift + 1
    assert fit_panel(model, PANEL["a"]).summary["mean"][0] - before == pytest.approx(1, abs=0.05)


def test_a_series_depends_on_its_values_its_name_and_the_seed_alone(monkeypatch):
    alone = fit_panel(NORMAL, PANEL[["c"]]).summary
    monkeypatch.setattr(batches, "_LEAST_BATCHES", 1)  # so that they share a batch
    together = fit_panel(NORMAL, PANEL).summary.query("series == 'c'").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, together, check_exact=True)
    for other in (
        fit_panel(NORMAL, PANEL[["c"]], seed=1),
        fit_panel(NORMAL, PANEL["c"].rename("d")),
    ):
        assert not other.summary["mean"].equals(alone["mean"])


def test_a_series_that_the_model_cannot_take_stops_no_other(monkeypatch):
    monkeypatch.setattr(batches, "_LEAST_BATCHES", 1)
    careless = replace(KNOWN_SD, log_likelihood=lambda p, y: norm.logpdf(y, p.mean).sum())
    fit = fit_panel(careless, PANEL)
    assert list(fit.diagnostics["converged"]) == [True, False, False]
    assert "not finite" in fit.warnings[0]
    assert "missing values" in fit.warnings[0]
    assert fit.summary["mean"].isna().tolist() == [False, True, True]


def test_a_negative_variance_that_nansum_hides_does_not_become_the_posterior():
    model = SeriesModel(
        {"mean": "normal(0, 5)", "variance": "normal(0, 2)"},
        lambda p, y: jnp.nansum(norm.logpdf(y, p.mean, jnp.sqrt(p.variance))),
    )
    rows = fit_panel(model, PANEL).summary.query("parameter == 'variance'")
    assert ((rows["q05"] < PANEL.var().to_numpy()) & (PANEL.var().to_numpy() < rows["q95"])).all()
    assert rows["q05"].min() > 0


@pytest.mark.long
def test_a_series_that_defeats_importance_sampling_falls_back_to_nuts():
    def ring(p, y):
        return -0.5 * ((jnp.sqrt(p.u**2 + p.v**2 + p.w**2) - 3) / y[0]) ** 2

    model = SeriesModel(dict.fromkeys("uvw", "normal(0, 3)"), ring)
    fit = fit_panel(model, pd.DataFrame({"wide": [3.0, 0.0], "thin": [0.03, 0.0]}))
    assert list(fit.diagnostics["method"]) == ["importance", "nuts"]
    assert fit.converged
    close_to(fit.summary[3:], [0, 0, 0], [3**0.5] * 3)


@pytest.mark.long
def test_two_modes_are_weighed_and_an_improper_posterior_is_flagged():
    def two(p, y):
        modes = jnp.array([norm.logpdf(p.u, at, 0.12) + norm.logpdf(p.v, at, 0.12) for at in y])
        return jax.nn.logsumexp(modes, b=jnp.array([0.3, 0.7]))

    flat = dict.fromkeys("uv", "flat")
    fit = fit_panel(SeriesModel(flat, two), pd.Series([-1.0, 1.0]))
    assert fit.converged
    assert float((fit.to_datatree()["posterior"]["u"] > 0).mean()) == pytest.approx(0.7, abs=0.05)
    assert not fit_panel(
        SeriesModel(flat, lambda p, y: norm.logpdf(p.u + p.v)), PANEL["a"]
    ).converged


@pytest.mark.long
def test_a_numpyro_model_with_many_latent_values_goes_to_nuts(tmp_path):
    def effects(y):
        effect = numpyro.sample("effect", dist.Normal(0, 1).expand([40]))
        numpyro.deterministic("first_two", effect[0] + effect[1])
        numpyro.deterministic("count", jnp.sum(y == y) * 1.0)
        numpyro.sample("y", dist.Normal(effect, 1), obs=y)

    y = pd.Series(np.random.default_rng(2).normal(size=40), name="a")
    fit = fit_panel(effects, y, ess=400)
    assert (fit.converged, fit.diagnostics["method"][0]) == (True, "nuts")
    assert list(fit.summary["parameter"][-2:]) == ["effect[39]", "first_two"]
    close_to(fit.summary[:40], y / 2, np.full(40, 0.5**0.5))
    netvol.save(fit, tmp_path)
    assert az.from_netcdf(tmp_path / "posterior.nc").posterior["effect"].shape == (4, 500, 1, 40)


def test_nuts_refuses_a_likelihood_with_no_gradient():
    def outside(p, y):
        def scipys(mean, y):
            return stats.norm.logpdf(y, np.asarray(mean)[..., None]).sum(axis=-1)

        return jax.pure_callback(scipys, p.mean, p.mean, y, vmap_method="expand_dims")

    model = replace(KNOWN_SD, log_likelihood=outside)
    with pytest.raises(InputError, match="cannot differentiate"):
        fit_panel(model, PANEL["a"], method="nuts")


@pytest.mark.parametrize("method", ["auto", pytest.param("nuts", marks=pytest.mark.long)])
def test_a_resumed_fit_is_the_undisturbed_one(method, stopping, tmp_path):
    def run(folder, model=NORMAL):
        return lambda: fit_panel(model, PANEL, method=method, checkpoint=tmp_path / folder)

    expected, steps = stopping(run("whole"))
    stopping(run("stopped"), after=steps // 2)
    found, rest = stopping(run("stopped"))
    assert 0 < rest < steps
    pd.testing.assert_frame_equal(found.summary, expected.summary, check_exact=True)
    other = replace(NORMAL, log_likelihood=lambda p, y: NORMAL.log_likelihood(p, 2 * y))
    with pytest.raises(InputError, match="differs in its model"):
        run("stopped", other)()


def test_an_unused_parameter_is_a_warning():
    fit = fit_panel(replace(KNOWN_SD, priors={**KNOWN_SD.priors, "sd": "gamma(1, 0.5)"}), PANEL)
    assert fit.warnings == [
        "The likelihood never uses sd, so what is shown there is only the prior."
    ]


def discrete(y):
    numpyro.sample("y", dist.Normal(numpyro.sample("state", dist.Bernoulli(0.5))), obs=y)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda p, y: norm.logpdf(y, p.mean), r"one number.*shape \(30,\)"),
        (lambda p, y: None, "one number.*NoneType"),
        (lambda p, y: norm.logpdf(y, p.maen).sum(), r"test_fit_panel.py, line \d+.*'mean'"),
        (lambda p, y: np.nansum(stats.norm.logpdf(y, p.mean)), "Use jax.numpy"),
        (lambda p, y: norm.logpdf(y[~jnp.isnan(y)], p.mean).sum(), "Use jnp.where to skip"),
        (lambda p, y: norm.logpdf(y, p["mean"]).sum(), "p.mean"),
        (lambda y: y.sum(), r"must take \(p, y\)"),
    ],
)
def test_a_faulty_likelihood_is_named(model, message):
    with pytest.raises(InputError, match=message):
        fit_panel(replace(KNOWN_SD, log_likelihood=model), PANEL)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_panel(KNOWN_SD.log_likelihood, PANEL), r"must take \(y\).*SeriesModel"),
        (lambda: fit_panel(discrete, PANEL), "'state' is discrete"),
        (lambda: fit_panel(lambda y: numpyro.sample("y", dist.Normal()), PANEL), "obs=y"),
        (lambda: fit_panel(lambda y: y.sum(), PANEL), "no parameters"),
        (lambda: fit_panel(PANEL, KNOWN_SD), "model comes first"),
        (lambda: fit_panel({"mean": "flat"}, PANEL), "The model is a dict"),
        (lambda: fit_panel(MODELS / "rbc.py", PANEL), "is for `netvol estimate`"),
        (lambda: fit_panel(MODELS / "absent.py", PANEL), "no model file"),
        (lambda: netvol.load(MODELS / "garch.py"), "is for `netvol fit-panel`"),
        (lambda: fit_panel(KNOWN_SD, PANEL, method="pmmh"), "auto, nuts"),
        (lambda: fit_panel(KNOWN_SD, PANEL.assign(b=np.nan)), "'b' has no values"),
        (lambda: SeriesModel({"sd": "gama(1, 1)"}, max), "sd: Cannot read the prior"),
        (lambda: SeriesModel({"the sd": "flat"}, max), "needs a name"),
        (lambda: SeriesModel({}, max), "priors by name"),
    ],
)
def test_other_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_fit_has_the_shape_of_every_result(tmp_path):
    has_the_one_shape(fit_panel(NORMAL, PANEL), tmp_path)


def test_the_command_writes_what_arviz_and_a_job_file_read(netvol):
    PANEL.to_csv("panel.csv", index=False)
    result = netvol("fit-panel", MODELS / "student_ar.py", "panel.csv", "--columns", "b,c")
    assert (result.status, "2 of 2 converged" in result.out) == (0, True)
    summary = pd.read_csv("results/fit-panel/summary.csv")
    assert list(summary.columns[:8]) == [
        *("series", "parameter", "mean", "sd", "q05", "q95", "ess_bulk", "r_hat")
    ]
    posterior = az.from_netcdf("results/fit-panel/posterior.nc").posterior
    rows = summary.set_index(["series", "parameter"])
    assert float(posterior["rho"].sel(series="c").mean()) == pytest.approx(rows["mean"]["c", "rho"])
    ess = az.ess(posterior)["nu"].sel(series="b")
    assert float(ess) == pytest.approx(rows["ess_bulk"]["b", "nu"])

    job = f'command = "fit-panel"\nmodel = "{MODELS / "student_ar.py"}"\npanel = "panel.csv"\n'
    Path("job.toml").write_text(job + 'columns = ["b", "c"]\nout = "again"\n')
    assert netvol("run", "job.toml").status == 0
    pd.testing.assert_frame_equal(pd.read_csv("again/summary.csv"), summary)
    swapped = netvol("fit-panel", "panel.csv", MODELS / "garch.py")
    assert (swapped.status, "comes first" in swapped.err) == (2, True)
