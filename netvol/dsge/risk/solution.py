"""Any model's responses to volatility shocks, as labelled tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.model import Model, notes_of
from netvol.dsge.names import Names
from netvol.dsge.report import (
    MOST_ROWS,
    MOST_SHOCKS,
    describe_size,
    note_sections,
    response_sections,
)
from netvol.dsge.risk.foresight import Foresight, add_foresight, solve_foresight
from netvol.dsge.risk.responses import accumulate
from netvol.dsge.risk.wedges import Expansion, expand
from netvol.dsge.solution import check_periods
from netvol.dsge.solvers.checked import checked_changes, solved
from netvol.dsge.structure import structure_of
from netvol.errors import InputError
from netvol.messages import listing
from netvol.results.page import Section
from netvol.results.result import Report, Result
from netvol.results.tables import long_table, wide
from netvol.runtime.precision import in_double_precision


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RiskSolution(Result):
    """A model's risk-adjusted linear solution, which `solve_risk` returns.

    docs/risk.md lists every column. The impulse responses to each shock's volatility are the figure
    "irf_SHOCK", and the first shock's is the main one.

    Attributes:
        constant: What mean risk adds to each variable's decision rule.
        irf: The impulse responses to a one-sd volatility shock, by shock, variable and horizon.
        wedges: What each shock's mean variance adds to each forward-looking equation's residual.
    """

    constant: pd.DataFrame
    irf: pd.DataFrame
    wedges: pd.DataFrame
    notes: list[str]

    def _report(self) -> Report:
        impact = wide(self.irf[self.irf["horizon"] == 0], "variable", "shock", "value")
        table = impact.iloc[:, :MOST_SHOCKS].add_prefix("impact of ")
        table.insert(0, "constant", self.constant["value"].to_numpy())
        table = table.rename_axis(index=None, columns=None) + 0.0  # so that -0 shows as 0
        wedges = wide(self.wedges, "equation", "shock", "value").iloc[:, :MOST_SHOCKS]
        return Report(
            command="solve risk",
            title="Risk-adjusted solution",
            lead=describe_size(*impact.shape),
            overview=table,
            sections=[
                *note_sections(self.notes),
                Section(
                    "Effects of risk",
                    "The constant that mean risk adds to each decision rule, and the effect on "
                    "impact of a one-sd rise in each shock's volatility.",
                    table=table,
                    folded=len(table) > MOST_ROWS,
                ),
                *response_sections(self.irf, "rise in this shock's volatility"),
                Section(
                    "Wedges",
                    "What each shock's mean variance adds to each equation's residual.",
                    table=wedges + 0.0,
                    folded=len(wedges) > MOST_ROWS,
                ),
            ],
        )


def _processes(shocks: Names, volatility: Mapping[str, Any]) -> tuple[list[int], np.ndarray]:
    """The shocks whose volatility changes, and every shock's persistence and sd of volatility."""
    example = 'as in {"technology": {"persistence": 0.9, "sd": 0.3}}'
    if not isinstance(volatility, Mapping) or not volatility:
        raise InputError(f"Give the volatility of at least one shock, {example}.")
    moving, processes = set(), np.zeros((2, len(shocks)))
    for name, process in volatility.items():
        at = shocks.find(name)
        if not isinstance(process, Mapping) or set(process) != {"persistence", "sd"}:
            raise InputError(
                f"The volatility of {name!r} needs a persistence and an sd, {example}."
            )
        try:
            processes[0, at], processes[1, at] = process["persistence"], process["sd"]
        except (TypeError, ValueError):
            raise InputError(
                f"The volatility of {name!r} takes numbers, or lists of {len(at)}."
            ) from None
        persistence, sd = processes[:, at]
        if not ((np.abs(persistence) < 1) & (sd >= 0) & np.isfinite(sd)).all():
            raise InputError(
                f"The volatility of {name!r} needs a persistence between -1 and 1, "
                "and an sd of zero or more."
            )
        moving.update(at)
    return sorted(moving), processes


def _rule(expansion: Expansion, changes: Mapping[str, Any]) -> Foresight:
    """Solve the linear model with foresight of the wedges, by the fast solver where it can."""
    structure = expansion.structure
    problem = expansion.system, structure.states, structure.forward, expansion.expectational_rows()
    rule = solve_foresight(*problem) if expansion.at_rest else None
    if rule is not None:
        return rule
    # The general solver takes a singular B, and explains what has no solution.
    transition = solved(structure, changes).transition
    return add_foresight(*problem, np.asarray(transition))


@in_double_precision
def solve_risk(
    model: Model,
    volatility: Mapping[str, Mapping[str, Any]],
    parameters: Mapping[str, Any] | None = None,
    *,
    without: str | Iterable[str] = (),
    horizons: int = 40,
) -> RiskSolution:
    """Find a model's impulse responses to volatility shocks, by a risk-adjusted linear solution.

    As in Saijo (2025, equation 33), each forward-looking equation gains a wedge that is linear in
    the shocks' log volatilities.

    Args:
        model: A model, such as `load` gives.
        volatility: The `persistence` and `sd` of an AR(1) log standard deviation, for some of the
            shocks. It is known one period ahead, and moves around the one in the model.
        parameters: Values that replace the model's defaults, by name.
        without: The equations whose wedges are switched off.
        horizons: The number of periods of the impulse responses.

    Returns:
        The impulse responses, the constants that mean risk adds, and the wedges.

    Raises:
        InputError: The Blanchard-Kahn conditions fail, a wedge is not finite, or the model has
            correlated shocks or is `loglinear`.

    Example:
        >>> volatility = {"technology": {"persistence": 0.9, "sd": 0.3}}
        >>> solution = netvol.solve_risk(netvol.load("models/rbc.py"), volatility)
        >>> solution.figures
        ['irf_technology']
    """
    check_periods("number of horizons", horizons)
    structure = structure_of(model)
    if len(structure.correlated_shocks.at) or model.loglinear:
        raise InputError("The risk adjustment needs independent shocks, and no `loglinear`.")
    moving, (persistence, sd) = _processes(structure.shocks, volatility)
    changes = checked_changes(structure, parameters or {})
    expansion = expand(structure, changes)
    rule = _rule(expansion, changes)
    off = expansion.among(rule, [without] if isinstance(without, str) else without)
    by_lead = np.where(off[:, None], 0.0, expansion.wedges(rule) * expansion.shock_sds**2)
    own = rule.rows < len(structure.equations)
    equations = np.array(structure.equations, object)[rule.rows[own]]
    wedges = by_lead.sum(axis=0)
    if (broken := ~np.isfinite(wedges[own].sum(axis=1))).any():
        raise InputError(
            f"These equations have no finite wedge: {listing(equations[broken])}. "
            "Check the shocks' sizes, and that second derivatives exist at the steady state."
        )

    constant = rule.anticipation @ rule.discount(wedges.sum(axis=1), 1.0)
    decay = persistence ** np.arange(len(by_lead))[:, None, None]
    rise, rates = (2 * sd * (decay * by_lead).sum(axis=0))[:, moving], persistence[moving]
    first = rule.anticipation @ rule.discount(rise, rates)
    variables, shocks = structure.variables.labels, structure.shocks.labels
    paths = accumulate(rule.propagate(first, horizons), rates)[:, : len(variables)]
    return RiskSolution(
        constant=long_table({"value": constant[: len(variables)]}, variable=variables),
        irf=long_table(
            {"value": paths.T},
            shock=[shocks[k] for k in moving],
            variable=variables,
            horizon=range(horizons),
        ),
        wedges=long_table({"value": wedges[own]}, equation=equations, shock=shocks),
        notes=notes_of(model, changes),
    )
