"""The joint model, against its density written out, calibration and an independent trial."""

import json
from pathlib import Path

import arviz as az
import blackjax
import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jax.flatten_util import ravel_pytree
from scipy import fft, special, stats

from benchmarks import calibration, simulation
from netvol import InputError, fit_volatility, open_result, trace_risk
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.volatility.factor import posterior, sampler
from netvol.volatility.factor.layout import lay_out, seasons_of
from netvol.volatility.factor.model import specify_jointly
from netvol.volatility.panel_model import regressions
from netvol.volatility.specification import specify

QUARTERS = pd.period_range("2001Q2", periods=40, freq="Q", name="period")
EACH = {"rho": 0.6, "sigma": -4.5, "rho_sigma": 0.7, "own": np.full(3, 0.15), "loading": 0.5}
LEVELS, _, FACTOR = simulation.jointly(
    np.random.default_rng(1), 40, {**EACH, "factor_persistence": 0.3}
)
PANEL = pd.DataFrame(LEVELS, QUARTERS, list("AMS"))
PANEL.iloc[:4, 0] = PANEL.iloc[20, 1] = PANEL.iloc[-3:, 2] = np.nan
NETWORK = Path(__file__).parents[2] / "models/three_sectors"


def written_out(y, p):
    """The model's log density at natural parameters and states, from its equations."""
    normal, seasons = stats.norm.logpdf, p["raw_seasons"] - p["raw_seasons"].mean()
    total = sum(prior.logpdf(p[name]) for name, prior in calibration.COMMON.items())
    total += normal(p["raw_seasons"], 0, 0.5).sum() + stats.beta.logpdf(p["rho"], 3, 2).sum()
    total += stats.expon.logpdf(p["nu"], 2, 10).sum()
    for name in ("rho_sigma", "own", "loading"):
        total += normal(p[f"free_{name}"], p[f"{name}_centre"], p[f"{name}_spread"]).sum()
    rho, own, loading = special.expit(p["free_rho_sigma"]), np.exp(p["free_own"]), p["free_loading"]
    echo, factor, h = p["factor_persistence"], p["factor"], p["h"]
    total += normal(factor[0]) + normal(factor[1:], echo * factor[:-1], np.sqrt(1 - echo**2)).sum()
    total += normal(h[0], 0, np.hypot(own, loading) / np.sqrt(1 - rho**2)).sum()
    total += normal(h[1:], rho * h[:-1] + loading * factor[1:, None], own).sum()
    sd = np.exp(p["sigma"] + h + seasons[y.index.quarter[1:] - 1, None])
    mean = p["intercept"] + p["rho"] * y.to_numpy()[:-1]
    return total + np.nansum(stats.t.logpdf(y[1:], p["nu"], mean, sd * np.sqrt(1 - 2 / p["nu"])))


@pytest.mark.long
def test_the_samplers_density_is_the_models_times_the_jacobian(double_precision):
    y, rng = PANEL[:21], np.random.default_rng(0)
    model = specify_jointly(specify("constant", errors="student"), None, 4)
    data = lay_out(
        y, model.each, regressions(y, model.each, np.empty((21, 0))), seasons_of(y.index)
    ).data
    data = data._replace(guide=rng.normal(size=data.guide.shape))
    zero, unflatten = ravel_pytree(posterior.blank(model, data))

    @jax.jit
    def natural(flat):
        found = posterior.decode(model, data, point := unflatten(flat))
        p = {name: found.common[name] for name in calibration.COMMON}
        p |= {name: found.series[name] for name in ("intercept", "rho", "sigma", "nu")}
        _, rho, own, loading, factor, h = found.latent
        p |= {"free_rho_sigma": jax.scipy.special.logit(rho), "free_own": jax.numpy.log(own)}
        p |= {
            "free_loading": loading,
            "factor": factor,
            "h": h,
            "raw_seasons": point.common[7:] / 2,
        }
        return ravel_pytree(p)[0], (p, posterior.log_posterior(model, data, point))

    both, gaps = jax.jit(jax.jacfwd(natural, has_aux=True)), []
    for flat in rng.normal(size=(4, len(zero))):
        slopes, (p, ours) = jax.device_get(both(flat))
        gaps.append(ours - written_out(y, p) - np.linalg.slogdet(slopes)[1])
        other, log_odds = posterior.mirrored(model, unflatten(jax.numpy.asarray(flat)))
        assert both(ravel_pytree(other)[0])[1][1] - ours == pytest.approx(float(log_odds), abs=1e-7)
    assert np.ptp(gaps) < 1e-4


@given(st.sampled_from([7, 401]), st.integers(0, 100))
def test_the_cosine_transform_is_scipys(periods, seed):
    values = np.random.default_rng(seed).normal(size=(periods, 2))
    with jax.enable_x64(True):
        found = posterior.cosine_transform(values)
        np.testing.assert_allclose(found, fft.dct(values, axis=0, norm="ortho"), atol=1e-10)
        np.testing.assert_allclose(
            posterior.cosine_transform(found, inverse=True), values, atol=1e-10
        )


@pytest.mark.long
def test_simulation_based_calibration():
    found = calibration.calibrate("joint", 25)
    assert found.passes
    assert found.converged > 0.9
    assert found.table["coverage_90"].mean() == pytest.approx(0.9, abs=0.06)
    assert found.covered == pytest.approx(0.9, abs=0.05)


@pytest.mark.long
def test_the_real_sectors_give_the_independent_trials_posterior(real_tfp):
    fit = fit_volatility(real_tfp.drop(columns="aggregate"), factor=True, seasonal=True, ess=300)
    assert (fit.converged, fit.warnings) == (True, [])
    means = fit.summary.groupby("parameter")["mean"].median()
    # By NumPyro's NUTS on all latent states, with an ESS of about 100.
    trial = {"factor_persistence": (0.16, 0.17), "factor_share": (0.48, 0.07)}
    for name, (mean, sd) in (trial | {"rho_sigma": (0.83, 0.04), "eta": (0.25, 0.02)}).items():
        assert means[name] == pytest.approx(mean, abs=0.5 * sd)
    assert list(means.filter(like="season")) == pytest.approx([0.17, 0.01, -0.12, -0.06], abs=0.015)


@pytest.mark.long
def test_warm_up_finds_the_posterior_where_volatility_ranges_widely():
    """From flat paths, the chains were flung to a factor share of one on this simulated panel."""
    panel = simulate_panel(13, factor=True)[0].drop(columns="aggregate")
    fit = fit_volatility(panel, factor=True, ess=100, seed=13)
    assert fit.converged
    assert fit.summary.set_index("parameter")["mean"]["factor_share"] == pytest.approx(
        0.2, abs=0.15
    )


@pytest.mark.long
def test_the_command_its_files_its_checkpoint_and_the_network(netvol, stopping):
    PANEL.to_csv("panel.csv")
    options = {"factor": True, "seasonal": True, "trend": "none", "ess": 200, "forecast": 30}
    flags = "--factor", "--seasonal", "--trend=none", "--ess=200", "--forecast=30"
    assert netvol("sv", "panel.csv", *flags, "--out=out").status == 0
    stopping(lambda: fit_volatility(PANEL, **options, checkpoint="kept"), after=38)
    fit, stored = fit_volatility(PANEL, **options, checkpoint="kept"), open_result("out")
    pd.testing.assert_frame_equal(stored.tables["summary"], fit.summary, rtol=1e-12)

    path = stored.tables["factor"]
    assert list(path)[:4] == ["period", "mean", "q05", "q95"]
    assert list(path["period"]) == list(QUARTERS[2:].astype(str))
    assert np.corrcoef(path["mean"], FACTOR[2:])[0, 1] > 0.5
    theirs = az.summary(az.from_netcdf("out/posterior.nc"), round_to="none")
    for row in fit.summary.itertuples():
        name = row.parameter if row.series == "common" else f"{row.parameter}[{row.series}]"
        expected = theirs.loc[name, ["mean", "ess_bulk", "r_hat"]]
        assert [row.mean, row.ess_bulk, row.r_hat] == pytest.approx(list(expected))
    paths = fit.volatility.set_index(["series", "period"])["volatility"].unstack(0)
    assert list(paths.count()) == [35, 39, 36]
    # Far ahead, volatility has the seasons and each series' own level.
    means = fit.summary.set_index(["parameter", "series"])["mean"]
    far = np.log(fit.forecast.pivot(index="horizon", columns="series", values="volatility")[-4:])
    seasons = [means[f"season_{(QUARTERS[-1] + k).quarter}", "common"] for k in far.index]
    np.testing.assert_allclose(far, np.add.outer(seasons, means["sigma"].to_numpy()), atol=0.1)
    assert {"factor", "loadings", "volatility", "forecast"} <= set(fit.figures)

    assert netvol("risk", NETWORK, "out/summary.csv", "--out=risk").status == 0
    assert json.loads(Path("risk/run.json").read_text())["settings"]["joint"]
    risk = trace_risk(NETWORK, fit)
    np.testing.assert_allclose(
        pd.read_csv("risk/totals.csv")["cumulative_q05"], risk.totals["cumulative_q05"]
    )
    assert risk.settings["factor_persistence"] == pytest.approx(
        means["factor_persistence", "common"]
    )
    alone = trace_risk(NETWORK, fit.summary)
    np.testing.assert_allclose(alone.totals["cumulative"], risk.totals["cumulative"])
    assert "no marginal likelihood" in netvol("compare", "out", "risk", "--out=both").err


@pytest.mark.parametrize(
    ("panel", "options", "said"),
    [
        (PANEL[["A", "M"]], {}, "needs 3 series"),
        (PANEL.rename(columns={"A": "common"}), {}, "Rename that one"),
        (PANEL, {"leverage": True}, "no leverage"),
        (PANEL, {"method": "pmmh"}, "Drop --method"),
        (PANEL, {"predictive": True}, "Drop --predictive"),
        (PANEL, {"priors": {"eta": "gamma(0.5, 0.1)"}}, "own_centre and own_spread"),
        (PANEL, {"priors": {"own_spread": "flat"}}, "Use a proper one"),
        (PANEL, {"priors": {"loading_center": "flat"}}, "Did you mean 'loading_centre'"),
        (PANEL.reset_index(drop=True), {"seasonal": True}, "quarterly or monthly"),
        (PANEL.assign(M=1.0), {}, "'M' is constant"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(panel, options, said):
    with pytest.raises(InputError, match=said):
        fit_volatility(panel, factor=True, **options)


def test_the_mirror_image_gets_its_density_and_gradient_without_computing_them(double_precision):
    def log_density(x):
        return -((x[0] - 1) ** 2) - x[0] ** 3 * x[1] - x[1] ** 4

    def mirror(x):
        other = jax.numpy.stack([-x[0] - x[1] ** 2, x[1]])
        return other, log_density(other) - log_density(x)

    place = np.array([0.7, 0.4])
    start, image = (blackjax.hmc.init(x, log_density) for x in (place, mirror(place)[0]))
    for chance, expected in ((0.0, image), (1.0, start)):
        found = sampler._perhaps_mirrored(mirror, start, chance)
        np.testing.assert_allclose(np.hstack(found), np.hstack(expected))
