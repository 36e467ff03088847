import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from netvol import Model, compare_fits, estimate_model, save
from netvol.messages import doubts

Y = 1 + np.random.default_rng(0).normal(size=20)
CENTRES = {"near": 1.0, "far": -1.0}


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    for name, centre in CENTRES.items():
        model = Model(
            variables="y",
            shocks={"u": 1.0},
            parameters={"level": 0.0},
            equations=lambda x, e, p: [x.y - p.level - e.u],
            steady_state=lambda p: {"y": p.level},
            priors={"level": f"normal({centre}, 1)"},
            observables={"y": "y_stand_in"},
        )
        panel = pd.DataFrame({"y_stand_in": Y})
        save(estimate_model(model, panel, method="rwmh", starts=1), folder / name)
    return folder


def test_the_bayes_factor_is_the_exact_one(netvol, fits):
    result = netvol("compare", fits / "far", fits / "near", "--out", "out")
    assert (result.status, "differ" in result.out) == (0, False)
    assert result.out.count("Warning: Stand-in for y") == 1
    table = pd.read_csv("out/comparison.csv")
    assert [Path(fit).name for fit in table["fit"]] == ["near", "far"]
    exact = [
        stats.multivariate_normal([c] * 20, np.eye(20) + 1).logpdf(Y) for c in CENTRES.values()
    ]
    assert table["log_bayes_factor"][1] == pytest.approx(exact[1] - exact[0], abs=0.1)
    assert table["probability"][0] == pytest.approx(1 / (1 + np.exp(exact[1] - exact[0])), abs=0.02)


def test_other_data_and_unconverged_fits_draw_warnings(fits, tmp_path):
    other = shutil.copytree(fits / "far", tmp_path / "other")
    record = json.loads((other / "run.json").read_text())
    record["inputs"]["values"]["sha256"], record["converged"] = "0", False
    (other / "run.json").write_text(json.dumps(record))
    table = compare_fits([fits / "near", other])
    assert list(table["log_bayes_factor"]) == [0, 0]
    different, unconverged, _ = doubts(table.attrs["notes"])
    assert "differ between these fits" in different
    assert unconverged.startswith("Not converged")
    assert unconverged.endswith("other.")


def test_what_is_no_fit_gets_status_2(netvol, fits):
    shutil.copytree(fits / "far", "broken")
    Path("broken/results.json").write_text("{")
    for others, message in (
        (["absent"], "has no run.json"),
        (["broken"], "is damaged"),
        ([fits / "near"], "two different fits"),
        (["broken", "--out", "broken", "--force"], "is one of the fits"),
    ):
        result = netvol("compare", fits / "near", *others)
        assert (result.status, message in result.err) == (2, True)
