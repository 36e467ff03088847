"""The result folder of `policy`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.policy.result import OPTIMAL, Regimes
from netvol.dsge.report import MOST_SHOCKS
from netvol.papers.petrella_santoro import report
from netvol.results.folder import REPORT, RESULTS, csv, json_numbers, text, write_folder
from netvol.results.page import Section, render
from netvol.results.response_figures import response_panels
from netvol.results.style import shorten
from netvol.results.tables import wide

_TABLES = ("losses", "comparison", "by_shock", "irf")
FILES = (*(f"{name}.csv" for name in _TABLES), RESULTS, *report.FILES)
_PANELS = 6


def _formatted(table: pd.DataFrame, result: Regimes) -> pd.DataFrame:
    """With the decimals that give the optimal loss five digits, whatever its units."""
    best = abs(result.losses["loss"].iloc[0])
    decimals = int(np.clip(4 - np.floor(np.log10(best)), 0, 12)) if 0 < best < np.inf else 4
    return table.map(f"{{:z.{decimals}f}}".format, na_action="ignore")


def _summary(result: Regimes) -> pd.DataFrame:
    table = result.comparison.set_index("regime").rename_axis(None)
    shown = _formatted(table, result)
    shown["excess_percent"] = table["excess_percent"].map("{:z.1f}".format, na_action="ignore")
    return shown.rename(columns={"excess_percent": "% above optimal"})


def _rule(result: Regimes) -> list[str]:
    values = ", ".join(f"{n} {np.round(value, 4)}" for n, value in result.coefficients.items())
    return [f"The optimal rule has {values}."] if values else []


def overview(result: Regimes) -> str:
    """The short result, for a terminal."""
    return "\n".join([_summary(result).to_string(na_rep=""), *_rule(result)])


def _responses(result: Regimes) -> list[Section]:
    sections = []
    for shock, rows in list(result.irf.groupby("shock", sort=False))[:MOST_SHOCKS]:
        sizes = rows["value"].abs().groupby(rows["variable"], sort=False).max()
        moving = sizes.index[sizes > 1e-10 * sizes.max()][:_PANELS]
        if len(moving):
            regimes = {name: name for name in rows["regime"].unique()}
            titles = {name: shorten(name, 28) for name in moving}
            figure = response_panels(rows, "regime", regimes, titles, "", "Periods")
            caption = "The first variables that move after a one-sd shock. irf.csv has them all."
            sections.append(Section(f"Responses to {shock}", caption, figure=figure))
    return sections


def write_regimes(result: Regimes, folder: Path, details: Mapping[str, Any] | None = None) -> None:
    files = {f"{name}.csv": csv(getattr(result, name)) for name in _TABLES}
    remarks = [note for note in result.notes if note.startswith("The best rule")]
    alerts = [note for note in result.notes if note not in remarks]
    sections = [
        Section(
            "Loss by regime",
            "The loss is the unconditional mean for one period. Optimal policy, which is timeless "
            "commitment, minimises the discounted loss: the weighted mean over time, starting from "
            "the steady state. So another regime may have a lower loss, but if the loss is convex, "
            "not one below the optimal discounted loss.",
            points=[*_rule(result), *remarks],
            table=_summary(result),
        )
    ]
    if result.losses.shape[1] > 2:
        parts = result.losses.set_index("regime")
        parts = parts.loc[:, parts.abs().max() > 0]
        sections.append(Section("Loss by component", table=_formatted(parts, result)))
    by_shock = wide(result.by_shock, "regime", "shock", "loss").iloc[:, :MOST_SHOCKS]
    sections.append(Section("Loss by shock", table=_formatted(by_shock, result)))
    lead = "Your model under each regime of policy."
    if result.exercises:
        lead, (further, made) = report.LEAD, report.present(result)
        sections, files = sections + further, files | made
    else:
        sections += _responses(result)
    values = pd.DataFrame({"value": {name: str(v) for name, v in result.parameters.items()}})
    sections.append(Section("Parameters", table=values, folded=True))
    losses = dict(zip(result.losses["regime"], result.losses["loss"], strict=True))
    files[RESULTS] = json_numbers(
        {
            "optimal_loss": losses[OPTIMAL],
            "losses": losses,
            "optimal_rule": result.coefficients,
            "converged": result.converged,
        }
    )
    files[REPORT] = text(render("Optimal policy", lead, sections, alerts))
    record = {"parameters": result.parameters, "converged": result.converged, "notes": result.notes}
    write_folder(folder, "policy", files, {**(details or {}), **record})
