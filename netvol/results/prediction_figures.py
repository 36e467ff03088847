"""Figures of forecasts, and of how well one-step predictions were calibrated."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from netvol.results.plots import as_plot
from netvol.results.style import BAND, BLUE, GREY, SHADE, WIDTH, add_axes, new_figure

_BINS, _POINTS = 20, 200
_KOLMOGOROV = 1.36  # the 95% point of the largest gap, times the root of the sample's size


@as_plot
def calibration(pit: pd.DataFrame, *, stamp: str = "") -> Figure:
    """All series' probability integral transforms as a histogram, and each one's distribution."""
    figure, pit = new_figure(3.1, stamp), pit.dropna(axis=1, how="all")
    axes = add_axes(figure, 0.65, WIDTH / 2 + 0.15, 0.5, 0.35)
    values = pit.to_numpy()[pit.notna().to_numpy()]
    axes.hist(values, _BINS, range=(0, 1), density=True, color=BAND, edgecolor="white")
    axes.axhline(1, color=GREY, linewidth=0.9)
    axes.set(title="All series", xlabel="probability integral transform", ylabel="density")
    axes.set(xlim=(0, 1))

    axes, levels = add_axes(figure, WIDTH / 2 + 0.65, 0.15, 0.5, 0.35), np.linspace(0, 1, _POINTS)
    lines = []
    for _, own in pit.items():
        ordered = np.sort(own.dropna())
        gaps = np.searchsorted(ordered, levels) / len(ordered) - levels
        lines.append(np.column_stack([levels, gaps * np.sqrt(len(ordered))]))
    axes.axhspan(-_KOLMOGOROV, _KOLMOGOROV, color=SHADE, linewidth=0)
    faint = max(0.25, len(lines) ** -0.3)
    axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.7, alpha=faint))
    axes.autoscale()
    axes.set(title="Each series", xlabel="predicted probability", xlim=(0, 1))
    axes.set(ylabel="scaled gap from uniform")
    return figure
