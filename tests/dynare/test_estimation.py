"""An estimation's data and options, from the command line and from Python."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import io, stats

import netvol as package
from netvol.dsge.estimation.observables import with_data
from tests.dynare.conftest import OBSERVED, Y


def log_likelihood(y, rho):
    y = np.array(y)
    return stats.norm.logpdf(y[1:] - rho * y[:-1]).sum()


@pytest.mark.parametrize(
    ("more", "files", "named"),
    [
        ("", {}, "names no datafile"),
        ("estimation(datafile=absent);", {}, "line 11, column 21: there is no data file"),
        ("estimation(datafile=d);", {"d.csv": "y\n1\n2\n"}, "d.m or d.csv"),
        ("estimation(datafile=d, nobs=9);", {}, "rows 1 to 9, and the data have 3"),
        ("estimation(datafile=d, nobs=[2:3]);", {}, "one whole number"),
        ("estimation(datafile=d, loglinear);", {}, "y is not positive in period 2"),
        ("estimation(datafile=d, mode_file=none);", {}, "no mode file 'none'"),
        ("estimation(datafile=d, lik_init=5);", {}, "lik_init 1 to 4"),
        ("estimation(datafile=d, dsge_var=1);", {}, "DSGE-VAR"),
        ("estimation(datafile=d, dsge_var=1, dsge_varlag=4);", {}, "DSGE-VAR"),
        ("estimation(datafile=o);", {"o.mat": "# Created by Octave 8"}, "o.mat: .*-v7"),
        ("estimation(datafile=d, mode_file=o);", {"o.mat": "MATLAB 7.3 MAT-file"}, "-v7"),
        (
            "estimation(datafile=d);",
            {"d.m": "y = [1 2 3];\ny = hpfilter(y);"},
            "d.m, line 2, column 5",
        ),
        ("estimation(datafile=d);", {"d.m": "y = [1 2 3];\nclean_up"}, "d.m, line 2, column 1"),
        ("estimation(datafile=d);", {"m_prior_restrictions.m": ""}, "restricts the prior"),
        ("irf_calibration; y, e, +; end;", {}, "priors on impulse responses"),
        ("estimated_params; rho, beta_pdf, 0.5, 0.6; end;", {}, "line 11, column 19: the prior"),
        ("estimated_params; rho, 0.5; stderr e, gamma_pdf, 1, 1; end;", {}, "has no prior"),
        ("steady_state_model; rho = 0.1; end;", {}, "steady_state_model sets it"),
        ("initval; e = 1; end; estimation(datafile=d, prefilter=1);", {}, "gives y one"),
    ],
)
def test_a_fault_of_the_estimation_alone_still_lets_the_model_solve(read, more, files, named):
    model = read(OBSERVED + more, {"d.m": "y = [1 -2 3];", **files})
    with pytest.raises(package.InputError, match=named):
        with_data(model, None)


def test_solving_and_estimating_each_have_their_own_values(read, tmp_path):
    io.savemat(tmp_path / "mode.mat", {"xparam1": [[0.7]]})
    panel = pd.DataFrame({"y": Y})

    def values(more):
        model = read(OBSERVED + more)
        return model.parameters["rho"], with_data(model, panel)[0].parameters["rho"]

    assert values("") == values("estimation;") == values("stoch_simul; estimation;") == (0.5, 0.6)
    assert values("stoch_simul; estimation(mode_file=mode);") == (0.5, 0.7)
    assert values("estimation(mode_file=mode, mode_compute=0);") == (0.7, 0.7)
    assert values("estimation(mode_file=mode, mode_compute=my_search);") == (0.5, 0.7)
    assert values("estimation(mode_file=mode); stoch_simul;") == (0.7, 0.7)
    assert values("estimation(mode_file=mode); rho = 0.1; stoch_simul;") == (0.1, 0.7)
    changed = dataclasses.replace(read(OBSERVED), priors={"rho": "flat"})
    assert with_data(changed, panel)[0].priors == {"rho": "flat"}


def test_the_commands_need_no_other_argument(netvol):
    Path("m.mod").write_text(OBSERVED + "estimation(datafile=d, first_obs=2, nobs=4, presample=1);")
    pd.DataFrame({"y": Y}).to_csv("d.csv", index=False)
    pd.DataFrame({"y": Y[::-1]}).to_csv("other.csv", index=False)

    def value(*arguments):
        assert netvol("likelihood", "m.mod", *arguments, "--out", "out", "--force").status == 0
        return json.loads(Path("out/results.json").read_text())["log_likelihood"]

    assert value() == pytest.approx(log_likelihood(Y[1:5], 0.6))
    record = json.loads(Path("out/run.json").read_text())
    assert (record["inputs"]["panel"]["path"], record["settings"]["presample"]) == ("d.csv", 1)
    assert "the data are rows 2 to 5 of 6" in "".join(record["notes"])
    changed = value("other.csv", "--end", 6, "--presample", 2, "--set", "rho=0.2")
    assert changed == pytest.approx(log_likelihood(Y[::-1][2:], 0.2))

    Path("bad.mod").write_text(OBSERVED.replace("rho*", "rh*"))
    refused = netvol("solve", "bad.mod")
    assert (refused.status, refused.err[:33]) == (2, "Error: bad.mod, line 6, column 5:")
    assert "needs data" in netvol("likelihood", "news-banks").err


@pytest.mark.long
def test_an_estimation_with_a_trend_and_a_unit_root(netvol):
    """Given the first value, the drift's posterior under a normal prior has a closed form."""
    y = np.cumsum(np.random.default_rng(0).normal(0.5, 1, 40))
    pd.DataFrame({"y": y}).to_csv("d.csv", index=False)
    Path("m.mod").write_text(
        "var y; varexo e; parameters drift;\nmodel; y = y(-1) + e; end;\nshocks; var e = 1; end;\n"
        "varobs y;\nobservation_trends; y (drift); end;\n"
        "estimated_params; drift, normal_pdf, 0, 1; end;\n"
        "estimation(datafile=d, lik_init=2, presample=1);"
    )
    assert netvol("estimate", "m.mod", "--out", "out").status == 0
    summary = pd.read_csv("out/summary.csv").iloc[0]
    assert [summary["mean"], summary["sd"]] == pytest.approx(
        [(y[-1] - y[0]) / 40, 40**-0.5], abs=0.02
    )
    parts = pd.read_csv("out/history.csv").groupby("period")["value"].sum()
    np.testing.assert_allclose(parts, y, atol=1e-8)
    ahead = pd.read_csv("out/forecast.csv")["value"]
    np.testing.assert_allclose(ahead, y[-1] + summary["mean"] * np.arange(1, 13), atol=0.3)
