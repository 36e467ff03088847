"""Optimal policy in a .mod file: planner_objective with its regime."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from netvol.dynare.language.statements import Statement, names_in, options_of
from netvol.dynare.language.syntax import expression
from netvol.dynare.scripted import Scripted
from netvol.dynare.symbolic.evaluation import Tape
from netvol.dynare.symbolic.system import dated_values
from netvol.errors import InputError

if TYPE_CHECKING:
    from netvol.dynare.builder import Builder
    from netvol.dynare.commands.script import Script

DISCOUNT = "optimal_policy_discount_factor"
Loss = Callable[[Any, Any], Any]


def choose_regime(script: "Script", statement: Statement) -> None:
    state, given = script.state, options_of(statement.span)[0]
    state.regime = "discretion" if statement.word == "discretionary_policy" else "commitment"
    state.options |= {"regime": statement.head, **given}
    if "planner_discount" in given:
        span = given["planner_discount"]
        script.set(DISCOUNT, script.value((expression(span), span)), span)
    state.values.setdefault(DISCOUNT, 1.0)


def _objective(script: "Script", statement: Statement) -> None:
    script.state.objective = expression(statement.span), statement.span


def loss_of(builder: "Builder") -> Loss:
    state = builder.state
    if state.objective is None:
        raise state.options["regime"].fault("optimal policy needs a planner_objective above it.")
    tape = Tape(builder.graph, builder.placed([builder.equations.node(state.objective)]), {})
    for leaf in tape.leaves:
        if leaf.kind in ("shock", "trend") or leaf.date > 0:
            raise state.objective[1].fault(
                f"the objective cannot hold {leaf.name} in this way. Give it a variable of its own."
            )
    return lambda x, p: tape(dated_values(tape, x, None, p))[0]


def planned(builder: "Builder", model: Scripted, loss: Loss) -> Scripted:
    from netvol.dsge.policy.planner import optimal_policy

    state, declared = builder.state, builder.declared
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


HANDLERS: dict[str, Callable[["Script", Statement], None]] = {
    "planner_objective": _objective,
    "ramsey_model": choose_regime,
}
