"""Optimal simple rules in a .mod file: `osr`, with its weights and bounds."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from netvol.dynare.commands.state import Run
from netvol.dynare.language.statements import Statement, names_in
from netvol.dynare.language.syntax import NAME, expression, items
from netvol.dynare.matlab.expressions import UnknownError
from netvol.dynare.scripted import Scripted
from netvol.errors import InputError

if TYPE_CHECKING:
    from netvol.dynare.commands.script import Script


def _weights(script: "Script", statement: Statement) -> None:
    script.state.weights = {}
    for line in statement.lines:
        if not (found := re.match(rf"{NAME}(\s*,\s*{NAME})?", line.text)):
            raise line.fault("write `name weight;` or `name, name weight;` here.")
        names = [
            script.declared.checked(name, "var") for name in names_in(line.part(0, found.end()))
        ]
        weight = line.part(found.end())
        script.state.weights[names[0], names[-1]] = script.value((expression(weight), weight))


def _rule(script: "Script", statement: Statement) -> None:
    names = [script.declared.checked(name, "parameters") for name in names_in(statement.span)]
    script.state.rule = dict.fromkeys(names, (-math.inf, math.inf))


def _bounds(script: "Script", statement: Statement) -> None:
    for line in statement.lines:
        name, *ends = items(line)
        if not name or name[1] not in [*script.state.rule] or len(ends) != 2 or None in ends:
            raise line.fault("write `name, lower, upper;` here, for one of osr_params.")
        lower, upper = (script.value((end, line)) for end in ends if end)
        script.state.rule[name[1]] = lower, upper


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


HANDLERS: dict[str, Callable[["Script", Statement], None]] = {
    "optim_weights": _weights,
    "osr_params": _rule,
    "osr_params_bounds": _bounds,
}
