"""`netvol risk`, from files to files."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from netvol import fit_volatility, save, trace_risk
from netvol.papers.saijo.network.result import FILES
from tests.papers.saijo.network.test_trace import CODES, small_network, summary_of


@pytest.fixture
def folder(tmp_path):
    """A network and a summary, as a user would write them."""
    network, folder = small_network(name=["Ore <b>", "$ goods $", "Care"]), tmp_path / "net"
    folder.mkdir()
    for name in ("sectors", "inputs", "investment"):
        getattr(network, name).to_csv(folder / f"{name}.csv", index_label="code")
    summary_of().to_csv(tmp_path / "summary.csv", index=False)
    return tmp_path


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A fit of simulated noise, with its series in another order than the network's."""
    noise = np.random.default_rng(0).standard_t(4, (60, 4)) * [0.003, 0.01, 0.02, 0.005]
    fit = fit_volatility(pd.DataFrame(noise, columns=[*CODES[::-1], "aggregate"]), ess=200)
    return fit, save(fit, tmp_path_factory.mktemp("fit")).parent


def test_a_bare_summary_is_enough(netvol, folder):
    done = netvol("risk", "net", "summary.csv", "--out", "out", "--set", "demand_elasticity=11")
    assert done.status == 0, done.err
    assert done.out.splitlines()[-1].startswith("Warning: Default used: the common factor is not")
    out = folder / "out"
    assert {path.name for path in out.iterdir()} == {
        *FILES,
        *("report.html", "run.json", "results.json"),
    }
    ranking, irf = pd.read_csv(out / "ranking.csv"), pd.read_csv(out / "irf.csv")
    assert list(ranking) == ["series", "impact", "cumulative", "rank", "name"]
    assert list(irf) == ["shock", "variable", "horizon", "value"]
    assert set(irf["shock"]) == {"aggregate", "all_sectors", *CODES}
    sums = irf[irf["variable"] == "gdp"].groupby("shock")["value"].sum()
    np.testing.assert_allclose(ranking["cumulative"], sums[ranking["series"]])
    assert sums["all_sectors"] == pytest.approx(sums[CODES].sum())
    expected = trace_risk(small_network(), summary_of(), parameters={"demand_elasticity": 11})
    np.testing.assert_allclose(ranking["cumulative"], expected.ranking["cumulative"])
    page = (out / "report.html").read_text()
    assert page.count("<svg") == 5
    assert "<b>" not in page
    assert "(paper)" not in page
    assert (out / "figure4.pdf").read_bytes().startswith(b"%PDF")
    record = json.loads((out / "run.json").read_text())
    assert set(record["inputs"]) == {"sectors", "inputs", "investment", "summary"}

    again = netvol("risk", "net", "summary.csv", "--out", "out")
    assert again.status == 2
    assert "--force" in again.err


def test_the_files_beside_a_summary_give_what_the_fit_gives(netvol, folder, fitted):
    fit, saved = fitted
    assert netvol("risk", "net", saved / "summary.csv", "--out", "out").status == 0
    expected = trace_risk(small_network(), fit)
    irf = pd.read_csv(folder / "out/irf.csv")
    assert "factor" in set(irf["shock"])
    assert (irf["q05"] < irf["q95"]).all()
    pd.testing.assert_frame_equal(irf, expected.irf, check_dtype=False, atol=1e-10)
    # The means have no draws in them, so they show whether the draws went to the right series.
    own = pd.read_csv(folder / "out/ranking.csv")
    assert own["impact"].between(own["impact_q05"], own["impact_q95"]).all()


def test_an_edited_summary_gets_no_bands_from_the_old_draws(folder, fitted):
    shutil.copytree(fitted[1], folder / "edited")
    summary_of().to_csv(folder / "edited/summary.csv", index=False)
    result = trace_risk(folder / "net", folder / "edited/summary.csv")
    assert "q05" not in result.irf
    assert any("not those behind this summary" in note for note in result.warnings)


def test_simulated_estimates_are_labelled_everywhere(netvol, folder):
    summary_of()[4:].assign(data="simulated").to_csv(folder / "summary.csv", index=False)
    assert "simulated data" in netvol("risk", "net", "summary.csv", "--out", "out").out
    for name in (name for name in FILES if name.endswith(".csv")):
        assert (pd.read_csv(folder / "out" / name)["data"] == "simulated").all(), name
    assert (folder / "out/report.html").read_text().count("Simulated data") == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("net", "absent.csv"), "absent.csv: there is no such file"),
        (("net", "net/inputs.csv"), "no row holds the headings series"),
        (("summary.csv", "net"), "cannot be read as a folder"),
        (("net", "summary.csv", "--set", "depreciation=2.5"), "between 0 and 1"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(netvol, folder, arguments, message):
    done = netvol("risk", *arguments, "--out", "out")
    assert done.status == 2
    assert message in done.err
    assert not (folder / "out").exists()
