"""What the statements so far have set, which later ones read and a command sees."""

import copy
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from netvol.dynare.language.declarations import Declarations, Formula
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement
from netvol.dynare.matlab.expressions import Evaluation, UnknownError
from netvol.dynare.matlab.workspace import Workspace
from netvol.errors import LocatedError

# A parameter's name alone, ("sd", name), ("corr", first, second) or ("cov", first, second).
Key = str | tuple[str, ...]


class Estimate(NamedTuple):
    """A line of estimated_params. NaN is a field left empty."""

    span: Span
    initial: float
    lower: float
    upper: float
    shape: str = ""
    moments: tuple[float, ...] = ()  # the mean, the sd, and the third and fourth parameters


@dataclass
class State:
    """The calibration, options, priors and policy that a command sees.

    A fault is kept here, and raised only if a command that sees it is chosen.
    """

    # A number, or an UnknownError.
    values: dict[Key, Any] = field(default_factory=dict)
    levels: dict[str, Any] = field(default_factory=dict)  # from initval
    # Where a value was computed, and from which parameters.
    sources: dict[Key, tuple[Span, frozenset[str]]] = field(default_factory=dict)
    # The values at each `steady` since initval. Each search starts where the last one ended.
    stages: list[dict[Key, Any]] = field(default_factory=list)
    options: dict[str, Span] = field(default_factory=dict)  # they last from command to command
    givers: dict[str, Statement] = field(default_factory=dict)  # the statement that gave each
    # The command at which Dynare set nobs by itself, and the sample that it had.
    sized: tuple[Statement, tuple[str, ...]] | None = None
    estimates: dict[Key, Estimate] = field(default_factory=dict)
    trends: dict[str, Formula] = field(default_factory=dict)
    objective: Formula | None = None
    regime: str = ""
    weights: dict[tuple[str, ...], Any] = field(default_factory=dict)
    rule: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # osr_params, with bounds
    notes: list[str] = field(default_factory=list)
    faults: list[LocatedError] = field(default_factory=list)
    estimation_faults: list[LocatedError] = field(default_factory=list)

    def copy(self) -> "State":
        """Copy the state, so that later statements leave the copy alone."""
        return State(**{f.name: copy.copy(getattr(self, f.name)) for f in fields(self)})


class Run(NamedTuple):
    """A command that solves or estimates, or with no word the end of the file."""

    word: str
    head: Span
    state: State


class Scope:
    """Dynare's state and MATLAB's workspace, as the statements so far have left them."""

    def __init__(self, declared: Declarations) -> None:
        self.declared, self.state = declared, State()
        self.workspace = Workspace(declared.path.parent)
        self.skipped: list[Span] = []  # MATLAB code that was not followed
        self.homotopy: dict[str, tuple[Any, Any]] = {}  # first and last values, until `steady`
        self.settled: Span | None = None  # the last command that found a steady state
        self.has_read_data = False  # whether a command has set up an estimation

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
