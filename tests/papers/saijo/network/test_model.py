"""The network model against Dynare's twin, and its wedges against Saijo's (2025) formulas."""

from types import SimpleNamespace

import numpy as np
import pytest

from netvol.dsge.risk.foresight import solve_foresight
from netvol.dsge.risk.responses import accumulate
from netvol.dsge.risk.solution import solve_risk
from netvol.dsge.risk.wedges import expand
from netvol.dsge.structure import structure_of
from netvol.papers.saijo.network.model import AGGREGATES, WEDGES, network_model, steady_levels
from scripts.dynare_network import read_twin


@pytest.fixture(params=["paper", "other"])
def twin(request, double_precision):
    stored, parameters, volatility = read_twin(request.param)
    structure = structure_of(network_model(3))
    expansion = expand(structure, parameters)
    rows = expansion.expectational_rows()
    rule = solve_foresight(expansion.system, structure.states, structure.forward, rows)
    assert expansion.at_rest
    names = [
        f"{label[:-3]}_{int(label[-2]) + 1}" if "[" in label else label
        for label in structure.variables.labels
    ]
    at = [stored["variables"].index(name) for name in names]
    p = SimpleNamespace(**parameters)
    return SimpleNamespace(
        **{"stored": stored, "p": p, "parameters": parameters, "volatility": volatility},
        **{"structure": structure, "expansion": expansion, "rule": rule, "names": names, "at": at},
    )


def test_steady_state_equals_the_one_dynare_searched_for(twin):
    levels = steady_levels(twin.p)
    known = dict(zip(twin.stored["variables"], np.exp(twin.stored["steady_state"]), strict=True))
    pairs = {"hours": "sector_hours", "investment": "sector_investment"}
    for name in ("output", "materials", "capital", "investment", "hours"):
        expected = [known[f"{pairs.get(name, name)}_{i}"] for i in (1, 2, 3)]
        np.testing.assert_allclose(levels[name], expected, rtol=1e-8)


def test_first_order_equals_dynare(twin):
    states = [twin.stored["states"].index(twin.names[k]) for k in twin.structure.states]
    transition = np.array(twin.stored["transition"])[twin.at]
    np.testing.assert_allclose(twin.rule.transition, transition[:, states], rtol=0, atol=1e-8)
    # Dynare's other states are the volatilities, which do nothing to first order.
    np.testing.assert_allclose(np.delete(transition, states, axis=1), 0, atol=1e-8)
    impact = np.array(twin.stored["impact"])[twin.at] / twin.expansion.shock_sds
    np.testing.assert_allclose(twin.rule.impact, impact, rtol=0, atol=1e-8)


def test_wedges_equal_their_published_formulas(twin):
    """The moments are of Dynare's own variables, shock by shock."""
    p, impact = twin.p, np.array(twin.stored["impact"])
    shock = dict(zip(twin.stored["variables"], impact, strict=True))
    lam, big_pi = shock["utility"], shock["inflation"]
    mc, y, mu, dx, pi, pn, pd = (
        np.array([shock[f"{name}_{i}"] for i in (1, 2, 3)])
        for name in [
            *("marginal_cost", "output", "capital_value", "sector_investment"),
            *("pi", "cost_sum", "revenue_sum"),
        ]
    )
    beta, theta, xi = p.discount_factor, p.demand_elasticity, p.price_stickiness[:, None]
    kept = beta * (1 - p.depreciation)
    by_hand = {
        "bonds": [lam**2 / 2 + big_pi**2 / 2 - lam * big_pi],
        "capital": (1 - kept) * ((lam + mc) ** 2 / 2 + y**2 / 2 + (lam + mc) * y)
        + kept * mu**2 / 2,
        "investment": beta * p.adjustment_cost * (5 / 2 * dx**2 + mu * dx),
        "expected costs": xi * beta * (theta**2 / 2 * pi**2 + pn**2 / 2 + theta * pi * pn),
        "expected revenues": xi
        * beta
        * (theta**2 / 2 * pi**2 + (pd - big_pi) ** 2 / 2 + theta * pi * (pd - big_pi)),
    }
    found = solve_risk(network_model(3), twin.volatility, twin.parameters).wedges
    groups = found.groupby(found["equation"].str.partition("[")[0])["value"]
    assert set(groups.groups) == set(by_hand) == {name for own in WEDGES.values() for name in own}
    for name, values in groups:
        # Saijo (2025) has each wedge on the right, and a residual is left minus right.
        np.testing.assert_allclose(-values, np.ravel(by_hand[name]), rtol=1e-7)


def test_third_order_differs_only_by_the_curvature_of_the_decision_rule(twin):
    """Dynare's expectations also hold half the rule's own second derivative in each shock."""
    rule, third = twin.rule, np.array(twin.stored["third"])
    irf = solve_risk(network_model(3), twin.volatility, twin.parameters, horizons=20).irf
    ours = irf.loc[irf["variable"].isin(AGGREGATES), "value"].to_numpy().reshape(third.shape)
    persistence, size = (
        np.hstack([process[key] for process in twin.volatility.values()])
        for key in ("persistence", "sd")
    )
    second = np.array(twin.stored["second"])[twin.at][rule.forward]
    omitted = (rule.system.expected @ second / 2)[rule.rows] * 2 * size
    first = rule.anticipation @ rule.discount(omitted, persistence)
    rest = accumulate(rule.propagate(first, 20), persistence)[:, : len(AGGREGATES)].T
    np.testing.assert_allclose(ours + rest, third, rtol=0, atol=1e-7 * np.abs(third).max())
    assert np.abs(rest).max() > 0.01 * np.abs(third).max()
