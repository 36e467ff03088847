"""Timeless commitment: the model's equations and the planner's first-order conditions, linearised.

With m[t] the gradient of loss[t] + multiplier[t]' equations[t], the condition for a variable is

    the sum over the dates d at which it is used of  discount^-d E m[t-d][that use] = 0.

The entries of m for leads are `promise`, and those for lags `shadow_price`. Only these are carried
between periods, so the solver meets one new state for each lead and not one for each multiplier.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.policy.problem import Optimum, Problem
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.status import Status


class Commitment:
    """The equations and the steady state of a problem's economy under commitment."""

    def __init__(self, problem: Problem) -> None:
        self.problem, names = problem, problem.structure.variables
        is_variable = problem.marks.any(axis=0)
        self.leads = np.flatnonzero(is_variable & (problem.dates > 0))
        self.lags = np.flatnonzero(is_variable & (problem.dates < 0))

        def free(name: str) -> str:
            return free(name + "_") if name in names.positions else name

        def dated(entries: np.ndarray) -> list[str]:
            rows = problem.marks.argmax(axis=0)
            return [f"{names.labels[rows[k]]}({problem.dates[k]:+d})" for k in entries]

        self.multiplier = free("multiplier")
        carried = {free("promise"): self.leads, free("shadow_price"): self.lags}
        self.carried = {name: entries for name, entries in carried.items() if len(entries)}
        self.added = {
            self.multiplier: problem.structure.equations[: problem.count],
            **{name: dated(entries) for name, entries in self.carried.items()},
        }

    def solve(self, optimum: Optimum) -> Optimum:
        return optimum

    def steady_state(self, optimum: Optimum) -> tuple[jax.Array, Mapping[str, jax.Array]]:
        return optimum.steady, {self.multiplier: optimum.multipliers}

    def _deviations(self, x: Any, e: Any, steady: jax.Array) -> jax.Array:
        """The problem's vector u, as deviations from the steady state."""
        uses = self.problem.structure.uses
        levels = [getattr((e if is_shock else x)[date], name) for is_shock, name, date in uses]
        return jnp.concatenate([jnp.ravel(level) for level in levels]) - steady @ self.problem.marks

    def _realised(self, x: Any, optimum: Optimum, date: int) -> jax.Array:
        """The leads in the equations of `date` periods ago, as they turned out."""
        uses = self.problem.structure.uses
        levels = [jnp.ravel(getattr(x[d - date], name)) for _, name, d in uses if d > 0]
        return jnp.concatenate(levels) - optimum.steady @ self.problem.marks[:, self.leads]

    def equations(self, x: Any, e: Any, optimum: Optimum) -> dict[str, Any]:
        problem, (steady, multipliers, true, believed) = self.problem, optimum
        dates, gather = problem.dates, problem.gather(believed.discount)
        u = self._deviations(x, e, steady)
        # A product of two leads is not known when the promise is made, so it is added when it is.
        known = jnp.where(np.outer(dates > 0, dates > 0), 0.0, believed.curvature)
        marginal = known @ u + (getattr(x, self.multiplier) - multipliers) @ believed.jacobian

        conditions = gather @ (believed.gradient + multipliers @ believed.jacobian)
        conditions += (gather * (dates == 0)) @ marginal
        for name, entries in self.carried.items():
            for date in np.unique(dates[entries]).tolist():
                carried = getattr(x[-date], name)
                if date > 0 and not problem.linear:
                    later = believed.curvature[entries][:, entries]
                    carried += later @ self._realised(x, optimum, date)
                conditions += (gather * (dates == date))[:, entries] @ carried

        ends = np.cumsum([int(np.prod(shape)) for shape in problem.shapes.values()])
        own = jnp.split(true.residuals + true.jacobian @ u, ends[:-1])
        return {
            **{
                name: part.reshape(shape)
                for (name, shape), part in zip(problem.shapes.items(), own, strict=True)
            },
            "first-order condition": conditions,
            **{f"({name})": getattr(x, name) - marginal[at] for name, at in self.carried.items()},
        }

    def explain(self, solution: FirstOrder) -> str | None:
        """Say why there is no solution, if the optimum has no steady state."""
        if solution.status != Status.NO_STEADY_STATE or not np.isfinite(solution.residuals).all():
            return None
        return (
            "Found no steady state that meets both the model's equations and the planner's "
            f"first-order conditions (a residual is {np.abs(solution.residuals).max():.3g}). "
            "Start `steady_state` or `guess` closer to it, and check that the loss has a minimum."
        )
