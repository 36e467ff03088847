"""The model `durables`, under any one regime or all at once. docs/policy.md describes it."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.built_in import BuiltIn, Option, built_in
from netvol.dsge.model import Model
from netvol.dsge.policy.planner import optimal_policy
from netvol.papers.petrella_santoro import equations, parameters
from netvol.papers.petrella_santoro.regimes import MANDATES, RULES, welfare

NAME = "durables"
POLICIES = (*RULES, "discretion", *MANDATES)


class Durables(BuiltIn):
    """The model `durables`, which checks the ranges of its parameters."""

    check = staticmethod(parameters.check)


def _policy(given: list[str]) -> str:
    if (name := "_".join(given).replace("-", "_")) not in POLICIES:
        raise ValueError
    return name


OPTIONS = {"policy": Option("taylor_rule", _policy, f"one of {', '.join(POLICIES)}")}


def _economy(policy: str, rule: Any = None, **further: Any) -> Durables:
    def residuals(x: Any, e: Any, p: Any) -> dict[str, Any]:
        return equations.economy(x, e, p) | ({"policy": rule(x, e, p)} if rule else {})

    return Durables(
        name=NAME,
        options={"policy": policy},
        variables=equations.VARIABLES,
        shocks={shock: f"{shock}_sd" for shock in equations.SHOCKS},
        parameters=parameters.DEFAULTS | further,
        derived=parameters.derived,
        equations=residuals,
        steady_state=lambda p: {},
    )


def build(*, policy: str) -> Model:
    """Make the model under one of `POLICIES`."""
    if policy in RULES:
        return _economy(policy, RULES[policy])
    if policy == "discretion":
        return optimal_policy(_economy(policy), welfare, discount="beta", regime="discretion")
    loss = welfare if policy == "optimal" else MANDATES[policy]
    return optimal_policy(_economy(policy), loss, discount="beta")


def variant(options: Mapping[str, Any]) -> BuiltIn:
    """Give the model that these options choose, as `load` takes them."""
    return built_in(build, OPTIONS, options)


def is_the_paper_s(model: Any) -> bool:
    """Tell whether this is the built-in model itself, under any of its policies.

    A model made from it, as with another loss, keeps its class but is not.
    """
    if not isinstance(model, Durables):
        return False
    return model.equations is variant(model.options).equations


# Where the regime is a parameter, one piece of compiled code serves them all.


def choose(regime: str) -> np.ndarray:
    """The value of the parameter `regime` that selects this regime."""
    return np.array([name == regime for name in (RULES if regime in RULES else MANDATES)], float)


@functools.cache
def under_any_rule() -> Model:
    """The model whose parameter `regime` selects one of `RULES`."""

    def rule(x: Any, e: Any, p: Any) -> Any:
        return sum(p.regime[k] * rule(x, e, p) for k, rule in enumerate(RULES.values()))

    return _economy("any", rule, regime=choose("taylor_rule"))


@functools.cache
def under_any_mandate() -> Model:
    """The model whose parameter `regime` selects one of `MANDATES` for a committed central bank.

    The bank believes the shares of materials to be `believed_share` of the truth.
    """

    def loss(x: Any, p: Any) -> Any:
        return sum(p.regime[k] * loss(x, p) for k, loss in enumerate(MANDATES.values()))

    def derived(p: Any) -> dict[str, Any]:
        believed = {f"believed_{a}": p.believed_share * getattr(p, a) for a in shares}
        return parameters.derived(p) | believed

    shares = "alpha_n", "alpha_d"
    model = _economy("any", regime=choose("optimal"), believed_share=1.0)
    return optimal_policy(
        dataclasses.replace(model, derived=derived),
        loss,
        discount="beta",
        beliefs={name: f"believed_{name}" for name in shares},
    )
