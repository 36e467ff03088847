"""The ways to a steady state: initval, saved values, homotopy and steady_state_model."""

import re
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

from netvol.dynare.commands.state import Handler, Scope
from netvol.dynare.language.declarations import assignment
from netvol.dynare.language.source import Span, find_file, read_span
from netvol.dynare.language.statements import Statement
from netvol.dynare.language.syntax import NUMBER, items, to_float

_HOMOTOPY_STEPS = 10


def _initial_values(scope: Scope, statement: Statement) -> None:
    """Carry out initval or endval."""
    state, variables = scope.state, scope.declared.named("var")
    guesses = ChainMap(state.levels, dict.fromkeys(variables, 0.0))
    for line in statement.lines:
        name, formula = assignment(line)
        scope.declared.checked(line.part(0, len(name)), "var", "varexo", "varexo_det")
        state.levels[name] = scope.value(formula, guesses)
    state.stages = []
    if statement.word == "endval":
        state.notes.append(statement.head.note("the steady state is the one that endval leads to."))


def set_by_steady_state(scope: Scope, before: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that steady_state_model sets, once `before` has been set."""
    block, kinds = scope.declared.steady_block or [], scope.declared.kinds
    names = [name for name, _, _ in block if kinds.get(name) == "parameters"]
    own = {name: scope.state.levels.get(name, 0.0) for name in scope.declared.named("var")}
    own.update(before)
    for name, formula, _ in block if names else []:
        own[name] = scope.value(formula, own)
    return {name: own[name] for name in names}


def _homotopy(scope: Scope, statement: Statement) -> None:
    """Carry out homotopy_setup, which gives the first and last values for a later `steady`."""
    scope.homotopy = {}
    for line in statement.lines:
        name, *ends = items(line)
        if not name or name[0] != "name" or len(ends) not in (1, 2) or None in ends:
            raise line.fault("write `name, first, last;` or `name, last;` here.")
        scope.declared.checked(line.part(0, len(name[1])), "parameters", "varexo", "varexo_det")
        *first, last = (scope.value((end, line)) for end in ends if end)
        scope.homotopy[name[1]] = first[0] if first else None, last


def follow_homotopy(scope: Scope, head: Span) -> None:
    """Add the homotopy's steps to the search's stages, and leave the values at their last."""
    state, paths = scope.state, {}
    for name, (first, last) in scope.homotopy.items():
        if scope.declared.kinds[name] != "parameters":
            state.levels[name] = last
            continue
        first = state.values.get(name) if first is None else first
        if isinstance(first, float) and isinstance(last, float):
            paths[name] = first, last - first
        scope.workspace.seen = set()
        scope.set(name, last, head)
    for step in range(_HOMOTOPY_STEPS * bool(paths)):
        moved: dict[Any, float] = {
            name: a + way * step / _HOMOTOPY_STEPS for name, (a, way) in paths.items()
        }
        state.stages.append({**state.values, **moved})
    scope.homotopy = {}


def _load_values(scope: Scope, statement: Statement) -> None:
    """Carry out load_params_and_steady_state."""
    name, head = statement.span.text.strip("()'\" "), statement.head
    if not (path := find_file(scope.workspace.folder, name)):
        scope.state.faults.append(head.fault(f"there is no file {name!r} beside the model."))
        return
    scope.workspace.files.append(path)
    source, scope.workspace.seen = read_span(path), set()
    for found in re.finditer(r"(\S+)\s*(\S*)", source.text):
        if not re.fullmatch(rf"[-+]?({NUMBER}|inf|nan)", found[2], re.I):
            raise source.fault("each line should hold a name and a number.", found.start())
        if scope.declared.kinds.get(found[1]) == "parameters":
            scope.set(found[1], to_float(found[2]), head)
        elif found[1] in scope.declared.kinds:
            scope.state.levels[found[1]] = to_float(found[2])
    scope.state.stages = []


HANDLERS: dict[str, Handler] = {
    "initval": _initial_values,
    "endval": _initial_values,
    "homotopy_setup": _homotopy,
    "load_params_and_steady_state": _load_values,
}
