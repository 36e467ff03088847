"""The model under the policy that a file asks for: a planner's, or the best rule of `osr`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from netvol.dynare.commands.policy import DISCOUNT
from netvol.dynare.commands.state import Run, State
from netvol.dynare.language.declarations import Declarations
from netvol.dynare.language.statements import names_in
from netvol.dynare.matlab.expressions import UnknownError
from netvol.dynare.scripted import Scripted
from netvol.dynare.symbolic.equations import Equations
from netvol.dynare.symbolic.objective import Objective
from netvol.errors import InputError


def loss_of(equations: Equations, state: State, placed: Callable[[list[int]], list[int]]) -> int:
    """Turn planner_objective into a node of the graph.

    `placed` rewrites it as the model's equations were rewritten.
    """
    if state.objective is None:
        raise state.options["regime"].fault("optimal policy needs a planner_objective above it.")
    (node,) = placed([equations.node(state.objective)])
    for leaf in equations.graph.leaves_of([node]):
        if leaf.kind in ("shock", "trend") or leaf.date > 0:
            raise state.objective[1].fault(
                f"the objective cannot hold {leaf.name} in this way. Give it a variable of its own."
            )
    return node


def with_planner(
    model: Scripted, loss: Objective, declared: Declarations, state: State
) -> Scripted:
    """The model under optimal policy, in the file's regime and with its instruments."""
    from netvol.dsge.policy.planner import optimal_policy

    head, instruments = state.options["regime"], []
    if span := state.options.get("instruments"):
        inner = span.part(1, len(span.text) - 1) if span.text.startswith("(") else span
        instruments = [declared.checked(name, "var") for name in names_in(inner)]
    try:
        return cast(
            Scripted,
            optimal_policy(
                model, loss, discount=DISCOUNT, regime=state.regime, instruments=instruments
            ),
        )
    except InputError as error:
        raise head.fault(str(error)) from None


def with_best_rule(model: Scripted, run: Run) -> Scripted:
    """The model at the coefficients that `osr` seeks."""
    from netvol.dsge.policy.rules import optimal_rule

    weights, rule = run.state.weights, run.state.rule
    if not weights or not rule:
        raise run.head.fault("osr needs optim_weights and osr_params above it.")
    for value in (*weights.values(), *(end for ends in rule.values() for end in ends)):
        if isinstance(value, UnknownError):
            raise value.needed("this weight or bound")

    def loss(x: Any, _: Any) -> Any:
        def gap(name: str) -> Any:
            return getattr(x, name) - getattr(x["steady"], name)

        return sum(weight * gap(a) * gap(b) for (a, b), weight in weights.items())

    bounds = {
        name: tuple(end if math.isfinite(end) else None for end in ends)
        for name, ends in rule.items()
    }
    try:
        found = optimal_rule(model, loss, bounds)
    except InputError as error:
        raise run.head.fault(str(error)) from None
    best = ", ".join(f"{name} = {float(value):.6g}" for name, value in found.coefficients.items())
    note = run.head.note(
        f"at the file's values the best rule has {best}, and loss {found.loss:.6g}."
    )
    return replace(
        model, parameters=found.model.parameters, notes=[*model.notes, note, *found.notes]
    )
