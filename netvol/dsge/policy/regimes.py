"""The loss under optimal policy, beside that under other regimes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.model import Model, check_model, notes_of
from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import Outcome, attempt, cautions, evaluate
from netvol.dsge.policy.planner import Planner
from netvol.dsge.policy.result import Regimes
from netvol.dsge.policy.rules import bounds_of, optimal_rule
from netvol.dsge.policy.tables import OPTIMAL, failures, tabulate
from netvol.errors import InputError


def study_regimes(
    model: Model, changes: Mapping[str, Any], optimise: Any, horizons: int
) -> Regimes:
    """Solve a model from `optimal_policy` under commitment, discretion and its rule."""
    check_model(model)
    optimise = bounds_of(optimise)
    if not isinstance(planner := model.equations, Planner):
        raise InputError(
            "The model has no loss to judge policy by. Define it as "
            "`model = netvol.optimal_policy(economy, loss, discount=...)`, or in a .mod file give "
            "a planner_objective with ramsey_model or discretionary_policy."
        )
    problem, rule = planner.problem, None
    if optimise and not problem.replaces:
        raise InputError(
            "The model has no rule to optimise. Write one among its equations, and name it in "
            "optimal_policy's `replaces`."
        )
    function, discount = problem.loss.function, problem.discount
    # Its defaults may have been changed since it was planned.
    values = {**model.parameters, **changes}
    committed = loss_of(planner.under("commitment"), function)
    best = evaluate(committed, discount, horizons, values)
    found: dict[str, Outcome | str] = {OPTIMAL: best}
    if problem.beliefs:
        found["mistaken"] = attempt(loss_of(model, function), discount, horizons, values)
    found["discretion"] = attempt(
        loss_of(planner.under("discretion"), function), discount, horizons, values
    )
    if problem.replaces:
        ruled = loss_of(problem.model, function)
        found["rule"] = attempt(ruled, discount, horizons, values)
        if optimise:
            rule = optimal_rule(problem.model, function, optimise, parameters=values)
            found["optimal_rule"] = attempt(ruled, discount, horizons, values | rule.coefficients)
    structure = problem.structure
    return Regimes(
        **tabulate(found, committed, structure.variables.labels, structure.shocks.labels),
        coefficients=rule.coefficients if rule else {},
        converged=not rule or rule.converged,
        parameters={name: np.asarray(value, float).tolist() for name, value in values.items()},
        notes=[
            *notes_of(model, changes),
            *cautions(committed, best),
            *failures(found),
            *(rule.notes if rule else []),
        ],
    )
