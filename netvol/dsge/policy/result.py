"""Regimes of policy side by side, and how their report lays them out."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.policy.tables import OPTIMAL
from netvol.results.folder import RESULTS
from netvol.results.page import Section
from netvol.results.result import Report, Result
from netvol.results.tables import wide

_TABLES = ("losses", "comparison", "by_shock", "irf")
FILES = (*(f"{name}.csv" for name in _TABLES), RESULTS)
_MOST_SHOCKS, _PANELS = 16, 6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regimes(Result):
    """The loss and the impulse responses under each regime, which `compare_regimes` returns.

    docs/policy.md lists every column. The main figure is "losses".

    Attributes:
        losses: Each regime's unconditional mean loss for one period, and its components.
        comparison: Each regime's loss, its excess over the optimal one, and its discounted loss.
        by_shock: A row for each regime and shock.
        irf: The impulse responses under each regime.
        coefficients: Those of the best simple rule, if one was sought.
        converged: False if the search for that rule ended where the loss still slopes.
        parameters: The value of every parameter.
        exercises: The further tables of a built-in model's study. Other models have none.
    """

    losses: pd.DataFrame
    comparison: pd.DataFrame
    by_shock: pd.DataFrame
    irf: pd.DataFrame
    coefficients: dict[str, Any]
    converged: bool
    parameters: dict[str, Any]
    notes: list[str]
    exercises: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __repr__(self) -> str:
        best = self.losses["loss"].iloc[0]
        return f"<{type(self).__name__}: {len(self.losses)} regimes, optimal loss {best:.5g}>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in _TABLES} | self.exercises

    def _details(self) -> list[Section]:
        """Lay out what follows the losses. A subclass puts its own study here."""
        return _impulse_responses(self.irf)

    def _report(self) -> Report:
        losses = dict(zip(self.losses["regime"], self.losses["loss"], strict=True))
        return Report(
            command="policy",
            title="Optimal policy",
            lead="Your model under each regime of policy.",
            overview=_summary(self),
            sections=[*_losses(self), *self._details(), parameter_section(self.parameters)],
            main_figure="losses",
            record={"parameters": self.parameters, "converged": self.converged},
            results={
                "optimal_loss": losses[OPTIMAL],
                "losses": losses,
                "optimal_rule": self.coefficients,
                "converged": self.converged,
            },
        )


def _formatted(table: pd.DataFrame, result: Regimes) -> pd.DataFrame:
    """Write losses with the decimals that give the optimal one five digits, whatever its units."""
    best = abs(result.losses["loss"].iloc[0])
    decimals = int(np.clip(4 - np.floor(np.log10(best)), 0, 12)) if 0 < best < np.inf else 4
    return table.map(f"{{:z.{decimals}f}}".format, na_action="ignore")


def _summary(result: Regimes) -> pd.DataFrame:
    """The table `comparison`, as text."""
    table = result.comparison.set_index("regime").rename_axis(None)
    shown = _formatted(table, result)
    shown["excess_percent"] = table["excess_percent"].map("{:z.1f}".format, na_action="ignore")
    return shown.rename(columns={"excess_percent": "% above optimal"})


def _rule(result: Regimes) -> list[str]:
    """The sentence that gives the best rule's coefficients, if there are any."""
    values = ", ".join(f"{n} {np.round(value, 4)}" for n, value in result.coefficients.items())
    return [f"The optimal rule has {values}."] if values else []


def _losses(result: Regimes) -> list[Section]:
    from netvol.dsge.policy.figures import loss_bars

    parts = result.losses.set_index("regime")
    sections = [
        Section(
            "Loss by regime",
            "The loss is the unconditional mean for one period. Optimal policy, which is timeless "
            "commitment, minimises the discounted loss: the weighted mean over time, starting from "
            "the steady state. So another regime may have a lower loss, but if the loss is convex, "
            "not one below the optimal discounted loss.",
            points=[*_rule(result), *(n for n in result.notes if n not in result.warnings)],
            figure=loss_bars(parts["loss"]).named("losses"),
            table=_summary(result),
        )
    ]
    if parts.shape[1] > 1:
        parts = parts.loc[:, parts.abs().max() > 0]
        sections.append(Section("Loss by component", table=_formatted(parts, result)))
    by_shock = wide(result.by_shock, "regime", "shock", "loss").iloc[:, :_MOST_SHOCKS]
    return [*sections, Section("Loss by shock", table=_formatted(by_shock, result))]


def _impulse_responses(irf: pd.DataFrame) -> list[Section]:
    from netvol.results.response_figures import response_panels
    from netvol.results.style import shorten

    sections = []
    for shock, rows in list(irf.groupby("shock", sort=False))[:_MOST_SHOCKS]:
        sizes = rows["value"].abs().groupby(rows["variable"], sort=False).max()
        moving = sizes.index[sizes > 1e-10 * sizes.max()][:_PANELS]
        if len(moving):
            regimes = {name: name for name in rows["regime"].unique()}
            titles = {name: shorten(name, 28) for name in moving}
            figure = response_panels(rows, "regime", regimes, titles, "", "Periods")
            figure = figure.named(f"irf_{shock}")
            caption = "The first variables that move after a one-sd shock. irf.csv has them all."
            sections.append(Section(f"Impulse responses to {shock}", caption, figure=figure))
    return sections


def parameter_section(parameters: dict[str, Any]) -> Section:
    values = pd.DataFrame({"value": {name: str(v) for name, v in parameters.items()}})
    return Section("Parameters", table=values, folded=True)


def overview(result: Regimes) -> str:
    """The short result, for a terminal."""
    return "\n".join([_summary(result).to_string(na_rep=""), *_rule(result)])
