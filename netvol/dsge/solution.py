"""A model solved at one set of parameters, as labelled tables."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.analysis.accuracy import accuracy_doubts
from netvol.dsge.analysis.dynamics import (
    Dynamics,
    band_variances,
    dynamics_of,
    impulse_responses,
    stationary_part,
    variances,
)
from netvol.dsge.model import Model
from netvol.dsge.names import words
from netvol.dsge.notes import all_notes
from netvol.dsge.report import (
    MOST_ROWS,
    MOST_SHOCKS,
    describe_size,
    note_sections,
    response_sections,
    variance_sections,
)
from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.failures import explain
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.solvers.scales import in_own_units, plainly_moving
from netvol.dsge.solvers.unit_roots import unit_subspace, wandering
from netvol.dsge.status import Status
from netvol.dsge.structure import Structure, structure_of
from netvol.errors import InputError
from netvol.messages import Doubt
from netvol.numerics.backends import namespace
from netvol.results.page import Section
from netvol.results.result import Report, Result
from netvol.results.tables import long_table
from netvol.runtime.precision import in_double_precision

BUSINESS_CYCLE = (6, 32)
MOST_HORIZONS = 2000
FILES = ("steady_state.csv", "irf.csv", "variance.csv", "moments.csv")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Result):
    """A model's steady state and first-order dynamics, which `solve_model` returns.

    docs/models.md lists every column. Each shock's impulse responses are the figure "irf_SHOCK",
    and the first shock's is the main one.

    Attributes:
        steady_state: Each variable's value in the steady state.
        irf: The impulse responses to a one-sd shock, by shock, variable and horizon.
        variance: The variance decomposition in percent, in all and in cycles of 6 to 32 periods.
        moments: Each variable's standard deviation and first autocorrelation.
        parameters: The values at which the model was solved.
    """

    steady_state: pd.DataFrame
    irf: pd.DataFrame
    variance: pd.DataFrame
    moments: pd.DataFrame
    parameters: dict[str, Any]
    notes: list[str]

    def _report(self) -> Report:
        table, shocks = overview(self), self.irf["shock"].unique()
        folded = len(table) > MOST_ROWS
        shown = self.variance[self.variance["shock"].isin(shocks[:MOST_SHOCKS])]
        cells = shown["percent"].map("{:.1f}".format, na_action="ignore")
        values = pd.DataFrame({"value": {name: str(v) for name, v in self.parameters.items()}})
        return Report(
            command="solve",
            title="First-order solution",
            lead=describe_size(len(table), len(shocks)),
            overview=table,
            sections=[
                *note_sections(self.notes),
                Section("Steady state and moments", table=table, folded=folded),
                *variance_sections(shown.assign(cell=cells), folded),
                *response_sections(self.irf),
                Section("Parameters", table=values, folded=True),
            ],
        )


def overview(solution: Solution) -> pd.DataFrame:
    """Tabulate each variable's steady state beside its moments."""
    table = solution.steady_state.rename(columns={"value": "steady state"}).merge(solution.moments)
    return table.set_index("variable").rename_axis(None) + 0.0  # so that -0 shows as 0


@np.errstate(all="ignore")
def _analyse(dynamics: Dynamics, stationary: Dynamics, levels: Any, horizons: int) -> Any:
    band = band_variances(dynamics, *BUSINESS_CYCLE, levels)
    return impulse_responses(dynamics, horizons), *variances(stationary), band


def _without_unit_roots(structure: Structure, solution: FirstOrder, rows: np.ndarray) -> Any:
    """Give these variables' stationary part, and whether each has a unit root."""
    scaled, units = in_own_units(structure, solution)
    dynamics, units = dynamics_of(structure, scaled, rows)[0], units[rows, None]
    unit = unit_subspace(dynamics.state_transition)
    x, r, move, impact = stationary_part(dynamics, unit)
    return Dynamics(x * units, r * units, move, impact), wandering(x, unit)


def check_periods(what: str, count: int) -> None:
    """Refuse a number of periods that is not whole, or is out of range."""
    if not isinstance(count, numbers.Integral) or not 1 <= count <= MOST_HORIZONS:
        raise InputError(f"The {what} is {count}. Choose 1 to {MOST_HORIZONS:,}.")


def differenced(structure: Structure) -> np.ndarray:
    """Whether each variable is declared a first difference."""
    rows = [
        k for name in words(structure.model.differences) for k in structure.variables.find(name)
    ]
    return np.isin(range(len(structure.variables)), rows)


def percent_shares(parts: Any, moves: Any = False) -> tuple[Any, Any]:
    """Give the percent shares of variances (variable, shock, kind), and their totals.

    Both are NaN for a variable that is constant. `moves` marks those that are known not to be.
    """
    xp, totals = namespace(parts), parts.sum(axis=1, keepdims=True)
    # What is left of a constant variable is rounding, whose shares would mean nothing.
    moving = xp.where((totals > 1e-26 * xp.nanmax(totals)) | moves, totals, xp.nan)
    return 100 * parts / moving, moving


def band_names(band: tuple[float, float]) -> list[str]:
    return ["all", "{:g}-{:g}".format(*band)]


@in_double_precision
def solve_model(
    model: Model, parameters: Mapping[str, Any] | None = None, *, horizons: int = 40
) -> Solution:
    """Find a model's steady state and first-order solution, and what they imply.

    Args:
        model: A model, such as `load` gives.
        parameters: Values that replace the model's defaults, by name.
        horizons: The number of periods of the impulse responses.

    Returns:
        The steady state, impulse responses, variance decomposition and moments.

    Raises:
        InputError: There is no steady state, or the Blanchard-Kahn conditions fail, so that there
            is no unique stable solution. The message names the variables involved.

    Example:
        >>> solution = netvol.solve_model(netvol.load("models/rbc.py"), {"tfp_persistence": 0.9})
        >>> solution.moments.set_index("variable").loc["tfp"].round(3).to_dict()
        {'sd': 0.016, 'autocorrelation': 0.9}
    """
    check_periods("number of horizons", horizons)
    structure = structure_of(model)
    solution, notes = solved(structure, parameters or {}), all_notes(model, parameters or {})
    labels, shocks = structure.variables.labels, structure.shocks.labels
    rows, wanders = np.arange(len(labels)), np.zeros(len(labels), bool)
    dynamics = stationary = dynamics_of(structure, solution, rows)[0]
    if solution.status == Status.UNIT_ROOT:
        notes.append(Doubt(explain(structure, solution)))
        stationary, wanders = _without_unit_roots(structure, solution, rows)
    notes += accuracy_doubts(structure, parameters or {}, solution, rows)

    responses, whole, lagged, band = _analyse(
        dynamics, stationary, differenced(structure), horizons
    )
    parts = np.stack([np.where(wanders[:, None], np.nan, whole), band], axis=2)
    moves = plainly_moving(structure, solution)[rows, None, None]
    (shares, moving), bands = percent_shares(parts, moves), band_names(BUSINESS_CYCLE)
    sds = np.sqrt(np.abs(parts[:, :, 0].sum(axis=1)))
    moments = {"sd": sds, "autocorrelation": lagged / moving[:, 0, 0]}
    values = {**model.parameters, **(parameters or {})}
    return Solution(
        steady_state=pd.DataFrame({"variable": labels, "value": solution.steady_state}),
        irf=long_table(
            {"value": responses.T}, shock=shocks, variable=labels, horizon=range(horizons)
        ),
        variance=long_table({"percent": shares}, variable=labels, shock=shocks, band=bands),
        moments=pd.DataFrame({"variable": labels, **moments}),
        parameters={name: np.asarray(value, float).tolist() for name, value in values.items()},
        notes=notes,
    )
