"""The report's sections on what an estimated model implies, with posterior bands."""

from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.estimation.bands import STEADY
from netvol.dsge.report import MOST_SHOCKS, MOST_VARIABLES, response_caption, variance_sections
from netvol.results.captions import recession_note
from netvol.results.page import Section
from netvol.results.plots import Plot
from netvol.results.tables import wide
from netvol.statistics.recessions import in_recession

_RECENT = 24
_MOST_SCENARIOS = 8


def _banded(rows: pd.DataFrame, along: str, panels: str = "variable", **options: Any) -> Plot:
    """Draw panels of a mean and its band, with any `data` column over them."""
    from netvol.results import figures

    mean, low, high = (wide(rows, along, panels, column) for column in ("value", "q05", "q95"))
    data = wide(rows, along, panels, "data") if "data" in rows else None
    shaded = options.pop("shaded", np.zeros(len(mean), bool))
    return figures.paths(mean, shaded, band=(low, high), truth=data, **options)


def _with_bands(rows: pd.DataFrame, column: str, form: str) -> pd.DataFrame:
    """Add a column `cell` of text, with each value and its band as in "31 (24, 39)"."""
    triples = rows[[column, "q05", "q95"]].to_numpy()
    cells = [f"{m:{form}} ({a:{form}}, {b:{form}})" if m == m else "" for m, a, b in triples]
    return rows.assign(cell=cells)


def _variances(tables: dict[str, pd.DataFrame]) -> list[Section]:
    sections = variance_sections(_with_bands(tables["variance"], "percent", ".0f"))
    rows = _with_bands(tables["variance_by_horizon"], "percent", ".0f")
    rows["row"] = rows["variable"] + ", " + rows["horizon"].astype(str) + " ahead"
    table = wide(rows, "row", "shock", "cell")
    caption = "Percent of the forecast error's variance due to each shock."
    return [
        *sections,
        Section("Forecast error variance decomposition", caption, table=table, folded=True),
    ]


def _moments(tables: dict[str, pd.DataFrame]) -> list[Section]:
    rows = _with_bands(tables["moments"], "value", ".3g")
    model, data = (wide(rows, "variable", "moment", column) for column in ("cell", "data"))
    columns = {
        label: table[name]
        for name in model
        for label, table in ((name, model), (f"data's {name}", data))
    }
    sections = [Section("Moments", table=pd.DataFrame(columns))]
    pairs = tables["correlations"].dropna(subset="value")
    if len(pairs):
        first = pairs["variable"].iloc[0]
        lagging = pairs[pairs["variable"] == first].assign(variable=lambda t: t["other"])
        leading = pairs[(pairs["other"] == first) & (pairs["lag"] > 0)]
        both = pd.concat([lagging.assign(lag=-lagging["lag"]), leading])
        both = both[both["variable"].isin(model.index)].sort_values("lag", kind="stable")
        caption = (
            f"Each variable k periods ahead against {first} today. Orange is the data's. "
            "correlations.csv has every pair."
        )
        figure = _banded(both, "lag", zero=True).named("correlations")
        sections.append(Section("Cross-correlations", caption, figure=figure))
    return sections


def _history(tables: dict[str, pd.DataFrame], periods: pd.Index) -> list[Section]:
    """Lay out the historical decomposition, the smoothed shocks and the counterfactuals."""
    from netvol.dsge.estimation.figures import stacked

    moving, parts = tables["history"][tables["history"]["source"] != STEADY], {}
    sizes = moving["value"].abs().groupby(moving["source"], sort=False).sum()
    small = sizes.index.difference(sizes.nlargest(19).index) if len(sizes) > 20 else []
    for name, rows in moving.groupby("variable", sort=False):
        table = wide(rows, "period", "source", "value")
        rest = {"all others": table[small].sum(axis=1)} if len(small) else {}
        parts[name] = table.drop(columns=small).assign(**rest)
    shaded = in_recession(periods)
    shading = recession_note(shaded)
    shocks = _banded(tables["shocks"], "period", "shock", shaded=shaded, zero=True)
    sections = [
        Section(
            "Historical decomposition",
            "Each source's mean contribution to the deviation from the steady state, which is the "
            "line. history.csv has the bands.",
            figure=stacked(parts).named("history"),
        ),
        Section(
            "Smoothed shocks",
            f"In standard deviations.{shading}",
            figure=shocks.named("shocks"),
        ),
    ]
    actual = tables["history"].groupby(["variable", "period"])["value"].sum().rename("data")
    scenarios = tables["counterfactuals"].join(actual, on=["variable", "period"])
    for name, rows in list(scenarios.groupby("scenario", sort=False))[:_MOST_SCENARIOS]:
        caption = "The path with the other shocks switched off. Orange is what happened."
        figure = _banded(rows, "period", shaded=shaded).named(f"counterfactual_{name}")
        sections.append(Section(f"Counterfactual: {name}", caption, figure=figure))
    return sections


def _forecast(tables: dict[str, pd.DataFrame], periods: pd.Index) -> Section:
    recent = tables["smoothed"][tables["smoothed"]["period"].isin(periods[-_RECENT:])]
    order = list(tables["forecast"]["variable"].unique())
    recent = recent.sort_values("variable", key=lambda names: names.map(order.index), kind="stable")
    rows = pd.concat([recent, tables["forecast"]])
    ahead = np.arange(rows["period"].nunique()) >= min(_RECENT, len(periods))
    caption = "Shaded periods are forecasts. The band covers parameters, states and future shocks."
    figure = _banded(rows, "period", shaded=ahead).named("forecast")
    return Section("Forecasts", caption, figure=figure)


def analysis_sections(
    analysis: dict[str, pd.DataFrame], periods: pd.Index, centres: str
) -> list[Section]:
    """Lay out what `posterior_tables` gives, for as many variables and shocks as a page holds.

    `centres` says what the lines within the bands are.
    """
    variables = analysis["forecast"]["variable"].unique()[:MOST_VARIABLES]
    shocks = analysis["shocks"]["shock"].unique()[:MOST_SHOCKS]
    tables = {}
    for name, table in analysis.items():
        for column, shown in (("variable", variables), ("shock", shocks)):
            table = table[table[column].isin(shown)] if column in table else table
        tables[name] = table
    sections = [
        Section(
            "What the model implies",
            f"All that follows gives {centres} with 90% bands, for the observables and the "
            f"variables asked for: at most {MOST_VARIABLES} of them, {MOST_SHOCKS} shocks and "
            f"{_MOST_SCENARIOS} counterfactuals. The CSV files hold the rest.",
        )
    ]
    for shock, rows in tables["irf"].groupby("shock", sort=False):
        title = f"Impulse responses to {shock}"
        sizes = rows["value"].abs().groupby(rows["variable"]).transform("max")
        moving = rows[sizes > 1e-10 * tables["irf"]["value"].abs().max()]
        if moving.empty:
            sections.append(Section(title, "None of these variables moves."))
        else:
            figure = _banded(moving, "horizon", zero=True, title=title).named(f"irf_{shock}")
            sections.append(Section(title, response_caption(), figure=figure))
    sections += [*_moments(tables), *_variances(tables), *_history(tables, periods)]
    return [*sections, _forecast(tables, periods)]
