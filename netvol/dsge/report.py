"""The sections that the reports of solved and estimated models share, from plain tables."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from netvol.messages import doubts
from netvol.results.page import Section
from netvol.results.tables import wide

MOST_SHOCKS, MOST_VARIABLES = 16, 24
MOST_ROWS = 50  # a longer table is folded


def note_sections(notes: Sequence[str]) -> list[Section]:
    """List the notes that are no warnings, which head the page anyway."""
    warnings = doubts(notes)
    points = [note for note in notes if note not in warnings]
    return [Section("Notes", points=points)] if points else []


def describe_size(variables: int, shocks: int) -> str:
    """Count the variables and the shocks, and say so if the page leaves some shocks out."""
    lead = f"Variables: {variables}. Shocks: {shocks}."
    if shocks > MOST_SHOCKS:
        lead += f" This page shows the first {MOST_SHOCKS}, and the CSV files hold them all."
    return lead


def response_caption(impulse: str = "shock") -> str:
    return f"Deviations from the steady state, in the model's units, after a one-sd {impulse}."


def response_sections(irf: pd.DataFrame, impulse: str = "shock") -> list[Section]:
    """Lay out the impulse responses to each shock, as the figures "irf_SHOCK"."""
    from netvol.results import figures

    sections = []
    for shock, rows in itertools.islice(irf.groupby("shock", sort=False), MOST_SHOCKS):
        title = f"Impulse responses to {shock}"
        paths = wide(rows, "horizon", "variable", "value")
        sizes = paths.abs().max()
        moving = paths.loc[:, sizes > 1e-10 * sizes.max()]
        if moving.empty:
            sections.append(Section(title, "Nothing moves."))
            continue
        caption = response_caption(impulse)
        if moving.shape[1] > MOST_VARIABLES:
            caption += f" The first {MOST_VARIABLES} variables that move; irf.csv has them all."
        shown = moving.iloc[:, :MOST_VARIABLES]
        figure = figures.paths(shown, np.zeros(len(paths), bool), zero=True, title=title)
        sections.append(Section(title, caption, figure=figure.named(f"irf_{shock}")))
    return sections


def variance_sections(variance: pd.DataFrame, folded: bool = False) -> list[Section]:
    """Lay out the variance decomposition in each band, from the text in the column `cell`."""
    sections = []
    for band, rows in variance.groupby("band", sort=False):
        title = "Variance decomposition"
        caption = "Percent of the unconditional variance due to each shock."
        if band != "all":
            title += f" in cycles of {band} periods"
            caption = (
                "Percent due to each shock. Variables that are differences stand for their levels."
            )
        table = wide(rows, "variable", "shock", "cell")
        sections.append(Section(title, caption, table=table, folded=folded))
    return sections
