"""The loss under optimal policy, beside that under other regimes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netvol.dsge.model import Model, check_model, notes_of
from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import Outcome, attempt, cautions, evaluate
from netvol.dsge.policy.planner import Planner
from netvol.dsge.policy.result import OPTIMAL, Regimes, failures, tabulate
from netvol.dsge.policy.rules import Bounds, bounds_of, optimal_rule
from netvol.dsge.solution import check_periods
from netvol.dsge.solvers.checked import as_arrays
from netvol.errors import InputError
from netvol.papers.petrella_santoro.model import is_the_paper_s
from netvol.papers.petrella_santoro.study import study_durables
from netvol.runtime.precision import in_double_precision


def _study_planned(
    model: Model, changes: Mapping[str, Any], optimise: Any, horizons: int
) -> Regimes:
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


@in_double_precision
def compare_regimes(
    model: Model | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    optimise: str | Iterable[str] | Bounds = (),
    horizons: int = 20,
) -> Regimes:
    """The mean loss under commitment, discretion and rules, at the defaults with `parameters`.

    `model` comes from `optimal_policy`. Left out, it is the built-in `durables`, which also gets
    the regimes and exercises of Petrella and Santoro (2010). `optimise` names the coefficients of
    the model's rule to choose, as in `optimal_rule`. A regime without a solution gets a note and
    an empty row, unless it is the optimal one: then InputError gives the cause.
    """
    check_periods("number of horizons", horizons)
    if horizons < 2:
        raise InputError("The number of horizons is 1. The figures need at least 2.")
    changes = as_arrays(parameters or {})
    if model is None or is_the_paper_s(model):
        own = {} if model is None else model.parameters
        return study_durables({**own, **changes}, optimise, horizons)
    check_model(model)
    return _study_planned(model, changes, bounds_of(optimise), horizons)
