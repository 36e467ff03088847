"""The definition of a model."""

import functools
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from netvol.dsge.names import Declared
from netvol.errors import InputError
from netvol.messages import unknown

# A parameter's name, given or derived, or a fixed number.
Size = str | float
FILTER_STARTS = ("stationary", "diffuse", "wide", "steady")


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A rational-expectations model, E[equations(x, e, p)] = 0.

    docs/models.md is the guide. Sizes, correlations and slopes are numbers or parameters' names.

    Attributes:
        variables: Names, or a dict from name to None (a scalar), a length or a list of labels.
        shocks: Each shock's standard deviation. A vector parameter makes a vector of shocks.
        parameters: Default values, scalars or arrays.
        equations: A function of (x, e, p) that returns the residuals, as a list or a dict by name.
            `x[k]` is the variables k periods ahead, and `e[-k]` the shocks k periods ago.
        derived: A function of p that returns a dict of further parameters.
        steady_state: A function of p that returns a dict of values, zero where left out.
        guess: Where Newton's method starts, if there is no `steady_state`.
        priors: Each estimated parameter's prior, as in "beta(0.5, 0.2) within (0.01, 0.99)".
        observables: Variables, or a dict from variable to the data's column.
        measurement_errors: Standard deviations, by observable.
        differences: Variables that are first differences, whose band variance is their level's.
        correlations: Correlations by pair of shocks, or of observables for their measurement
            errors.
        loglinear: Whether to approximate in the variables' logarithms, which results and data then
            are.
        trends: Slopes a period, by observable.
        first_period: The time of the data's first period, in the trends.
        presample: How many first periods the likelihood leaves out of its sum by default.
        filter_start: The Kalman filter's default start: "stationary", "diffuse", "wide" or
            "steady".
        notes: Sentences that every result of the model carries.

    Example:
        >>> model = netvol.Model(
        ...     variables="y",
        ...     shocks={"u": 1.0},
        ...     parameters={"persistence": 0.5},
        ...     equations=lambda x, e, p: [x.y - p.persistence * x[-1].y - e.u],
        ... )
        >>> netvol.solve_model(model, horizons=3).irf["value"].round(2).tolist()
        [1.0, 0.5, 0.25]
    """

    variables: Declared
    shocks: Mapping[str, Size]
    parameters: Mapping[str, Any]
    equations: Callable[[Any, Any, Any], Sequence[Any] | Mapping[str, Any]]
    derived: Callable[[Any], Mapping[str, Any]] | None = None
    steady_state: Callable[[Any], Mapping[str, Any]] | None = None
    guess: Mapping[str, Any] = field(default_factory=dict)
    priors: Mapping[str, str] = field(default_factory=dict)
    observables: str | Iterable[str] | Mapping[str, str] = ()
    measurement_errors: Mapping[str, Size] = field(default_factory=dict)
    differences: str | Iterable[str] = ()
    correlations: Mapping[tuple[str, str], Size] = field(default_factory=dict)
    loglinear: bool = False
    trends: Mapping[str, Size] = field(default_factory=dict)
    first_period: float = 1
    presample: int = 0
    filter_start: str = "stationary"
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.shocks or not isinstance(self.shocks, Mapping):
            raise InputError('A model needs shocks, as in shocks={"technology": "technology_sd"}.')
        if self.filter_start not in FILTER_STARTS:
            choices = ", ".join(FILTER_STARTS)
            raise InputError(f"The filter's start is {self.filter_start!r}. Choose {choices}.")
        if isinstance(self.notes, str):
            object.__setattr__(self, "notes", (self.notes,))
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in self.correlations):
            raise InputError('Give correlations by pair, as in {("demand", "supply"): 0.3}.')
        tables: Any = self.shocks, self.measurement_errors, self.correlations, self.trends
        for name, size in (entry for table in tables for entry in table.items()):
            if not isinstance(size, str | numbers.Real):
                raise InputError(f"The size of {name!r} must be a number or a parameter's name.")
        for name in self.priors:
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters)


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        given = repr(model) if isinstance(model, str) else f"a {type(model).__name__}"
        raise InputError(f"Expected a netvol.Model, not {given}. Read a file with netvol.load.")


@functools.singledispatch
def notes_of(model: Model, changed: Iterable[str]) -> list[str]:
    """List what a result of the model should say, with these parameters changed."""
    return list(model.notes)
