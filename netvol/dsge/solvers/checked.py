"""One solution at a user's parameters, or an InputError that says why there is none."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import jax
import numpy as np

from netvol.dsge.solvers.doubling import Linear, Rule, solve_in_numpy
from netvol.dsge.solvers.failures import explain
from netvol.dsge.solvers.first_order import (
    FirstOrder,
    Linearised,
    linearise,
    linearise_at,
    rule_of,
    solve_linearised,
)
from netvol.dsge.solvers.no_steady_state import drift_near, failed_search
from netvol.dsge.solvers.statics import search_of
from netvol.dsge.solvers.ties import untied
from netvol.dsge.status import Status, holds
from netvol.dsge.structure import Structure
from netvol.errors import InputError
from netvol.inference.parameters import Parameters, values_of
from netvol.runtime.compilation import quick_jit

_compiled_linearise = quick_jit(linearise, static_argnums=0)
_compiled_rule = jax.jit(rule_of, static_argnums=0)


@partial(quick_jit, static_argnums=0)
def _linearise_derived(structure: Structure, values: Mapping[str, Any]) -> Linearised:
    return linearise_at(structure, Parameters(values))


def _as_array(value: Any) -> np.ndarray:
    try:
        return np.asarray(value, float)
    except (TypeError, ValueError):
        return np.array(np.nan)


def as_arrays(changes: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Convert parameter values to arrays, and refuse any that is not a finite number."""
    values = {name: _as_array(value) for name, value in changes.items()}
    if bad := [name for name, value in values.items() if not np.isfinite(value).all()]:
        raise InputError(f"The value of {', '.join(bad)} is not a finite number.")
    return values


def checked_changes(structure: Structure, changes: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Convert parameter values to arrays, and check them against the model."""
    values = as_arrays(changes)
    if check := getattr(structure.model, "check", None):  # a built-in knows its parameters' ranges
        check(values)
    structure.check_names_and_shapes(values)
    return values


def _rule(structure: Structure, system: Linear) -> Rule:
    """Solve the linear system in NumPy, and compile the solver only for a hard case."""
    states, forward = structure.states, structure.forward
    if (rule := solve_in_numpy(system, states, forward)) is None and len(states):
        with suppress(np.linalg.LinAlgError):
            rule = solve_in_numpy(untied(system, states), states, forward)
    return jax.device_get(_compiled_rule(structure, system)) if rule is None else rule


def _searched(structure: Structure, values: Mapping[str, Any]) -> np.ndarray | None:
    """Search for the steady state, unless it has a formula. Raises InputError if there is none."""
    if not (search := search_of(structure)):
        return None
    if (found := search.find(values)).faults.any():
        raise InputError(failed_search(structure, {**structure.model.parameters, **values}, found))
    return found.point


def _linearised(structure: Structure, values: Mapping[str, Any]) -> Linearised:
    """Linearise with as much in NumPy as can be, which is done long before it could be compiled."""
    steady = _searched(structure, values)
    if structure.prepared:
        return linearise(structure, values, steady)
    if structure.in_numpy:
        return jax.device_get(
            _linearise_derived(structure, values_of(structure.parameters(values)))
        )
    return jax.device_get(_compiled_linearise(structure, values, steady))


def _failure(structure: Structure, values: Mapping[str, Any], solution: FirstOrder) -> str:
    """Explain a failure. Only here are the parameters known, by which a drift is recognised."""
    steady = np.exp(solution.steady_state) if structure.model.loglinear else solution.steady_state
    unmet = solution.status == Status.NO_STEADY_STATE and np.isfinite(solution.residuals).all()
    if unmet and not hasattr(structure.model.equations, "explain"):
        given = {**structure.model.parameters, **values}
        if cause := drift_near(structure, given, np.asarray(steady)):
            return cause
    return explain(structure, solution)


@np.errstate(all="ignore")
def solved(structure: Structure, changes: Mapping[str, Any], rounding: int = 0) -> FirstOrder:
    """The solution as NumPy arrays. Raises InputError, with the cause, if there is none.

    A `rounding` above zero seeds a change in the last digit of each coefficient.
    """
    values = checked_changes(structure, changes)
    found = _linearised(structure, values)
    if rounding:
        noise = np.random.default_rng(rounding).uniform(-4e-16, 4e-16, found.jacobian.shape)
        found = found._replace(jacobian=found.jacobian * (1 + noise))
    solution = solve_linearised(structure, found, partial(_rule, structure))
    if not holds(solution.status):
        raise InputError(_failure(structure, values, solution))
    if structure.model.correlations:
        roots = solution.impact, () if solution.error_root is None else solution.error_root
        if any(np.isnan(root).any() for root in roots):
            raise InputError(
                "No shocks can have these correlations: their matrix is not positive "
                "semidefinite. Check them, and that each covariance fits its variances."
            )
    return solution
