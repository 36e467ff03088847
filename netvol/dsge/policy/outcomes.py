"""What one regime of policy gives: its mean loss, its impulse responses, and any warnings."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.analysis.dynamics import Dynamics, impulse_responses
from netvol.dsge.linearity import is_linear
from netvol.dsge.model import Size
from netvol.dsge.policy.loss import Loss, Mean, mean_loss
from netvol.dsge.policy.planner import Planner, check_discount
from netvol.dsge.solvers.checked import checked_changes, solved
from netvol.dsge.solvers.first_order import first_order, levels
from netvol.dsge.status import holds
from netvol.dsge.structure import value_of
from netvol.errors import InputError
from netvol.messages import Doubt
from netvol.runtime.compilation import quick_jit

_BATCH = 16


class Outcome(NamedTuple):
    """What one regime gives. Only where `valid` do the others mean anything."""

    valid: jax.Array
    mean: Mean
    discounted: Mean
    responses: jax.Array  # (horizon, variable, shock)
    discount: jax.Array
    sloped: jax.Array  # the loss has a slope at the steady state
    bent: jax.Array  # it curves down in some direction


def outcome(loss: Loss, discount: Size, horizons: int, changes: Mapping[str, Any]) -> Outcome:
    """Solve the model, and give its mean losses and impulse responses. It is pure JAX."""
    structure = loss.structure
    solution, p = first_order(structure, changes), structure.parameters(changes)
    factor = value_of(discount, p)
    means = jax.vmap(partial(mean_loss, loss, solution, p))(jnp.stack([1.0, factor]))
    x, r = solution.transition, solution.impact
    states, count = structure.states, len(structure.variables)
    at_rest = jnp.zeros(len(loss.rows)), levels(structure, solution), p
    curvatures = jnp.linalg.eigvalsh(jax.hessian(loss.total)(*at_rest))
    size = jnp.abs(curvatures).max()
    return Outcome(
        holds(solution.status) & jnp.isfinite(r).all(),
        Mean(means.level[0], means.by_shock[0]),
        Mean(means.level[1], means.by_shock[1]),
        impulse_responses(Dynamics(x[:count], r[:count], x[states], r[states]), horizons),
        factor,
        jnp.abs(jax.grad(loss.total)(*at_rest)).max() > 1e-8 * size,
        curvatures.min() < -1e-10 * size,
    )


_outcome = quick_jit(outcome, static_argnums=(0, 1, 2))


@partial(quick_jit, static_argnums=(0, 1, 2))
def _batch(loss: Loss, discount: Size, horizons: int, cases: Mapping[str, Any]) -> Outcome:
    return jax.vmap(partial(outcome, loss, discount, horizons))(cases)


def outcomes(
    loss: Loss, discount: Size, horizons: int, cases: Sequence[Mapping[str, Any]]
) -> list[Outcome]:
    """Give the outcomes of many values of the same parameters, by vmap.

    A case that fails does not stop the others.
    """
    found = []
    for start in range(0, len(cases), _BATCH):
        own = cases[start : start + _BATCH]
        full = [*own, *[own[0]] * (_BATCH - len(own))]  # one size, so one compilation
        stacked = {name: np.array([case[name] for case in full], float) for name in own[0]}
        parts, form = jax.tree.flatten(jax.device_get(_batch(loss, discount, horizons, stacked)))
        found += [jax.tree.unflatten(form, [part[k] for part in parts]) for k in range(len(own))]
    return found


def failure(loss: Loss, changes: Mapping[str, Any]) -> str:
    """Say why an outcome is not valid."""
    try:
        solved(loss.structure, changes)
    except InputError as error:
        return str(error)
    return "The solution is too near the edge of determinacy to be trusted."


def evaluate(loss: Loss, discount: Size, horizons: int, changes: Mapping[str, Any]) -> Outcome:
    """Give the outcome as NumPy arrays, or raise InputError with the cause if there is none."""
    values = checked_changes(loss.structure, changes)
    found = jax.device_get(_outcome(loss, discount, horizons, values))
    check_discount(found.discount)
    if not found.valid:
        raise InputError(failure(loss, changes))
    return found


def _is_linear(loss: Loss) -> bool:
    planner = loss.structure.model.equations
    return planner.problem.linear if isinstance(planner, Planner) else is_linear(loss.structure)


def cautions(loss: Loss, found: Outcome) -> list[str]:
    """List the reasons to doubt an outcome's mean loss, as warnings."""
    notes = []
    if found.sloped and not _is_linear(loss):
        notes.append(
            "The model is not linear and the loss has a slope at the steady state, so its mean "
            "also depends on second-order terms, which are left out. Do not rank policies by it."
        )
    if found.bent:
        notes.append(
            "The loss is not convex, so first-order conditions need not give its minimum. If it "
            "is a utility, change its sign."
        )
    if np.isinf(found.mean.by_shock).any():
        notes.append("The loss counts a variable with a unit root, so its mean is infinite.")
    return [Doubt(note) for note in notes]


def attempt(loss: Loss, discount: Size, horizons: int, changes: Mapping[str, Any]) -> Outcome | str:
    """The outcome, or why there is none."""
    try:
        return evaluate(loss, discount, horizons, changes)
    except InputError as error:
        return str(error)
