import json
from pathlib import Path

import pandas as pd

from netvol import measure_tfp, read_panel


def test_the_panel_reads_back_as_it_was_measured(published, netvol):
    result = netvol("data", "tfp", published[0], "--out", "out", "--elasticity", 0.5)
    assert (result.status, result.err) == (0, "")
    measured = measure_tfp(published[0], elasticity=0.5)
    pd.testing.assert_frame_equal(read_panel("out/tfp.csv"), measured, check_exact=True)
    record = json.loads(Path("out/run.json").read_text())
    assert set(record["inputs"]) == set(measured.attrs["sources"])
    assert "111CA Farms" in Path("out/report.html").read_text(encoding="utf-8")
    assert netvol("data", "tfp", published[0], "--out", "out").status == 2


def test_a_missing_source_is_named_with_its_address(release, netvol):
    (release.folder / "GrossOutput.xlsx").unlink()
    result = netvol("data", "tfp", release.folder, "--out", "out")
    assert result.status == 2
    assert "apps.bea.gov" in result.err
    assert "GrossOutput.xlsx" in result.err
    assert not Path("out").exists()
