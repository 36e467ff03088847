"""A file's statements in order, keeping what each command that solves or estimates would see."""

import functools
import math
import re
from collections.abc import Mapping
from typing import Any

from netvol.dynare import osr, planner
from netvol.dynare.commands import estimated_params, initval, options, shocks
from netvol.dynare.commands.state import Key, Run, State
from netvol.dynare.language import vocabulary as words
from netvol.dynare.language.declarations import Declarations, Formula, assignment
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement, names_in, options_of
from netvol.dynare.matlab.expressions import Evaluation, UnknownError
from netvol.dynare.matlab.statements import run_native
from netvol.dynare.matlab.workspace import Workspace

MOST_RUNS = 1000
_HANDLERS = {
    **initval.HANDLERS,
    **estimated_params.HANDLERS,
    **planner.HANDLERS,
    **shocks.HANDLERS,
    **osr.HANDLERS,
}


class Script:
    """`runs` ends with the end of the file. `skipped` is MATLAB, and `passed` Dynare's commands."""

    def __init__(self, declared: Declarations) -> None:
        self.declared, self.workspace = declared, Workspace(declared.path.parent)
        self.state, self.runs = State(), list[Run]()
        self.skipped, self.passed = list[Span](), list[Statement]()
        self.homotopy: dict[str, tuple[Any, Any]] = {}
        self._settled: Span | None = None  # the last command that found a steady state
        for statement in declared.rest:
            if not statement.word:
                run_native(self, statement.span)
            elif not self.workspace.idle:
                self._run(statement)
        self.workspace.check_closed()
        self.runs.append(Run("", declared.models[0].head, self.state))

    def _lookup(self, span: Span, own: Mapping[str, Any], name: str) -> Any:
        kind, state = self.declared.kinds.get(name), self.state
        if name in own:
            return own[name]
        if kind == "parameters":
            self.workspace.seen |= {name, *state.sources.get(name, (span, ()))[1]}
            if name not in state.values:
                return UnknownError(span, f"{name} has no value yet at this line")
            return state.values[name]
        if kind == "var" and self._settled:
            return UnknownError(span, f"this uses the steady state of {name}, found by a command")
        return self.workspace.lookup(name) if kind is None else state.levels.get(name, 0.0)

    def value(self, formula: Formula, own: Mapping[str, Any] | None = None) -> Any:
        """A float or an UnknownError. `own` comes before the file's names."""
        tree, span = formula
        self.workspace.seen = set()
        try:
            value = Evaluation(span, functools.partial(self._lookup, span, own or {}))(tree)
        except UnknownError as unknown:
            return unknown
        return value if isinstance(value, float) else UnknownError(span, "this is not one number")

    def set(self, key: Key, value: Any, span: Span) -> None:
        """To a value that has just been computed."""
        if isinstance(value, float) and math.isnan(value):
            value = UnknownError(span, "this is not a real number")
        self.state.values[key] = self.workspace.certain(value, span)
        self.state.sources[key] = span, frozenset(self.workspace.seen)

    def _run(self, statement: Statement) -> None:
        word, head, state = statement.word, statement.head, self.state
        if word == "=":
            self._assign(head)
        elif word in (*words.SOLVING, "estimation"):
            self._command(statement)
        elif word in ("steady", "check", "resid"):
            given, rest = options_of(statement.span)
            if rest.text:
                raise rest.fault(f"a ';' is missing after `{word}`.")
            state.options |= {
                name: given[name] for name in given.keys() & {"nocheck", "homotopy_mode"}
            }
            if word == "steady" and options.is_on(state, "homotopy_mode"):
                initval.follow_homotopy(self, head)
            self._settle(head)
        elif word == "unit_root_vars":
            state.options["diffuse_filter"] = head.part(0, 0)
        elif word in words.LACKING:
            state.faults.append(head.fault(f"netvol lacks {words.LACKING[word]} ({word})."))
            self.passed.append(statement)
        elif word in words.LACKING_IN_ESTIMATION:
            state.estimation_faults.append(
                head.fault(f"netvol lacks {words.LACKING_IN_ESTIMATION[word]}.")
            )
            self.passed.append(statement)
        elif handler := _HANDLERS.get(word):
            if word != "shocks" and (doubt := self.workspace.doubt):
                state.faults.append(
                    head.fault(
                        f"whether this runs depends on the MATLAB of line {doubt.place().line}."
                    )
                )
            handler(self, statement)
            self._settled = None if word == "initval" else self._settled
        else:
            given, rest = options_of(statement.span)
            if "=" in rest.text and word != "periods":
                raise rest.fault(f"a ';' is missing after `{word}`.")
            if word == "calib_smoother":
                state.options |= given
            self.passed.append(statement)

    def _assign(self, span: Span) -> None:
        if re.match(r"\w+\s*\.", span.text):
            message = "netvol lacks this way of giving priors. Use estimated_params."
            self.state.estimation_faults.append(span.fault(message))
            return
        name, formula = assignment(span)
        self.declared.checked(span.part(0, len(name)), "parameters")
        self.set(name, value := self.value(formula), span)
        self.workspace.seen.add(name)
        self.workspace.store(name, value, span)

    def _settle(self, head: Span) -> None:
        state = self.state
        if self.declared.steady_block is not None:
            state.values.update(initval.set_by_steady_state(self, {}))
        elif state.stages[-1:] != [state.values] and len(state.stages) < MOST_RUNS:
            state.stages.append(dict(state.values))
        self._settled = head

    def _command(self, statement: Statement) -> None:
        word, head, state = statement.word, statement.head, self.state
        given, rest = options_of(statement.span)
        options.check_spelling(given)
        for name in names_in(rest):
            if not name.text.startswith(("MULT_", "AUX_")):
                self.declared.checked(name, "var", "varexo")
        if word == "estimation":
            state.options.pop("order", None)  # the one option that it does not inherit
        state.options |= given
        if word in ("ramsey_policy", "discretionary_policy"):
            planner.choose_regime(self, statement)
        if len(self.runs) >= MOST_RUNS:
            raise head.fault(f"a file may solve or estimate {MOST_RUNS:,} times.")
        self.runs.append(Run(word, head, seen := state.copy()))
        if doubt := self.workspace.doubt:
            line = doubt.place().line
            seen.notes.append(head.note(f"taken once, whatever the MATLAB of line {line} decides."))
        if word == "osr":
            unknown = UnknownError(head, "this command changes the rule's coefficients")
            state.values |= dict.fromkeys(state.rule, unknown)
        self._settle(head)
