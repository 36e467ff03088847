import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netvol import fit_volatility, measure_tfp, read_network, read_panel, run_study
from netvol.papers.saijo.demo import run_demo
from netvol.papers.saijo.study import FILES
from netvol.series import methods
from tests.cli.test_sv import contents, table
from tests.datasets.bea.synthetic_economy import publish, save, simulate
from tests.results.checks import has_the_one_shape


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """Output is TFP and unrelated inputs, and prices are unrelated to either."""
    economy = simulate(last=2015)
    tfp = economy.tfp.diff().fillna(0).ewm(alpha=0.5).sum()
    economy = replace(economy, tfp=tfp, output=economy.output * np.exp(tfp - economy.tfp))
    return save(tmp_path_factory.mktemp("sources"), publish(economy))


def results():
    return json.loads(Path("out/results.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.long
def test_the_study_is_its_steps_run_one_by_one(sources, netvol):
    result = netvol("study", sources, "--out", "out", "--quarters", "2008Q4", "2012Q1")
    assert (result.status, result.err) == (0, "")
    assert set(contents("out")) == {*FILES, "report.html", "run.json"}
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2>(?:Table|Figure) (\d)", page) == list("11234567")
    assert page.count('"alert">Default used') == 2
    assert result.out.count("Warning: Default used") == 2
    assert "rho (paper)" in result.out
    assert "rho (paper)" in table("table1")
    assert "Simulated" not in page
    assert list(table("figure2"))[2:] == ["2008Q4", "2012Q1"]
    pdfs = [content for name, content in contents("out").items() if name.endswith(".pdf")]
    assert all(b"/FontFile2" in pdf and b"/Type3" not in pdf for pdf in pdfs)

    pd.testing.assert_frame_equal(read_panel("out/tfp.csv"), measure_tfp(sources))
    assert netvol("risk", "out", "out/summary.csv", "--out", "again").status == 0
    pd.testing.assert_frame_equal(table("ranking"), table("ranking", "again"), rtol=1e-6)
    aggregate = table("ranking").set_index("series").loc["aggregate", "cumulative"]
    assert results()["aggregate"]["gdp"]["cumulative"] == pytest.approx(aggregate)

    # TFP moves by 2% a quarter, and output with it.
    impact = table("figure3").query("shock == 'tfp' and horizon == 0").set_index("variable")
    assert impact["estimate"]["output"] == pytest.approx(2, abs=0.7)
    assert abs(impact["estimate"]["price"]) < 3 * impact["standard_error"]["price"]
    assert netvol("study", sources, "--out", "out").status == 2


def test_bad_quarters_stop_it_before_the_fit(sources, netvol, monkeypatch):
    monkeypatch.delitem(methods.METHODS, "auto")
    result = netvol("study", sources, "--out", "out", "--quarters", "2009Q1", "2020Q2")
    assert (result.status, Path("out").exists()) == (2, False)
    assert "no volatility innovation in 2020Q2" in result.err


@pytest.mark.long
def test_a_missed_target_keeps_the_results_and_exits_with_3(sources, netvol, monkeypatch):
    def misses_one(*arguments, **settings):
        fit = fit_volatility(*arguments, **settings)
        fit.diagnostics.loc[3, "converged"] = False
        return fit

    monkeypatch.setattr("netvol.papers.saijo.study.fit_volatility", misses_one)
    assert netvol("study", sources, "--out", "out", "--ess", 50).status == 3
    assert results()["converged"] is False
    assert table("ranking")["cumulative"].notna().all()
    assert '"alert">Not converged' in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_a_series_without_estimates_leaves_out_only_the_model(sources, netvol, monkeypatch):
    lost = iter([True])

    def loses_one(*arguments):
        first, *others = methods.by_importance(*arguments)
        return [first._replace(drawn=None) if next(lost, False) else first, *others]

    monkeypatch.setitem(methods.METHODS, "auto", (loses_one,))
    Path("out").mkdir()
    Path("out/ranking.csv").write_text("from an earlier run")
    result = netvol("study", sources, "--out", "out", "--ess", 50, "--force")
    assert result.status == 3
    assert "Warning: The network model is not solved" in result.out
    assert table("figure3")["estimate"].notna().all()
    assert "top_five" not in results()
    assert not Path("out/ranking.csv").exists()


def test_the_demo_says_what_is_simulated_and_recovers_the_truth(netvol, monkeypatch):
    studies = []

    def keeps_it(*arguments, **options):
        studies.append(run_demo(*arguments, **options))
        return studies[0]

    monkeypatch.setattr("netvol.papers.saijo.demo.run_demo", keeps_it)
    result = netvol("demo", "--out", "out")
    assert result.status == 0
    has_the_one_shape(studies[0], "saved")
    assert (studies[0].converged, studies[0].figures[0]) == (True, "figure4")
    assert "Bureau of Economic Analysis" in result.out
    assert "truth" in result.out
    unlabelled = {name for name, content in contents("out").items() if b"simulated" not in content}
    real_shares = {"inputs.csv", "investment.csv", "figure_network.csv"}
    assert {name for name in unlabelled if not name.endswith(".pdf")} == real_shares
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("Simulated data</text>") == page.count("<svg") >= 10
    assert read_network("out").simulated
    assert read_panel("out/tfp.csv").shape == (64, 67)

    sigma, paths = table("summary").query("parameter == 'sigma'"), table("volatility").dropna()
    assert len(sigma) == 67
    assert sigma["mean"].corr(sigma["truth"]) > 0.8
    assert paths["truth"].between(paths["q05"], paths["q95"]).mean() == pytest.approx(0.9, abs=0.03)
    both = table("methods").set_index("quantity")[:4]
    assert list(both["truth"][:2]) == [0.44, 0.2]
    assert both["truth"].between(both["joint_q05"], both["joint_q95"]).sum() >= 3
    assert both["two_step"]["factor_persistence"] > 0.6
    assert "Two steps against one joint model" in result.out
    # The factor must follow the common part of the true innovations.
    true = table("volatility").pivot(index="period", columns="series", values="truth")
    logs = np.log(true.drop(columns="aggregate"))
    common = (logs - 0.6 * logs.shift()).mean(axis=1)
    assert table("figure_factor").set_index("period")["factor"].corr(common) > 0.6
    assert table("factor").set_index("period")["mean"].corr(common) > 0.7


@pytest.mark.long
def test_the_real_study_finds_the_papers_signs(real_data):
    study = run_study(real_data / "us-industry")
    assert study.fit.converged
    assert study.network.defaults == []
    largest = study.facts.two_quarters
    assert set(largest["2009Q1"].nlargest(2).index) == {"55", "521CI"}
    assert largest["2020Q2"].idxmax() == "481"
    responses = study.facts.projections.set_index(["variable", "shock", "horizon"])
    assert responses["q05"]["output", "tfp", 0] > 0 > responses["q95"]["price", "tfp", 0]
    assert responses["q95"]["output", "volatility", 2] < 0
    assert str(study.facts.factor.path.idxmax()) == "2020Q2"
