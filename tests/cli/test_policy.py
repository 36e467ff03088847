"""`netvol policy`, from a model to files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netvol as library
from netvol.catalog.policy import FILES
from netvol.papers.petrella_santoro.result import beside_the_paper
from tests.cli.test_jobs import parsed
from tests.dsge.policy.textbook import DEFAULTS, committed_paths, discretionary_loss
from tests.papers.petrella_santoro.test_model import DYNARE
from tests.results.checks import has_the_one_shape

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "models/inflation_targeting.py"


def test_the_study_of_petrella_and_santoro(netvol):
    result = netvol("policy", "--out", "out")
    assert (result.status, result.err) == (0, "")
    assert "1.4402" in result.out
    written = json.loads(Path("out/run.json").read_text())["files"]
    assert {*written} ^ {*FILES} == {"report.html", "table4.csv"}

    losses = pd.read_csv("out/losses.csv", index_col="regime")
    np.testing.assert_allclose(losses["loss"], losses.drop(columns="loss").sum(axis=1))
    for regime, policy in (("optimal", "commitment"), ("discretion", "discretion")):
        expected = DYNARE[f"paper {policy}"]["loss"]
        np.testing.assert_allclose(losses.loc[regime].iloc[1:], expected, atol=1e-8)
    assert losses["loss"].idxmin() == "optimal"
    assert losses["loss"]["optimal_rule"] < losses["loss"]["taylor_rule"]
    assert losses["consumption"]["consumption_gap"] < 1e-20

    # Each exercise passes through the baseline.
    for name, point in [
        ("figure2", "alpha_n == 0.6 and alpha_d == 0.6"),
        ("figure5", "economy == 'linkages' and rigidity_gap == 0 and competition_gap == 0"),
        ("loss_by_source", "economy == 'linkages' and regime == 'optimal'"),
    ]:
        found = pd.read_csv(f"out/{name}.csv").query(point).set_index("shocks")["loss"]
        assert found["both"] == pytest.approx(losses["loss"]["optimal"])
        assert found["both"] == pytest.approx(found["technology"] + found["cost_push"])
    excess = pd.read_csv("out/misperception.csv").set_index(["alpha_n", "alpha_d"])
    assert excess["excess_percent"].iloc[:3].abs().max() < 1e-8
    assert excess["excess_percent"].iloc[3:].min() > 0.5
    spending = pd.read_csv("out/comovement.csv").set_index(["theta_d", "economy"])["consumption_d"]
    monetary = DYNARE["paper rule"]["irf"]["monetary"]["consumption_d"][0]
    assert spending[0.75, "linkages"] == pytest.approx(100 * monetary)
    assert spending[0.25, "linkages"] < 0 < spending[0.25, "no_linkages"]

    # The manual's tables are these.
    manual = (ROOT / "docs/policy.md").read_text()
    for claim in library.open_result("out").tables["claims"].itertuples():
        assert (
            f"| {claim.claim} | {'yes' if claim.holds else '**no**'} | {claim.computed} |" in manual
        )
    for number, form in ((1, "{:z.1f} ({:.1f})"), (2, "{:z.3f} ({:.3f})"), (3, "{:z.3f} ({:.3f})")):
        for row in pd.read_csv(f"out/table{number}.csv").itertuples():
            assert form.format(row.computed, row.paper) in manual
    assert "already holds" in netvol("policy", "--out", "out").err


@pytest.mark.long
def test_table_4_and_a_rule_that_fails(tmp_path):
    result = library.compare_regimes(parameters={"theta_d": 0.25, "inflation_response": 0.5})
    (number, table), *others = beside_the_paper(result).items()
    assert (number, others) == (4, [])
    manual = (ROOT / "docs/policy.md").read_text()
    assert all(f"{row.computed:.3f} ({row.paper:.3f})" in manual for row in table.itertuples())
    losses = result.losses.set_index("regime")["loss"]
    assert list(losses.index[losses.isna()]) == ["taylor_rule"]
    assert "taylor_rule has no result. Indeterminacy" in result.warnings[0]
    assert not result.exercises["claims"]["claim"].str.contains("tightening").any()
    assert isinstance(result, library.Regimes)
    assert result.figures == ["losses", "figure2", "figure3", "figure4", "figure5"]
    assert "table4" in has_the_one_shape(result, tmp_path).tables


@pytest.mark.long
def test_the_built_in_model_is_solved_like_any_other(netvol):
    assert netvol("solve", "durables", "--option", "policy=optimal", "--out", "out").status == 0
    irf = pd.read_csv("out/irf.csv").query("shock == 'cost_push_n' and variable == 'rate'")
    expected = DYNARE["paper commitment"]["irf"]["cost_push_n"]["rate"]
    np.testing.assert_allclose(irf["value"][:8], expected, atol=1e-9)
    assert "prices never change" in netvol("solve", "durables", "--set", "theta_d=1").err


@pytest.mark.long
def test_a_user_s_own_model(netvol):
    changes = "--set", "cost_persistence=0.5", "--set", "slope=0.2", "--set", "cost_sd=1"
    changes += "--set", "gap_weight=0.25", "--set", "demand_sd=0"
    result = netvol(
        "policy", EXAMPLE, *changes, "--optimise", "inflation_response=1:", "--out", "o"
    )
    assert (result.status, result.err) == (0, "")
    losses = pd.read_csv("o/losses.csv", index_col="regime")
    assert list(losses.index) == ["optimal", "discretion", "rule", "optimal_rule"]
    inflation, gap = committed_paths(**DEFAULTS, periods=500)
    assert list(losses.loc["optimal"])[1:] == pytest.approx([inflation @ inflation, gap @ gap / 4])
    assert losses["loss"]["discretion"] == pytest.approx(discretionary_loss(**DEFAULTS))
    assert losses["loss"]["optimal"] < losses["loss"]["optimal_rule"] < losses["loss"]["rule"]
    assert "<svg" in Path("o/report.html").read_text()


@pytest.mark.long
def test_a_search_that_ends_on_a_slope_is_kept_and_flagged(netvol):
    changes = "--set", "gap_weight=2", "--set", "demand_sd=0", "--set", "gap_response=0"
    result = netvol("policy", EXAMPLE, *changes, "--optimise", "inflation_response", "--out", "o")
    assert result.status == 3
    assert result.err.startswith("Not converged: the loss still falls with inflation_response")
    assert library.open_result("o").warnings == result.err.splitlines()[:1]


@pytest.mark.long
def test_the_twin_gives_the_same_losses_from_its_planner_objective(netvol):
    twin = ROOT / "models/durables.mod"
    assert netvol("policy", twin, "--option", "policy=discretion", "--out", "o").status == 0
    expected = [sum(DYNARE[f"paper {policy}"]["loss"]) for policy in ("commitment", "discretion")]
    assert list(pd.read_csv("o/losses.csv")["loss"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "theta_d=1"], "prices never change"),
        (["--set", "alpha_n=1", "--set", "alpha_d=1"], "uses no labour"),
        (["--set", "thetad=0.25"], "Did you mean 'theta_d'?"),
        (["--set", "theta_d=nan"], "not a finite number"),
        (["--set", "theta_d=0,25"], "not a number"),
        (["--horizons", "1"], "at least 2"),
        (["--optimise", "smoothing=0,1"], "smoothing=1:5"),
        (["--optimise", "smoothing=1:0"], "a lower and a higher"),
        (["--optimise", "smothing"], "Did you mean 'smoothing'?"),
        (["--optimise", "theta_d"], "no coefficient of the rule"),
        (["--optimise", "smoothing", "--optimise", "smoothing"], "twice"),
        ([ROOT / "models/small_nk.py"], "has no loss"),
        ([EXAMPLE, "--set", "slop=1"], "Did you mean 'slope'?"),
        (["absent.py"], "no model file"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(netvol, arguments, message):
    result = netvol("policy", *arguments)
    assert result.status == 2
    assert message in result.err
    assert not Path("results").exists()


@pytest.mark.parametrize(("name", "changes"), [("baseline", []), ("table4", ["theta_d=0.25"])])
def test_the_jobs(name, changes):
    assert list(parsed(ROOT / f"estimation/policy_{name}.toml")["changes"] or []) == changes
