"""The statements that set up optimal policy: a planner's objective and regime, or `osr`."""

import math
import re

from netvol.dynare.commands import options
from netvol.dynare.commands.state import Handler, Scope
from netvol.dynare.language.statements import Statement, names_in, options_of
from netvol.dynare.language.syntax import NAME, expression, items

DISCOUNT = "optimal_policy_discount_factor"


def choose_regime(scope: Scope, statement: Statement) -> None:
    """Set commitment or discretion, with the planner's discount factor and instruments."""
    state, given = scope.state, options_of(statement.span)[0]
    state.regime = "discretion" if statement.word == "discretionary_policy" else "commitment"
    options.keep(state, given, statement)
    state.options[options.REGIME] = statement.head
    if "planner_discount" in given:
        span = given["planner_discount"]
        scope.set(DISCOUNT, scope.value((expression(span), span)), span)
    state.values.setdefault(DISCOUNT, 1.0)


def _objective(scope: Scope, statement: Statement) -> None:
    scope.state.objective = expression(statement.span), statement.span


def _weights(scope: Scope, statement: Statement) -> None:
    """Carry out optim_weights."""
    scope.state.weights = {}
    for line in statement.lines:
        if not (found := re.match(rf"{NAME}(\s*,\s*{NAME})?", line.text)):
            raise line.fault("write `name weight;` or `name, name weight;` here.")
        names = [
            scope.declared.checked(name, "var") for name in names_in(line.part(0, found.end()))
        ]
        weight = line.part(found.end())
        scope.state.weights[names[0], names[-1]] = scope.value((expression(weight), weight))


def _rule(scope: Scope, statement: Statement) -> None:
    """Carry out osr_params."""
    names = [scope.declared.checked(name, "parameters") for name in names_in(statement.span)]
    scope.state.rule = dict.fromkeys(names, (-math.inf, math.inf))


def _bounds(scope: Scope, statement: Statement) -> None:
    """Carry out osr_params_bounds."""
    for line in statement.lines:
        name, *ends = items(line)
        if not name or name[1] not in [*scope.state.rule] or len(ends) != 2 or None in ends:
            raise line.fault("write `name, lower, upper;` here, for one of osr_params.")
        lower, upper = (scope.value((end, line)) for end in ends if end)
        scope.state.rule[name[1]] = lower, upper


HANDLERS: dict[str, Handler] = {
    "planner_objective": _objective,
    "ramsey_model": choose_regime,
    "optim_weights": _weights,
    "osr_params": _rule,
    "osr_params_bounds": _bounds,
}
