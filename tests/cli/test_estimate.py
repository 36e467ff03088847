import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netvol.dsge.estimation.result import FILES

MODEL = """
from netvol import Model

model = Model(
    variables="y",
    shocks={"u": 1.0, "v": 0.5},
    parameters={"level": 1.0},
    equations=lambda x, e, p: [x.y - p.level**POWER - e.u - e.v],
    steady_state=lambda p: {"y": p.level**POWER},
    priors={"level": "normal(0, 2)"},
    observables="y",
)
"""
BESIDE = "report.html", "run.json", "checkpoint"
Y = 9 + np.random.default_rng(0).normal(size=30)


def write(power):
    Path("mine.py").write_text(MODEL.replace("POWER", str(power)))
    pd.DataFrame({"year": range(1991, 2021), "y": Y}).to_csv("data.csv", index=False)
    return "estimate", "mine.py", "data.csv", "--out", "out"


def test_estimate_writes_the_promised_files(netvol):
    options = "--start", 2001, "--counterfactual", "u", "--counterfactual", "both=u,v"
    result = netvol(*write(1), *options)
    assert (result.status, result.err) == (0, "")
    assert {path.name for path in Path("out").iterdir()} == {*FILES, *BESIDE}
    summary = pd.read_csv("out/summary.csv")
    assert list(summary)[:7] == ["parameter", "mean", "sd", "q05", "q95", "ess_bulk", "r_hat"]
    assert summary["mode"][0] == pytest.approx(Y[10:].sum() / (20 + 1.25 / 4))
    results = json.loads(Path("out/results.json").read_text())
    assert results["log_evidence"] == pytest.approx(results["log_evidence_laplace"], abs=0.05)
    assert set(pd.read_csv("out/counterfactuals.csv")["scenario"]) == {"u", "both"}
    shares = pd.read_csv("out/variance_by_horizon.csv").query("shock == 'u'")["percent"]
    np.testing.assert_allclose(shares, 80)
    assert "already holds" in netvol(*write(1)).err


@pytest.mark.long
def test_two_modes_are_shown(netvol):
    result = netvol(*write(2), "--method", "rwmh")
    assert (result.status, "2 modes that matter" in result.out) == (0, True)
    modes = pd.read_csv("out/modes.csv")[:2]
    assert sorted(modes["value"].round()) == [-3, 3]
    assert list(modes["share"]) == pytest.approx([0.5, 0.5], abs=0.06)


@pytest.mark.long
def test_an_improper_posterior_keeps_its_results_and_exits_with_3(netvol):
    command = write(0)
    Path("mine.py").write_text(Path("mine.py").read_text().replace("normal(0, 2)", "flat"))
    result = netvol(*command)
    assert (result.status, "Not converged" in result.err) == (3, True)
    assert not pd.read_csv("out/summary.csv")["converged"].any()
    assert json.loads(Path("out/results.json").read_text())["log_evidence"] is None
    assert json.loads(Path("out/run.json").read_text())["warnings"][-1].startswith(
        "Not converged: "
    )
    assert "Not converged" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--start", "1980"], "periods are 1991 to 2020"),
        (["--start", "2010", "--end", "2000"], "must not come after"),
        (["--counterfactual", "w"], "no shock 'w'"),
        (["--set", "level=1"], "nothing to estimate"),
        (["--band", "1", "8"], "The band is"),
    ],
)
def test_bad_input_gets_status_2(netvol, arguments, named):
    result = netvol(*write(1), *arguments)
    assert (result.status, named in result.err) == (2, True)
    assert not Path("out").exists()
