import json
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest

from netvol.inference.smm import search
from netvol.papers.rigato.economy import make_economy
from netvol.papers.rigato.model import panel
from tests.cli.test_jobs import ROOT, parsed

SMALL = "--paths", 2, "--firms", 200
KNOWN = {"sigma_agg": 0.2, "sigma_id": 0.1, "K": 0.0004, "F": 0.04}


def summary(folder):
    return pd.read_csv(Path(folder) / "summary.csv", index_col="parameter")


def setting(values):
    return [f"--set={name}={value}" for name, value in values.items()]


def test_fit_undoes_solve(netvol):
    assert netvol("pricing", "solve", *setting(KNOWN), *SMALL, "--out", "solved").status == 0
    moments = pd.read_csv("solved/moments.csv")
    assert list(moments) == ["sector", "moment", "value"]
    assert "already holds" in netvol("pricing", "solve", "--out", "solved").err
    moments.assign(se=0.02 * moments["value"]).to_csv("typed.csv", index=False)
    result = netvol("pricing", "fit", "typed.csv", "--starts", 1, "--out", "fitted")
    assert result.status == 0
    assert summary("fitted")["mean"].to_dict() == pytest.approx(KNOWN, rel=1e-3)
    assert json.loads(Path("fitted/results.json").read_text())["j_statistic"] < 1e-3
    assert json.loads(Path("fitted/run.json").read_text())["inputs"]["moments"]["sha256"]
    assert Path("fitted/report.html").read_text().count("<svg") == 5


def test_sectors_keep_their_names_as_text(netvol):
    names = "--sectors", "<b>$a$</b>", "--sectors", "_other"
    changes = "--set", "sigma_sec=[0.1, 0.2]", "--set", "K[_other]=0.001", "--route", "simulated"
    assert netvol("pricing", "solve", *names, *changes, *SMALL, "--out", "two").status == 0
    assert "<b>" not in Path("two/report.html").read_text()
    assert list(pd.read_csv("two/sectors.csv")["K"]) == [0.00043, 0.001]
    routes = pd.read_csv("two/routes.csv")
    assert list(pd.read_csv("two/moments.csv")["value"]) == list(routes["simulated"])
    assert routes["sector"].iloc[-1] == "<b>$a$</b> x _other"
    paths = pd.read_csv("two/irf.csv").pivot(index="horizon", columns="variable", values="value")
    np.testing.assert_allclose(paths.pop("output"), paths.mean(axis=1), atol=1e-12)
    for _, rows in pd.read_csv("two/distribution.csv").groupby("sector"):
        wide = rows.pivot(index="tau", columns="z", values="density")
        total = np.trapezoid(np.trapezoid(wide, wide.columns), wide.index)
        assert total == pytest.approx(1, abs=0.01)


def test_a_fit_that_stops_short_keeps_its_results(netvol, monkeypatch):
    monkeypatch.setattr(search, "_MOST_DESCENTS", 1)
    monkeypatch.setattr(search, "_MOST_EVALUATIONS", 1)
    table = pd.read_csv(ROOT / "estimation/pricing_table42.csv")
    table.assign(se=0.001).to_csv("typed.csv", index=False)
    result = netvol("pricing", "fit", "typed.csv", "--set", "F=1", "--starts", 1, "--out", "short")
    assert result.status == 3
    assert "stopped short" in result.err
    assert list(summary("short").index) == ["sigma_agg", "sigma_id", "K"]
    assert "Not converged" in Path("short/report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "--set", "sigma_idd=1"], "Did you mean 'sigma_id'?"),
        (["solve", "--set", "K=-1"], "Choose a value from"),
        (["solve", "--set", "F=nan"], "Choose a value from"),
        (["solve", "--set", "sigma_agg=0"], "no firm ever gathers information"),
        (["solve", "--set", "K=[1e-4,2e-4]", "--set", "F=[1,2,3]"], "3 for the sectors"),
        (["solve", "--set", "mu=[0,1]"], "Give one number"),
        (["solve", "--sectors", "a", "--sectors", "a"], "a name of its own"),
        (["solve", "--paths", "0"], "whole number"),
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", "few.csv"], "few.csv: 2 moments cannot identify 4"),
        (["fit", "few.csv", "--errors", "data"], "--errors model"),
        (["fit", "zero.csv"], "the frequency of all is zero"),
        (["fit", "few.csv", *setting(KNOWN)], "Every parameter is held"),
    ],
)
def test_bad_input(netvol, arguments, message):
    Path("few.csv").write_text("moment,value\nfrequency,0.1\nmean_size,0.1\n")
    Path("zero.csv").write_text("moment,value\nfrequency,0\nmean_size,0.1\n")
    result = netvol("pricing", *arguments)
    assert (result.status, Path("results").exists()) == (2, False)
    assert message in result.err


def test_the_jobs():
    for name, rows in (("one_sector", 5), ("three_sectors", 18)):
        assert len(pd.read_csv(parsed(ROOT / f"estimation/pricing_{name}.toml")["moments"])) == rows
    published = parsed(ROOT / "estimation/pricing_published.toml")
    assert "F=[0.5692,0.7461,1.2173]" in published["changes"]


@pytest.mark.long
def test_known_parameters_are_recovered_from_quotes(netvol):
    months, firms = 1200, 1000
    with jax.enable_x64(True):
        solved = make_economy(["all"], 1 / 12, 1).changed(KNOWN).solve()[0]
    (design,) = panel.make_designs(solved, 1, months, [firms], False)
    changes = [change[0] for change, _ in panel.simulate(solved[0], design, 3.0, 0)]
    period, product = np.divmod(np.arange(months * firms), firms)
    prices = np.exp(np.cumsum(changes, axis=0)).ravel()
    pd.DataFrame({"period": period, "product": product, "price": prices}).to_parquet("q.parquet")
    assert netvol("pricing", "moments", "q.parquet", "--block", 36, "--out", "m").status == 0
    assert netvol("pricing", "fit", "m", "--route", "simulated", "--out", "fit").status == 0
    found, truth = summary("fit"), pd.Series(KNOWN)
    assert (abs(found["mean"] / truth - 1) < [0.15, 0.02, 0.05, 0.3]).all()
    assert (abs(found["mean"] - truth) < 3 * found["sd"] + 0.01 * truth).all()


@pytest.mark.long
def test_table_4_2s_data(netvol):
    job = ROOT / "estimation/pricing_one_sector.toml"
    assert netvol("run", job, "--with", "starts=1", "--out", "fit").status == 0
    found, published = summary("fit"), [0.1987, 0.0633, 0.00043, 1.0526]
    assert (abs(found["mean"] / published - 1) < [0.08, 0.02, 0.05, 0.2]).all()
    # Ten years hold little more than one information interval, so one draw of the news.
    assert 0.3 < found.at["sigma_agg", "sd"] / found.at["sigma_agg", "mean"] < 0.7


@pytest.mark.long
def test_a_real_panel(netvol, real_data):
    quotes = real_data / "prices/poland_coffee.csv"
    assert netvol("pricing", "moments", quotes, "--out", "m").status == 0
    assert netvol("pricing", "fit", "m/moments.csv", "--starts", 1, "--out", "fit").status == 0
    comparison = pd.read_csv("fit/comparison.csv")
    assert (comparison["t"].abs() < 1).all()
    np.testing.assert_allclose(comparison["simulated"], comparison["model"], rtol=0.04)
