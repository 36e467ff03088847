"""`trace_inflation` against the closed forms of Afrouzi and Bhattarai (2023), and SciPy."""

from dataclasses import replace

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, optimize

from netvol import InputError, calibrate_network, trace_inflation
from netvol.papers.afrouzi_bhattarai import model
from netvol.papers.afrouzi_bhattarai.responses import respond_to_each
from tests.papers.afrouzi_bhattarai.networks import (
    BASKET,
    CODES,
    INPUTS,
    RATES,
    network_of,
    path,
    total,
)
from tests.results.checks import has_the_one_shape

T = np.arange(60)
LASTING = {"shock_duration": np.inf}


@pytest.fixture(scope="module")
def result():
    return trace_inflation(network_of(), drop=1)


def two_sectors(a1, a2, first, second, share):
    """The economy of section 4.1, beside a third sector that has no bearing on it."""
    inputs = [[a1, a2, 0], [0, 0, 0], [0, 0, 0]]
    network = network_of(inputs, [first, second, 1.0], [share, 1 - share, 0], capital=0.3)
    return trace_inflation(network, parameters=LASTING, drop=0)


def unit_cir(found):
    return total(found, "money", "gdp")["cumulative"]


def test_the_root_of_two_sectors():
    xi = 0.3 * np.sqrt(1 - 0.2)
    expected = [[xi, -(0.3**2) * 0.5 / (xi + 0.1)], [0, 0.1]]
    assert_allclose(two_sectors(0.2, 0.5, 0.3, 0.1, 0.6).root.iloc[:2, :2], expected, atol=1e-14)


@pytest.mark.parametrize("own", [0.0, 0.4])
def test_roundabout_production(own):
    found, xi = two_sectors(own, 0, 0.3, 0.1, 1.0), 0.3 * np.sqrt(1 - own)
    for shock, static in ("money", 1), ("tfp[ore]", 1 / (1 - own)), ("wedge[ore]", 1 / (1 - own)):
        assert_allclose(path(found, shock, "inflation"), static * xi * np.exp(-xi * T), atol=1e-13)
        assert_allclose(path(found, shock, "gdp_gap"), static * np.exp(-xi * T), atol=1e-13)
        gap = total(found, shock, "gdp_gap")
        assert_allclose([gap["cumulative"], gap["half_life"]], [static / xi, np.log(2) / xi])
    assert found.money_cir == pytest.approx(1 / xi**2)


def test_two_sectors_without_linkages():
    found, rates, basket = two_sectors(0, 0, 0.3, 0.1, 0.6), np.array([0.3, 0.1]), [0.6, 0.4]
    assert_allclose(path(found, "money", "gdp"), np.exp(-np.outer(T, rates)) @ basket)
    assert_allclose(path(found, "money", "inflation"), rates * np.exp(-np.outer(T, rates)) @ basket)
    assert unit_cir(found) == pytest.approx(0.6 / 0.3 + 0.4 / 0.1)
    assert (found.ranking["spillover"] == 0).all()


@pytest.mark.parametrize(("one", "two"), [(0.3, 0.1), (0.05, 0.9)])
def test_two_linked_sectors(one, two):
    a, share, first, second = 0.5, 0.6, np.exp(-one * T), np.exp(-two * T)
    found, apart = two_sectors(0, a, one, two, share), two_sectors(0, 0, one, two, share)
    residual = a * one**2 / (one + two) * (two * second - one * first) / (one - two)
    assert_allclose(path(found, "money", "inflation[ore]"), one * first + residual, atol=1e-13)
    assert_allclose(path(found, "money", "inflation[goods]"), two * second, atol=1e-13)

    change = (path(found, "money", "inflation") - path(apart, "money", "inflation")) / a
    slow = min(one, two)
    tail = share * one**2 / abs(one**2 - two**2) * slow * np.exp(-slow * T[-1])
    assert_allclose(change[[0, -1]], [-share * one**2 / (one + two), tail], rtol=1e-4)
    amplification = share * a / two * (1 / two) / (1 / one + 1 / two)
    assert unit_cir(found) == pytest.approx(share / one + (1 - share) / two + amplification, 1e-12)

    network = a * one * two / (one + two) * (one * second - two * first) / (one - two)
    overall = (1 - share) * two * second + share * network
    assert_allclose(path(found, "tfp[goods]", "inflation[ore]"), network, atol=1e-13)
    assert_allclose(path(found, "tfp[goods]", "inflation[goods]"), two * second, atol=1e-13)
    assert_allclose(path(found, "tfp[goods]", "inflation"), overall, atol=1e-13)
    gap = (1 - share) / two + share * a * (1 / one + 1 / two - 1 / (one + two))
    assert total(found, "tfp[goods]", "gdp_gap")["cumulative"] == pytest.approx(gap, 1e-12)


def test_equal_rates_in_a_chain_give_a_defective_root_and_the_limit_of_the_closed_form():
    found = two_sectors(0, 0.5, 0.2, 0.2, 0.6)
    expected = 0.2 * np.exp(-0.2 * T) * (1 + 0.25 * (0.2 * T - 1))
    assert_allclose(path(found, "money", "inflation[ore]"), expected, atol=1e-14)
    # No chain is longer than one link, so the expansions are exact, ties and all.
    assert_allclose(found.expansions["first_order"], found.expansions["exact"], atol=1e-13)
    assert "inflation_tail" not in set(found.expansions["statistic"])


def test_a_shock_that_dies_out_at_an_eigenvalue():
    found = trace_inflation(network_of(np.zeros((3, 3)), [0.1, 1 / 6, 0.3]))
    assert_allclose(path(found, "tfp[goods]", "price[goods]"), T / 12 * np.exp(-T / 6), atol=1e-14)
    expected = optimize.brentq(lambda x: (1 - x) * np.exp(-x) - 0.5, 0, 1) * 6
    assert total(found, "tfp[goods]", "inflation")["half_life"] == pytest.approx(expected)


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1))
def test_propositions_3_and_4_as_printed(seed):
    rng, eye = np.random.default_rng(seed), np.eye(3)
    inputs, basket = rng.dirichlet(np.ones(4), 3)[:, :3], rng.dirichlet(np.ones(3))
    rates, phi = 10 ** rng.uniform(-2, 0.5, 3), rng.uniform(0.02, 1)
    found = trace_inflation(
        network_of(inputs, rates, basket), parameters={"shock_duration": 1 / phi}
    )
    gamma, psi = rates[:, None] ** 2 * (eye - inputs), linalg.inv(eye - inputs)
    root, ranking = linalg.sqrtm(gamma).real, found.ranking.set_index("series")
    loading, decays = linalg.solve(eye - phi**2 * linalg.inv(gamma), psi), linalg.expm(-root * 7)
    assert found.money_cir == pytest.approx(
        basket @ linalg.inv(root).sum(1) / (basket @ root.sum(1))
    )
    assert_allclose([path(found, "money", f"price[{c}]")[7] for c in CODES], 1 - decays.sum(axis=1))

    def inflation(time):
        return (root @ linalg.expm(-root * time) - phi * np.exp(-phi * time) * eye) @ loading

    prices, own = (np.exp(-7 * phi) * eye - decays) @ loading, np.diag(inflation(0))
    gaps = basket @ linalg.solve(phi * eye + root, psi)
    for i, code in enumerate(CODES):
        shock, row = f"tfp[{code}]", ranking.loc[code]
        assert_allclose([path(found, shock, f"price[{c}]")[7] for c in CODES], prices[:, i])
        assert path(found, shock, "gdp")[7] == pytest.approx(-basket @ prices[:, i])
        assert row["spillover"] == pytest.approx(basket @ inflation(0)[:, i] / own[i] - basket[i])
        assert row["cumulative_gap"] * own[i] == pytest.approx(gaps[i])
        assert row["cumulative"] * own[i] == pytest.approx(gaps[i] - basket @ psi[:, i] / phi)
        halved = basket @ inflation(row["half_life"])[:, i] / own[i]
        assert halved == pytest.approx(row["impact"] / 2)
        money = [(root @ linalg.expm(-root * t))[i].sum() for t in (0, row["money_half_life"])]
        assert money[1] == pytest.approx(money[0] / 2)


def test_each_counterfactual_is_that_network_solved_by_itself(result):
    equal, alone = np.full(3, BASKET @ RATES), np.zeros((3, 3))
    assert result.settings["dropped"] == ["care"]
    networks = {
        "no_linkages": network_of(alone),
        "equal_stickiness": network_of(rates=equal),
        "both": network_of(alone, equal),
        "without_slowest": network_of(INPUTS * [1, 1, 0], basket=[0, 1, 0]),
    }
    economies = result.economies.set_index("economy")
    for name, network in networks.items():
        expected = result.money_cir / trace_inflation(network).money_cir
        assert economies.loc[name, "ratio"] == pytest.approx(expected)
    assert economies.loc["both", "money_cir"] == pytest.approx(equal[0] ** -2)
    assert_allclose(economies["inflation_impact"], 1)


def test_dropping_always_leaves_households_a_good():
    found = trace_inflation(network_of(), drop=3)
    assert found.settings["dropped"] == ["care"]
    found = trace_inflation(network_of(basket=[0, 0, 1]))
    assert "without_slowest" not in set(found.economies["economy"])


def test_derivatives_of_non_neutrality():
    values, frequencies = {"inverse_frisch": 0.5, "discount_rate": 0.01}, -np.expm1(-RATES)

    def at(change):
        network = network_of(price_frequency=frequencies + change)
        return trace_inflation(network, parameters=values, drop=0)

    ranking = at(0).ranking.set_index("series")
    for code, change in zip(CODES, 1e-5 * np.eye(3), strict=True):
        up, down = (at(c).economies.loc[0, ["money_cir", "unit_cir"]] for c in (change, -change))
        found = ranking.loc[code, ["money_cir_derivative", "unit_cir_derivative"]]
        assert_allclose(found.astype(float), (up - down).astype(float) / 2e-5, rtol=1e-6)


def test_the_expansions_are_the_derivatives_of_the_exact_values():
    own, small = np.diag(np.diag(INPUTS)), 1e-6
    table = trace_inflation(network_of(own + small * (INPUTS - own))).expansions
    assert table["statistic"].nunique() == 6
    first = (table["first_order"] - table["diagonal"]) / small
    assert_allclose((table["exact"] - table["diagonal"]) / small, first, rtol=1e-3, atol=1e-5)
    assert (first.abs() > 1e-3).sum() == len(table) - 4  # but for eigenvalues, and a vector's one


def test_the_result_has_the_one_shape(result, tmp_path):
    assert result.figures[0] == "figure_economies"
    assert not has_the_one_shape(result, tmp_path).warnings


def test_a_figure_does_not_need_the_network_s_files(result, tmp_path):
    settings = result.settings | {"sources": {"sectors": tmp_path / "gone.csv"}}
    assert replace(result, settings=settings).plot().axes


def test_ranks_follow_their_columns(result):
    ranking = result.ranking
    assert list(ranking["rank"]) == [1, 2, 3]
    assert ranking["spillover"].is_monotonic_decreasing
    assert ranking.sort_values("half_life_rank")["half_life"].is_monotonic_decreasing
    assert list(ranking.sort_values("slowness_rank")["series"]) == CODES[::-1]


def test_a_sector_that_consumers_never_hear_from_has_no_half_life():
    found = trace_inflation(network_of(INPUTS * [0, 1, 1]))
    row = found.ranking.set_index("series").loc["ore"]
    assert (row["impact"], row["cumulative"], row["money_cir_derivative"]) == (0, 0, 0)
    assert row[["half_life", "half_life_rank"]].isna().all()
    assert row["money_half_life"] > 0


def test_a_sector_without_labour_is_fine_if_its_suppliers_have_some():
    inputs = np.vstack([[0.2, 0.3, 0.5], INPUTS[1:]])
    root = linalg.sqrtm(RATES[:, None] ** 2 * (np.eye(3) - inputs)).real
    assert_allclose(trace_inflation(network_of(inputs)).root, root, atol=1e-13)


def test_a_frequency_of_one_is_replaced_and_said():
    found = trace_inflation(network_of(price_frequency=[0.3, 1, 0.2]))
    assert found.warnings[0].startswith("Default used: the price frequency of goods is 1")
    assert (
        found.money_cir == trace_inflation(network_of(price_frequency=[0.3, 0.999, 0.2])).money_cir
    )


CLOSED = [[0.5, 0.5, 0], [1, 0, 0], [0.2, 0.2, 0.2]]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (network_of(rates=[0.1, 0, 0.2]), "of 'goods' is 0, so that price would never change"),
        (network_of(np.full((3, 3), 1 / 3), capital=0.3), "no labour at all"),
        (network_of(np.full((3, 3), 1 / 3)), "no labour at all"),
        (network_of(CLOSED), "0 for 'ore', 'goods', and no labour goes into what they buy"),
        (network_of(capital=np.array([1, 0, 0])), "0 for 'ore', and no labour"),
        (network_of(np.full((3, 3), 1 / 3), labor_share=1e-15), "never settle"),
    ],
)
def test_an_economy_whose_prices_are_not_pinned_down_is_refused(network, message):
    with pytest.raises(InputError, match=f"The network's sectors: .*{message}"):
        trace_inflation(network)


def test_responses_to_one_shock_are_those_in_the_table(result):
    for shock in ("money", "tfp[goods]", "wedge[ore]"):
        rows = result.irf[result.irf["shock"] == shock]
        wide = rows.pivot(index="horizon", columns="variable", values="value")
        pd.testing.assert_frame_equal(
            result.responses(shock), wide, check_like=True, check_names=False
        )
    with pytest.raises(InputError, match="Did you mean 'goods'"):
        result.responses("tfp[good]")
    with pytest.raises(InputError, match=r"Write money, tfp\[CODE\]"):
        result.responses("goods")


@pytest.mark.parametrize("interpolate", [False, True])
def test_prices_for_any_path_are_the_integrals_of_proposition_2(result, interpolate):
    times, root = 1.5 * np.arange(5), result.root.to_numpy()
    flexible, initial = np.random.default_rng(0).normal(size=(5, 3)), np.array([0.5, 0, -1])
    table = pd.DataFrame(flexible, times, CODES)[CODES[::-1]]
    found = result.prices(table, initial={"care": -1, "ore": 0.5}, interpolate=interpolate)

    def integral(kernel, low, high):
        def term(h):
            linear = [np.interp(h, times, column) for column in flexible.T]
            return kernel(root * h) @ (linear if interpolate else flexible[min(int(h / 1.5), 4)])

        return integrate.quad_vec(term, low, high, points=times)[0]

    t = times[2]
    past = linalg.expm(-root * t) @ (initial + root @ integral(linalg.sinhm, 0, t))
    future = root @ linalg.sinhm(root * t) @ integral(lambda x: linalg.expm(-x), t, 250)
    prices = found.filter(like="price[").to_numpy()
    assert_allclose(prices[[0, 2]], [initial, past + future], atol=1e-10)
    assert_allclose(found["gdp_gap"], (flexible - prices) @ BASKET)


def test_a_long_path_with_discounting_gives_the_impulse_response():
    found = trace_inflation(network_of(), parameters={"discount_rate": 0.2, "inverse_frisch": 0.5})
    times = np.arange(20_000) / 50
    flexible = np.outer(np.exp(-times / 6), linalg.inv(np.eye(3) - INPUTS)[:, 0])
    prices = found.prices(pd.DataFrame(flexible, times, CODES), interpolate=True)
    for variable, values in prices[:3000:50].items():
        assert_allclose(values, path(found, "tfp[ore]", variable), atol=2e-6)


def test_dates_set_the_step_and_faults_in_a_path_are_named(result):
    table = pd.DataFrame({"ore": [0, 0, 1, 1, 0.5]}, pd.period_range("2030Q1", periods=5, freq="Q"))
    assert_allclose(result.prices(table), result.prices(table.set_axis(3 * np.arange(5))))
    faults = {
        "not evenly spaced": table.iloc[[0, 1, 3]],
        "'ore' at 2031Q1 is no finite number": table.replace(0.5, np.nan),
        "no sector has the code 'oar'": table.set_axis(["oar"], axis=1),
    }
    for message, faulty in faults.items():
        with pytest.raises(InputError, match=message):
            result.prices(faulty)


@pytest.mark.long
def test_one_sector_is_the_textbook_model():
    network, rho = network_of([[0.5]], [0.2], [1.0]), 0.01
    assert trace_inflation(network).money_cir == pytest.approx(1 / (0.2**2 * 0.5))
    values = {"discount_rate": rho, "inflation_response": 2, "policy_shock_duration": 5}
    found, slope = trace_inflation(network, rule="taylor", parameters=values), 0.2 * 0.21 * 0.5
    inflation = slope * np.exp(-T / 5) / (slope + 0.2 * (0.2 + rho))
    assert_allclose(path(found, "money", "inflation"), inflation, atol=1e-13)
    assert_allclose(path(found, "money", "gdp"), (0.2 + rho) / slope * inflation, atol=1e-12)


@pytest.mark.long
def test_responses_have_gradients(double_precision):
    def inflation(rates):
        economy = model.Economy(INPUTS, rates, BASKET, 0.5)
        dynamics = model.solve_prices(economy)
        shocks = model.cost_shocks(economy, dynamics, 0.2, 1.0)
        return respond_to_each(economy, dynamics, shocks, 60).paths[0, 0, 5]

    gradient, rates = jax.jit(jax.grad(inflation)), 10 * RATES
    steps = [inflation(rates + change) - inflation(rates - change) for change in 1e-5 * np.eye(3)]
    assert_allclose(gradient(rates), np.array(steps) / 2e-5, rtol=1e-5)


@pytest.mark.long
def test_the_393_us_industries(real_data):
    network = calibrate_network(real_data / "us-detail-2012")
    found, sectors = trace_inflation(network), network.sectors
    # From a separate implementation, on the same files.
    assert found.money_cir == pytest.approx(62.1, abs=0.05)
    assert_allclose(found.economies["ratio"][1:4], [2.94, 1.32, 3.67], atol=0.005)
    bought = 1 - sectors["labor_share"] - sectors["capital_share"]
    inputs = network.inputs.mul(bought / (1 - sectors["capital_share"]), axis=0).to_numpy()
    gamma = np.log(1 - sectors[["price_frequency"]].to_numpy()) ** 2 * (np.eye(393) - inputs)
    assert_allclose(found.root, linalg.sqrtm(gamma), rtol=0, atol=1e-10)
    # Scaling every rate by k scales time, so money_cir by 1 / k^2.
    ranking = found.ranking
    by_rate = ranking["money_cir_derivative"] * (1 - ranking["price_frequency"])
    assert by_rate @ ranking["rate"] == pytest.approx(-2 * found.money_cir)
