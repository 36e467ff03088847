"""The folders of the commands that test_labels.py does not reach."""

from pathlib import Path

import pandas as pd
import pytest

from netvol import measure_tfp
from tests.datasets.bea.synthetic_economy import publish, save, simulate
from tests.results.checks import Page, assert_same, opened_whole

MODEL = """
from netvol import Model, optimal_policy

economy = Model(
    variables="y rate",
    shocks={"u": 1.0},
    parameters={"discount": 0.9, "=1+1": 0.5, "<b>": 0.1},
    equations=lambda x, e, p: {"is": x.y - 0.5 * x[-1].y + x.rate - e.u, "rule": x.rate},
    steady_state=lambda p: {},
    observables="y",
)
model = optimal_policy(
    economy, lambda x, p: {"=y": x.y**2, "<b>": x.rate**2}, discount="discount", replaces="rule"
)
"""


@pytest.mark.long
def test_the_commands_of_a_model(netvol):
    model = Path("=my [bold]<model> é.py")
    model.write_text(MODEL)
    pd.DataFrame({"year": [2001, 2002, 2003], "y": [0.5, -0.2, 0.1]}).to_csv("y.csv", index=False)
    for command, *more in (["solve"], ["likelihood", "y.csv"], ["policy"]):
        result = netvol(command, model, *more, "--out", f"<{command}>")
        assert result.status == 0, result.err
        stored = opened_whole(f"<{command}>")
        assert (stored.command, stored.record["inputs"]["model"]["path"]) == (command, str(model))
    assert list(stored.tables["losses"]) == ["regime", "loss", "=y", "<b>"]
    assert Page(stored.folder).says("<b>")


@pytest.mark.long
def test_measured_tfp(netvol, tmp_path):
    (sources := tmp_path / "sources").mkdir()
    save(sources, publish(simulate(last=2015)))
    assert netvol("data", "tfp", sources, "--out", "out").status == 0
    assert_same(opened_whole("out").tables["tfp"], measure_tfp(sources).reset_index())
