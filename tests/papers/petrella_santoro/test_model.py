"""The model `durables` against Dynare (scripts/dynare_policy.py), closed forms and optimality."""

import json
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netvol
from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import evaluate, outcomes
from netvol.papers.petrella_santoro.equations import SHOCKS, VARIABLES
from netvol.papers.petrella_santoro.model import choose, under_any_mandate, under_any_rule
from netvol.papers.petrella_santoro.parameters import DEFAULTS, derived, fault
from netvol.papers.petrella_santoro.regimes import MANDATES, RULES, TARGETS, welfare

DYNARE = json.loads((Path(__file__).parent / "dynare/durables.json").read_text())


def solve(regimes, changes):
    """By the compiled code that `netvol policy` uses, so that the tests share it."""
    values = DEFAULTS | changes
    with jax.enable_x64(True):
        mandates = [
            values | {"regime": choose(name), "believed_share": 1.0}
            for name in regimes
            if name in MANDATES
        ]
        loss = loss_of(under_any_mandate(), welfare)
        found = dict(
            zip(filter(MANDATES.get, regimes), outcomes(loss, "beta", 20, mandates), strict=True)
        )
        for name in filter(RULES.get, regimes):
            case = values | {"regime": choose(name)}
            found[name] = evaluate(loss_of(under_any_rule(), welfare), "beta", 20, case)
        if "discretion" in regimes:
            loss = loss_of(netvol.load("durables", policy="discretion"), welfare)
            found["discretion"] = evaluate(loss, "beta", 20, values)
    return found


def path(found, shock, variable):
    return found.responses[:, VARIABLES.index(variable), SHOCKS.index(shock)]


@pytest.mark.long
@pytest.mark.parametrize("case", DYNARE)
def test_responses_and_losses_are_dynare_s(case):
    stored, policy = DYNARE[case], case.split()[1]
    regime = {"rule": "taylor_rule", "commitment": "optimal"}.get(policy, policy)
    found = solve([regime], stored["parameters"])[regime]
    for shock, paths in stored["irf"].items():
        for variable, expected in paths.items():
            np.testing.assert_allclose(path(found, shock, variable)[:8], expected, atol=1e-9)
    np.testing.assert_allclose(found.mean.by_shock.sum(axis=1), stored["loss"], atol=1e-8)


economies = st.fixed_dictionaries(
    {
        "sigma": st.floats(1, 4),
        "delta": st.floats(0.02, 1),
        "xi": st.floats(0, 1000),
        "lambda": st.floats(0.2, 20),
        "alpha_n": st.floats(0, 0.85),
        "alpha_d": st.floats(0, 0.85),
        "theta_n": st.floats(0.3, 0.9),
        "theta_d": st.floats(0, 0.9),
        "epsilon_d": st.floats(3, 20),
    }
)


@pytest.mark.long
@settings(max_examples=25)
@given(economies)
def test_no_regime_beats_commitment_from_the_steady_state(economy):
    found = solve([*MANDATES, *RULES, "discretion"], economy | {"monetary_sd": 0.0})
    floor = found["optimal"].discounted.by_shock.sum(axis=0)
    for name, one in found.items():
        assert one.valid, name
        assert (one.discounted.by_shock.sum(axis=0) >= floor * (1 - 1e-9) - 1e-13).all(), name
        assert one.mean.total >= one.discounted.total * (1 - 1e-9), name
    for target in TARGETS:
        assert np.abs(found[target].responses[:, VARIABLES.index(target)]).max() < 1e-10


@pytest.mark.long
def test_flexible_prices_with_mobile_labour_are_those_of_appendix_e():
    """Proposition 1 prints the opposite sign."""
    a_n, a_d, g_nn, g_dd = 0.5, 0.7, DEFAULTS["gamma_nn"], 1 - DEFAULTS["gamma_nd"]
    found = solve(["optimal"], {"lambda": 1e12, "alpha_n": a_n, "alpha_d": a_d})["optimal"]
    scale = 0.02 / (1 + a_n * a_d * (g_nn + g_dd - 1) - a_n * g_nn - a_d * g_dd)
    prices = [path(found, f"technology_{s}", "relative_price_flex")[0] for s in "nd"]
    assert prices == pytest.approx([-(1 - a_d) * scale, (1 - a_n) * scale])


@pytest.mark.long
@pytest.mark.parametrize(("beta", "ratio"), [(0.993, 0.2379), (0.99, 0.0785 / 0.3472)])
def test_strict_inflation_targeting_shows_that_table_2_has_another_discount_factor(beta, ratio):
    parts = solve(["core_inflation"], {"beta": beta})["core_inflation"].mean.by_shock.sum(axis=1)
    phi = derived(SimpleNamespace(**DEFAULTS | {"beta": beta}))["phi"]
    assert parts[1] / parts[2] == pytest.approx((1 - phi) / phi)
    assert (1 - phi) / phi == pytest.approx(ratio, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"theta_d": 1.0}, "at least 0 and below 1. At 1, prices never change."),
        ({"alpha_n": 1.0}, "uses no labour"),
        ({"beta": 1.0}, "above 0 and below 1"),
        ({"xi": -1.0}, "must be at least 0."),
        ({"delta": [0.1, 0.2]}, "one number"),
        ({"theta_n": 0.0, "theta_d": 0.0}, "no price is sticky"),
    ],
)
def test_a_parameter_out_of_range_is_named(changes, message):
    assert message in fault(changes)


@pytest.mark.parametrize(
    "function",
    [
        netvol.solve_model,
        lambda model, p: netvol.solve_risk(model, {"monetary": {"persistence": 0, "sd": 1}}, p),
        lambda model, p: netvol.expected_loss(model, welfare, parameters=p),
        lambda model, p: netvol.optimal_rule(model, welfare, "smoothing", parameters=p),
    ],
)
def test_every_function_checks_the_ranges(function):
    for value, message in ((-0.2, "at least 0"), ("high", "not a finite number")):
        with pytest.raises(netvol.InputError, match=f"alpha_n is .*{message}"):
            function(netvol.load("durables"), {"alpha_n": value})


def test_the_ends_that_have_a_meaning_are_in_range():
    assert fault({"theta_d": 0.0, "delta": 1.0, "alpha_n": 0.0, "gamma_nn": 1.0, "xi": 0.0}) is None
