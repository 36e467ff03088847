"""A model and a loss become another model: the economy under optimal policy."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import jax
import numpy as np

from netvol.dsge.model import Model, Size, check_model
from netvol.dsge.names import pick, words
from netvol.dsge.policy.commitment import Commitment
from netvol.dsge.policy.discretion import Discretion
from netvol.dsge.policy.loss import LossFunction
from netvol.dsge.policy.problem import Problem
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.errors import InputError
from netvol.runtime.precision import in_double_precision

REGIMES: dict[str, Any] = {"commitment": Commitment, "discretion": Discretion}


class Planner:
    """The `equations` of a model under optimal policy. It remembers the problem behind them."""

    def __init__(self, problem: Problem, regime: str) -> None:
        if problem.model.loglinear and regime == "commitment":
            raise InputError("Multipliers have no logarithms. For commitment, drop `loglinear`.")
        self.problem, self.regime = problem, regime
        self._regime = REGIMES[regime](problem)
        # Compiled apart only so that it is traced once, however often parameters are derived.
        self._optimum, self._solve = jax.jit(problem.optimum), jax.jit(self._regime.solve)
        self.in_numpy = problem.in_numpy
        self._models: dict[str, Model] = {}

    def _derived(self, p: Any) -> dict[str, Any]:
        model = self.problem.model
        values = {name: getattr(p, name) for name in model.parameters}
        traced = not self.in_numpy or any(isinstance(v, jax.Array) for v in values.values())
        found = self._solve((self._optimum if traced else self.problem.optimum)(values))
        return {**(model.derived(p) if model.derived else {}), "optimal policy": found}

    def _steady_state(self, p: Any) -> dict[str, Any]:
        steady, added = self._regime.steady_state(getattr(p, "optimal policy"))
        positions = self.problem.structure.variables.positions
        return {**{name: pick(steady, at) for name, at in positions.items()}, **added}

    def __call__(self, x: Any, e: Any, p: Any) -> dict[str, Any]:
        return self._regime.equations(x, e, getattr(p, "optimal policy"))

    def explain(self, solution: FirstOrder) -> str | None:
        """Why there is no solution, where the cause lies in the policy problem."""
        return self._regime.explain(solution)

    def under(self, regime: str) -> Model:
        """The same economy and loss under a regime whose planner is not mistaken."""
        if regime not in self._models:
            problem = self.problem
            if problem.beliefs:
                given = problem.model, problem.loss.function, problem.discount, problem.replaces
                problem = Problem(*given, {})
            same = problem is self.problem and regime == self.regime
            self._models[regime] = self.model if same else Planner(problem, regime).model
        return self._models[regime]

    @functools.cached_property
    def model(self) -> Model:
        own = self.problem.model.variables
        variables = own if isinstance(own, Mapping) else dict.fromkeys(words(own))
        return dataclasses.replace(
            self.problem.model,
            variables={**variables, **self._regime.added},
            equations=self,
            derived=self._derived,
            steady_state=self._steady_state,
        )


def check_discount(discount: Any) -> None:
    if not (np.ndim(discount) == 0 and np.issubdtype(np.asarray(discount).dtype, np.number)):
        raise InputError(f"The discount factor is {discount!r}. Give a number or a name.")
    if not 0 < discount <= 1:
        raise InputError(f"The discount factor is {discount:g}. It must be above 0, and at most 1.")


@in_double_precision
def optimal_policy(
    model: Model,
    loss: LossFunction,
    *,
    discount: Size,
    regime: str = "commitment",
    replaces: str | Iterable[str] = (),
    instruments: str | Iterable[str] = (),
    beliefs: Mapping[str, Size] | None = None,
) -> Model:
    """Give the model under the policy that minimises E sum discount^t loss[t], to first order.

    docs/policy.md describes the method.

    Args:
        model: The economy. It lacks one equation for each instrument, unless `replaces` is given.
        loss: A function of `(x, p)` that returns a number or a dict of components. It may use lags.
        discount: The planner's discount factor, as a number or a parameter's name.
        regime: "commitment" (timeless) or "discretion".
        replaces: The names of the equations to drop, which are the policy rule's.
        instruments: If named, they are checked against the number of missing equations.
        beliefs: Parameter values that a committed planner holds in place of the true ones.

    Returns:
        A model that is solved, estimated and differentiated like any other.

    Raises:
        InputError: Policy has nothing to choose, the loss uses a lead, or an argument does not fit
            the model.

    Example:
        >>> economy = netvol.Model(
        ...     variables="inflation gap",
        ...     shocks={"cost": 1.0},
        ...     parameters={},
        ...     equations=lambda x, e, p: [x.inflation - 0.99 * x[1].inflation - x.gap - e.cost],
        ... )
        >>> model = netvol.optimal_policy(
        ...     economy, lambda x, p: x.inflation**2 + x.gap**2, discount=0.99, regime="discretion"
        ... )
        >>> netvol.solve_model(model, horizons=1).irf["value"].round(3).tolist()
        [0.5, -0.5]
    """
    check_model(model)
    if regime not in REGIMES:
        raise InputError(f"The regime is {regime!r}. Choose {' or '.join(REGIMES)}.")
    if not isinstance(discount, str):
        check_discount(discount)
    if beliefs and regime != "commitment":
        raise InputError("Mistaken beliefs need the regime commitment.")
    problem = Problem(model, loss, discount, replaces, beliefs or {})
    names = problem.structure.variables
    named = {k for name in words(instruments) for k in names.find(name)}
    if named and len(named) != len(names) - problem.count:
        raise InputError(
            f"The model has {problem.count} equations for {len(names)} variables, of which "
            f"{len(named)} are instruments. It needs one for each variable that is no instrument."
        )
    return Planner(problem, regime).model
