"""Awkward names stay text in every report and file, and netvol reads them back as they were."""

from dataclasses import replace
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pytest

import netvol
from netvol import Model, Network, read_network, read_panel, save
from netvol.inference.comparison import write_comparison
from netvol.inference.draws import draws_group, for_arviz
from netvol.papers.rigato.moments.files import read_moments
from netvol.papers.saijo.network.estimates import read_estimates
from tests.results.checks import Page, assert_same, opened_whole

pytestmark = pytest.mark.filterwarnings("error:.*edited or damaged")

NAMES = [
    *("<script>alert(1)</script>", "a&b", "$x^2$", r"cost in $ and $\frac", "50% _a_", "_leading"),
    *("=1+1", "@x", "+a", "-b", "../up", "a/b", "CON", "chain", "draw", "東京 Ελλάς"),
    *('say "a, b"; it\'s', "long " * 60 + "name", "case", "CASE", "22", "007", "NA", "[bold]x[/]"),
]
# For results that are slow to make with many names.
FEW = ["=<script>1</script>", r"_cost in $ and $\frac", '007/東京, "a"']


def network_of(codes):
    rng, count = np.random.default_rng(0), len(codes)
    sectors = {
        "name": codes[::-1],
        **{"labor_share": 0.3, "capital_share": 0.2, "consumption_share": 1 / count},
        "price_frequency": rng.uniform(0.1, 0.4, count),
    }
    matrices = (pd.DataFrame(m, codes, codes) for m in rng.dirichlet(np.ones(count), (2, count)))
    return Network(pd.DataFrame(sectors, codes), *matrices)


def quotes_of(sectors):
    rng, shape = np.random.default_rng(0), (len(sectors), 6, 8)
    index = pd.MultiIndex.from_product([sectors, range(6), range(1, 9)])
    prices = np.exp(np.cumsum(rng.normal(0, 0.1, shape) * (rng.random(shape) < 0.8), axis=2))
    table = pd.DataFrame({"price": prices.ravel()}, index)
    return table.reset_index(names=["sector", "product", "month"])


def assert_shown(folder, names):
    page = Page(folder)
    assert [name for name in names if not page.draws(name)] == []
    assert [name for name in names if not page.says(name)] == []


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    noise = 0.01 * np.random.default_rng(0).standard_t(5, (40, len(NAMES)))
    fit = netvol.fit_volatility(pd.DataFrame(noise, columns=NAMES), ess=50)
    return fit, save(fit, tmp_path_factory.mktemp("sv")).parent


@pytest.mark.long
def test_series(fitted):
    fit, folder = fitted
    stored = opened_whole(folder)
    assert_shown(folder, NAMES)
    for name in ("summary", "volatility", "evidence", "diagnostics"):
        assert_same(stored.tables[name], getattr(fit, name))
    assert list(stored.posterior["posterior"]["series"].values) == NAMES
    means = az.summary(
        az.from_netcdf(folder / "posterior.nc"), var_names="eta", kind="stats", round_to="none"
    )["mean"]
    assert list(means) == pytest.approx(list(fit.summary.query("parameter == 'eta'")["mean"]))
    estimates = read_estimates(folder / "summary.csv", draws=True, encoding=None)
    assert list(estimates.means.index) == NAMES
    assert (estimates.notes, set(estimates.innovations)) == ([], set(NAMES))


def test_a_network_and_a_panel(tmp_path):
    network = network_of(NAMES)
    opened_whole(save(network, tmp_path).parent)
    assert_shown(tmp_path, NAMES)
    found = read_network(tmp_path)
    assert found.notes == []
    for name in ("sectors", "inputs", "investment"):
        assert_same(
            getattr(found, name).reset_index(names="code"),
            getattr(network, name).reset_index(names="code"),
        )

    header = (tmp_path / "inputs.csv").read_text(encoding="utf-8").partition("\n")[0]
    rows = [f"{year}," + ",".join(["0.5"] * len(NAMES)) for year in (2001, 2002)]
    content = "\n".join([header.replace("code", "year"), *rows, ""])
    (tmp_path / "panel.csv").write_text(content, encoding="utf-8")
    assert list(read_panel(tmp_path / "panel.csv")) == NAMES


def test_line_breaks_and_control_characters_become_spaces(tmp_path):
    panel = pd.DataFrame({"two\r\nlines": [0.5, 1.5], "\x1b[2Jclear\x00ed": [2.5, 3.5]})
    panel.to_parquet(tmp_path / "panel.parquet")
    assert list(read_panel(tmp_path / "panel.parquet")) == ["two lines", "[2Jclear ed"]


def test_a_simulated_network_stays_labelled_under_later_results(tmp_path):
    save(replace(network_of(FEW), simulated=True), tmp_path)
    save(netvol.price_moments(quotes_of(["a"])), tmp_path, force=True)
    assert read_network(tmp_path).simulated


@pytest.mark.parametrize("names", [NAMES[:6], [*NAMES[6:15], "total"], NAMES[15:]])
def test_sectors_of_quotes(tmp_path, names):
    result = netvol.price_moments(quotes_of(names), draws=200)
    stored, found = opened_whole(save(result, tmp_path).parent), read_moments(tmp_path)
    assert_same(stored.tables["moments"], result.table())
    assert sorted(found.sectors) == sorted(found.sample.index[1:]) == sorted(names)
    pd.testing.assert_series_equal(found.values, result.values, check_exact=True)
    pd.testing.assert_frame_equal(found.covariance, result.covariance, check_exact=True)
    page = Page(tmp_path)
    assert all(map(page.says, names))
    assert sum(map(page.draws, names)) >= 6


def test_sectors_named_by_their_files(tmp_path):
    names = ["=a  b ", "1.0", "cafe\u0301"]
    for name, rows in quotes_of(names).groupby("sector"):
        rows.drop(columns="sector").to_csv(tmp_path / f"{name}.csv", index=False)
    result = netvol.price_moments(tmp_path, draws=200)
    found = read_moments(save(result, tmp_path / "out").parent)
    assert found.sectors == result.sectors == ["1", "=a b", "caf\xe9"]


def test_any_name_of_a_parameter_can_be_stored(tmp_path):
    names = ["chain", "chain_", "draw", "a/b", "a|b", "v_dim_0", "", ".", "=é $", "case", "CASE"]
    draws = {name: np.full((2, 3), float(k)) for k, name in enumerate(names)}
    groups = for_arviz({"posterior": draws_group({**draws, "v": np.ones((2, 3, 4))})})
    (tmp_path / "draws.nc").write_bytes(groups.netcdf())
    stored = az.from_netcdf(tmp_path / "draws.nc").posterior
    found = {v.attrs.get("long_name", name): v.values for name, v in stored.data_vars.items()}
    assert found.pop("v").shape == (2, 3, 4)
    np.testing.assert_equal(found, draws)
    assert (stored["chain_"] == 1).all()


@pytest.mark.long
def test_sectors_in_risk(tmp_path, fitted):
    codes = ["=1+1", r"cost in $ and $\frac", "<script>alert(1)</script>"]
    save(network_of(codes), tmp_path / "network")
    result = netvol.trace_risk(tmp_path / "network", fitted[1] / "summary.csv", draws=20)
    stored = opened_whole(save(result, tmp_path / "out").parent)
    assert result.settings["draws"] == 20
    assert_shown(stored.folder, codes)
    assert set(stored.tables["ranking"]["series"]) == set(codes)
    assert_same(stored.tables["irf"], result.irf)


@pytest.mark.long
def test_sectors_in_inflation(tmp_path):
    result = netvol.trace_inflation(network_of(FEW), drop=1)
    stored = opened_whole(save(result, tmp_path).parent)
    assert_shown(tmp_path, FEW)
    assert_same(stored.tables["root"], result.root.reset_index())
    assert_same(stored.tables["ranking"], result.ranking)
    assert sorted(stored.results["top_five"]["spillover"]) == sorted(FEW)


@pytest.mark.long
def test_sectors_in_the_pricing_model(tmp_path):
    result = netvol.solve_pricing(sectors=FEW, paths=2, firms=200)
    stored = opened_whole(save(result, tmp_path).parent)
    assert_shown(tmp_path, FEW)
    assert_same(stored.tables["distribution"], result.distribution)
    assert read_moments(tmp_path).sectors == FEW


@pytest.mark.long
def test_a_models_names_and_its_counterfactuals(tmp_path, monkeypatch):
    model = Model(
        variables={"y": FEW},
        shocks={"u": 1.0, "v": 0.5, "w": 0.7},
        parameters={"chain": 0.5},
        equations=lambda x, e, p: [
            x.y[k] - p.chain * x[-1].y[k] - s for k, s in enumerate((e.u, e.v, e.w))
        ],
        steady_state=lambda p: {},
        priors={"chain": "beta(0.5, 0.1)"},
        observables="y",
    )
    labels = [f"y[{name}]" for name in FEW]
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 3)), columns=labels)
    scenarios = dict.fromkeys(FEW, "u")
    fit = netvol.estimate_model(
        model, panel, method="rwmh", ess=100, starts=1, counterfactuals=scenarios, horizons=4
    )
    monkeypatch.chdir(tmp_path)
    folders = ["=one <b>", "@two"]
    for folder in folders:
        save(fit, folder)
    stored = opened_whole(folders[0])
    assert_shown(stored.folder, labels)
    assert all(Page(stored.folder).says(f"Counterfactual: {name}") for name in FEW)
    for name, table in fit.tables.items():
        assert_same(stored.tables[name], table)
    assert float(stored.posterior["posterior"]["chain_"].mean()) == pytest.approx(
        fit.summary["mean"][0]
    )

    write_comparison(netvol.compare_fits(folders), Path("compared"))
    assert list(opened_whole("compared").tables["comparison"]["fit"]) == folders
