"""The values that names have at one line of a file, which its statements read and change."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from netvol.dynare.commands.state import Key, State
from netvol.dynare.language.declarations import Declarations, Formula
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement
from netvol.dynare.matlab.expressions import Evaluation, UnknownError
from netvol.dynare.matlab.workspace import Workspace


class Scope:
    """Dynare's state and MATLAB's workspace, as the statements so far have left them."""

    def __init__(self, declared: Declarations) -> None:
        self.declared, self.state = declared, State()
        self.workspace = Workspace(declared.path.parent)
        self.skipped: list[Span] = []  # MATLAB code that was not followed
        self.homotopy: dict[str, tuple[Any, Any]] = {}  # first and last values, until `steady`
        self.settled: Span | None = None  # the last command that found a steady state

    def _lookup(self, span: Span, own: Mapping[str, Any], name: str) -> Any:
        """Look a name up in `own`, then among the model's names, then among MATLAB's."""
        kind, state = self.declared.kinds.get(name), self.state
        if name in own:
            return own[name]
        if kind == "parameters":
            self.workspace.seen |= {name, *state.sources.get(name, (span, ()))[1]}
            if name not in state.values:
                return UnknownError(span, f"{name} has no value yet at this line")
            return state.values[name]
        if kind == "var" and self.settled:
            return UnknownError(span, f"this uses the steady state of {name}, found by a command")
        return self.workspace.lookup(name) if kind is None else state.levels.get(name, 0.0)

    def value(self, formula: Formula, own: Mapping[str, Any] | None = None) -> Any:
        """Evaluate a formula as a float, or as an UnknownError.

        The names in `own` take precedence over the file's.
        """
        tree, span = formula
        self.workspace.seen = set()
        try:
            value = Evaluation(span, functools.partial(self._lookup, span, own or {}))(tree)
        except UnknownError as unknown:
            return unknown
        return value if isinstance(value, float) else UnknownError(span, "this is not one number")

    def set(self, key: Key, value: Any, span: Span) -> None:
        """Set a parameter to a value that has just been computed, and record its sources."""
        if isinstance(value, float) and math.isnan(value):
            value = UnknownError(span, "this is not a real number")
        self.state.values[key] = self.workspace.certain(value, span)
        self.state.sources[key] = span, frozenset(self.workspace.seen)


# Carries out one command or block.
Handler = Callable[[Scope, Statement], None]
