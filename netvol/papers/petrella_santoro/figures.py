"""Figures 1 to 5 of Petrella and Santoro (2010), drawn from the study's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from netvol.papers.petrella_santoro.exercises import LINKAGES, NO_LINKAGES
from netvol.results.plots import Plot, as_plot
from netvol.results.response_figures import response_panels
from netvol.results.style import BLUE, PAPER_WIDTH, add_axes, new_figure

_LEVELS = np.linspace(0.08, 0.92, 7)
_ECONOMIES = {LINKAGES: "With linkages", NO_LINKAGES: "Without linkages"}
_SHOCKS = {"technology": "Technology", "cost_push": "Cost-push", "both": "Both"}
# name: (title, factor). Rates are annual.
_RESPONSES = {
    "consumption_n_gap": ("Non-durable consumption gap", 100),
    "consumption_d_gap": ("Durable consumption gap", 100),
    "relative_price_gap": ("Relative price gap", 100),
    "inflation_n": ("Non-durable inflation", 400),
    "inflation_d": ("Durable inflation", 400),
    "real_rate": ("Real interest rate", 400),
}
_SPENDING = {
    "consumption_n": "Non-durables",
    "consumption_d": "Durables",
    "relative_price_gap": "Price ratio",
}


@as_plot
def _contours(panels: Mapping[str, pd.DataFrame], columns: int, x: str, y: str) -> Figure:
    """Draw the contours of a surface in each panel."""
    rows, width = -(-len(panels) // columns), PAPER_WIDTH / columns
    height = 0.85 * width + 0.25
    figure = new_figure(rows * height, "", PAPER_WIDTH)
    for k, (title, surface) in enumerate(panels.items()):
        row, column = divmod(k, columns)
        sides = column * width + 0.62, (columns - 1 - column) * width + 0.1
        axes = add_axes(figure, *sides, (rows - 1 - row) * height + 0.45, row * height + 0.3)
        values = np.ma.masked_invalid(surface.to_numpy())
        if values.count() > 3 and np.ptp(values.compressed()) > 1e-12:
            # Evenly spaced levels would crowd into the corner where durables' prices barely move.
            levels = {float(f"{v:.3g}") for v in np.quantile(values.compressed(), _LEVELS)}
            lines = axes.contour(
                surface.columns, surface.index, values, sorted(levels), colors=BLUE
            )
            lines.set_linewidth(0.8)
            axes.clabel(lines, fontsize=7, fmt="%.3g")
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=7.5)
        axes.set_title(title, size=9)
        axes.set(xlabel=x, ylabel=y if column == 0 else "")
    return figure


def numbered_figures(tables: Mapping[str, pd.DataFrame]) -> dict[int, Plot]:
    """Give the figures by number. Figure 1 is left out if the Taylor rule has no solution."""

    def surface(name: str, y: str, x: str, where: str) -> pd.DataFrame:
        return tables[name].query(where).pivot(index=y, columns=x, values="loss")

    shares = {
        f"{_SHOCKS[s]} shocks": surface("figure2", "alpha_n", "alpha_d", f"shocks == '{s}'")
        for s in ("both", "technology")
    }
    gaps = {
        f"{title}, {economy.lower()}": surface(
            "figure5", "rigidity_gap", "competition_gap", f"shocks == '{s}' and economy == '{e}'"
        )
        for e, economy in _ECONOMIES.items()
        for s, title in _SHOCKS.items()
    }
    drawings = {
        2: _contours(shares, 2, "alpha_d", "alpha_n"),
        5: _contours(gaps, 3, "epsilon_n - epsilon_d", "theta_n - theta_d"),
    }
    paths = tables["figure1"].assign(variable=lambda t: t["variable"] + t["economy"])
    if paths["value"].notna().all():
        titles = {
            name + e: f"{title}, {economy.lower()}"
            for e, economy in _ECONOMIES.items()
            for name, title in _SPENDING.items()
        }
        lines = {theta: f"theta_d = {theta:g}" for theta in paths["theta_d"].unique()}
        drawings[1] = response_panels(paths, "theta_d", lines, titles, "")
    paths = tables["optimal_irf"][tables["optimal_irf"]["variable"].isin(_RESPONSES)]
    paths = paths.assign(value=paths["value"] * [_RESPONSES[n][1] for n in paths["variable"]])
    titles = {name: title for name, (title, _) in _RESPONSES.items()}
    for number, shock in ((3, "technology_n"), (4, "cost_push_n")):
        rows = paths[paths["shock"] == shock]
        drawings[number] = response_panels(rows, "economy", _ECONOMIES, titles, "")
    return {k: drawings[k].named(f"figure{k}") for k in sorted(drawings)}
