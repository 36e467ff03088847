import json
from pathlib import Path

import pandas as pd
import pytest
import typer

from netvol.cli import job_file
from netvol.cli.app import app
from netvol.cli.dsge import load_model
from netvol.papers.gortz_tsoukalas.exercises import AtPoint

ROOT = Path(__file__).parents[2]
MODEL = """
from netvol import Model

model = Model(
    variables="y",
    shocks={"u": 1.0},
    parameters={"rho": 0.5, "weights": [1.0, 1.0]},
    equations=lambda x, e, p: [x.y - p.rho * x[-1].y - p.weights.sum() * e.u],
)
"""
JOB = """format = 1
command = "solve"
model = "my model.py"
horizons = 3
out = "solved"

[set]
rho = 0.25
weights = [1, 3]
"""


def write(text=JOB, **how):
    Path("jobs").mkdir(exist_ok=True)
    Path("jobs/my model.py").write_text(MODEL)
    Path("jobs/job.toml").write_text(text, **how)
    return "run", "jobs/job.toml"


def parsed(path, **changes):
    return job_file.prepare(typer.main.get_command(app), Path(path), changes).params


def test_a_job_runs_from_its_own_folder_and_can_be_changed(netvol):
    assert netvol(*write(encoding="utf-16", newline="\r\n")).status == 0
    assert list(pd.read_csv("jobs/solved/irf.csv")["value"]) == [4, 1, 0.25]
    assert "already holds" in netvol(*write()).err
    assert netvol(*write(), "--force").status == 0
    changes = "--with", "set.rho=0.5", "--with", "horizons=2", "--out", "here"
    assert netvol(*write(), *changes).status == 0
    assert list(pd.read_csv("here/irf.csv")["value"]) == [4, 2]
    assert json.loads(Path("here/run.json").read_text())["command"] == "solve"


def test_several_jobs_run_in_turn_and_resume(netvol):
    write()
    Path("jobs/bad.toml").write_text(JOB.replace("rho = 0.25", "rho = 2"))
    both = "run", "jobs/bad.toml", "jobs/job.toml"
    assert "would both write to" in netvol(*both).err
    assert "No job's command has --seed" in netvol(*write(), "--seed", 1).err
    result = netvol(*both, "--out", "all")
    assert (result.status, "bad.toml: " in result.err) == (2, True)
    assert result.out.split("\n")[-3:] == ["jobs/bad.toml: refused", "jobs/job.toml: done", ""]

    finished = Path("all/job/run.json").stat().st_mtime_ns
    Path("jobs/bad.toml").write_text(JOB.replace("rho = 0.25", "rho = 0.5"))
    assert netvol(*both, "--out", "all", "--resume").status == 0
    assert list(pd.read_csv("all/bad/irf.csv")["value"]) == [4, 2, 1]
    assert Path("all/job/run.json").stat().st_mtime_ns == finished


def test_no_job_starts_unless_all_are_sound(netvol):
    write()
    Path("jobs/bad.toml").write_text(JOB.replace("horizons", "horizon"))
    result = netvol("run", "jobs/job.toml", "jobs/bad.toml", "--out", "all")
    assert (result.status, "Did you mean" in result.err, Path("all").exists()) == (2, True, False)


def test_each_paper_has_sound_jobs_with_folders_of_their_own():
    found = {path.stem: parsed(path)["out"] for path in ROOT.glob("estimation/*.toml")}
    papers = {"saijo", "news", "inflation", "policy", "pricing"}
    assert {name.partition("_")[0] for name in found} == papers
    assert len({*found.values()}) == len(found)


def test_flags_pairs_lists_and_dates(netvol):
    write('command = "sv"\npanel = "p.csv"\nlag = false\ncolumns = ["a", "b"]\nforce = true')
    found = parsed("jobs/job.toml")
    assert (found["lag"], found["force"], list(found["columns"])) == (False, True, ["a", "b"])
    write(
        'command = "estimate"\nmodel = "news-banks"\npanel = "p.csv"\nband = [8, 40]\n'
        'start = 1990-04-01\n[counterfactual]\ntfp = ["tfp_c", "tfp_i"]'
    )
    found = parsed("jobs/job.toml")
    assert (tuple(found["band"]), found["start"]) == ((8, 40), "1990-04-01")
    assert list(found["counterfactual"]) == ["tfp=tfp_c,tfp_i"]
    write('command = "data macro"\ndata = "fred"\nseries = "own.csv"')
    assert Path(parsed("jobs/job.toml")["series"]) == Path("jobs/own.csv")
    write('command = "compare"\nfits = ["a", "b"]')
    assert [*map(Path, parsed("jobs/job.toml")["fits"])] == [Path("jobs/a"), Path("jobs/b")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizons", "horizon", "Did you mean 'horizons'?"),
        ('"solve"', '"slove"', "Did you mean 'solve'?"),
        ('"solve"', '"run"', "no command 'run'"),
        ('command = "solve"', "", "names no command"),
        ('model = "my model.py"', "", "needs the key model"),
        ("format = 1", "format = 2", "later netvol"),
        ('"solved"', "solved", "line 5"),
        ('"solved"', "3", "Give a path"),
        ("horizons = 3", 'horizons = "many"', "valid integer"),
        ("horizons = 3", "horizons = [3, 4]", "Give one value"),
        ("horizons = 3", 'force = "no"', "true or false"),
        ("rho", "roh", "Did you mean 'rho'?"),
    ],
)
def test_a_faulty_job_is_named_with_a_remedy(netvol, old, new, message):
    result = netvol(*write(JOB.replace(old, new)))
    assert result.status == 2
    assert "job.toml: " in result.err
    assert message in result.err


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "parameters", "series"),
    [
        *[("benchmark", 43, 11), ("a", 45, 11), ("b", 43, 11), ("c", 45, 11), ("d", 47, 11)],
        *[("e", 51, 11), ("f", 39, 11), ("g", 43, 8), ("h", 39, 8)],
    ],
)
def test_the_jobs_of_table_6(name, parameters, series):
    found = parsed(ROOT / f"estimation/news_banks_{name}.toml")
    model, _ = load_model(Path(found["model"]), found["options"])
    assert (len(model.priors), len(model.observables), found["ess"]) == (parameters, series, 400)
    assert ("tfp_c_news8" in model.shocks) == (name in ("b", "c", "d", "e"))
    # It solves, and every shock moves something.
    assert abs(AtPoint(model, {}).solution.impact).max(axis=0).min() > 0.01
