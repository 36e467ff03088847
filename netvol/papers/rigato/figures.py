"""Figures of the pricing model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netvol.papers.rigato.moments.files import POOLED
from netvol.results.plots import as_plot
from netvol.results.style import BAND, BLUE, GREY, ORANGE, panel_axes, shorten

MOST_SECTORS = 8
_YEARS_UNINFORMED = "years since the last information date"


def _by_sector(table: pd.DataFrame) -> list[tuple[Axes, pd.DataFrame]]:
    """A panel for each of the first few sectors, with that sector's rows."""
    groups = list(table.groupby("sector", sort=False))[:MOST_SECTORS]
    titles = ["Expected price gap" + ("" if name == POOLED else f": {name}") for name, _ in groups]
    axes = panel_axes(titles, min(2, len(groups)), 2.6, foot=0.15)
    return [(one, rows) for one, (_, rows) in zip(axes, groups, strict=True)]


def _figure_of(axes: Axes, x: str = "") -> Any:
    """The figure of these axes, with the label `x` at its foot."""
    axes.figure.text(0.5, 0.01, x, ha="center", va="bottom", size=8)
    return axes.figure


@as_plot
def inaction(policy: pd.DataFrame) -> Figure:
    """Draw each sector's inaction region and reset target."""
    for axes, rows in _by_sector(policy):
        axes.fill_between(rows["tau"], rows["lower"], rows["upper"], color=BAND, lw=0)
        for end in ("lower", "upper"):
            informs = rows[f"at_{end}"] == "inform"
            joined = informs | informs.shift(-1, fill_value=False)
            axes.plot(rows["tau"], rows[end].where(~informs), color=BLUE)
            axes.plot(rows["tau"], rows[end].where(joined), color=ORANGE)
        axes.plot(rows["tau"], rows["target"], color=GREY, ls="--", lw=1)
        axes.set_xlim(left=0)
    return _figure_of(axes, _YEARS_UNINFORMED)


@as_plot
def distribution(densities: pd.DataFrame) -> Figure:
    """Draw each sector's ergodic density."""
    for axes, rows in _by_sector(densities):
        wide = rows.pivot_table(values="density", index="z", columns="tau")
        alive = np.flatnonzero(wide.sum() > 1e-3 * wide.sum().max())
        wide = wide.iloc[:, : alive[-1] + 2]
        levels = np.linspace(0, np.quantile(wide.max(), 0.9), 11)[1:]
        axes.contourf(wide.columns, wide.index, wide, levels, cmap="Blues", extend="max")
        axes.set_xlim(left=0)
    return _figure_of(axes, _YEARS_UNINFORMED)


@as_plot
def impulse_responses(irf: pd.DataFrame) -> Figure:
    (axes,) = panel_axes(["Percent"], 1, 3.0, foot=0.15)
    for name, rows in list(irf.groupby("variable", sort=False))[: MOST_SECTORS + 1]:
        style: dict[str, Any] = {"color": "black", "lw": 2} if name == "output" else {"lw": 1.2}
        axes.plot(rows["horizon"] / 12, rows["value"], label=shorten(str(name), 50), **style)
    axes.axhline(0, color=GREY, lw=0.6)
    axes.legend()
    return _figure_of(axes, "years")


@as_plot
def volatility(table: pd.DataFrame) -> Figure:
    """Draw the standard deviation of output against sigma_agg."""
    (axes,) = panel_axes(["Relative to the benchmark"], 1, 2.6, foot=0.15)
    axes.plot(table["sigma_agg"], table["relative"], color=BLUE, marker=".")
    axes.plot(table.query("benchmark")["sigma_agg"], [1], "o", color=ORANGE)
    return _figure_of(axes, "sigma_agg")


@as_plot
def misses(comparison: pd.DataFrame) -> Figure:
    """How far the model is from each moment, beside two of that moment's standard errors."""
    (axes,) = panel_axes(["Percent of the data's value"], 1, 0.7 + 0.2 * len(comparison))
    box, rows = axes.get_position(), np.arange(len(comparison))
    labels = [shorten(label, 60) for label in comparison.index]
    left = 0.03 + 0.0055 * max(map(len, labels))
    axes.set_position((left, box.y0, 0.98 - left, box.height))
    axes.use_sticky_edges = False
    percent = 100 / comparison["data"]
    reach = 2 * comparison["se"] * percent
    axes.barh(rows, 2 * reach, 0.6, -reach, color=BAND)
    axes.plot(comparison["model"] * percent - 100, rows, "o", color=BLUE, ms=4)
    axes.plot(comparison["simulated"] * percent - 100, rows, "x", color=ORANGE, ms=4)
    axes.axvline(0, color=GREY, lw=0.6)
    axes.set_yticks(rows, labels)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    return _figure_of(axes)


@as_plot
def profile(table: pd.DataFrame) -> Figure:
    """Draw the test of each sigma_agg, and shade the values that it accepts."""
    (axes,) = panel_axes(["Chi-squared, above its minimum"], 1, 2.4, foot=0.15)
    excess = table["statistic"] - table["statistic"].min()
    axes.fill_between(table["sigma_agg"], 0, 15, where=table["accepted"], color=BAND, lw=0)
    axes.plot(table["sigma_agg"], excess, color=BLUE)
    axes.set(ylim=(-0.2, 15), xlim=(0, table["sigma_agg"].max()))
    return _figure_of(axes, "sigma_agg")
