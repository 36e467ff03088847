"""The options for reading a panel, which every command that reads one shares."""

import json
from pathlib import Path

import pytest
from scipy.stats import norm

MODEL = """
var y; varexo e;
model(linear); y = e; end;
shocks; var e; stderr 2; end;
varobs y;
"""
PANEL = """First
,y
2001,9.5
2002,8.5

Second
,y
2001,0.5
2002,-999
2003,1.5
2004,-999
2001Q4,7.5
2002Q1,6.5
"""


@pytest.mark.parametrize("command", ["sv", "fit-panel", "likelihood", "estimate"])
def test_each_command_has_the_options(netvol, command):
    shown = netvol(command, "--help").out
    for option in ("sheet", "table", "frequency", "missing", "decimal", "dates", "encoding"):
        assert f"--{option} " in shown


@pytest.mark.long
def test_the_options_reach_the_likelihood_from_flags_and_jobs(netvol):
    Path("m.mod").write_text(MODEL)
    Path("p.csv").write_text(PANEL)
    Path("job.toml").write_text(
        'command = "likelihood"\nmodel = "m.mod"\npanel = "p.csv"\ntable = 2\n'
        'frequency = "annual"\nmissing = ["none", 0.5]\n'
    )
    flags = ["likelihood", "m.mod", "p.csv", "--table", "second", "--frequency", "annual"]
    for arguments, values in [
        (flags, [0.5, 1.5]),
        ([*flags, "--missing", "-999", "--missing", "1.5"], [0.5]),
        (["run", "job.toml"], [-999, 1.5, -999]),
    ]:
        assert netvol(*arguments, "--out", "out", "--force").status == 0
        found = json.loads(Path("out/results.json").read_text())["log_likelihood"]
        assert found == pytest.approx(norm.logpdf(values, scale=2).sum())
