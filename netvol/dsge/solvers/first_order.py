"""From parameters to the steady state, the linear system and its solution."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.solvers.doubling import Linear, Rule, solve_linear
from netvol.dsge.status import Status
from netvol.dsge.structure import Structure
from netvol.inference.parameters import Parameters
from netvol.numerics.backends import namespace
from netvol.numerics.roots import find_root

_STEADY_TOLERANCE = 1e-8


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


def _steady_state(structure: Structure, p: Parameters) -> jax.Array:
    """The model's own steady state, or else the one that Newton's method finds from its guess."""
    model, pack = structure.model, structure.variables.pack
    if model.steady_state is not None:
        return pack(model.steady_state(p))
    still = jnp.zeros(structure.width)
    return find_root(lambda x: structure.residuals(still, x, p), pack(model.guess))


def first_order(structure: Structure, changes: Mapping[str, Any]) -> FirstOrder:
    """Solve at the model's default parameters with `changes`."""
    found = jax.tree.map(jnp.asarray, linearise(structure, changes))
    return solve_linearised(structure, found, partial(rule_of, structure))


def levels(structure: Structure, solution: FirstOrder) -> jax.Array:
    """The steady state as the equations see it, even if results are in logarithms."""
    return jnp.exp(solution.steady_state) if structure.model.loglinear else solution.steady_state


def rule_of(structure: Structure, system: Linear) -> Rule:
    """Solve the model's linear system in JAX."""
    return solve_linear(system, structure.states, structure.forward)


def linearise(structure: Structure, changes: Mapping[str, Any]) -> Linearised:
    """Find the steady state at the default parameters with `changes`, and differentiate there."""
    p = structure.parameters(changes)
    if structure.prepared:
        steady, residuals, jacobian = structure.prepared.linearise(p)
    else:
        steady = _steady_state(structure, p)
        jacobian, residuals = jax.jacfwd(
            lambda deviations: (structure.residuals(deviations, steady, p),) * 2, has_aux=True
        )(jnp.zeros(structure.width))
    sizes = structure.shock_sds(p), structure.measurement_sds(p), structure.correlations(p)
    slopes = structure.slopes(p) if structure.model.trends else None
    return Linearised(steady, residuals, jacobian, *sizes, slopes)


def _in_logarithms(structure: Structure, jacobian: jax.Array, steady: jax.Array) -> jax.Array:
    """The Jacobian in the variables' logarithms: each slope times its variable's level."""
    owners = np.full(structure.width, len(steady))
    for (is_shock, name, _), columns in structure.uses.items():
        if not is_shock:
            owners[columns] = structure.variables.of(name)
    return jacobian * namespace(steady).append(steady, 1.0)[owners]


def solve_linearised(
    structure: Structure, found: Linearised, solver: Callable[[Linear], Rule]
) -> FirstOrder:
    """Build the linear system, solve it with `solver`, check the steady state and scale the shocks.

    It runs in NumPy or in JAX, whichever the arrays belong to.
    """
    steady, residuals, jacobian = found[:3]
    xp, units = namespace(jacobian), steady
    if structure.model.loglinear:
        jacobian = _in_logarithms(structure, jacobian, steady)
        steady, units = xp.log(steady), xp.ones(len(steady))
    own_rows = xp.pad(jacobian, ((0, 0), (0, 1)))[:, structure.sources]
    matrix = xp.vstack([own_rows, structure.auxiliary_rows])
    system = Linear(*xp.split(matrix, structure.splits, axis=1))
    rule = solver(system)

    # Each residual is judged against the size of its equation's terms, so units do not matter.
    terms = xp.abs(system.current[: len(steady), : len(steady)] * units)
    allowed = structure.prepared.tolerance if structure.prepared else 0.0
    unmet = ~(xp.abs(residuals) <= allowed + _STEADY_TOLERANCE * (1 + xp.nansum(terms, axis=1)))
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
