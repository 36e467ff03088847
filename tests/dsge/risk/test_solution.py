"""Risk adjustment against closed forms, and its solver against an ordered QZ decomposition."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest

from netvol import InputError, Model, save
from netvol.dsge.risk.foresight import add_foresight, solve_foresight
from netvol.dsge.risk.solution import solve_risk
from netvol.dsge.solvers.doubling import Linear
from netvol.dsge.status import Status
from tests.dsge.solvers.test_doubling import by_qz
from tests.results.checks import has_the_one_shape

RHO, SD, R, ETA, BETA = 0.8, 0.05, 0.6, 0.3, 0.9
VOLATILITY = {"news": {"persistence": R, "sd": ETA}}


def claims(x, e, p):
    return {
        "dividend": x.dividend - p.rho * x[-1].dividend - e.news,
        "near": jnp.exp(x.near) - jnp.exp(x[1].dividend),
        "far": jnp.exp(x.far) - jnp.exp(x[2].dividend),
        "bet": jnp.exp(x.bet) - jnp.exp(3 * e[1].news),
        "variance": x.variance - x[1].dividend ** 2,
        "stream": x.stream - BETA * x[1].stream - x.variance,
        "stock": x.stock - 0.5 * x[-1].stock - x.variance,
    }


MODEL = Model(
    variables="dividend near far bet variance stream stock",
    shocks={"news": SD},
    parameters={"rho": RHO},
    equations=claims,
    steady_state=lambda p: {},
)


@pytest.mark.parametrize("rho", [RHO, 1.0])
def test_lognormal_claims_have_their_closed_forms(rho):
    found = solve_risk(MODEL, VOLATILITY, {"rho": rho}, horizons=6)
    constant = {
        "dividend": 0,
        "near": 1 / 2,
        "far": (rho**2 + 1) / 2,
        "bet": 9 / 2,
        "variance": 1,
        "stream": 1 / (1 - BETA),
        "stock": 1,
    }
    np.testing.assert_allclose(
        found.constant["value"], SD**2 * np.array([*constant.values()]), atol=1e-14
    )
    loading = {**constant, "far": (rho**2 + R) / 2, "stream": 1 / (1 - BETA * R)}
    t = np.arange(6)
    for name, rows in found.irf.groupby("variable"):
        shape = (R ** (t + 1) - 0.5 ** (t + 1)) / (R - 0.5) if name == "stock" else R**t
        expected = 2 * SD**2 * ETA * loading[name] * shape
        np.testing.assert_allclose(rows["value"], expected, atol=1e-14, err_msg=name)


def test_a_variable_with_no_current_term_takes_the_general_solver():
    def equations(x, e, p):
        return [jnp.exp(x[1].paid) - 1, x.paid - x[-1].promised - e.news]

    model = replace(MODEL, variables="paid promised", equations=equations)
    irf = solve_risk(model, VOLATILITY, horizons=3).irf
    promised = -(SD**2) * ETA * R ** np.arange(3)
    np.testing.assert_allclose(irf["value"], [0, *promised[:2], *promised], atol=1e-15)


def test_it_has_the_one_shape(tmp_path):
    found = solve_risk(replace(MODEL, notes="Dividends are in logs."), VOLATILITY, horizons=6)
    assert has_the_one_shape(found, tmp_path).command == "solve risk"
    assert (list(found.tables), found.figures) == (["constant", "irf", "wedges"], ["irf_news"])


def test_a_model_that_never_looks_ahead_is_saved_with_no_wedges(tmp_path):
    model = replace(MODEL, variables="y", equations=lambda x, e, p: [x.y - x[-1].y / 2 - e.news])
    found = solve_risk(model, VOLATILITY)
    assert (len(found.wedges), found.figures) == (0, [])
    assert "Nothing moves" in save(found, tmp_path).read_text(encoding="utf-8")


def test_a_wedge_can_be_switched_off():
    whole, part = (solve_risk(MODEL, VOLATILITY, without=off).irf for off in ((), "variance"))
    silenced = whole["variable"].isin(["variance", "stream", "stock"])
    assert (whole.loc[silenced, "value"] > 0).all()
    np.testing.assert_allclose(part["value"], whole["value"].mask(silenced, 0), atol=1e-16)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"volatility": {}}, "at least one shock"),
        ({"volatility": {"new": VOLATILITY["news"]}}, "Did you mean 'news'"),
        ({"volatility": {"news": (0.5, 0.1)}}, "needs a persistence and an sd"),
        ({"volatility": {"news": {"persistence": 1, "sd": 1}}}, "between -1 and 1"),
        ({"volatility": {"news": {"persistence": 0, "sd": [1, 2]}}}, "lists of 1"),
        ({"without": ["varience"]}, "Did you mean 'variance'"),
        ({"parameters": {"rho": 1.1}}, "No stable solution"),
        ({"parameters": {"rho": np.nan}}, "not a finite number"),
        ({"horizons": 0}, "horizons"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_risk(MODEL, **{"volatility": VOLATILITY, **arguments})


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (lambda x, e: x.y - jnp.exp(e[2].news) + 1 - e.news, "further ahead"),
        (lambda x, e: x.y - x[1].y ** 1.5 - e.news, "no finite wedge"),
    ],
)
def test_a_wedge_that_cannot_be_found_is_refused(equation, message):
    model = Model(
        variables="y",
        shocks={"news": 1.0},
        parameters={},
        equations=lambda x, e, p: [equation(x, e)],
        steady_state=lambda p: {},
    )
    with pytest.raises(InputError, match=message):
        solve_risk(model, VOLATILITY)


@pytest.mark.parametrize(("states", "forward"), [([0, 1, 4], [0, 2, 3, 4]), ([], [1]), ([0], [])])
def test_random_models_match_qz(states, forward):
    """The first variable is exogenous, and only some equations look ahead."""
    rng, states, forward = np.random.default_rng(1), np.array(states, int), np.array(forward, int)
    rows, seen = np.array([2, 3, 5] if len(forward) else [], int), []
    for _ in range(200):
        system = Linear(*(rng.normal(size=(6, n)) for n in (len(states), 6, len(forward), 2)))
        system.current[...] += rng.uniform(0, 4) * np.eye(6)
        system.expected[[0, 1, 4]] = system.current[0, 1:] = system.lagged[0, 1:] = 0
        status, transition, impact = by_qz(system, states, forward)
        rule = solve_foresight(system, states, forward, rows)
        # Counting roots misses an explosive exogenous state beside an indeterminate block.
        explosive = len(states) and abs(system.lagged[0, 0]) > abs(system.current[0, 0])
        seen.append(status == Status.SOLVED and not explosive)
        assert (rule is not None) == seen[-1]
        if rule is not None:
            known = add_foresight(system, states, forward, rows, transition)
            for ours, theirs in [
                (rule.transition, transition),
                (rule.impact, impact),
                (rule.anticipation, known.anticipation),
                (rule.discount.feedback, known.discount.feedback),
            ]:
                np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-8)
    assert 20 < sum(seen) < 190
