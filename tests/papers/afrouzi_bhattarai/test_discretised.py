"""The closed forms against a model in discrete time, from its primitives, by `solve_model`."""

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from netvol import InputError, Model, solve_model, trace_inflation
from tests.papers.afrouzi_bhattarai.networks import (
    BASKET,
    CODES,
    INPUTS,
    RATES,
    network_of,
    path,
    total,
)

DOMAR = np.linalg.solve(np.eye(3) - INPUTS.T, BASKET)
STEPS, MONTHS = (8, 16, 32, 64), 25
# Richardson's weights, which cancel the errors in the step and in its square and cube.
WEIGHTS = np.array([-1, 14, -56, 64]) / 21


def equations(x, e, p):
    stays, past = jnp.exp(-RATES * p.step), x[-1]
    patience, fading = stays * jnp.exp(-p.discount_rate * p.step), jnp.exp(-p.step / 6)
    wage = x.price_level + x.gdp + p.inverse_frisch * (x.gdp + DOMAR @ x.lost_tfp)
    desired = (1 - INPUTS.sum(axis=1)) * wage + INPUTS @ x.price + x.lost_tfp + x.markup
    interest = p.inflation_response * x.inflation - x.easing
    euler = (x[1].gdp - x.gdp) / p.step - interest + x[1].inflation
    nominal_gdp = x.price_level + x.gdp - x.easing
    return [
        x.reset - (1 - patience) * desired - patience * x[1].reset,
        x.price - (1 - stays) * x.reset - stays * past.price,
        x.price_level - BASKET @ x.price,
        x.inflation * p.step - x.price_level + past.price_level,
        x.gdp_gap - x.gdp - DOMAR @ (x.lost_tfp + x.markup / (1 + p.inverse_frisch)),
        p.taylor * euler + (1 - p.taylor) * nominal_gdp,
        x.easing - jnp.exp(-p.step * p.policy_rate) * past.easing - e.money,
        x.lost_tfp - fading * past.lost_tfp - e.tfp,
        x.markup - fading * past.markup - e.wedge,
    ]


MODEL = Model(
    variables={
        **dict.fromkeys(["price_level", "inflation", "gdp", "gdp_gap", "easing"]),
        **dict.fromkeys(["reset", "price", "lost_tfp", "markup"], CODES),
    },
    shocks={"money": 1.0, "tfp": "ones", "wedge": "ones"},
    parameters={
        **{"step": 0.1, "taylor": 0.5, "policy_rate": 0.1, "ones": np.ones(3)},
        **{"inverse_frisch": 0.1, "discount_rate": 0.1, "inflation_response": 1.5},
    },
    equations=equations,
    steady_state=lambda p: {},
)


def assert_is_the_limit(result):
    values = dict(result.settings["parameters"])
    values["policy_rate"] = 1 / values.pop("policy_shock_duration", np.inf)
    values["taylor"] = float(result.settings["rule"] == "taylor")
    del values["shock_duration"]
    limit = 0
    for weight, steps in zip(WEIGHTS, STEPS, strict=True):
        irf = solve_model(MODEL, {**values, "step": 1 / steps}, horizons=MONTHS * STEPS[-1]).irf
        monthly = irf[irf["horizon"].isin(steps * np.arange(MONTHS))]
        monthly = monthly.assign(horizon=monthly["horizon"] // steps)
        limit += weight * monthly.set_index(["shock", "variable", "horizon"])["value"].sort_index()
    shocks = {f"{kind}[{k}]": f"{kind}[{CODES[k]}]" for kind in ("tfp", "wedge") for k in range(3)}
    for theirs, ours in {"money": "money", **shocks}.items():
        for variable in ("inflation", "gdp", "gdp_gap", "price_level", "price[ore]", "price[care]"):
            found = path(result, ours, variable)[:MONTHS]
            assert_allclose(found, limit[theirs, variable], atol=1e-5 * abs(found).max())


@pytest.mark.parametrize("frisch", [0, 0.5])
@pytest.mark.parametrize("discount", [0, 0.05])
def test_with_a_rule_for_nominal_gdp(frisch, discount):
    values = {"inverse_frisch": frisch, "discount_rate": discount}
    assert_is_the_limit(trace_inflation(network_of(), parameters=values))


@pytest.mark.long
@pytest.mark.parametrize(("frisch", "discount", "response"), [(0, 0, 1.5), (0.5, 0.05, 3)])
def test_with_a_taylor_rule(frisch, discount, response):
    values = {"inverse_frisch": frisch, "discount_rate": discount}
    nominal = trace_inflation(network_of(), parameters=values)
    values["inflation_response"] = response
    found = trace_inflation(network_of(), rule="taylor", parameters=values)
    assert_is_the_limit(found)
    matched = ["inflation_impact", "inflation_half_life"]
    assert_allclose(found.economies[matched][:1], nominal.economies[matched][:1], rtol=1e-7)
    assert found.economies["shock_size"].nunique() == 1


@pytest.mark.parametrize("duration", [2, np.inf])
@pytest.mark.parametrize("rule", ["nominal-gdp", pytest.param("taylor", marks=pytest.mark.long)])
def test_totals_are_those_of_the_paths(rule, duration):
    values = {"inverse_frisch": 0.5, "discount_rate": 0.05, "shock_duration": duration}
    found = trace_inflation(network_of(rates=1.5 * RATES), rule=rule, parameters=values)
    for shock in ("money", "tfp[ore]", "wedge[care]"):
        final = total(found, shock, "inflation")["cumulative"]
        assert final == pytest.approx(path(found, shock, "price_level")[-1], abs=1e-3)
        gap, summary = path(found, shock, "gdp_gap"), total(found, shock, "gdp_gap")
        assert summary["cumulative"] == pytest.approx(integrate.simpson(gap), rel=5e-3, abs=2e-3)
        assert np.ceil(summary["half_life"]) == np.argmax(gap / gap[0] <= 0.5)


@pytest.mark.long
def test_derivatives_under_a_taylor_rule_hold_its_shocks_duration_fixed():
    def at(change):
        network = network_of(price_frequency=np.array([0.3, 0.2 + change, 0.1]))
        return trace_inflation(network, rule="taylor", parameters={"policy_shock_duration": 5})

    found = at(0).ranking.set_index("series").loc["goods", "money_cir_derivative"]
    assert found == pytest.approx((at(1e-5).money_cir - at(-1e-5).money_cir) / 2e-5, rel=1e-6)


def test_a_chain_whose_prices_swing_ever_wider_is_refused():
    chain = network_of(np.eye(3, k=1), [0.3, 0.3, 0.3], [1, 0, 0])
    values = {"inverse_frisch": 1000, "discount_rate": 10}
    with pytest.raises(InputError, match="no stable solution"):
        trace_inflation(chain, parameters=values)
