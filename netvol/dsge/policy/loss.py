"""A loss for one period, and its mean under a model's first-order solution. Pure JAX."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.dsge.arguments import Dated
from netvol.dsge.model import Model
from netvol.dsge.names import pick
from netvol.dsge.solvers.first_order import FirstOrder, first_order, levels
from netvol.dsge.status import holds
from netvol.dsge.structure import Structure
from netvol.errors import InputError
from netvol.inference.parameters import Parameters

LossFunction = Callable[[Any, Any], Any]
# Enough for any root that the solver does not call a unit root.
_DOUBLINGS = 26


def check_loss(function: Any) -> None:
    if not callable(function):
        raise InputError("The loss must be a function, as in lambda x, p: x.inflation**2.")


class Loss:
    """`function(x, p)` as a function of one vector: the variables it uses, at their dates."""

    def __init__(self, function: LossFunction, structure: Structure) -> None:
        self.function, self.structure = function, structure
        self.uses: dict[tuple[str, int], np.ndarray] = {}
        # For each entry of the vector, its variable and how many periods back it lies.
        self.rows, self.lags = np.zeros(0, int), np.zeros(0, int)
        self.names: list[str] = []
        jax.eval_shape(self._record)

    def _record(self) -> None:
        """Trace the function, to learn its components and the variables and dates that it uses."""

        def variable(name: str, date: int | None) -> jax.Array:
            at = self.structure.variables.of(name)
            if date is not None and date > 0:
                raise InputError(
                    f"The loss uses a future value of {name}. For its expectation, add a variable "
                    f"with the equation x.expected - x[{date}].{name}, and use that."
                )
            if date is not None and (name, date) not in self.uses:
                self.uses[name, date] = len(self.rows) + np.arange(at.size).reshape(at.shape)
                self.rows = np.append(self.rows, at)
                self.lags = np.append(self.lags, np.full(at.size, -date))
            return jnp.ones(at.shape)

        self.names = list(self._parts(variable, self.structure.parameters({})))
        if not self.uses:
            raise InputError("The loss uses no variable. Write it as in x.inflation**2.")

    def _parts(self, variable: Callable[[str, int | None], Any], p: Parameters) -> dict[str, Any]:
        found = self.function(Dated(variable), p)
        parts = found if isinstance(found, Mapping) else {"loss": found}
        if any(part is None or isinstance(part, str) for part in parts.values()):
            raise InputError("The loss must return a number, or a dict of its components.")
        return {str(name): jnp.sum(jnp.asarray(part, float)) for name, part in parts.items()}

    def components(self, deviations: jax.Array, steady: jax.Array, p: Parameters) -> jax.Array:
        def variable(name: str, date: int | None) -> jax.Array:
            level = pick(steady, self.structure.variables.of(name))
            return level if date is None else level + pick(deviations, self.uses[name, date])

        return jnp.stack(list(self._parts(variable, p).values()))

    def total(self, deviations: jax.Array, steady: jax.Array, p: Parameters) -> jax.Array:
        return self.components(deviations, steady, p).sum()


@functools.lru_cache(maxsize=16)
def _loss(model: Model, function: LossFunction) -> Loss:
    return Loss(function, Structure(model))


def loss_of(model: Model, function: LossFunction) -> Loss:
    """Give a model's `Loss`. It is cached, so that compiled code, keyed on it, is found again."""
    check_loss(function)
    return _loss(model, function)


class Mean(NamedTuple):
    """The mean of each component of a loss: its steady-state `level`, and a part for each shock."""

    level: jax.Array  # (components,)
    by_shock: jax.Array  # (components, shocks)

    @property
    def total(self) -> jax.Array:
        return self.level.sum(axis=-1) + self.by_shock.sum(axis=(-2, -1))


def _tail(move: jax.Array, weights: jax.Array, start: jax.Array) -> jax.Array:
    """The sum of s' weights s along each path s, move s, ... from the columns of `start`.

    Unlike `solve_stein`, it allows unit roots that the weights or the paths do not reach, as that
    of a price level when only inflation counts. Where they do reach one, it is infinite.
    """

    def double(carry: Any, _: None) -> Any:
        power, total, _ = carry
        more = power.T @ total @ power
        done = (jnp.abs(more).max(axis=(1, 2)) <= 1e-13 * jnp.abs(total).max(axis=(1, 2))).all()
        # Stopping keeps rounding from growing along a unit root.
        return (jnp.where(done, 0.0, power @ power), total + more, more), None

    _, total, last = lax.scan(double, (move, weights, weights), None, _DOUBLINGS)[0]
    sums, growth = (jnp.sum(start * (matrix @ start), axis=1) for matrix in (total, last))
    return jnp.where(jnp.abs(growth) > 1e-6 * jnp.abs(sums).sum(), jnp.sign(growth) * jnp.inf, sums)


def mean_loss(loss: Loss, solution: FirstOrder, p: Parameters, discount: Any = 1.0) -> Mean:
    """Give the unconditional mean loss: the sum of the losses along each impulse response.

    With a discount factor b, it is (1 - b) E sum b^t loss[t], starting from the steady state.
    """
    still, steady = jnp.zeros(len(loss.rows)), levels(loss.structure, solution)
    level = loss.components(still, steady, p)
    weights = jax.jacfwd(jax.jacfwd(loss.components))(still, steady, p) / 2
    if loss.structure.model.loglinear:
        weights *= jnp.outer(steady[loss.rows], steady[loss.rows])
    states, deepest = loss.structure.states, int(loss.lags.max())
    move, start = solution.transition[states], solution.impact[states]

    # What the loss sees, `periods` after the states were one: nothing of lags longer than that.
    ahead = [solution.transition[loss.rows]]
    for _ in range(deepest):
        ahead.append(ahead[-1] @ move)
    responses = [solution.impact[loss.rows], *(loading @ start for loading in ahead[:-1])]

    def seen(paths: list[jax.Array], periods: int) -> Any:
        return sum((loss.lags == periods - k)[:, None] * paths[k] for k in range(periods + 1))

    early = (seen(responses, h) for h in range(deepest + 1))
    head = sum(discount**h * jnp.sum(u * (weights @ u), axis=1) for h, u in enumerate(early))
    if not len(states):
        return Mean(level, jnp.asarray(head))
    loading = seen(ahead, deepest)
    tail = _tail(jnp.sqrt(discount) * move, loading.T @ weights @ loading, start)
    return Mean(level, head + discount ** (deepest + 1) * tail)


def total_loss(loss: Loss, changes: Mapping[str, Any], discount: Any = 1.0) -> jax.Array:
    """Solve the model at these parameters, and give its mean loss as one number.

    It is infinite where the model has no unique stable solution.
    """
    solution = first_order(loss.structure, changes)
    total = mean_loss(loss, solution, loss.structure.parameters(changes), discount).total
    return jnp.where(holds(solution.status) & jnp.isfinite(total), total, jnp.inf)
