"""Figures of an estimated model."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from netvol.inference.priors import Prior
from netvol.results.plots import as_plot
from netvol.results.style import BAND, BLUE, GREY, panel_axes, shorten, time_ticks

_MOST_BARS = 400


@as_plot
def priors_and_posteriors(draws: pd.DataFrame, priors: Sequence[Prior], modes: pd.Series) -> Figure:
    """A histogram of each column, with its prior's density and the mode."""
    panels = panel_axes(list(draws.columns), min(5, max(2, len(priors))), 1.25)
    for axes, (_, values), prior, mode in zip(panels, draws.items(), priors, modes, strict=True):
        low, high = np.quantile(values, [0.001, 0.999])
        heights, edges = np.histogram(values, 28, (low, high))
        heights = heights / len(values) / np.diff(edges)
        axes.stairs(heights, edges, fill=True, color=BAND)
        if prior.family != "flat":
            # Enough of the prior to see it, but not so much that the posterior becomes a line.
            reach, (left, right) = 3 * (high - low), prior.quantile(np.array([0.02, 0.98]))
            low, high = np.clip(left, low - reach, low), np.clip(right, high, high + reach)
            grid = np.linspace(low, high, 150)[1:-1]
            axes.plot(grid, np.exp(prior.log_density(grid)) / prior.mass(), color=GREY, lw=1)
        axes.axvline(mode, color=BLUE, linewidth=0.8)
        axes.set(yticks=[], ylim=(0, 1.15 * heights.max()))
        axes.spines["left"].set_visible(False)
        axes.locator_params("x", nbins=3)
    return axes.figure  # type: ignore[return-value]


@as_plot
def traces(values: np.ndarray, title: str) -> Figure:
    """A line for each chain, of (chain, draw)."""
    (axes,) = panel_axes([title], 1, 2.2)
    axes.plot(values[:8, :: -(-values.shape[1] // 500)].T, linewidth=0.4)
    axes.set(xticks=[], xlabel="draws")
    return axes.figure  # type: ignore[return-value]


@as_plot
def stacked(parts: dict[str, pd.DataFrame]) -> Figure:
    """A panel for each table, whose columns are stacked as bars, under a line for their sum."""
    sources = next(iter(parts.values())).columns
    palette = mpl.colormaps["tab10" if len(sources) <= 10 else "tab20"]
    panels = panel_axes(list(parts), 1, 1.9, foot=0.2 * -(-len(sources) // 5) + 0.1)
    for axes, whole in zip(panels, parts.values(), strict=True):
        table = whole.iloc[-_MOST_BARS:]
        values, times = table.to_numpy(), np.arange(len(table))
        up, down = np.maximum(values, 0).cumsum(axis=1), np.minimum(values, 0).cumsum(axis=1)
        edges, layers = np.repeat(times, 2) + np.tile([-0.5, 0.5], len(times)), []
        for k in range(len(sources)):
            shapes = []
            for stack in (up, down):
                outer, inner = stack[:, k], stack[:, k - 1] * (k > 0)
                heights = np.r_[np.repeat(outer, 2), np.repeat(inner, 2)[::-1]]
                shapes.append(np.column_stack([np.r_[edges, edges[::-1]], heights]))
            layers.append(PolyCollection(shapes, facecolors=palette(k), edgecolors="none"))
            axes.add_collection(layers[-1])
        axes.plot(times, values.sum(axis=1), color="black", linewidth=0.8)
        axes.set_xlim(-0.5, len(table) - 0.5)
        axes.set_xticks(*time_ticks(table.index, 12))
        axes.locator_params("y", nbins=4)
    labels = [shorten(source, 26) for source in sources]
    axes.figure.legend(layers, labels, loc="lower center", ncols=5, fontsize=8)
    return axes.figure  # type: ignore[return-value]
