"""The textbook New Keynesian economy, and its closed forms under optimal policy."""

import functools

import jax
import numpy as np

from netvol import Model, optimal_policy
from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import evaluate

HORIZONS = 12
close = functools.partial(np.testing.assert_allclose, rtol=1e-8, atol=1e-10)


def textbook_equations(x, e, p):
    return {
        "phillips": x.inflation - p.beta * x[1].inflation - p.kappa * x.gap - x.cost,
        "euler": x.gap - x[1].gap + x.rate - x[1].inflation,
        "cost": x.cost - p.rho * x[-1].cost - e.cost_push,
        "rule": x.rate - p.response * x.inflation,
    }


def textbook_loss(x, p):
    return {"inflation": x.inflation**2, "gap": p.weight * (x.gap - p.target) ** 2}


TEXTBOOK = Model(
    variables="inflation gap rate cost",
    shocks={"cost_push": 1.0},
    parameters={"beta": 0.99, "kappa": 0.2, "rho": 0.5, "weight": 0.25, "target": 0.0}
    | {"response": 1.5},
    equations=textbook_equations,
    steady_state=lambda p: {},
    observables="inflation",
)
DEFAULTS = TEXTBOOK.parameters


@functools.cache
def textbook(regime):
    return optimal_policy(TEXTBOOK, textbook_loss, discount="beta", regime=regime, replaces="rule")


def outcome(model, loss, changes=None, discount=1.0):
    with jax.enable_x64(True):
        return evaluate(loss_of(model, loss), discount, HORIZONS, changes or {})


def committed_paths(beta, kappa, rho, weight, periods=HORIZONS, **_):
    """Inflation and the gap, from the price level's p[t] = d p[t-1] + d u[t] / (1 - d beta rho)."""
    a = weight / (weight * (1 + beta) + kappa**2)
    d = (1 - np.sqrt(1 - 4 * beta * a**2)) / (2 * a * beta)
    t = np.arange(periods)
    prices = np.convolve(d**t, rho**t)[:periods] * d / (1 - d * beta * rho)
    return np.diff(prices, prepend=0.0), -kappa / weight * prices


def discretionary_loss(beta, kappa, rho, weight, **_):
    return weight * (weight + kappa**2) / (kappa**2 + weight * (1 - beta * rho)) ** 2 / (1 - rho**2)
