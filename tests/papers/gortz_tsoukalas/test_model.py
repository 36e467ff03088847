"""news-banks against the paper's tables, an independent implementation, and Dynare."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netvol
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import log_prior, model_priors
from netvol.dsge.structure import structure_of
from netvol.messages import doubts
from netvol.papers.gortz_tsoukalas.exercises import AtPoint
from netvol.papers.gortz_tsoukalas.report import published
from netvol.papers.gortz_tsoukalas.sectors import BySector

HERE = Path(__file__).parent
MODEL = netvol.load("news-banks")


def shares(values, band="all"):
    variance = netvol.solve_model(MODEL, {**MODEL.parameters, **values}).variance
    return variance[variance["band"] == band].pivot(
        index="variable", columns="shock", values="percent"
    )


def test_table_9():
    """At the prior means, but for two values that the table implies."""
    values = {name: prior.mean for name, prior in model_priors(MODEL).items()}
    values |= {name: 0.071 for name in values if "_news" in name}
    values |= {"equity_shock_c_persistence": 0.5, "equity_shock_i_persistence": 0.5}
    paper = pd.read_csv(HERE / "table9.csv", index_col=0)
    assert paper.size == 176
    np.testing.assert_allclose(shares(values).loc[paper.index, paper.columns], paper, atol=0.02)


def test_the_defaults_are_table_4():
    paper = published(4).set_index("parameter")["mean"].to_dict()
    assert {name: MODEL.parameters[name] for name in MODEL.priors} == paper


def test_band_variances_on_both_grids():
    """The figures are those of an independent implementation."""
    names = ["output_growth", "consumption_growth", "investment_growth", "hours"]
    news = "asset_value_c_news8"
    np.testing.assert_allclose(shares({}, "6-32")[news][names], [26.5, 3.5, 21.1, 26.8], atol=0.1)
    grid = AtPoint(MODEL, {}).period_grid().set_index(["shock", "variable"])["period_grid"]
    np.testing.assert_allclose(grid[news][names], [27.7, 5.6, 22.3, 29.2], atol=0.06)


def test_the_steady_state(double_precision):
    p = structure_of(MODEL).parameters({})
    expected = {
        "mean_relative_price": 0.8884,
        "mean_capital_price": [0.7878, 0.5671],
        "mean_rental": [0.02670, 0.01922],
        "mean_wage": 2.382,
        "capital_to_consumption": [13.48, 7.473],
        "mean_asset_gain": 0.04732,
        "mean_equity_gain": 9.583,
    }
    for name in ("output", "hours", "equity", "investment"):
        expected[f"{name}_shares"] = [0.7148, 0.2852]
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(p, name), value, rtol=3e-4, err_msg=name)
    rounded = [round(float(v), 5) for v in (p.deposit_rate, p.equity_return, p.start_up_share)]
    assert rounded == [1.01263, 1.03998, 0.00089]
    p = structure_of(netvol.load("news-banks", banks="real")).parameters({})
    assert (round(float(p.divertible), 3), round(float(p.start_up_share), 5)) == (0.705, 0.00207)


@given(st.tuples(*[st.floats(0.1, 0.6)] * 3, st.floats(0.01, 0.1)))
def test_the_closed_form_meets_the_papers_conditions_when_sectors_differ(values):
    names = "capital_share_c", "capital_share_i", "reallocation_cost", "depreciation_i"
    p = structure_of(MODEL).parameters(dict(zip(names, values, strict=True)))
    a, r, price = BySector(p).capital_share, p.mean_rental, np.array([1, p.mean_relative_price])
    costs = (r / a) ** a * (p.mean_wage / (1 - a)) ** (1 - a)  # C.28, C.29
    np.testing.assert_allclose(1.1 * costs, price, rtol=1e-4)
    weights = (p.renewal * p.capital_to_consumption) ** (1 / (1 - p.reallocation_cost))  # C.67
    np.testing.assert_allclose(weights / weights.sum(), p.investment_shares, rtol=1e-4)


def test_bad_news_with_and_without_banks():
    def impact(model, **values):
        rows = (
            AtPoint(model, values).bad_news().query("shock == 'asset_value_c_news8' & horizon == 0")
        )
        return rows.set_index("variable")["value"]

    names = ["output", "consumption", "investment", "hours", "spread_c", "spread_i"]
    expected = [-0.338, -0.058, -0.932, -0.432, 0.121, -0.001]
    np.testing.assert_allclose(impact(MODEL)[names], expected, atol=6e-4)
    bankless = netvol.load("news-banks", banks="none")
    assert -0.338 < impact(bankless)["output"] < 0
    # The signs of the paper's section 6, which C.20 as printed does not give.
    without = impact(bankless, asset_value_pricing=0.0)
    assert (without[["output", "investment", "hours", "hours_i"]] > 0).all()
    assert (without[["consumption", "hours_c"]] < 0).all()


@pytest.mark.long
def test_the_likelihood_on_us_data(real_data):
    """The figure is that of an independent implementation."""
    panel = netvol.macro_observables(real_data / "us-macro")
    result = netvol.evaluate_likelihood(MODEL, panel)
    assert result["log_likelihood"] == pytest.approx(-762.83, abs=0.01)
    assert any(note.startswith("Stand-in for spread_c") for note in result.attrs["notes"])


@pytest.fixture(scope="module")
def dynare():
    return json.loads((HERE.parents[1] / "dsge/dynare/news_banks.json").read_text())


def test_the_decision_rules_are_dynares(dynare):
    point = AtPoint(MODEL, {})
    names = [label.replace("[", "").removesuffix("]") for label in point.labels]
    assert (names, [f"e_{s}" for s in point.shocks]) == (dynare["variables"], dynare["shocks"])
    states = [names[k] for k in point.structure.states]
    assert sorted(states) == sorted(dynare["states"])
    transition = pd.DataFrame(dynare["transition"], columns=dynare["states"])[states]
    np.testing.assert_allclose(point.solution.transition, transition, rtol=0, atol=1e-8)
    np.testing.assert_allclose(point.solution.impact, dynare["impact"], rtol=0, atol=1e-8)


@pytest.mark.long
def test_the_likelihood_and_prior_are_dynares(dynare):
    stored = dynare["simulated"][0]
    panel = pd.DataFrame(**stored["data"], dtype=float)
    ours = netvol.evaluate_likelihood(MODEL, panel, presample=stored["presample"])
    assert ours["log_likelihood"] == pytest.approx(stored["log_likelihood"], abs=1e-3)
    assert ours["log_prior"] == pytest.approx(stored["log_prior"], abs=1e-6)


@pytest.mark.long
def test_every_addition_at_once_nests_the_benchmark():
    additions = dict.fromkeys(["common_tfp", "investment_efficiency", "measurement_errors"], True)
    model = netvol.load("news-banks", news=[1, 4, 8], tfp_news="1,4,8", **additions)
    point, plain = AtPoint(model, {}), AtPoint(MODEL, {})
    assert len(model.priors) == 43 + 2 + 6 + 2 + 2 + 6
    assert np.isfinite(
        log_prior(model_priors(model), {k: np.array(v) for k, v in point.values.items()})
    )
    impact = pd.DataFrame(point.solution.impact, point.labels, point.shocks)
    np.testing.assert_allclose(
        impact.loc[plain.labels, plain.shocks], plain.solution.impact, atol=1e-9
    )

    assert (impact.loc[["consumption", "investment"], "common_tfp"] > 0).all()
    assert impact.loc["investment", "investment_efficiency"] > 0
    error = impact["spread_c_error"]
    assert [*error[error.abs() > 1e-10].index] == ["spread_c", "spread_c_error"]
    # News moves its process on the day it names, and not before.
    x, _, move, state = point.dynamics(["tfp_i"], only="tfp_i_news4")
    path = [(x @ np.linalg.matrix_power(move, k) @ state).sum() for k in range(4)]
    np.testing.assert_allclose(path, [0, 0, 0, 0.5 / np.sqrt(3)], atol=1e-10)


@pytest.mark.long
def test_real_rate_banks_earn_their_spread_over_the_real_rate():
    point = AtPoint(netvol.load("news-banks", banks="real", news="none"), {})
    x, r, _, state = point.dynamics(["spread_c", "rate", "capital_return_c", "inflation_c"])
    expected = x @ state
    np.testing.assert_allclose(r[0], expected[2] - r[1] + expected[3], atol=1e-10)
    assert abs(expected[3]).max() > 0.01
    assert len(point.shocks) == 12


def test_options_read_alike_from_text_and_from_python():
    typed = netvol.load("news-banks", **{"news": "8, 4", "common-tfp": "no", "banks": "Nominal"})
    assert typed is MODEL
    chosen = netvol.load("news-banks", observables=["spread_c", "nonfinancial"])
    assert list(chosen.observables)[-2:] == ["rate", "spread_c"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"new": 4}, "Did you mean 'news'"),
        ({"news": "4,-8"}, "quarters ahead from 1"),
        ({"news": 4.5}, "quarters ahead from 1"),
        ({"banks": "big"}, "nominal"),
        ({"common_tfp": "maybe"}, "true or false"),
        ({"observables": "gdp"}, "output_growth"),
        ({"banks": False, "observables": "spread_c"}, "Without banks there is no spread_c"),
        ({"banks": "none", "measurement_errors": True}, "none of these is observed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(netvol.InputError, match=f"news-banks: .*{message}"):
        netvol.load("news-banks", **options)


def test_stand_ins_that_a_variant_leaves_out_are_not_noted():
    columns = [*MODEL.observables.values()]
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 11)), columns=columns)
    model = netvol.load("news-banks", observables=["nonfinancial", "equity_growth"])
    notes = Likelihood(model, panel, 0, False).notes
    assert [note.split(",")[0] for note in doubts(notes)] == ["Stand-in for equity_growth"]
