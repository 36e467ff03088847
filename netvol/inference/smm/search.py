"""The method of moments: the point at which a model's moments come nearest to the data's."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np
import optax
from scipy import optimize

from netvol.numerics.backends import namespace
from netvol.runtime.checkpoints import digest
from netvol.runtime.resources import current
from netvol.runtime.serialisation import storable
from netvol.runtime.steps import recorded

_MOST_DESCENTS, _PATIENCE, _MOST_EVALUATIONS = 25, 3, 200
_EDGE = 1e-5


class Box(NamedTuple):
    """The parameters' bounds, and the coordinates in which they are sought.

    Parameters are sought in logs if they cannot be negative, and otherwise in `units`.
    """

    lower: np.ndarray
    upper: np.ndarray
    units: np.ndarray

    @property
    def logged(self) -> np.ndarray:
        return self.lower >= 0

    @property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        return self.point(self.lower), self.point(self.upper)

    def point(self, values: np.ndarray) -> np.ndarray:
        """Turn parameters' values into coordinates."""
        with np.errstate(divide="ignore"):
            return np.where(self.logged, np.log(np.abs(values)), values / self.units)

    def values(self, point: Any) -> Any:
        """Turn coordinates into parameters' values."""
        xp = namespace(point)
        return xp.where(self.logged, xp.exp(xp.where(self.logged, point, 0)), point * self.units)

    def slopes(self, values: np.ndarray) -> np.ndarray:
        """The derivative of each value in its own coordinate."""
        return np.where(self.logged, values, self.units)

    def at_edge(self, point: np.ndarray) -> np.ndarray:
        return np.minimum(point - self.limits[0], self.limits[1] - point) < _EDGE


@dataclass(frozen=True)
class MomentFunction:
    """The moments (M,) and their Jacobian (M, D) at a point of `box`. They may be NaN.

    `traced` gives the moments of the parameters' values, if JAX can compile that. `step` is that of
    the finite differences, and zero if derivatives are exact. `name` is its key in a checkpoint.
    """

    moments: Callable[[np.ndarray], np.ndarray]
    jacobian: Callable[[np.ndarray], np.ndarray]
    box: Box
    step: float
    traced: Callable[[Any], Any] | None
    name: str = ""


def differentiate(function: Callable[[Any], Any], box: Box, step: float | None) -> MomentFunction:
    """Give the moments with their Jacobian.

    It comes from JAX if that can trace `function` and no `step` is given, and otherwise from finite
    differences.
    """

    def at(point: Any) -> Any:
        return function(box.values(point))

    compiled, traceable = jax.jit(at), True
    try:
        compiled.eval_shape(box.units)
    except Exception:  # libraries refuse a tracer in many ways, and a true fault will recur
        traceable = False

    def moments(point: np.ndarray) -> np.ndarray:
        return np.asarray((compiled if traceable else at)(point), float)

    if traceable and step is None:
        exact = jax.jit(jax.jacfwd(at))
        return MomentFunction(moments, lambda point: np.asarray(exact(point)), box, 0.0, function)
    size, (lower, upper) = step or 1e-5, box.limits

    def differences(point: np.ndarray) -> np.ndarray:
        """Take the Jacobian by finite differences.

        They are central for a long step, and one-sided for a short one or beside a bound or a
        failure.
        """
        here, columns = moments(point), []
        for move in size * np.eye(len(point)):
            slopes: list[np.ndarray] = []
            for sign in (1, -1):
                there = np.clip(point + sign * move, lower, upper)
                if (length := (there - point).sum()) * sign > size / 2 and (
                    size > 1e-4 or not slopes
                ):
                    slope = (moments(there) - here) / length
                    slopes += [slope] if np.isfinite(slope).all() else []
            columns.append(np.mean(slopes, axis=0) if slopes else np.zeros(len(here)))
        return np.column_stack(columns)

    return MomentFunction(moments, differences, box, size, function if traceable else None)


def checkpointed(function: MomentFunction) -> MomentFunction:
    """Record the function's Jacobians in the checkpoint, since they are nearly all the work."""
    name = current().journal.next_name()

    def jacobian(point: np.ndarray) -> np.ndarray:
        return recorded(digest(name, point), lambda: function.jacobian(point))

    return replace(function, jacobian=jacobian, name=name)


@storable
class End(NamedTuple):
    """Where one search ended."""

    point: np.ndarray
    distance: float
    converged: bool


@cache
def _adam() -> tuple[Any, Any]:
    optimiser = optax.adam(0.2, b1=0.6, b2=0.9, eps=1e-12)
    return jax.jit(optimiser.init), jax.jit(optimiser.update)


def search(function: MomentFunction, data: np.ndarray, root: np.ndarray, start: np.ndarray) -> End:
    """Minimise |root (moments - data)|^2.

    Optax's Adam goes first. Its steps have a bounded length whatever the slope, so it crosses the
    plateaus and ripples far from the answer. A trust-region Gauss-Newton search then finishes.
    """
    limits, (begin, update) = function.box.limits, _adam()

    def misses(point: np.ndarray) -> np.ndarray:
        return root @ (function.moments(point) - data)

    def slopes(point: np.ndarray) -> np.ndarray:
        return np.nan_to_num(root @ function.jacobian(point), posinf=0, neginf=0)

    point = best = np.clip(start, *limits)
    state, least, stalled = begin(point), np.inf, 0
    for _ in range(_MOST_DESCENTS):
        miss = misses(point)
        stalled = 0 if miss @ miss < least else stalled + 1
        if not stalled:
            best, least = point, miss @ miss
        if stalled == _PATIENCE or not np.isfinite(miss).all() or not least:
            break
        # The slope of the log distance, which does not depend on the moments' units.
        move, state = update(miss @ slopes(point) / (miss @ miss), state)
        point = np.clip(point + np.asarray(move), *limits)
    if not np.isfinite(least):
        return End(best, np.inf, False)

    scale = np.sqrt(least) or 1.0
    found = optimize.least_squares(
        lambda move: misses(best + move) / scale,
        np.zeros(len(best)),  # so the first trust region has a radius of one
        lambda move: slopes(best + move) / scale,
        (limits[0] - best - 1e-9, limits[1] - best + 1e-9),
        ftol=1e-6,
        xtol=1e-7,
        gtol=1e-12,
        max_nfev=_MOST_EVALUATIONS,
    )
    point, least = np.clip(best + found.x, *limits), 2 * found.cost * scale**2
    settled = _is_minimum(found.fun, found.jac, point, limits, function.step)
    # That search stays strictly inside the bounds, even where it is heading for one.
    for limit in limits:
        for k in np.flatnonzero(np.abs(point - limit) < 2):
            moved = np.where(np.arange(len(point)) == k, limit, point)
            if (distance := (misses(moved) ** 2).sum()) < least:
                point, least = moved, distance
    return End(point, float(least), settled and found.status > 0)


def _is_minimum(
    miss: np.ndarray, slopes: np.ndarray, point: np.ndarray, limits: Any, step: float
) -> bool:
    """Whether no one parameter promises a real gain.

    That a search stopped is not enough, since it also stops where the model has no moments.
    """
    pull, curvature = -miss @ slopes, (slopes**2).sum(axis=0) + 1e-300
    move = np.clip(np.clip(pull / curvature, -0.1, 0.1), limits[0] - point, limits[1] - point)
    gain = 2 * pull * move - curvature * move**2
    return bool(((gain <= 1e-3 * miss @ miss) | (np.abs(move) < max(step / 2, 1e-4))).all())
