"""`netvol inflation`, from files to files."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netvol import save, trace_inflation
from netvol.papers.afrouzi_bhattarai.result import FILES
from tests.papers.afrouzi_bhattarai.networks import CODES, network_of

JOBS = Path(__file__).parents[2] / "estimation"


def write(folder, **columns):
    network = network_of(capital=0.2, name=["Ore <b>", "$ goods $", "Care"], **columns)
    (folder / "net").mkdir()
    network.sectors.to_csv(folder / "net/sectors.csv", index_label="code")
    network.inputs[::-1].to_csv(folder / "net/inputs.csv", index_label="code")


def test_a_typed_network_is_enough(netvol, tmp_path):
    write(tmp_path)
    done, out = netvol("inflation", "net", "--out", "out"), tmp_path / "out"
    assert done.status == 0, done.err
    assert "Default used" not in done.out
    assert {path.name for path in out.iterdir()} == {*FILES, "report.html", "run.json"}
    expected = trace_inflation(network_of())
    results = json.loads((out / "results.json").read_text())
    assert results["money_cir"] == pytest.approx(expected.money_cir)
    ranking, irf = pd.read_csv(out / "ranking.csv"), pd.read_csv(out / "irf.csv")
    assert list(irf) == ["shock", "variable", "horizon", "value"]
    assert irf.iloc[0].tolist() == ["money", "inflation", 0, pytest.approx(1)]
    assert list(ranking["series"]) == results["top_five"]["spillover"]
    np.testing.assert_allclose(ranking["half_life"], expected.ranking["half_life"])
    page = (out / "report.html").read_text()
    assert page.count("<svg") == 6
    assert "<b>" not in page
    assert "(paper)" not in page
    assert set(json.loads((out / "run.json").read_text())["inputs"]) == {"sectors", "inputs"}

    again = netvol("inflation", "net", "--out", "out")
    assert again.status == 2
    assert "--force" in again.err


def test_a_simulated_network_is_labelled_and_a_lasting_shock_is_valid_json(tmp_path):
    network = replace(network_of(), simulated=True)
    result = trace_inflation(network, parameters={"shock_duration": "inf"}, sectors=["ORE"])
    assert save(result, tmp_path).read_text().count("Simulated data") == 7
    for name in (name for name in FILES if name.endswith(".csv")):
        assert (pd.read_csv(tmp_path / name)["data"] == "simulated").all(), name
    for name in ("run.json", "results.json"):
        json.loads((tmp_path / name).read_text(), parse_constant=pytest.fail)
    detailed = result.irf[result.irf["variable"] == f"price[{CODES[1]}]"]
    assert set(detailed["shock"]) == {"money", "tfp[ore]", "wedge[ore]"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("job", "options"),
    [
        ("baseline", {}),
        ("frisch", {"parameters": {"inverse_frisch": 0.5}}),
        ("taylor", {"rule": "taylor"}),
    ],
)
def test_the_published_jobs(netvol, tmp_path, job, options):
    write(tmp_path)
    done = netvol("run", JOBS / f"inflation_{job}.toml", "--with", "network=net", "--out", "out")
    assert done.status == 0, done.err
    found = json.loads((tmp_path / "out/results.json").read_text())["money_cir"]
    assert found == pytest.approx(trace_inflation(network_of(), **options).money_cir)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"price_frequency": [0.1, 0, 0.3]}, [], "sectors.csv: price_frequency of 'goods' is 0"),
        ({"labor_share": 0}, [], "sectors.csv: labor_share is 0 in every sector"),
        ({}, ["--set", "frisch=2"], "Did you mean 'inverse_frisch'"),
        ({}, ["--set", "discount_rate=nan"], "Give a number from 0"),
        ({}, ["--set", "inflation_response=2"], "--rule taylor"),
        ({}, ["--rule", "taylor", "--set", "inflation_response=1"], "indeterminate"),
        ({}, ["--sector", "cars"], "Did you mean 'care'"),
        ({}, ["--horizons", "0"], "Choose 1 to"),
        ({}, ["--drop", "-1"], "0 for none"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(netvol, tmp_path, columns, options, message):
    write(tmp_path, **columns)
    done = netvol("inflation", "net", *options, "--out", "out")
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()
