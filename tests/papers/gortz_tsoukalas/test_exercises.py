"""The exercises of Görtz and Tsoukalas (2012) and their report, on simulated data."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

import netvol
from benchmarks.news_banks_coverage import simulate
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.papers.gortz_tsoukalas import exercises
from netvol.papers.gortz_tsoukalas.model import TABLES
from netvol.papers.gortz_tsoukalas.report import additions
from netvol.results.page import render
from netvol.results.tables import long_table

MODEL = netvol.load("news-banks")
QUARTERS = pd.period_range("1990Q2", "2011Q1", freq="Q")


def fit_at_defaults(model, panel):
    """What the report reads of a fit whose posterior is a point. Its shocks are made up."""
    likelihood, names = Likelihood(model, panel, 0, False), list(model.priors)
    values = [model.parameters[name] for name in names]
    variance = netvol.solve_model(model, model.parameters).variance
    made_up = np.random.default_rng(0).normal(size=(len(model.shocks), len(panel)))
    shocks = long_table({"value": made_up}, shock=list(model.shocks), period=likelihood.panel.index)
    summary = {"parameter": names, "prior": [*model.priors.values()]}
    return SimpleNamespace(
        summary=pd.DataFrame(summary | dict.fromkeys(["mean", "q05", "q95"], values)),
        identification=pd.DataFrame({"parameter": names, "identified": True, "collinearity": 0.5}),
        tables={
            "variance": variance,
            "shocks": shocks.assign(q05=shocks["value"] - 1, q95=shocks["value"] + 2),
        },
        settings={"set": {}},
        panel=likelihood.panel,
        _likelihood=likelihood,
    )


def test_the_benchmarks_report():
    panel = simulate(MODEL, 0).set_axis(QUARTERS)
    fit = fit_at_defaults(MODEL, panel)
    tables, sections = additions(fit, MODEL)
    assert tuple(tables) == TABLES
    assert "Impulse responses to a fall in asset_value_c_news8" in render("", "", sections)
    names = [section.figure.name for section in sections if section.figure]
    assert len({name for name in names if name.startswith("news_")}) == len(names) == 7
    # The paper's are medians over its draws, so they match its posterior means only roughly.
    assert tables["table10"].eval("abs(percent - paper)").max(skipna=False) < 4.7
    assert tables["table5"].eval("abs(period_grid - paper)").max(skipna=False) < 5.8
    assert tables["table4"]["mean"].equals(tables["table4"]["paper_mean"])

    hours, gdp = (hpfilter(x, 1600)[0] for x in (panel["hours"], panel["output_growth"].cumsum()))
    ours = tables["table2"].set_index(["variable", "lead"])
    assert ours["value"]["hours", 2] == pytest.approx(np.corrcoef(hours[2:], gdp[:-2])[0, 1])
    assert ours["paper"]["hours", 2] == 0.816

    paths = tables["news_paths"].set_index(["variable", "period"])
    np.testing.assert_allclose(paths["smoothed"]["spread_c"], panel["spread_c"], atol=1e-7)
    news = tables["news_series"]
    np.testing.assert_allclose(news["value"], -fit.tables["shocks"]["value"][news.index])
    np.testing.assert_allclose(news["q95"] - news["value"], 1)


def test_the_paths_credit_the_only_shocks_that_there_are():
    """With every other shock all but off, the financial shocks alone give the whole path."""
    financial = ("asset_value", "equity_shock")
    faint = {f"{shock}_sd": 1e-3 for shock in MODEL.shocks if not shock.startswith(financial)}
    point = exercises.AtPoint(MODEL, faint)
    rows = point.bad_news().query("shock == 'asset_value_c_news8'")
    hours = np.r_[np.zeros(20), rows.query("variable == 'hours'")["value"]]
    model = netvol.load("news-banks", observables="hours")
    likelihood = Likelihood(model, pd.DataFrame({"hours": hours}), 0, False)
    paths = exercises.smoothed_paths(point, likelihood).query("variable == 'hours'")
    assert abs(paths["financial_alone"] - hours).max() < 0.25 * abs(hours).max()
    assert np.corrcoef(paths["news_alone"], hours)[0, 1] > 0.9


def test_model_correlations_are_those_of_a_long_simulation():
    table = exercises.dynamic_correlations(
        exercises.AtPoint(MODEL, {}), simulate(MODEL, 1, periods=100_000)
    )
    np.testing.assert_allclose(table["all_shocks"], table["data"], atol=0.02)


def test_the_report_without_banks_news_or_dates():
    model = netvol.load("news-banks", banks="none", news="none")
    tables, sections = additions(fit_at_defaults(model, simulate(model, 0, periods=10)), model)
    assert "This variant has no news" in render("", "", sections)
    responses = tables["news_responses"].set_index("variable")
    assert responses.loc["spread_c", "without_banks"].isna().all()
    assert responses["with_banks"].notna().all()
    assert responses.loc["hours"].eval("abs(with_banks - without_banks)").max() > 0.01
