"""What a panel fit says of data that would mislead it. Clean data get no word."""

import logging
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jax.scipy.stats import norm
from scipy import stats

import netvol
from benchmarks.harness import euro_returns
from netvol import InputError, Prior, SeriesModel, fit_panel, fit_volatility
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.runtime import waiting
from netvol.series import methods, schedule
from netvol.series.data_checks import find_ties
from netvol.series.model import Model
from netvol.series.outcome import Outcome
from netvol.series.outliers import find_outliers
from netvol.series.posterior_checks import levels_off, overflows, prior_doubts, rests_on_rounding
from netvol.volatility.panel_model import Volatility
from tests.series.test_fit_panel import NORMAL, PANEL

FILES = Path(__file__).parent / "misleading"
DAILY = {"trend": "constant", "lag": False, "priors": {"eta": "gamma(0.1, 0.07)"}}
SEEDS = st.integers(0, 2**32 - 1)


def sample(name):
    return netvol.read_panel(FILES / f"sv_{name}.csv")


def noise(seed, count=300):
    return np.random.default_rng(seed).normal(size=count)


@pytest.fixture(scope="module")
def daily():
    """One fit of the clean series and its three spoilt twins, with each one's warnings."""
    names = ("clean", "zero15", "prices", "split")
    fit = fit_volatility(pd.concat(map(sample, names), axis=1), **DAILY)
    return fit, {name: [w for w in fit.warnings if f" {name} " in w] for name in fit.panel}


@pytest.mark.long
def test_the_clean_series_has_no_warning_and_its_true_volatility(daily):
    fit, said = daily
    assert said["clean"] == []
    assert set(fit.diagnostics["method"]) == {"importance"}
    bands, truth = fit.volatility.query("series == 'clean'"), sample("true")["vol"].to_numpy()
    assert np.mean((bands["q05"] < truth) & (truth < bands["q95"])) > 0.8


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("zero15", ["89 exact zeros"]),
        ("close", ["look like prices", "--transform log-diff"]),
        ("split", ["-0.69", "2022-02-28", "eta is 0.4", "0.15", "--errors student"]),
    ],
)
def test_each_spoilt_series_is_named_with_its_fault(daily, name, words):
    assert any(all(word in warning for word in words) for warning in daily[1][name]), daily[1]


def test_a_peg_is_named_and_flagged_with_no_sampling(caplog, monkeypatch, tmp_path):
    monkeypatch.setattr(schedule, "_fit_batch", None)
    fit = fit_volatility(sample("peg_short"), **DAILY)
    assert "peg stays at 0 from 2021-10-11 to 2021-11-05, as under a peg" in caplog.text
    assert not fit.converged
    assert "stays at 0 from 2021-10-11" in fit.diagnostics["problem"][0]
    netvol.save(fit, tmp_path)


def test_fewer_ties_are_named_before_sampling_and_get_no_second_sampler(caplog, monkeypatch):
    def failing(model, batch, ess):
        assert "89 exact zeros" in caplog.text
        return [Outcome(None)] * len(batch.names)

    monkeypatch.setitem(methods.METHODS, "auto", (failing, None))
    monkeypatch.setattr(Volatility, "baseline", Model.baseline)
    assert not fit_volatility(sample("zero15"), **DAILY).converged


def test_a_joint_fit_refuses_a_peg():
    panel = simulate_panel(0, 3)[0]
    panel.loc["2010Q1":"2013Q4", "simulated_02"] = 0.1
    with pytest.raises(InputError, match=r"simulated_02 stays at 0\.1 from 2010Q1 to 2013Q4"):
        fit_volatility(panel, factor=True)


@given(SEEDS, st.integers(0, 280), st.integers(6, 20), st.sampled_from([0.0, 2.5]), st.booleans())
def test_any_run_is_found_with_its_ends(seed, first, length, value, in_levels):
    y = noise(seed).cumsum() if in_levels else noise(seed)
    y[first : first + length] = value
    [(said, _)] = find_ties(pd.DataFrame({"y": y})).values()
    assert f"at {value:g} from {first} to {first + length - 1}," in said


@given(SEEDS, st.sampled_from([0.03, 0.2]), st.booleans())
def test_many_zero_returns_are_found_in_prices_too_and_a_few_pass(seed, share, in_levels):
    y = noise(seed, 1000) * (np.random.default_rng(seed + 1).random(1000) > share)
    assert bool(find_ties(pd.DataFrame({"y": y.cumsum() if in_levels else y}))) == (share > 0.05)


@given(SEEDS, st.integers(1, 299), st.integers(-60, 60), st.booleans(), st.booleans())
def test_a_lone_outlier_is_found_in_any_units(seed, row, power, in_levels, gaps):
    y = noise(seed)
    y[row] = -60
    y = (y.cumsum() if in_levels else y + 7) * 10.0**power
    y[(np.arange(300) % 7 == (row + 3) % 7) & gaps] = np.nan
    assert [one.row for one in find_outliers(pd.DataFrame({"y": y}))] == [row]


def test_a_crisis_is_no_lone_outlier():
    y = noise(0)
    y[100:130] *= 40
    assert find_outliers(pd.DataFrame({"y": y})) == []


def test_clean_data_seldom_look_tied_or_hold_an_outlier(real_tfp, real_data):
    simulated = simulate_panel(0, 2000, factor=True)[0]
    rates = euro_returns(real_data)
    assert not any(map(find_ties, (simulated, real_tfp, rates)))
    assert len(find_outliers(simulated)) <= 2
    assert find_outliers(real_tfp) == []
    assert [(one.series, str(rates.index[one.row].date())) for one in find_outliers(rates)] == [
        ("TRY", "2001-02-22")
    ]


def test_the_real_sectors_get_no_warning(real_tfp):
    assert fit_volatility(real_tfp).warnings == []


def test_raw_levels_with_codes_are_a_warning_until_the_codes_are_applied():
    panel = np.exp(PANEL / 10)
    panel.attrs["codes"] = {"a": 5, "b": 1, "c": 4}
    for fit in (
        lambda **how: fit_panel(NORMAL, panel, **how),
        lambda **how: fit_volatility(panel, **how),
    ):
        assert any(
            "codes for a, c," in one and "--transform codes" in one for one in fit().warnings
        )
        assert not any("codes" in one for one in fit(transform="codes").warnings)


def test_a_users_model_is_warned_of_prices_outliers_and_zeros_and_not_of_counts():
    y = noise(0, 120)
    panel = pd.DataFrame(
        {
            "clean": y,
            "price": 100 + (y + 0.5).cumsum(),
            "typo": np.where(np.arange(120) == 50, 99, y),
            "stale": y * (np.arange(120) % 4 > 0),
            "count": np.round(abs(y)),
        }
    )
    stale, price, typo = fit_panel(NORMAL, panel).warnings
    assert stale.startswith("Series stale has 30 exact zeros in 120 periods. ")
    assert price.startswith("Series price has an autocorrelation of 0.9")
    assert typo.startswith("Series typo is 99 in 51, ")
    assert fit_panel(NORMAL, panel[["price"]], transform="log-diff").warnings == []


@pytest.mark.long
def test_a_model_that_expects_levels_and_outliers_gets_no_warning():
    def robust_walk(p, y):
        return jnp.nansum(-jnp.log(jnp.pi * p.scale * (1 + (jnp.diff(y) / p.scale) ** 2)))

    y = 100 + np.where(np.arange(120) == 50, 99, noise(0, 120)).cumsum()
    assert find_outliers(pd.DataFrame({"y": y}))
    assert (
        fit_panel(SeriesModel({"scale": "gamma(1, 0.5)"}, robust_walk), pd.Series(y)).warnings == []
    )


def test_only_a_mean_far_out_in_its_priors_tail_is_a_warning():
    priors = {"eta": "gamma(0.5, 0.1)", "skewed": "gamma(0.1, 0.1)", "free": "flat"}
    summary = pd.DataFrame(
        {"series": [*"aaabbb"], "parameter": [*priors] * 2, "mean": [0.3, 0.45, 1e9, 0.12, 0.1, 0]}
    ).assign(converged=True)
    [said] = prior_doubts(summary, {k: Prior.from_text(v) for k, v in priors.items()}, "")
    assert said.startswith("Series b has eta near 0.12, against the prior gamma(0.5, 0.1). ")


@given(SEEDS, st.sampled_from([1, 3, 1000]), st.floats(-1e6, 1e6), st.floats(0, 0.9999))
def test_a_proper_posterior_is_not_taken_for_an_improper_one(seed, tails, centre, correlation):
    shape = [[1, correlation], [correlation, 1]]
    posterior = stats.multivariate_t([centre, 0], shape, tails, seed=seed)
    points = posterior.rvs(2000)
    assert not overflows(points.T)
    assert not rests_on_rounding(points)
    assert not levels_off(points, posterior.logpdf)


def test_each_way_of_drifting_off_is_seen():
    u, v = np.random.default_rng(0).normal(size=(2, 2000))
    assert levels_off(np.c_[u, v], lambda x: -(x[:, 1] ** 2) / 2)
    assert levels_off(np.c_[1e3 * u, v - 1e3 * u], lambda x: -(x.sum(axis=1) ** 2) / 2)
    assert rests_on_rounding(1e20 + 1e19 * np.c_[u, -u])
    assert overflows(np.exp([v, 700 + u]))


@pytest.mark.long
@pytest.mark.parametrize("method", ["auto", "nuts"])
def test_an_improper_posterior_is_never_converged(method, monkeypatch):
    # Even where the diagnostics are met by luck.
    monkeypatch.setattr("netvol.series.assessment.meets", lambda *_: True)
    model = SeriesModel(dict.fromkeys("uv", "flat"), lambda p, y: norm.logpdf(p.u + p.v))
    fit = fit_panel(model, PANEL.fillna(0.5), method=method)
    assert not fit.diagnostics["converged"].any()
    assert all("improper" in one and "flat prior" in one for one in fit.diagnostics["problem"])


def test_a_long_fit_says_what_it_is_waiting_for(monkeypatch, caplog):
    monkeypatch.setattr(waiting, "PATIENCE", 0.0)
    with caplog.at_level(logging.WARNING, "netvol"):
        fit_panel(NORMAL, PANEL)
    assert "0 of 3 series are done. Left for importance sampling" in caplog.messages[0]
    assert ": a, b, c. " in caplog.messages[0]
