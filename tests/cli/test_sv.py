import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pytest

from netvol import InputError, VolatilityFit, fit_volatility, save
from netvol.inference import stopping
from netvol.series import methods
from tests.oracles import simulate

QUARTERS = pd.period_range("2006Q2", periods=64, freq="Q", name="period")
PANEL = pd.DataFrame({"steel": simulate(0)[0], "22": simulate(1)[0]}, QUARTERS)
# Stored results must open in every later release, so these may only grow.
COLUMNS = {
    "summary": "series parameter mean sd q05 q95 ess_bulk r_hat ess_tail converged",
    "volatility": "series period volatility q05 q95 log_volatility level_innovation "
    "volatility_innovation",
    "counts": "period above_one above_own_sd series",
    "evidence": "series log_bayes_factor standard_error log_evidence log_evidence_constant",
    "diagnostics": "series observations converged method ess_bulk r_hat iterations grid_error "
    "divergences particles log_likelihood_sd problem",
}


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def table(name, folder="out"):
    return pd.read_csv(f"{folder}/{name}.csv", dtype={"series": str})


@pytest.fixture
def sv(netvol):
    PANEL.to_csv("panel.csv")
    return lambda *options: netvol("sv", "panel.csv", "--out", "out", *options)


def test_the_folder_holds_what_python_returns(sv):
    result = sv("--seed", 3, "--trend", "linear", "--prior", "eta = gamma(0.3, 0.1)")
    assert (result.status, result.err) == (0, "")
    assert "2 of 2 converged" in result.out
    files = {f"{name}.csv" for name in COLUMNS} | {"posterior.nc", "report.html", "run.json"}
    assert set(contents("out")) == files
    for name, columns in COLUMNS.items():
        assert list(table(name)) == columns.split()
    fit = fit_volatility(PANEL, seed=3, trend="linear", priors={"eta": "gamma(0.3, 0.1)"})
    pd.testing.assert_frame_equal(table("summary"), fit.summary, rtol=1e-12, atol=0)

    record = json.loads(Path("out/run.json").read_text())
    digest = hashlib.sha256(Path("panel.csv").read_bytes()).hexdigest()
    assert record["inputs"]["panel"]["sha256"] == digest
    assert (record["format_version"], record["seed"], record["device"]) == (1, 3, "cpu")
    assert record["settings"]["priors"]["eta"] == "gamma(0.3, 0.1)"
    assert {"netvol", "jax"} <= set(record["versions"])


def test_arviz_opens_the_posterior_and_finds_the_same_summary(sv):
    sv()
    stored = az.from_netcdf("out/posterior.nc")
    theirs = az.summary(stored, round_to="none")
    for row in table("summary").itertuples():
        expected = theirs.loc[f"{row.parameter}[{row.series}]", ["mean", "sd", "ess_bulk", "r_hat"]]
        assert [row.mean, row.sd, row.ess_bulk, row.r_hat] == pytest.approx(list(expected))
    np.testing.assert_array_equal(stored.observed_data["y"], PANEL)


def test_a_file_as_people_save_it_gives_the_same_result(sv, netvol):
    sv()
    saved = PANEL[::-1].set_axis(QUARTERS[::-1].strftime("Q%q %Y")).to_csv(sep=";", decimal=",")
    Path("saved.csv").write_text(f"Productivité\n\n{saved}\nSource: ours\n", encoding="utf-16")
    assert netvol("sv", "saved.csv", "--out", "again").status == 0
    assert contents("again")["summary.csv"] == contents("out")["summary.csv"]


def test_a_result_is_overwritten_only_by_force(sv):
    sv("--columns", "22", "--no-lag")
    before = contents("out")
    refused = sv()
    assert refused.status == 2
    assert "--force" in refused.err
    assert contents("out") == before
    assert sv("--force").status == 0
    assert set(table("summary")["series"]) == {"steel", "22"}


def test_a_failed_write_leaves_the_old_result_whole(sv, monkeypatch):
    sv()
    before = contents("out")

    def full_disk(fit):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(VolatilityFit, "_groups", full_disk)
    result = sv("--force", "--seed", 1)
    assert result.status == 2
    assert "No space left" in result.err
    assert contents("out") == before


@pytest.mark.parametrize(
    ("edit", "options", "named"),
    [
        (lambda text: text.replace("2007Q1", "2006Q4"), [], ["panel.csv", "2006Q4"]),
        (lambda text: re.sub(r"(2010Q1),[^,]*", r"\1,high", text), [], ["steel", "high"]),
        (
            lambda text: re.sub(r"(Q\d),[^,]*", r"\1,1.5", text),
            [],
            ["panel.csv", "steel", "constant"],
        ),
        (lambda text: text[: text.index("2008Q1")], [], ["panel.csv", "steel", "22", "too short"]),
        (lambda text: "", [], ["panel.csv"]),
        (str, ["--prior", "gamma(1, 1)"], ["names no parameter"]),
        (str, ["--prior", "eta=flat", "--prior", "eta=flat"], ["twice"]),
        (str, ["--columns", "steal"], ["steel"]),
        (str, ["--method", "gibbs"], ["gibbs"]),
        (str, ["--out", "panel.csv/results"], ["not a folder"]),
    ],
)
def test_bad_input_gets_status_2_and_writes_nothing(sv, edit, options, named):
    Path("panel.csv").write_text(edit(Path("panel.csv").read_text()))
    result = sv(*options)
    assert result.status == 2
    assert all(word in result.err for word in named), result.err
    assert not Path("out").exists()


def test_a_missed_target_keeps_and_flags_its_results(sv, monkeypatch):
    monkeypatch.setitem(methods.METHODS, "auto", methods.METHODS["auto"][:1])
    monkeypatch.setattr(stopping, "R_HAT_LIMIT", 0.9)
    result = sv()
    assert result.status == 3
    assert "Not converged: steel" in result.err
    assert not table("summary")["converged"].any()
    assert table("summary")["mean"].notna().all()
    assert "Not converged" in Path("out/report.html").read_text()


def test_a_series_with_no_posterior_does_not_stop_the_others(sv, monkeypatch):
    def hopeless_if_short(model, batch, ess):
        found = zip(methods.by_importance(model, batch, ess), batch.data.pilot.length, strict=True)
        return [one if length == 63 else one._replace(drawn=None) for one, length in found]

    monkeypatch.setitem(methods.METHODS, "auto", (hopeless_if_short,))
    PANEL.assign(steel=PANEL["steel"].iloc[5:]).to_csv("panel.csv")
    assert sv().status == 3
    assert list(table("diagnostics")["converged"]) == [False, True]
    assert list(table("summary").groupby("series", sort=False)["mean"].count()) == [0, 7]


def test_the_report_is_self_contained_and_keeps_names_as_text(tmp_path):
    fit = fit_volatility(PANEL.set_axis(["<b>R&D</b>", "$a_b^$ 東京"], axis=1))
    page = save(fit, tmp_path).read_text(encoding="utf-8")
    assert "<b>" not in page
    assert page.count("&lt;b&gt;R&amp;D&lt;/b&gt;") >= 3
    assert "$a_b^$ 東京</text>" in page
    assert page.count("<svg") == 3
    assert "NBER" in page
    assert not re.search(r"""(src|href)=["'](?!#|data:)""", page)
    with pytest.raises(InputError, match="already holds"):
        save(fit, tmp_path)


def test_the_installed_program_survives_an_ascii_terminal(tmp_path):
    PANEL.set_axis(["café", "thé"], axis=1).to_csv(tmp_path / "panel.csv")
    program = Path(sys.executable).with_name("netvol")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    result = subprocess.run(
        [program, "sv", "panel.csv"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert list(table("evidence", tmp_path / "results/sv")["series"]) == ["café", "thé"]


def test_help_needs_no_jax():
    command = [sys.executable, "-X", "importtime", "-m", "netvol", "sv", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--prior" in result.stdout
    assert "jax" not in result.stderr
