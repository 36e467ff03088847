"""Figures of a loss: by regime, and along the coefficients of a rule."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from netvol.results.plots import as_plot
from netvol.results.style import (
    BAND,
    BLUE,
    GREY,
    ORANGE,
    PAPER_WIDTH,
    add_axes,
    new_figure,
    shorten,
)


@as_plot
def loss_bars(losses: pd.Series) -> Figure:
    """Draw a bar for each regime's loss, and a line at the first, which is the optimal one."""
    figure, rows = new_figure(0.22 * len(losses) + 0.8, "", PAPER_WIDTH), np.arange(len(losses))
    axes = add_axes(figure, 0.35 + 0.07 * max(map(len, losses.index)), 0.3, 0.5, 0.15)
    finite = losses.where(np.isfinite(losses), 0.0)
    bars = axes.barh(rows, finite, color=BAND)
    labels = ["no solution" if np.isnan(loss) else f"{loss:.4g}" for loss in losses]
    axes.bar_label(bars, labels, padding=3, size=7.5)
    axes.axvline(finite.iloc[0], color=GREY, linewidth=0.6, linestyle=":")
    axes.set_yticks(rows, losses.index)
    axes.set(ylim=(len(losses) - 0.4, -0.6), xlabel="Mean loss for one period")
    axes.margins(x=0.12)
    return figure


@as_plot
def loss_profiles(
    profiles: Callable[[], Mapping[str, pd.Series]], best: pd.Series, loss: float
) -> Figure:
    """Draw the loss along each coefficient, with a dot at its `best` value.

    `profiles` solves the model many times, so it is called only when the figure is drawn.
    """
    curves = profiles()
    columns = min(len(curves), 3)
    rows, width, height = -(-len(curves) // columns), PAPER_WIDTH / columns, 2.5
    figure = new_figure(rows * height, "", PAPER_WIDTH)
    for k, (name, curve) in enumerate(curves.items()):
        row, column = divmod(k, columns)
        sides = column * width + 0.75, (columns - 1 - column) * width + 0.12
        axes = add_axes(figure, *sides, (rows - 1 - row) * height + 0.5, row * height + 0.25)
        finite = curve.where(np.isfinite(curve))
        axes.plot(curve.index, finite, color=BLUE, linewidth=1.3)
        axes.plot(best[name], loss, "o", color=ORANGE, markersize=4, clip_on=False)
        # Near a unit root the loss soars, which would flatten the rest of the curve.
        if loss and finite.max() > (ceiling := loss + 2 * abs(loss)):
            axes.set_ylim(min(finite.min(), loss) - 0.1 * abs(loss), ceiling)
        axes.set(xlim=curve.index[[0, -1]], xlabel=shorten(name, 30))
        axes.set_ylabel("Mean loss" if column == 0 else "")
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=7.5)
    return figure
