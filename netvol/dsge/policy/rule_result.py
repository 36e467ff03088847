"""The best simple rule, and how its report lays it out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.model import Model
from netvol.dsge.policy.result import parameter_section
from netvol.results.page import Section
from netvol.results.result import Report, Result

_MOST_PANELS, _POINTS = 9, 41


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OptimalRule(Result):
    """The coefficients of a simple rule that minimise a loss, which `optimal_rule` returns.

    Its table "coefficients" has a row for each, with its bounds and the loss. The main figure,
    "loss", shows the loss along each coefficient, and is computed when it is first drawn.

    Attributes:
        model: The model, with the coefficients as its defaults.
        coefficients: The best values, by name.
        loss: The unconditional mean loss under them.
        converged: Whether the loss is flat there, along each coefficient that is not at a bound.
    """

    model: Model
    coefficients: dict[str, Any]
    loss: float
    converged: bool
    notes: list[str]
    _bounds: Mapping[str, tuple[float, float]]
    _loss_at: Callable[[Mapping[str, Any]], float]  # of a value for each coefficient

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"<OptimalRule for {', '.join(self.coefficients)}: loss {self.loss:.5g}{state}>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [
            (label, np.asarray(self.coefficients[name])[at], *self._bounds[name], self.loss)
            for label, (name, at) in self._entries().items()
        ]
        table = pd.DataFrame(rows, columns=["coefficient", "value", "lower", "upper", "loss"])
        return {"coefficients": table.replace([-np.inf, np.inf], np.nan)}

    def _entries(self) -> dict[str, tuple[str, tuple[int, ...]]]:
        """Label each number among the coefficients, and give its parameter and its place in it."""
        return {
            f"{name}[{','.join(map(str, at))}]" if at else name: (name, at)
            for name, value in self.coefficients.items()
            for at in np.ndindex(np.shape(value))
        }

    @cached_property
    def _profiles(self) -> dict[str, pd.Series]:
        """The loss around the best value of each of the first coefficients, with the rest fixed."""
        profiles = {}
        for label, (name, at) in list(self._entries().items())[:_MOST_PANELS]:
            moved = np.array(self.coefficients[name], float)
            reach = max(abs(moved[at]), 1.0) * np.array([-1, 1])
            ends = np.clip(moved[at] + reach, *self._bounds[name])
            grid, losses = np.union1d(np.linspace(ends[0], ends[1], _POINTS), moved[at]), []
            for value in grid:
                moved[at] = value
                losses.append(self._loss_at({**self.coefficients, name: moved.copy()}))
            profiles[label] = pd.Series(losses, grid)
        return profiles

    def _report(self) -> Report:
        from netvol.dsge.policy.figures import loss_profiles

        table = self.tables["coefficients"].set_index("coefficient").drop(columns="loss")
        parameters = dict(self.model.parameters)
        return Report(
            command="optimal rule",
            title="Optimal simple rule",
            lead=f"Under these coefficients the mean loss for one period is {self.loss:.5g}.",
            overview=table,
            sections=[
                Section(
                    "Coefficients",
                    "The search is local, and keeps to rules with a unique stable solution.",
                    points=[note for note in self.notes if note not in self.warnings],
                    table=table,
                ),
                Section(
                    "The loss along each coefficient",
                    "The other coefficients stay at their best values. The line stops where the "
                    "loss is infinite or the Blanchard-Kahn conditions fail."
                    + f" Shown are the first {_MOST_PANELS}."
                    * (len(table) > _MOST_PANELS),
                    figure=loss_profiles(lambda: self._profiles, table["value"], self.loss).named(
                        "loss"
                    ),
                ),
                parameter_section(parameters),
            ],
            record={
                "settings": {"optimise": dict(self._bounds)},
                "parameters": parameters,
                "converged": self.converged,
            },
            results={
                "optimal_rule": self.coefficients,
                "loss": self.loss,
                "converged": self.converged,
            },
        )
