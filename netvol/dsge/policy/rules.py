"""The coefficients of a simple rule that minimise the mean loss, found by its exact gradient."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import jax
import numpy as np

from netvol.dsge.model import Model, check_model
from netvol.dsge.names import words
from netvol.dsge.policy.loss import Loss, LossFunction, loss_of, total_loss
from netvol.dsge.policy.rule_result import OptimalRule
from netvol.dsge.solvers.checked import checked_changes
from netvol.dsge.solvers.failures import explain
from netvol.dsge.solvers.first_order import first_order
from netvol.dsge.status import holds
from netvol.errors import InputError
from netvol.messages import Doubt, listing, unknown
from netvol.runtime.compilation import quick_jit
from netvol.runtime.precision import in_double_precision

Bounds = Mapping[str, tuple[float | None, float | None]]
_RESTARTS = 30
# Of the loss's relative change, for a relative change in a coefficient.
_FLAT = 1e-5
_HUGE = 1e3


@partial(quick_jit, static_argnums=0)
def _value_and_gradient(loss: Loss, chosen: dict[str, Any], fixed: dict[str, Any]) -> Any:
    return jax.value_and_grad(lambda chosen: total_loss(loss, {**fixed, **chosen}))(chosen)


@in_double_precision
def _loss_at(loss: Loss, fixed: dict[str, Any], coefficients: Mapping[str, Any]) -> float:
    """Give the mean loss under these coefficients, by the code that the search has compiled."""
    chosen = {name: np.asarray(value, float) for name, value in coefficients.items()}
    return float(_value_and_gradient(loss, chosen, fixed)[0])


def _limits(name: str, bounds: Any) -> tuple[float, float]:
    try:
        lower, upper = bounds
        lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
        if float(lower) < float(upper):
            return float(lower), float(upper)
    except (TypeError, ValueError):
        pass
    raise InputError(f"The bounds of {name} are {bounds!r}. Give a lower and a higher: (1, 5).")


def bounds_of(coefficients: str | Iterable[str] | Bounds) -> dict[str, tuple[float, float]]:
    """Give each coefficient its checked bounds, which are infinite where none is given."""
    given = coefficients if isinstance(coefficients, Mapping) else {}
    return {name: _limits(name, given.get(name, (None, None))) for name in words(coefficients)}


def _descend(
    function: Callable[[np.ndarray], tuple[float, np.ndarray]], start: np.ndarray, limits: Any
) -> np.ndarray:
    """Minimise by L-BFGS-B, begun afresh while that helps: it stalls where there is no solution."""
    from scipy import optimize

    point, best = start, function(start)[0]
    for _ in range(_RESTARTS):
        scale, units = abs(best) or 1.0, np.maximum(np.abs(point), 1.0)

        def scaled(x: np.ndarray, scale: float = scale, units: np.ndarray = units) -> Any:
            value, gradient = function(x * units)
            # A line search steps back from a value above its start, but not from infinity.
            if not (np.isfinite(value) and np.isfinite(gradient).all()):
                return 2.0, np.zeros_like(x)
            return value / scale, gradient * units / scale

        found = optimize.minimize(
            scaled,
            point / units,
            jac=True,
            method="L-BFGS-B",
            bounds=limits / units[:, None],
            options={"ftol": 1e-14, "gtol": 1e-8, "maxfun": 300},
        )
        trial = np.clip(found.x * units, *limits.T)
        value = function(trial)[0]
        if not value < best:
            break
        point, best, gain = trial, value, best - value
        if gain < 1e-11 * scale:
            break
    return point


def _no_start(loss: Loss, values: Mapping[str, Any]) -> InputError:
    """The error that says why the search cannot start from these values."""
    solution = jax.device_get(quick_jit(first_order, static_argnums=0)(loss.structure, values))
    cause = "The loss is not a finite number."
    if solution.status:
        cause = explain(loss.structure, solution)
    what = "a finite loss" if holds(solution.status) else "a solution"
    return InputError(f"The search for a rule must start from coefficients with {what}. {cause}")


def _remarks(
    names: np.ndarray, bound: np.ndarray, steep: np.ndarray, huge: np.ndarray
) -> list[str]:
    """Say which coefficients are at a bound, still on a slope of the loss, or huge."""
    notes = []
    if bound.any():
        notes.append(f"The best rule lies at the bound of {listing(names[bound])}.")
    if steep.any():
        notes.append(
            Doubt(
                f"Not converged: the loss still falls with {listing(names[steep])}, but the search "
                "could go no further. The best rule may lie at the edge of determinacy. Set bounds."
            )
        )
    if huge.any():
        notes.append(
            Doubt(f"The loss falls without end as {listing(names[huge])} grows. Set bounds.")
        )
    return notes


@in_double_precision
def optimal_rule(
    model: Model,
    loss: LossFunction,
    coefficients: str | Iterable[str] | Bounds,
    *,
    parameters: Mapping[str, Any] | None = None,
) -> OptimalRule:
    """Find the coefficients of a simple rule that minimise the unconditional mean of a loss.

    The search is local. It starts from the model's defaults with `parameters`, and keeps to rules
    that give one stable solution.

    Args:
        model: A complete model, with the rule among its equations.
        loss: A function of `(x, p)` that returns a number or a dict of components.
        coefficients: The names of the parameters to choose, or a dict from name to (lower, upper),
            with None for no bound.
        parameters: Values in place of the model's defaults.

    Returns:
        The best coefficients, their loss, and the model that has them as its defaults.

    Raises:
        InputError: A name or a bound is wrong, or there is no solution with a finite loss at the
            start.

    Example:
        >>> rule = netvol.optimal_rule(
        ...     netvol.load("durables"),
        ...     lambda x, p: x.aggregate_inflation**2,
        ...     {"inflation_response": (1.1, 3)},
        ... )
        >>> round(rule.coefficients["inflation_response"], 2)
        3.0
    """
    check_model(model)
    bounds = bounds_of(coefficients)
    if not (names := sorted(bounds)):
        raise InputError("Name the parameters to choose, as in ['inflation_response'].")
    for name in names:
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters)
    form = loss_of(model, loss)
    changes = checked_changes(form.structure, parameters or {})
    values = {
        name: np.broadcast_to(np.asarray(value, float), np.shape(model.parameters[name]))
        for name, value in {**model.parameters, **changes}.items()
    }
    fixed = {name: value for name, value in values.items() if name not in names}
    owners = [name for name in names for _ in range(values[name].size)]
    limits = np.array([bounds[name] for name in owners])

    def by_name(point: np.ndarray) -> dict[str, np.ndarray]:
        return {n: point[np.equal(owners, n)].reshape(values[n].shape) for n in names}

    def function(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = jax.device_get(_value_and_gradient(form, by_name(point), fixed))
        return float(value), np.concatenate([np.ravel(gradient[name]) for name in names])

    start = np.clip(np.concatenate([values[name].ravel() for name in names]), *limits.T)
    if not np.isfinite(function(start)[0]):
        raise _no_start(form, {**fixed, **by_name(start)})
    point = _descend(function, start, limits)
    value, gradient = function(point)

    bound = np.isclose(point, np.where(gradient > 0, limits[:, 0], limits[:, 1]), 1e-9, 1e-12)
    slopes = np.abs(gradient) * np.maximum(np.abs(point), 1.0)
    steep = ~bound & ~(slopes <= _FLAT * abs(value) + 1e-14)
    chosen = {name: part.tolist() for name, part in by_name(point).items()}
    return OptimalRule(
        model=dataclasses.replace(
            model, parameters={name: v.tolist() for name, v in values.items()} | chosen
        ),
        coefficients={name: chosen[name] for name in bounds},
        loss=value,
        converged=not steep.any(),
        notes=_remarks(np.array(owners), bound, steep, ~bound & (np.abs(point) > _HUGE)),
        _bounds=bounds,
        _loss_at=partial(_loss_at, form, fixed),
    )
