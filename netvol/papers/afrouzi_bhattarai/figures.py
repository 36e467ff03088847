"""Figures of inflation in a network, at the width of a journal's page."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from netvol.datasets.industry_labels import short_name
from netvol.results.plots import as_plot
from netvol.results.style import (
    BAND,
    BLUE,
    GREY,
    LINES,
    ORANGE,
    PAPER_WIDTH,
    add_axes,
    new_figure,
    shorten,
)

_LINE = 0.17  # inches for a row of a legend or a bar


def _panels(titles: Sequence[str], stamp: str, below: float = 0.0) -> tuple[Figure, list[Axes]]:
    figure, width = new_figure(2.75 + below, stamp, PAPER_WIDTH), PAPER_WIDTH / len(titles)
    panels = []
    for k, title in enumerate(titles):
        right = PAPER_WIDTH - (k + 1) * width + 0.12
        panels.append(add_axes(figure, k * width + 0.62, right, 0.45 + below, 0.4))
        panels[-1].set_title(title, size=9)
        panels[-1].tick_params(labelsize=7.5)
        panels[-1].locator_params(nbins=5)
    return figure, panels


def _label(name: str, most: int) -> str:
    return shorten(short_name(name), most)


def _over_months(axes: Axes, months: int) -> None:
    axes.axhline(0, color=GREY, linewidth=0.4)
    axes.set_xlim(0, max(months - 1, 1))
    axes.set_xlabel("Months", size=8)


@as_plot
def economies(paths: pd.DataFrame, labels: Mapping[str, str], stamp: str) -> Figure:
    """Draw inflation and GDP after the monetary shock, with a line for each economy."""
    figure, panels = _panels(["CPI inflation (% a month)", "GDP (%)"], stamp, 0.45)
    values = paths.groupby(["variable", "economy"])["value"]
    for axes, variable in zip(panels, ("inflation", "gdp"), strict=True):
        lines = [
            axes.plot(values.get_group((variable, economy)).to_numpy(), linewidth=1.3, **style)[0]
            for economy, style in zip(labels, LINES, strict=False)
        ]
        _over_months(axes, paths["horizon"].max() + 1)
    figure.legend(lines, labels.values(), loc="lower center", ncols=3, fontsize=8)
    return figure


@as_plot
def sectors(paths: np.ndarray, named: Sequence[tuple[str, np.ndarray]], stamp: str) -> Figure:
    """Every sector's inflation (sector, month), behind a few paths with names."""
    figure, (axes,) = _panels(["Inflation (% a month)"], stamp, 0.45)
    months = np.broadcast_to(np.arange(paths.shape[1]), paths.shape)
    axes.add_collection(LineCollection(list(np.stack([months, paths], 2)), colors=BAND, lw=0.5))
    lines = [
        axes.plot(path, linewidth=1.4, **style)[0]
        for (_, path), style in zip(named, LINES, strict=False)
    ]
    _over_months(axes, paths.shape[1])
    names = [_label(name, 45) for name, _ in named]
    figure.legend(lines, names, loc="lower center", ncols=2, fontsize=8)
    return figure


@as_plot
def bars(table: pd.DataFrame, column: str, title: str, stamp: str) -> Figure:
    """Draw a bar for each sector's value in `column`."""
    figure = new_figure(_LINE * max(len(table), 2) + 0.8, stamp, PAPER_WIDTH)
    labels, rows = [_label(name, 46) for name in table["name"]], np.arange(len(table))
    axes = add_axes(figure, 0.4 + 0.06 * max(map(len, labels), default=0), 0.3, 0.35, 0.4)
    axes.barh(rows, table[column], color=BAND)
    axes.set_yticks(rows, labels)
    axes.set_ylim(max(len(table), 1) - 0.4, -0.6)
    axes.tick_params(labelsize=7.5)
    axes.locator_params(axis="x", nbins=6)
    axes.set_title(title, size=9)
    return figure


@as_plot
def against_exact(points: Mapping[str, pd.DataFrame], stamp: str) -> Figure:
    """Draw first-order values against exact ones, with a panel for each table."""
    figure, panels = _panels(list(points), stamp)
    for axes, table in zip(panels, points.values(), strict=True):
        ends = table["exact"].agg(["min", "max"])
        axes.plot(ends, ends, color=ORANGE, linewidth=0.7)
        axes.plot(table["exact"], table["first_order"], "o", color=BLUE, markersize=2)
        axes.locator_params(axis="x", nbins=3)
        axes.set_xlabel("Exact", size=8)
    panels[0].set_ylabel("First order", size=8)
    return figure
