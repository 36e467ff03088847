"""What the statements so far have set, which is what a command sees."""

import copy
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from netvol.dynare.language.declarations import Formula
from netvol.dynare.language.source import Span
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
