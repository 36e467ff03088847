"""One solution at a user's parameters, or an InputError that says why there is none."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import numpy as np

from netvol.dsge.solvers.doubling import Linear, Rule, solve_in_numpy
from netvol.dsge.solvers.failures import explain
from netvol.dsge.solvers.first_order import (
    FirstOrder,
    first_order,
    linearise,
    rule_of,
    solve_linearised,
)
from netvol.dsge.status import holds
from netvol.dsge.structure import Structure
from netvol.errors import InputError

_solve = jax.jit(first_order, static_argnums=0)
_compiled_rule = jax.jit(rule_of, static_argnums=0)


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
    rule = solve_in_numpy(system, structure.states, structure.forward)
    return jax.device_get(_compiled_rule(structure, system)) if rule is None else rule


def solved(structure: Structure, changes: Mapping[str, Any]) -> FirstOrder:
    """The solution as NumPy arrays. Raises InputError, with the cause, if there is none."""
    values = checked_changes(structure, changes)
    if structure.prepared:  # NumPy is done long before the equations could be compiled
        with np.errstate(all="ignore"):
            found = linearise(structure, values)
            solution = solve_linearised(structure, found, partial(_rule, structure))
    else:
        solution = jax.device_get(_solve(structure, values))
    if not holds(solution.status):
        raise InputError(explain(structure, solution))
    if structure.model.correlations:
        roots = solution.impact, () if solution.error_root is None else solution.error_root
        if any(np.isnan(root).any() for root in roots):
            raise InputError(
                "No shocks can have these correlations: their matrix is not positive "
                "semidefinite. Check them, and that each covariance fits its variances."
            )
    return solution
