"""The result folders of `solve` and `likelihood`."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.solution import Solution
from netvol.results import figures
from netvol.results.captions import describe_span
from netvol.results.folder import REPORT, RESULTS, csv, json_numbers, text, write_folder
from netvol.results.page import Section, render
from netvol.results.tables import wide

FILES = ("steady_state.csv", "irf.csv", "variance.csv", "moments.csv")
MOST_SHOCKS, MOST_VARIABLES = 16, 24


def overview(solution: Solution) -> pd.DataFrame:
    table = solution.steady_state.rename(columns={"value": "steady state"}).merge(solution.moments)
    return table.set_index("variable").rename_axis(None) + 0.0  # so that -0 shows as 0


def _responses(solution: Solution) -> list[Section]:
    sections = []
    for shock, rows in itertools.islice(solution.irf.groupby("shock", sort=False), MOST_SHOCKS):
        paths = wide(rows, "horizon", "variable", "value")
        sizes = paths.abs().max()
        moving = paths.loc[:, sizes > 1e-10 * sizes.max()]
        caption = "Deviations from the steady state, in the model's units, after a one-sd shock."
        if moving.shape[1] > MOST_VARIABLES:
            caption += f" The first {MOST_VARIABLES} variables that move; irf.csv has them all."
        figure = ""
        if moving.empty:
            caption = "Nothing moves."
        else:
            figure = figures.paths(
                moving.iloc[:, :MOST_VARIABLES], np.zeros(len(paths), bool), zero=True
            )
        sections.append(Section(f"Responses to {shock}", caption, figure=figure))
    return sections


def write_solution(
    solution: Solution, folder: Path, details: Mapping[str, Any] | None = None
) -> None:
    table = overview(solution)
    shocks = solution.irf["shock"].nunique()
    sections = [Section("Steady state and moments", table=table, folded=len(table) > 50)]
    for band, rows in solution.variance.groupby("band", sort=False):
        title = (
            "Unconditional variance" if band == "all" else f"Variance in cycles of {band} periods"
        )
        caption = "Percent due to each shock."
        if band != "all":
            caption += " Variables that are differences stand for their levels."
        shares = wide(rows, "variable", "shock", "percent").iloc[:, :MOST_SHOCKS]
        shares = shares.map("{:.1f}".format, na_action="ignore")
        sections.append(Section(title, caption, table=shares, folded=len(table) > 50))
    values = pd.DataFrame({"value": {name: str(v) for name, v in solution.parameters.items()}})
    sections += [*_responses(solution), Section("Parameters", table=values, folded=True)]
    lead = f"Variables: {len(table)}. Shocks: {shocks}."
    if shocks > MOST_SHOCKS:
        lead += f" This page shows the first {MOST_SHOCKS}, and the CSV files hold them all."
    tables = (solution.steady_state, solution.irf, solution.variance, solution.moments)
    files = dict(zip(FILES, map(csv, tables), strict=True))
    files[REPORT] = text(render("First-order solution", lead, sections, solution.notes))
    write_folder(folder, "solve", files, {**(details or {}), "notes": solution.notes})


def write_likelihood(
    result: pd.Series, panel: pd.DataFrame, folder: Path, details: Mapping[str, Any]
) -> None:
    notes = result.attrs["notes"]
    table = pd.DataFrame({"value": result.map("{:.4f}".format)})
    sections = [Section("Log densities", points=notes, table=table)]
    files = {
        RESULTS: json_numbers(result.to_dict()),
        REPORT: text(render("Likelihood", describe_span(panel), sections)),
    }
    write_folder(folder, "likelihood", files, {**details, "notes": notes})
