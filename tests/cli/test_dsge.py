import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netvol import load, solve_model
from tests.dsge.test_against_dynare import MODELS, example
from tests.results.checks import has_the_one_shape


def test_solve_writes_the_promised_tables(netvol):
    result = netvol("solve", MODELS / "rbc.py", "--set", "tfp_persistence=0.5", "--out", "out")
    assert (result.status, result.err) == (0, "")
    steady, irf, variance = (
        pd.read_csv(f"out/{n}.csv") for n in ("steady_state", "irf", "variance")
    )
    assert list(steady) == ["variable", "value"]
    assert list(irf) == ["shock", "variable", "horizon", "value"]
    assert list(variance) == ["variable", "shock", "band", "percent"]
    assert set(variance["band"]) == {"all", "6-32"}
    np.testing.assert_allclose(
        irf.query("variable == 'tfp'")["value"], 0.007 * 0.5 ** np.arange(40), atol=1e-15
    )
    assert "Impulse responses to technology" in Path("out/report.html").read_text(encoding="utf-8")
    assert json.loads(Path("out/run.json").read_text())["settings"]["set"] == {
        "tfp_persistence": 0.5
    }


def test_a_solution_has_the_one_shape(tmp_path):
    model = replace(load(MODELS / "rbc.py"), notes="The calibration is quarterly.")
    solution = solve_model(model, horizons=3)
    assert has_the_one_shape(solution, tmp_path).command == "solve"
    assert (solution.figures, solution.warnings) == (["irf_technology"], [])


def test_likelihood(netvol):
    dynare = example("small_nk")[1]["simulated"][0]
    pd.DataFrame(**dynare["data"]).to_csv("data.csv", index=False)
    command = "likelihood", MODELS / "small_nk.py", "data.csv", "--presample", dynare["presample"]
    assert netvol(*command, "--out", "out").status == 0
    results = json.loads(Path("out/results.json").read_text())
    assert results == pytest.approx(
        {n: dynare[n] for n in ("log_likelihood", "log_prior")}, abs=1e-3
    )

    outside = netvol(*command, "--set", "phillips_slope=1.5", "--out", "outside")
    assert "Warning: phillips_slope is outside its prior" in outside.out
    assert json.loads(Path("outside/results.json").read_text())["log_prior"] is None
    absent = netvol("likelihood", MODELS / "rbc.py", "data.csv", "--presample", 99)
    assert (absent.status, "presample is 99" in absent.err) == (2, True)
    absent = netvol("likelihood", MODELS / "smets_wouters.py", "data.csv")
    assert (absent.status, "no column for dy, dc" in absent.err) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (
            "x.consumption - x.investment",
            "x.consumtion - x.investment",
            "Did you mean 'consumption'",
        ),
        ("jnp.exp(x.tfp)", "__import__('math').exp(x.tfp)", "Use jax.numpy"),
        ("saving_rate = p", "saving_rate = q", "NameError"),
        ("def steady_state(", "def steady_state((", ""),
    ],
)
def test_a_fault_in_a_model_file_is_located(netvol, old, new, named):
    text = (MODELS / "rbc.py").read_text()
    Path("mine.py").write_text(text.replace(old, new))
    result = netvol("solve", "mine.py")
    line = text[: text.index(old)].count("\n") + 1
    assert result.status == 2
    assert f"mine.py, line {line}: " in result.err
    assert named in result.err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["absent.py"], "no model file absent.py"),
        ([MODELS.parent / "README.md"], "ends in .py"),
        ([MODELS / "rbc.py", "--set", "depreciation=0,02"], "not a number"),
        ([MODELS / "small_nk.py", "--set", "inflation_response=0.5"], "Indeterminacy"),
    ],
)
def test_bad_input_gets_status_2(netvol, arguments, named):
    result = netvol("solve", *arguments, "--out", "out")
    assert (result.status, named in result.err) == (2, True)
    assert not Path("out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_model_file_as_windows_saves_it(tmp_path, encoding):
    text = "# Modèle\n" + (MODELS / "rbc.py").read_text()
    (tmp_path / "RBC.PY").write_text(text, encoding=encoding, newline="\r\n")
    assert load(tmp_path / "RBC.PY").parameters == example("rbc")[0].parameters


@pytest.mark.long
def test_a_built_in_model_takes_options(netvol):
    result = netvol("solve", "news-banks", "--option", "news=none", "--out", "out")
    assert result.status == 0
    shares = pd.read_csv("out/variance.csv").query("variable == 'hours' & band == 'all'")
    assert (len(shares), shares["percent"].sum()) == (12, pytest.approx(100))
    assert json.loads(Path("out/run.json").read_text())["inputs"]["model"]["options"]["news"] == []
    refused = netvol("solve", MODELS / "rbc.py", "--option", "news=none")
    assert (refused.status, "only built-in models" in refused.err) == (2, True)
