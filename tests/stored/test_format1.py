"""What users stored in format 1 must open whole in every later release.

scripts/stored_samples.py made the archives, from simulated inputs. Never replace them: where a test
here fails, netvol needs to translate the old format.
"""

import shutil
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from netvol import compare_fits, open_result, read_network, save
from netvol.papers.rigato.moments.files import read_moments
from netvol.papers.saijo.network.estimates import read_estimates
from netvol.results.style import to_svg
from netvol.version import FORMAT_VERSION
from tests.cli.test_jobs import parsed

pytestmark = pytest.mark.filterwarnings("error:.*edited or damaged")

HERE = Path(__file__).parent
SERIES = ["007", "=food"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    for archive in (HERE / "format1").glob("*.zip"):
        shutil.unpack_archive(archive, folder / archive.stem)
    return folder


def test_every_format_has_its_samples():
    assert all((HERE / f"format{k}").is_dir() for k in range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("sv", "sv"),
        ("estimate", "estimate"),
        ("moments", "pricing moments"),
        ("network", "data network"),
        ("solve", "solve"),
    ],
)
def test_every_table_opens_with_all_its_numbers(stored, name, command):
    result = open_result(stored / name)
    assert result.command == command
    paths = list(result.folder.glob("*.csv"))
    assert set(result.tables) == {path.stem for path in paths} != set()
    for path in paths:
        table, cells = result.tables[path.stem], pd.read_csv(path, dtype=str)
        assert table.shape == cells.shape
        for k, (_, column) in enumerate(table.items()):
            if column.dtype.kind in "fi":
                np.testing.assert_array_equal(column, list(map(float, cells.iloc[:, k])))


@pytest.mark.parametrize(
    ("name", "main"),
    [("sv", "volatility"), ("estimate", "irf"), ("moments", "monthly"), ("solve", "irf")],
)
def test_a_stored_result_has_the_shape_of_any_other(stored, name, main, tmp_path):
    result = open_result(stored / name)
    assert (result.notes, result.warnings) == (result.record["notes"], [])
    assert result.figures[0] == main
    assert all("<text" in to_svg(result.plot(figure)) for figure in result.figures)
    assert "<table" in result._repr_html_()
    copied = open_result(save(result, tmp_path).parent)
    assert copied.record["settings"] == result.record["settings"]
    assert all(table.equals(result.tables[key]) for key, table in copied.tables.items())
    assert list(copied.tables) == list(result.tables)
    assert (tmp_path / "report.html").is_file()


def test_a_volatility_fit(stored):
    result = open_result(stored / "sv")
    summary, tree = result.tables["summary"].set_index(["series", "parameter"]), result.posterior
    assert (result.record["seed"], result.record["settings"]["trend"]) == (1, "constant")
    assert summary.at[("=food", "sigma"), "mean"] == -4.296392075380447
    assert summary["converged"].dtype == bool
    assert result.tables["volatility"].loc[0, ["series", "period"]].tolist() == ["007", "2010Q1"]
    panel = pd.read_csv(stored / "jobs/simulated_tfp.csv", index_col=0)
    np.testing.assert_allclose(tree["observed_data"]["y"], panel, rtol=1e-12)
    theirs = az.from_netcdf(result.folder / "posterior.nc").posterior
    for (series, parameter), mean in summary["mean"].items():
        for draws in (tree["posterior"], theirs):
            assert float(draws[parameter].sel(series=series).mean()) == pytest.approx(mean)


def test_risk_takes_the_fit_with_its_draws_and_innovations(stored):
    estimates = read_estimates(stored / "sv/summary.csv", draws=True, encoding=None).of(SERIES)
    assert list(estimates.means["eta"]) == [0.2824460084843913, 0.24312243151070187]
    np.testing.assert_allclose(estimates.draws.mean(axis=2).T, estimates.means)
    assert sorted(estimates.innovations) == SERIES


def test_an_estimated_model_has_its_exact_posterior_and_can_be_compared(stored, tmp_path):
    y, result = pd.read_csv(stored / "jobs/simulated_y.csv")["y"], open_result(stored / "estimate")
    draws = result.posterior["posterior"]["level"].values
    assert draws.mean() == pytest.approx((1 + y.sum()) / 13, abs=0.03)
    assert draws.mean() == pytest.approx(result.tables["summary"]["mean"][0])
    assert set(result.tables["counterfactuals"]["scenario"]) == {"+supply"}
    table = compare_fits([result.folder, shutil.copytree(result.folder, tmp_path / "copy")])
    exact = stats.multivariate_normal(np.ones(12), np.eye(12) + 1).logpdf(y)
    assert list(table["log_evidence"]) == pytest.approx([exact] * 2, abs=0.04)
    assert table.loc[0, ["model", "parameters", "probability"]].tolist() == ["level.py", 1, 0.5]


def test_a_network(stored):
    network = read_network(stored / "network")
    assert network.sectors.reset_index().to_numpy().tolist() == [
        ["007", "Ore, raw", 0.3, 0.2, 0.25, 0.3],
        ["=food", "Caf\xe9s", 0.4, 0.1, 0.75, 0.1],
    ]
    assert network.inputs.loc[SERIES, SERIES].to_numpy().tolist() == [[0.6, 0.4], [0.7, 0.3]]
    assert network.investment.loc[SERIES, SERIES].to_numpy().tolist() == [[0.9, 0.1], [0.8, 0.2]]
    assert (network.simulated, network.notes) == (True, ["The shares are made up."])


def test_moments_with_their_covariance_and_sample(stored):
    moments = read_moments(stored / "moments")
    prices = pd.read_csv(stored / "jobs/simulated_quotes.csv")["price"].to_numpy()
    frequencies = (np.diff(prices.reshape(2, 10, 13)) != 0).mean(axis=(1, 2))
    assert moments.sectors == ["=food", "NA"]
    assert [moments.values[s, "frequency"] for s in moments.sectors] == pytest.approx(frequencies)
    assert (moments.periods, moments.firms("NA")) == (12, 10)
    errors = pd.read_csv(stored / "moments/moments.csv")["se"]
    np.testing.assert_allclose(np.diag(moments.covariance), errors**2)
    assert np.count_nonzero(moments.covariance) == len(errors) ** 2


def test_jobs_run_as_they_did(stored, netvol):
    for name in ("solve", "moments"):
        assert netvol("run", stored / f"jobs/{name}.toml", "--out", name).status == 0
    solved = open_result("solve").tables
    assert list(solved["irf"]["value"]) == pytest.approx([1, 0.5, 0.25])
    assert solved["steady_state"]["value"][0] == pytest.approx(2)
    now, then = (read_moments(folder).values for folder in ("moments", stored / "moments"))
    pd.testing.assert_series_equal(now, then, rtol=1e-10)


def test_the_jobs_of_fits_keep_their_meaning(stored):
    sv, estimate = (parsed(stored / f"jobs/{name}.toml") for name in ("sv", "estimate"))
    assert (sv["trend"], sv["seed"], *sv["prior"]) == ("constant", 1, "eta=gamma(0.3, 0.1)")
    assert Path(sv["panel"]) == stored / "jobs/simulated_tfp.csv"
    assert (*estimate["band"], *estimate["counterfactual"]) == (8, 40, "+supply=u")
