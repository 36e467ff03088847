"""From parameters to the steady state, the linear system and its solution."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from netvol.dsge.solvers.doubling import Linear, Rule, solve_linear
from netvol.dsge.solvers.statics import STEADY_TOLERANCE, search_of
from netvol.dsge.solvers.ties import untied
from netvol.dsge.status import Status
from netvol.dsge.structure import Structure
from netvol.inference.parameters import Parameters
from netvol.numerics.backends import namespace


class FirstOrder(NamedTuple):
    """A model's steady state and first-order solution:

        z[t] = transition z[t-1][states] + impact e[t],

    in deviations, with e standard normal. Rows are those of `Structure.owners`. Only a status of
    SOLVED or UNIT_ROOT makes them valid. Correlated shocks are mixed from e by their Cholesky
    factor, in the declared order.
    """

    steady_state: jax.Array
    transition: jax.Array
    impact: jax.Array
    status: jax.Array
    measurement_sds: jax.Array
    # For explaining a failure.
    system: Linear
    residuals: jax.Array
    unmet: jax.Array
    # The Cholesky factor of the measurement errors' correlations, and the trends, if there are any.
    error_root: Any = None
    slopes: Any = None


class Linearised(NamedTuple):
    """The steady state, the equations' Jacobian there and the shocks' sizes.

    That is all that the parameters decide. For prepared equations it may be in NumPy.
    """

    steady_state: jax.Array
    residuals: jax.Array
    jacobian: jax.Array
    shock_sds: jax.Array
    measurement_sds: jax.Array
    correlations: list[jax.Array]
    slopes: jax.Array | None


def steady_state(structure: Structure, p: Parameters) -> jax.Array:
    """The model's own steady state, or else the one that Newton's method finds, or else NaN."""
    if search := search_of(structure):
        return search.traced(p)
    assert structure.model.steady_state
    return structure.variables.pack(structure.model.steady_state(p))


def first_order(structure: Structure, changes: Mapping[str, Any], tied: bool = False) -> FirstOrder:
    """Solve at the model's default parameters with `changes`.

    `tied` guards against large weights on tied states, which takes longer.
    """
    found = jax.tree.map(jnp.asarray, linearise(structure, changes))
    return solve_linearised(structure, found, partial(rule_of, structure, tied=tied))


def levels(structure: Structure, solution: FirstOrder) -> jax.Array:
    """The steady state as the equations see it, even if results are in logarithms."""
    return jnp.exp(solution.steady_state) if structure.model.loglinear else solution.steady_state


def rule_of(structure: Structure, system: Linear, tied: bool = False) -> Rule:
    """Solve the model's linear system in JAX."""
    system = untied(system, structure.states) if tied and len(structure.states) else system
    return solve_linear(system, structure.states, structure.forward, tied)


def linearise(structure: Structure, changes: Mapping[str, Any], steady: Any = None) -> Linearised:
    """Find the steady state at the default parameters with `changes`, and differentiate there.

    `steady` is the result of a search that has run already.
    """
    return linearise_at(structure, structure.parameters(changes), steady)


def linearise_at(structure: Structure, p: Parameters, steady: Any = None) -> Linearised:
    """Do as `linearise` does, where the derived parameters are known already."""
    if structure.prepared:
        steady, residuals, jacobian = structure.prepared.linearise(p, steady)
    else:
        steady = steady_state(structure, p) if steady is None else steady
        jacobian, residuals = jax.jacfwd(
            lambda deviations: (structure.residuals(deviations, steady, p),) * 2, has_aux=True
        )(jnp.zeros(structure.width))
    sizes = structure.shock_sds(p), structure.measurement_sds(p), structure.correlations(p)
    slopes = structure.slopes(p) if structure.model.trends else None
    return Linearised(steady, residuals, jacobian, *sizes, slopes)


def system_of(structure: Structure, jacobian: Any) -> Linear:
    """Arrange the Jacobian in the uses as the linear system."""
    xp = namespace(jacobian)
    own_rows = xp.pad(jacobian, ((0, 0), (0, 1)))[:, structure.sources]
    matrix = xp.vstack([own_rows, structure.auxiliary_rows])
    return Linear(*xp.split(matrix, structure.splits, axis=1))


def _unmet(structure: Structure, found: Linearised) -> Any:
    """Whether each residual is too large: on its own, or beside its equation's slopes.

    By the second test an equation cannot pass just because all its terms are small.
    """
    xp, at = namespace(found.jacobian), structure.used_variables
    allowed = structure.prepared.tolerance if structure.prepared else 0.0
    if allowed == math.inf:
        return xp.isnan(found.residuals)
    slopes = xp.fmax(xp.abs(found.jacobian), 0.0)
    sizes = xp.append(xp.abs(found.steady_state), 0.0)[at]
    terms, per_unit = (xp.nansum(slopes * size, axis=1) for size in (sizes, at < len(slopes)))
    alone = allowed + STEADY_TOLERANCE * (1 + terms)
    beside = (16 * allowed + 100 * STEADY_TOLERANCE) * (terms + per_unit)
    return ~(xp.abs(found.residuals) <= xp.where(per_unit > 0, xp.minimum(alone, beside), alone))


def solve_linearised(
    structure: Structure, found: Linearised, solver: Callable[[Linear], Rule]
) -> FirstOrder:
    """Build the linear system, solve it with `solver`, check the steady state and scale the shocks.

    It runs in NumPy or in JAX, whichever the arrays belong to.
    """
    steady, residuals, jacobian = found[:3]
    xp, unmet = namespace(jacobian), _unmet(structure, found)
    if structure.model.loglinear:  # each slope times its variable's level
        jacobian = jacobian * xp.append(steady, 1.0)[structure.used_variables]
        steady = xp.log(steady)
    system = system_of(structure, jacobian)
    rule = solver(system)
    failed = unmet.any() | ~xp.isfinite(steady).all()

    impact, error_root = rule.impact * found.shock_sds, None
    shocks, errors = structure.correlated_shocks, structure.correlated_errors
    if len(shocks.at):
        root, chosen = shocks.root(found.correlations[0], found.shock_sds), shocks.selection
        impact = impact + impact[:, shocks.at] @ (root @ chosen - chosen)
    if len(errors.at):
        error_root = errors.root(found.correlations[1], found.measurement_sds)
    return FirstOrder(
        steady,
        rule.transition,
        impact,
        xp.where(failed, int(Status.NO_STEADY_STATE), rule.status),
        found.measurement_sds,
        system,
        residuals,
        unmet,
        error_root,
        found.slopes,
    )
