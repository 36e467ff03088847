import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import quotes as simulated
from netvol.errors import InputError
from netvol.papers.rigato.moments.files import MOMENTS, read_moments
from netvol.papers.rigato.moments.measure import price_moments
from tests.papers.rigato.moments.test_measure import history, messy_panel


def test_the_folder_reads_back_and_is_not_overwritten(netvol, tmp_path):
    quotes = messy_panel(0, 90, 12).replace({"a": "<b>$x_$", "b": "007", "c": "NA"})
    quotes.to_csv("quotes.csv", index=False)
    command = "pricing", "moments", "quotes.csv", "--out", "out", "--seed", 3
    assert netvol(*command).status == 0
    expected, found = price_moments(quotes, seed=3), read_moments("out")
    assert found.sectors == ["007", "<b>$x_$", "NA"]
    pd.testing.assert_series_equal(found.values, expected.values)
    pd.testing.assert_frame_equal(found.covariance, expected.covariance, atol=0)
    assert (found.periods, found.firms()) == (11, expected.counts["pairs"] / 11)
    assert list(pd.read_csv("out/moments.csv")) == ["sector", "moment", "value", "se"]
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x_$" in report
    assert "<b>$" not in report
    record = json.loads((tmp_path / "out/run.json").read_text())
    assert (record["seed"], record["inputs"]["quotes"][0]["path"]) == (3, "quotes.csv")
    again = netvol(*command)
    assert again.status == 2
    assert "--force" in again.err

    covariance = pd.read_csv("out/covariance.csv", keep_default_na=False)
    covariance[1:].to_csv("out/covariance.csv", index=False)
    with pytest.raises(InputError, match=r"covariance.csv: it lacks all:frequency"):
        read_moments("out")


def test_simulated_ons_files_agree_with_pandas(netvol, tmp_path, monkeypatch):
    monkeypatch.setattr(simulated, "MONTHS", 4)
    (folder := tmp_path / "ons").mkdir()
    paths = simulated.write_ons(folder, 20_000)
    assert netvol("pricing", "moments", folder, "--out", "out").status == 0
    found = read_moments("out").values["all"]
    for moment, value in simulated.with_pandas(paths).items():
        assert found[moment] == pytest.approx(value, rel=1e-10)
    assert found["frequency"] == pytest.approx(simulated.FREQUENCY, abs=0.005)


def test_one_month_is_counted_but_has_no_moments(netvol):
    history([1.0]).to_csv("quotes.csv", index=False)
    result = netvol("pricing", "moments", "quotes.csv", "--out", "out")
    assert result.status == 0
    assert "only one period" in result.out
    table = pd.read_csv("out/moments.csv")
    assert (tuple(table["moment"]), table["value"].count()) == (MOMENTS, 0)


def test_it_needs_no_jax(tmp_path):
    history([1.0, 1.1, 1.1]).to_csv(tmp_path / "quotes.csv", index=False)
    code = (
        "import sys, netvol; from netvol.cli.app import app; netvol.price_moments('quotes.csv');"
        "assert 'matplotlib' not in sys.modules;"
        "app(['pricing', 'moments', 'quotes.csv'], standalone_mode=False);"
        "exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == 0
    assert (tmp_path / "results/moments/report.html").exists()


def test_the_real_ons_sample_and_a_weekly_panel(netvol, real_data):
    sample = real_data / "prices/upload-pricequotes201812_item320206.csv"
    assert netvol("pricing", "moments", sample, "--out", "ons").status == 0
    counts = pd.read_csv("ons/counts.csv", index_col="reason")["count"]
    assert counts["read"] == 149
    assert counts[["invalid", "repeated", "conflicting", "kept"]].tolist() == [5, 1, 2, 141]
    juice = real_data / "prices/dominicks_orange_juice.csv"
    assert netvol("pricing", "moments", juice, "--out", "juice").status == 0
    found = read_moments("juice")
    assert (found.periods, found.periods_per_year) == (27, 12)
    assert np.linalg.eigvalsh(found.covariance).min() > 0
