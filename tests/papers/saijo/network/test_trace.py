"""`trace_risk` against slow, direct calculations, and its findings on the real data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, fit_volatility, solve_risk, trace_risk
from netvol.datasets.calibration import calibrate_network
from netvol.datasets.networks.network import Network, check_network
from netvol.papers.saijo.facts.factor import Factor
from netvol.papers.saijo.network.economy import Economy, Responses, Shocks
from netvol.papers.saijo.network.estimates import PARAMETERS
from netvol.papers.saijo.network.model import AGGREGATES, counterfactuals, network_model
from netvol.papers.saijo.network.result import headlines
from netvol.papers.saijo.network.tables import response_tables
from netvol.papers.saijo.network.trace import calibration_of
from tests.results.checks import has_the_one_shape

CODES = ["ore", "goods", "care"]
PROCESSES = np.array(
    [[0.5, 0.85, 0.8, 0.7], [-5.8, -4.2, -4.6, -5], [0.65, 0.7, 0.55, 0.6], [0.5, 0.5, 0.45, 0.4]]
)
UNITS = np.array([100, 100, 100, 100, 400, 400])


def small_network(seed=0, **columns):
    """Nobody consumes ore, so without linkages nobody buys it."""
    sectors = {
        "name": ["Ore", "Goods", "Care"],
        "labor_share": [0.2, 0.25, 0.45],
        "capital_share": [0.25, 0.15, 0.2],
        "consumption_share": [0, 0.35, 0.65],
        "price_frequency": [0.4, 0.2, 0.1],
    }
    matrices = np.random.default_rng(seed).dirichlet(np.ones(3), (2, 3))
    tables = (pd.DataFrame(matrix, CODES, CODES) for matrix in matrices)
    return check_network(Network(pd.DataFrame(sectors | columns, CODES), *tables))


def summary_of(processes=PROCESSES):
    means = pd.DataFrame(processes, PARAMETERS, ["aggregate", *CODES]).unstack()
    return means.rename_axis(["series", "parameter"]).reset_index(name="mean")


def paths(table, **fixed):
    """(horizon, variable)"""
    rows = table[(table[list(fixed)] == pd.Series(fixed)).all(axis=1)]
    wide = rows.pivot(index="horizon", columns="variable", values="value")
    return wide[list(AGGREGATES)].to_numpy()


@pytest.fixture(scope="module")
def factor():
    # The persistence is that of one sector's volatility, where a closed form would divide by zero.
    return Factor(pd.Series([0.1, 0.5, -0.2], CODES[::-1]), pd.Series(), 0.7, 0.6, 0.2)


@pytest.fixture(scope="module")
def result(factor):
    return trace_risk(small_network(), summary_of(), factor=factor)


def test_single_shocks_equal_the_general_engine(result):
    """`solve_risk` is the one that is checked against Dynare."""
    rho, sigma, rho_sigma, eta = PROCESSES
    parameters, volatility = calibration_of(small_network(), {}), {}
    assert parameters["price_stickiness"] == pytest.approx([0.216, 0.512, 0.729])
    for shock, at in (("aggregate", 0), ("sector", slice(1, None))):
        parameters |= {f"{shock}_persistence": rho[at], f"{shock}_sd": np.exp(sigma[at])}
        volatility[shock] = {"persistence": rho_sigma[at], "sd": 2 * eta[at]}
    general = solve_risk(network_model(3), volatility, parameters, horizons=20)
    ranking = result.ranking.set_index("series")
    for ours, theirs in zip(["aggregate", *CODES], general.irf["shock"].unique(), strict=True):
        expected = paths(general.irf, shock=theirs) * UNITS
        np.testing.assert_allclose(paths(result.irf, shock=ours), expected, atol=1e-12)
        totals = ranking.loc[ours, ["impact", "cumulative"]].tolist()
        assert totals == pytest.approx([expected[0, 0], expected[:, 0].sum()])
    np.testing.assert_allclose(result.constant["value"], general.constant["value"][:6] * UNITS)
    off = ["bonds", "capital", "investment"]
    pricing = solve_risk(network_model(3), volatility, parameters, without=off, horizons=20).irf
    np.testing.assert_allclose(
        paths(result.wedges, shock="aggregate", wedge="pricing"),
        paths(pricing, shock="aggregate") * UNITS,
        atol=1e-12,
    )
    assert result.ranking["rank"].tolist()[:3] == [1, 2, 3]
    assert result.ranking["cumulative"][:3].is_monotonic_increasing


@pytest.mark.usefixtures("double_precision")
def test_the_factor_shock_equals_a_perfect_foresight_path(result, factor):
    shocks = Shocks(PROCESSES[..., None], np.zeros(4), 0.0)
    economy = Economy("baseline", calibration_of(small_network(), {}), shocks)
    rule, (_, sigma, rho_sigma, eta) = economy.rule, PROCESSES
    a, b, c, _ = rule.system
    identity, loadings = np.eye(len(b)), np.append(0, factor.loadings[CODES])
    volatility, pushes = np.zeros(4), []
    for t in range(1000):
        volatility = rho_sigma * volatility + eta * loadings * 2 * 0.6 * 0.7**t
        pushes.append(
            identity[:, rule.rows] @ economy.wedges @ (2 * np.exp(2 * sigma) * volatility)
        )
    # Eliminate the stacked equations from the last period backwards.
    slope, level, steps = np.zeros_like(b), np.zeros(len(b)), []
    for push in pushes[::-1]:
        inverse = -np.linalg.inv(b + c @ slope[rule.forward])
        slope = inverse @ a @ identity[rule.states]
        level = inverse @ (push + c @ level[rule.forward])
        steps.append((slope, level))
    z, expected = np.zeros(len(b)), []
    for slope, level in steps[:-21:-1]:
        z = slope @ z + level
        expected.append(z[:6] * UNITS)
    np.testing.assert_allclose(paths(result.irf, shock="factor"), expected, atol=1e-10)


def test_counterfactuals_equal_networks_written_that_way(result, factor):
    network = small_network(consumption_share=[1e-9, 0.35 - 1e-9, 0.65])
    added = network.sectors["labor_share"] + network.sectors["capital_share"]
    scaled = {name: network.sectors[name] / added for name in ("labor_share", "capital_share")}
    alone = pd.DataFrame(np.eye(3), CODES, CODES)
    networks = {
        "no_linkages": Network(network.sectors.assign(**scaled), alone, alone),
        "equal_stickiness": small_network(price_frequency=1 - (1.457 / 3) ** (1 / 3)),
        "equal_consumption": small_network(consumption_share=1 / 3),
    }
    for name, network in networks.items():
        direct = trace_risk(network, summary_of(), factor=factor)
        ours = paths(result.counterfactuals, shock="factor", economy=name)
        np.testing.assert_allclose(ours, paths(direct.irf, shock="factor"), atol=1e-8)
        ranking = result.rankings[result.rankings["economy"] == name]
        np.testing.assert_allclose(ranking["cumulative"], direct.ranking["cumulative"], atol=1e-8)


@pytest.mark.usefixtures("double_precision")
@pytest.mark.parametrize(("name", "joint"), [("baseline", True), ("no_linkages", False)])
def test_draws_equal_solving_again_at_each(name, joint):
    rng, baseline = np.random.default_rng(2), calibration_of(small_network(), {})
    calibration = counterfactuals(baseline).get(name, baseline)
    draws = rng.uniform([-0.3, -6, 0, 0.2], [0.999, -4, 0.999, 0.8], (60, 4, 4)).T
    draws[0, 1, 1] = draws[2, 2, 2] = 0.999
    shocks = Shocks(np.dstack([PROCESSES, draws]), np.array([0, 0.3, 0.5, 0.2]), 0.5)
    if joint:  # whose factor differs by draw, and may be just as persistent as a sector
        echo = np.where(np.arange(61) == 4, draws[2, 1, 3], rng.uniform(-0.6, 0.9, 61))
        shocks = shocks._replace(loadings=shocks.common[0] * rng.normal(1, 1, (4, 61)), echo=echo)
    found = Economy(name, calibration, shocks).responses(with_paths=True)
    for k in (0, 2, 3, 4, 60):
        loadings, echo = shocks.common
        own = Shocks(shocks.processes[..., [k]], loadings[:, k], echo[0, k])
        exact = Economy(name, calibration, own).at_means()
        for ours, theirs in (
            (found.totals[:, [k]], exact.totals),
            (found.paths[:, [k]], exact.paths),
            (found.by_wedge[:, :, [k]], exact.by_wedge),
        ):
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=2e-3 * np.abs(theirs).max())


def test_bands_and_top_five_probabilities_are_those_of_the_draws():
    rng, names = np.random.default_rng(3), pd.Series(list("ABCDEFGH"), list("abcdefgh"))
    totals, single = rng.normal(size=(9, 101, 2)), rng.normal(size=(9, 101, 20, 6))
    totals[0] -= 10  # the aggregate is no sector, however large
    responses = Responses(totals, rng.normal(size=(2, 4, 101, 20, 6)), single)
    tables = response_tables({"baseline": responses}, names, "factor")
    ranking = tables["ranking"].set_index("series").loc[names.index]
    drawn = pd.DataFrame(totals[1:, 1:, 1])
    np.testing.assert_allclose(ranking["top_five_probability"], (drawn.rank() <= 5).mean(axis=1))
    np.testing.assert_allclose(ranking["cumulative_q05"], drawn.quantile(0.05, axis=1))
    row = tables["irf"].set_index(["shock", "variable", "horizon"]).loc["c", "hours", 7]
    own = single[3, :, 7, 3]
    assert row.tolist() == pytest.approx([own[0], *np.quantile(own[1:], [0.05, 0.5, 0.95])])


def test_flexible_prices_have_no_pricing_wedge():
    totals = trace_risk(small_network(price_frequency=1.0), summary_of()).totals
    by_wedge = totals["cumulative"].abs().groupby(totals["wedge"]).max()
    assert by_wedge["pricing"] == 0
    assert by_wedge["all"] > 1e-4


@pytest.mark.parametrize(
    ("labor", "capital"), [([1, 0, 0.4], [0, 0.7, 0.2]), ([0.5, 0.4, 0.6], [0, 0, 0])]
)
def test_a_missing_factor_is_the_limit_of_a_small_one(labor, capital):
    shares = np.array([labor, capital], float)
    exact, near = (
        trace_risk(small_network(labor_share=own[0], capital_share=own[1]), summary_of()).totals
        for own in (shares, shares * (1 - 3e-8) + 1e-8)
    )
    assert exact["cumulative"].min() < -0.01
    np.testing.assert_allclose(exact["cumulative"], near["cumulative"], atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_sectors_does_not_matter(seed):
    network, order = small_network(seed), np.roll(CODES, 1 + seed % 2)
    shuffled = replace(network, sectors=network.sectors.loc[order])
    first = trace_risk(network, summary_of())
    second = trace_risk(shuffled, summary_of().sample(frac=1, random_state=seed))
    pd.testing.assert_frame_equal(first.rankings, second.rankings, atol=1e-10)


def test_a_summary_without_the_aggregate_leaves_that_shock_out(result, factor):
    found = trace_risk(small_network(), summary_of()[4:], factor=factor)
    assert set(found.irf["shock"]) == {"factor", *CODES}
    pd.testing.assert_frame_equal(found.ranking, result.ranking[:3], atol=1e-10)
    assert "no series `aggregate`" in found.notes[-1]


def test_the_result_has_the_one_shape(result, tmp_path):
    has_the_one_shape(result, tmp_path)
    assert (result.figures[0], result.warnings) == ("figure4", [])


def test_a_networks_defaults_are_among_the_warnings(factor):
    network = replace(small_network(), investment=pd.DataFrame())
    [warning] = trace_risk(network, summary_of(), factor=factor).warnings
    assert "no investment table" in warning


def test_doubtful_estimates_are_warned_of():
    summary = summary_of().assign(converged=lambda table: table["series"] != "care")
    summary.loc[5, "mean"] = -0.3
    notes = " ".join(trace_risk(small_network(), summary).warnings)
    assert "sd above 22% in ore." in notes
    assert "not to be relied on: care." in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"summary": summary_of()[:-4]}, "no series for the network's sector 'care'"),
        ({"summary": PROCESSES}, "not ndarray"),
        ({"parameters": {"inflation_response": 0.5}}, "baseline economy has no unique stable"),
        ({"parameters": {"demand_elasticity": 1}}, "above 1"),
        ({"parameters": {"adjustment_cost": "high"}}, "'high'. Give a number"),
        ({"parameters": {"discount": 0.9}}, "Did you mean 'discount_factor'"),
        ({"factor": Factor(pd.Series({"ore": 1}), pd.Series(), 0.5, 1, 1)}, "no loading for goods"),
        ({"factor": Factor(pd.Series(1, CODES), pd.Series(), 1.01, 1, 1)}, "never dies out"),
        ({"draws": 3}, "20 or more"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        trace_risk(**{"network": small_network(), "summary": summary_of(), **arguments})


@pytest.mark.long
def test_saijos_findings_hold_on_the_real_data(real_data, real_tfp):
    network = calibrate_network(real_data / "us-industry")
    result = trace_risk(network, fit_volatility(real_tfp, ess=400), draws=100)
    found = headlines(result)
    for shock in ("aggregate", "factor"):
        own = found[shock]
        total = own["gdp"]["cumulative"]
        assert own["gdp"]["cumulative_q95"] < 0 < own["inflation_impact"]
        assert (paths(result.irf, shock=shock)[:8, :4] < 0).all()
        assert 0.8 < own["cumulative_by_wedge"]["pricing"] / total < 1.25
        assert abs(own["cumulative_by_economy"]["no_linkages"] / total) < 0.25
    assert {"211", "334", "523"} < set(found["top_five"]["baseline"])
    assert result.ranking["top_five_probability"].sum() == pytest.approx(5)
