"""Optimal policy against closed forms and slow, obvious methods."""

import dataclasses
import json
from pathlib import Path
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import netvol
from netvol import InputError, Model, optimal_policy
from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import cautions
from netvol.dsge.solvers.failures import explain
from netvol.dsge.solvers.first_order import first_order
from netvol.dsge.status import Status
from netvol.runtime.compilation import quick_jit
from tests.dsge.policy.textbook import (
    DEFAULTS,
    HORIZONS,
    TEXTBOOK,
    close,
    committed_paths,
    discretionary_loss,
    outcome,
    textbook,
    textbook_loss,
)

economies = st.fixed_dictionaries(
    {
        "beta": st.floats(0.9, 0.999),
        "kappa": st.floats(0.02, 1.0),
        "rho": st.floats(0.0, 0.95),
        "weight": st.floats(0.01, 2.0),
        "target": st.sampled_from([0.0, 0.5]),
    }
)


@given(economies)
def test_commitment_is_the_textbook_s(economy):
    found = outcome(textbook("commitment"), textbook_loss, economy, "beta")
    inflation, gap = committed_paths(**economy, periods=3000)
    close(found.responses[:, :2, 0].T, [inflation[:HORIZONS], gap[:HORIZONS]])
    parts = np.array([inflation**2, economy["weight"] * gap**2])
    close(found.mean.by_shock[:, 0], parts.sum(axis=1))
    close(found.discounted.by_shock[:, 0], parts @ economy["beta"] ** np.arange(3000))
    # A target for the gap above zero brings no inflation.
    close(found.mean.level, [0, economy["weight"] * economy["target"] ** 2])


@given(economies)
def test_discretion_is_the_textbook_s_and_loses_more(economy):
    found = outcome(textbook("discretion"), textbook_loss, economy, "beta")
    beta, kappa, rho, weight, target = map(
        economy.get, ["beta", "kappa", "rho", "weight", "target"]
    )
    path = rho ** np.arange(HORIZONS) / (kappa**2 + weight * (1 - beta * rho))
    close(found.responses[:, :2, 0].T, [weight * path, -kappa * path])
    close(found.mean.by_shock.sum(), discretionary_loss(**economy))
    bias = weight * kappa * target / (kappa**2 + weight * (1 - beta))
    close(found.mean.level[0], bias**2)
    best = outcome(textbook("commitment"), textbook_loss, economy, "beta")
    assert best.discounted.by_shock.sum() < found.discounted.by_shock.sum()


@pytest.mark.long
def test_the_likelihood_under_discretion_is_that_of_an_autoregression():
    data = np.random.default_rng(0).normal(size=30)
    sd = 0.25 / (0.04 + 0.25 * (1 - 0.99 * 0.5))
    covariance = linalg.toeplitz(0.5 ** np.arange(30)) * sd**2 / 0.75
    exact = -(np.linalg.slogdet(2 * np.pi * covariance)[1] + data @ linalg.solve(covariance, data))
    found = netvol.evaluate_likelihood(textbook("discretion"), pd.DataFrame({"inflation": data}))
    assert found["log_likelihood"] == pytest.approx(exact / 2)


# Vectors, long leads and lags, news, a unit root, two instruments and a lag in the loss.
def sprawling_equations(x, e, p):
    cost = e.cost + 0.5 * e[-2].cost
    expected = 0.4 * x[1].inflation + 0.2 * x[2].inflation
    return [
        x.inflation - expected - 0.3 * x[-2].inflation - p.slopes * x.gap - cost,
        x.prices - x[-1].prices - x.inflation.sum(),
    ]


def sprawling_loss(x, p):
    return (x.inflation**2).sum() + 0.5 * x.gap.sum() ** 2 + ((x.gap - x[-2].gap) ** 2).sum()


SPRAWLING = Model(
    variables={"inflation": ["goods", "services"], "gap": 2, "prices": None},
    shocks={"cost": "sizes"},
    parameters={"slopes": [0.3, 0.1], "sizes": [1.0, 2.0]},
    equations=sprawling_equations,
)


def stored(name):
    """From scripts/dynare_policy.py, and its impulse responses by (shock, variable, horizon)."""
    dynare = json.loads((Path(__file__).parents[1] / f"dynare/{name}.json").read_text())
    return dynare, [list(by_variable.values()) for by_variable in dynare["irf"].values()]


def test_discretion_with_long_leads_and_lags_is_dynare_s():
    model = optimal_policy(SPRAWLING, sprawling_loss, discount=0.95, regime="discretion")
    close(outcome(model, sprawling_loss).responses[:8, :4].T, stored("sprawling")[1], atol=1e-9)


def test_commitment_is_the_best_whole_path():
    """After one shock from the steady state, the planner just solves a least-squares problem."""
    periods, beta = 250, 0.95
    lag, one = (lambda k: np.eye(periods, k=-k)), np.eye(periods)
    phillips = one - 0.4 * lag(-1) - 0.2 * lag(-2) - 0.3 * lag(2)
    cost = np.kron([1.0, 0.0], one[0] + 0.5 * one[2])
    to_inflation = np.kron(np.eye(2), np.linalg.inv(phillips))
    push = to_inflation @ np.kron(np.diag([0.3, 0.1]), one)
    terms = np.vstack([push, 0.5**0.5 * np.hstack([one, one]), np.kron(np.eye(2), one - lag(2))])
    offsets = np.append(to_inflation @ cost, np.zeros(3 * periods))
    roots = np.tile(beta ** (np.arange(periods) / 2), 5)
    gaps = np.linalg.lstsq(roots[:, None] * terms, -roots * offsets)[0]

    model = optimal_policy(SPRAWLING, sprawling_loss, discount=beta, instruments="gap")
    found = outcome(model, sprawling_loss, discount=beta)
    close(found.responses[:, 2:4, 0].T, gaps.reshape(2, -1)[:, :HORIZONS], atol=1e-7)
    losses = (terms @ gaps + offsets) ** 2
    close(found.discounted.by_shock[0, 0], losses @ roots**2, rtol=1e-6)
    close(found.mean.by_shock[0, 0], losses.sum(), rtol=1e-6)


@pytest.mark.parametrize("regime", ["commitment", "discretion"])
def test_with_no_expectations_both_regimes_are_the_regulator(regime):
    """The instrument is free and acts with a lag, so the last period's choice is open."""
    model = Model(
        variables="inflation gap rate",
        shocks={"supply": 1.0},
        parameters={},
        equations=lambda x, e, p: [
            x.inflation - x[-1].inflation - 0.3 * x[-1].gap - e.supply - 0.5 * e[-1].supply,
            x.gap - 0.9 * x[-1].gap + 0.2 * x[-2].gap + 0.4 * x[-1].rate,
        ],
    )

    def loss(x, p):
        return x.inflation**2 + x.gap**2

    move = np.array([[1, 0.3, 0, 0.5], [0, 0.9, -0.2, 0], [0, 1, 0, 0], [0, 0, 0, 0]]) * 0.9**0.5
    push = np.array([[0], [-0.4], [0], [0]]) * 0.9**0.5
    value = linalg.solve_discrete_are(move, push, np.diag([1.0, 1, 0, 0]), np.zeros((1, 1)))
    rule = -np.linalg.solve(push.T @ value @ push, push.T @ value @ move)
    ruled = (move + push @ rule) / 0.9**0.5
    states = np.array([np.linalg.matrix_power(ruled, t) @ [1, 0, 0, 1] for t in range(HORIZONS)])
    found = outcome(optimal_policy(model, loss, discount=0.9, regime=regime), loss)
    close(found.responses[:, :3, 0], np.hstack([states[:, :2], states @ rule.T]))


def costly_prices(x, e, p):
    """The twin of tests/dsge/dynare/ramsey.mod."""
    patience, next_inflation = 0.98 * (x.consumption / x[1].consumption) ** 2, x[1].inflation
    margin = 6 * x.hours * x.consumption**2 - 5 * jnp.exp(x.productivity - e.markup)
    return [
        1 - patience * x.rate / next_inflation,
        x.consumption + 10 * (x.inflation - 1) ** 2 - jnp.exp(x.productivity) * x.hours,
        20 * (x.inflation * (x.inflation - 1) - patience * next_inflation * (next_inflation - 1))
        - x.hours * margin,
        x.productivity - 0.8 * x[-1].productivity - e.technology,
    ]


def disutility(x, p):
    return 1 / x.consumption + x.hours**2 / 2 + 5 * (x.rate - 1) ** 2


COSTLY = Model(
    variables="consumption hours inflation rate productivity",
    shocks={"technology": 0.01, "markup": 0.02},
    parameters={},
    equations=costly_prices,
    guess={"consumption": 0.95, "hours": 0.95, "inflation": 1.0, "rate": 1.02},
)


@pytest.mark.long
def test_a_nonlinear_ramsey_problem_is_dynare_s(double_precision):
    dynare, expected = stored("ramsey")
    model = optimal_policy(COSTLY, disutility, discount=0.98)
    found = outcome(model, disutility)
    close(found.responses[:8, :4].T, expected, atol=1e-9)
    close(found.mean.level, disutility(SimpleNamespace(**dynare["steady_state"]), None))
    assert "second-order terms" in cautions(loss_of(model, disutility), found)[0]


@pytest.mark.long
def test_discretion_in_a_nonlinear_model_needs_a_flat_loss(double_precision):
    def loss(x, p):
        return jnp.log(x.inflation) ** 2 + 0.25 * (x.gap - p.target) ** 2

    def equations(x, e, p):
        phillips = jnp.log(x.inflation) - 0.99 * jnp.log(x[1].inflation) - 0.2 * x.gap - x.cost
        return [phillips, x.cost - 0.5 * x[-1].cost - e.cost_push]

    economy = dataclasses.replace(
        TEXTBOOK,
        variables="inflation gap cost",
        equations=equations,
        steady_state=None,
        guess={"inflation": 1.05},
    )
    model = optimal_policy(economy, loss, discount=0.99, regime="discretion")
    close(outcome(model, loss).mean.total, discretionary_loss(**DEFAULTS))
    with pytest.raises(InputError, match="steady state at which the loss is flat"):
        outcome(model, loss, {"target": 0.5})


def test_a_mistaken_planner_keeps_to_the_criterion_of_its_own_model():
    model = optimal_policy(
        TEXTBOOK, textbook_loss, discount="beta", replaces="rule", beliefs={"kappa": 0.4}
    )
    # Its criterion, inflation = -weight / 0.4 * the gap's change, is right for half the weight.
    expected = committed_paths(**DEFAULTS | {"weight": 0.125})
    close(outcome(model, textbook_loss).responses[:, :2, 0].T, expected)


def in_logarithms():
    def equations(x, e, p):
        inflation, expected, gap = map(jnp.log, (x.inflation, x[1].inflation, x.gap))
        return {"phillips": inflation - 0.99 * expected - 0.1 * gap - e.u, "rule": gap + inflation}

    model = Model(
        variables="inflation gap",
        shocks={"u": 1.0},
        parameters={},
        equations=equations,
        guess={"inflation": 1.1, "gap": 1.1},
        loglinear=True,
    )
    return optimal_policy(
        model,
        lambda x, p: jnp.log(x.inflation) ** 2 + 0.25 * jnp.log(x.gap) ** 2,
        discount=0.99,
        regime="discretion",
        replaces="rule",
    )


@pytest.mark.long
def test_discretion_in_logarithms_starts_from_the_levels_under_the_rule():
    impact = netvol.solve_model(in_logarithms(), horizons=1).irf["value"]
    close(impact, np.array([0.25, -0.1]) / (0.25 + 0.1**2))


def test_regimes_in_logarithms_are_refused_for_the_true_cause():
    with pytest.raises(InputError, match="no logarithms"):
        netvol.compare_regimes(in_logarithms())


@pytest.mark.long
def test_discretion_that_fails_is_a_status_and_then_a_sentence(double_precision):
    model = textbook("discretion")
    structure = loss_of(model, textbook_loss).structure
    solve = quick_jit(
        jax.vmap(lambda kappa: first_order(structure, {"kappa": kappa, "weight": 0.0}))
    )
    found = solve(jnp.array([0.2, 0.0]))  # with no slope and no weight, any gap will do
    assert list(found.status) == [Status.SOLVED, Status.NOT_CONVERGED]
    failed = jax.tree.map(lambda part: part[1], found)
    assert "no equilibrium under discretion" in explain(structure, failed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replaces": ()}, "nothing to choose"),
        ({"replaces": "rules"}, "no equation 'rules'. Did you mean 'rule'"),
        ({"regime": "ramsey"}, "commitment or discretion"),
        ({"discount": 1.5}, "at most 1"),
        ({"discount": None}, "Give a number"),
        ({"discount": "betta"}, "Did you mean 'beta'"),
        ({"instruments": "rate gap"}, "2 are instruments"),
        ({"instruments": "rates"}, "Did you mean 'rate'"),
        ({"beliefs": {"slope": 1.0}}, "no parameter 'slope'"),
        ({"beliefs": {"kappa": 1.0}, "regime": "discretion"}, "need the regime commitment"),
        ({"loss": lambda x, p: x[1].gap ** 2}, "future value of gap"),
        ({"loss": lambda x, p: x.output**2}, "no variable 'output'"),
        ({"loss": lambda x, p: 1.0}, "uses no variable"),
        ({"loss": lambda x, p: None}, "must return a number"),
        ({"loss": "gap^2"}, "must be a function"),
        ({"model": dataclasses.replace(TEXTBOOK, loglinear=True)}, "no logarithms"),
        ({"model": "durables"}, "netvol.load"),
        ({"model": dataclasses.replace(TEXTBOOK, equations=lambda x, e, p: 0)}, "list or a dict"),
    ],
)
def test_a_slip_is_named(options, message):
    arguments = {"model": TEXTBOOK, "loss": textbook_loss, "discount": 0.99, "replaces": "rule"}
    with pytest.raises(InputError, match=message):
        optimal_policy(**arguments | options)
