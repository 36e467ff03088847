"""Figures of series over time. Tables have periods in rows and labelled series in columns."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from netvol.results.plots import as_plot
from netvol.results.style import (
    BAND,
    BLUE,
    GREY,
    ORANGE,
    SHADE,
    WIDTH,
    add_axes,
    coarsen,
    in_inches,
    new_figure,
    runs,
    shorten,
    time_ticks,
)

_MOST_ROW_LABELS = 120


def _rectangle(left: float, right: float, bottom: float, top: float) -> np.ndarray:
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _round_ticks(low: float, high: float, log: bool) -> list[tuple[float, str]]:
    """Two round values near the ends of an axis, and their labels."""
    if not log:
        values = np.asarray(MaxNLocator(5).tick_values(low, high))
        return [(v, f"{v:.3g}") for v in values[(values >= low) & (values <= high)][[0, -1]]]
    digits = 1 if high - low > 1.2 else 2
    ends = np.exp([low + 0.17 * (high - low), high - 0.17 * (high - low)])
    rounded = [float(f"{end:.{digits}g}") for end in ends]
    return [(math.log(value), f"{value:g}") for value in rounded]


@as_plot
def paths(
    lines: pd.DataFrame,
    shaded: np.ndarray,
    *,
    band: tuple[pd.DataFrame, pd.DataFrame] | None = None,
    truth: pd.DataFrame | None = None,
    log: bool = False,
    zero: bool = False,
    title: str = "",
    stamp: str = "",
) -> Figure:
    """Draw a small panel for each series, on its own scale, which `zero` gives a base line."""
    count, length = lines.shape[1], len(lines)
    columns = 1 if count <= 2 else 2 if count <= 8 else 4
    width, height = WIDTH / columns, {1: 2.6, 2: 1.8, 4: 1.05}[columns]
    rows = -(-count // columns)
    figure = new_figure(rows * height + 0.4, stamp)
    inches = in_inches(figure)
    if title:
        figure.text(0.55, rows * height + 0.22, shorten(title, 90), transform=inches)

    def prepare(table: pd.DataFrame, how: np.ufunc) -> np.ndarray:
        values = coarsen(table.to_numpy(), 1200 // columns, how)[1]
        return np.log(values) if log else values

    times = coarsen(np.arange(length), 1200 // columns, np.fmax)[0]
    middle, true = prepare(lines, np.fmax), prepare(lines if truth is None else truth, np.fmax)
    low, high = map(prepare, band or (lines, lines), (np.fmin, np.fmax))
    shades, bands, frames, curves, truths = [], [], [], [], []
    for k, name in enumerate(lines.columns):
        left = (k % columns) * width + 0.55
        bottom = (rows - 1 - k // columns) * height + 0.24
        right, top = left + width - 0.62, bottom + height - 0.27
        heading = shorten(name, int(16.5 * (right - left)))
        figure.text(left, top + 0.04, heading, size=7.5, transform=inches)
        frames.append([(left, top), (left, bottom), (right, bottom)])
        seen = ~np.isnan(middle[:, k])
        if not seen.any():
            continue
        drawn = np.concatenate([values[seen, k] for values in (low, high, middle, true)])
        least = np.nanmin(drawn)
        most = max(np.nanmax(drawn), least + 1e-9 * max(1, abs(least)))
        if zero:
            least, most = min(least, 0.0), max(most, 0.0)
        box = Affine2D().translate(0.5, -least).scale(1 / length, 1 / (most - least))
        place = box.scale(right - left, top - bottom).translate(left, bottom).transform
        lower, upper, curve, actual = (
            place(np.column_stack([times, values[:, k]])[seen])
            for values in (low, high, middle, true)
        )
        bands.append(np.vstack([lower, upper[::-1]]))
        curves.append(curve)
        if zero:
            frames.append(list(place([(-0.5, 0), (length - 0.5, 0)])))
        truths.append(actual)
        shades += [place(_rectangle(a - 0.5, b - 0.5, least, most)) for a, b in runs(shaded)]
        small: dict[str, Any] = {"size": 6.5, "color": GREY, "transform": inches}
        for value, label in _round_ticks(least, most, log):
            figure.text(left - 0.04, place([0, value])[1] - 0.03, label, ha="right", **small)
        if k >= count - columns:
            for at, label in zip(*time_ticks(lines.index, 16 // columns), strict=True):
                figure.text(place([at, 0])[0], bottom - 0.13, label, ha="center", **small)

    for layer in (
        PolyCollection(shades, facecolors=SHADE, edgecolors="none"),
        PolyCollection(bands if band else [], facecolors=BAND, edgecolors="none", alpha=0.85),
        LineCollection(frames, colors=GREY, linewidths=0.5),
        LineCollection([] if truth is None else truths, colors=ORANGE, linewidths=0.6),
        LineCollection(curves, colors=BLUE, linewidths=0.9),
    ):
        layer.set_transform(inches)
        figure.add_artist(layer)
    return figure


@as_plot
def heat_map(values: pd.DataFrame, legend: str, *, stamp: str = "") -> Figure:
    """Series by time, for log ratios: white is zero."""
    count, length = values.shape[1], len(values)
    body = min(max(0.135 * count, 1.4), 0.135 * _MOST_ROW_LABELS)
    figure = new_figure(body + 0.6, stamp)
    labels = [shorten(name, 48) for name in values.columns]
    margin = 0.3 + 0.056 * max(map(len, labels))
    axes = add_axes(figure, margin, 1.1, 0.35, 0.25)
    cells = coarsen(values.to_numpy(), 1200, np.fmax)[1].T
    extent = (-0.5, length - 0.5, count - 0.5, -0.5)
    reach = math.log(4)
    image = axes.imshow(
        cells, "RdBu_r", vmin=-reach, vmax=reach, extent=extent, aspect="auto", interpolation="none"
    )
    axes.set(facecolor=SHADE, yticks=[])
    axes.set_xticks(*time_ticks(values.index, 10))
    beside = axes.get_yaxis_transform()
    for k in range(0, count, -(-count // _MOST_ROW_LABELS)):
        axes.text(-0.006, k, labels[k], ha="right", va="center", size=7, transform=beside)

    key = add_axes(figure, WIDTH - 0.95, 0.8, 0.35 + body - min(body, 2.6), 0.25)
    ramp = np.linspace(reach, -reach, 64)[:, None]
    key.imshow(ramp, image.cmap, extent=(0, 1, -2, 2), aspect="auto", interpolation="none")
    key.yaxis.set(ticks_position="right", label_position="right")
    key.set(xticks=[], ylabel=legend, frame_on=False)
    key.set_yticks(range(-2, 3), ["1/4", "1/2", "1", "2", "4"])
    return figure


@as_plot
def counts(table: pd.DataFrame, shaded: np.ndarray, *, stamp: str = "") -> Figure:
    """Two counts over time: the first column as bars, the second as a line."""
    figure = new_figure(3.1, stamp)
    axes = add_axes(figure, 0.6, 0.2, 0.35, 0.35)
    for start, end in runs(shaded):
        axes.axvspan(start - 0.5, end - 0.5, color=SHADE, linewidth=0)
    times, values = coarsen(table.to_numpy(), 1200, np.fmax)
    half = 0.4 * len(table) / len(times)
    bars = [_rectangle(t - half, t + half, 0, n) for t, n in zip(times, values[:, 0], strict=True)]
    axes.add_collection(PolyCollection(bars, color=BLUE, linewidths=0, label=table.columns[0]))
    axes.plot(times, values[:, 1], color=ORANGE, linewidth=1.2, label=table.columns[1])
    axes.set(xlim=(-0.5, len(table) - 0.5), ylim=(0, 1.05 * max(values.max(), 1)), ylabel="series")
    axes.set_xticks(*time_ticks(table.index, 10))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.99), ncols=2, borderaxespad=0)
    return figure


@as_plot
def estimates(
    summary: pd.DataFrame, labels: pd.Index, parameters: list[str], *, stamp: str = ""
) -> Figure:
    """Each series' posterior mean and 90% interval, with a panel for each parameter."""
    count, names = len(labels), [shorten(name, 36) for name in labels]
    body = min(max(0.15 * count, 1.2), 0.135 * _MOST_ROW_LABELS)
    figure, margin = new_figure(body + 0.75, stamp), 0.3 + 0.056 * max(map(len, names))
    width, places = (WIDTH - margin) / len(parameters), np.arange(count)
    for k, name in enumerate(parameters):
        axes = add_axes(
            figure, margin + k * width, WIDTH - margin - (k + 1) * width + 0.25, 0.4, 0.35
        )
        rows = summary[summary["parameter"] == name]
        colours = np.where(rows["converged"], BLUE, ORANGE)
        axes.hlines(places, rows["q05"], rows["q95"], color=BAND, linewidth=1.6)
        axes.scatter(rows["mean"], places, 9, colours, zorder=3)
        axes.set(title=shorten(name, int(12 * width)), ylim=(count - 0.5, -0.5), yticks=[])
        axes.locator_params("x", nbins=3)
        for at in [] if k else range(0, count, -(-count // _MOST_ROW_LABELS)):
            beside = axes.get_yaxis_transform()
            axes.text(-0.03, at, names[at], ha="right", va="center", size=7, transform=beside)
    return figure


@as_plot
def against_truth(summary: pd.DataFrame, parameters: list[str], *, stamp: str = "") -> Figure:
    """Each series' posterior mean and 90% interval against the value it was simulated from."""
    figure, width = new_figure(2.9, stamp), WIDTH / len(parameters)
    for k, name in enumerate(parameters):
        axes = add_axes(figure, k * width + 0.62, WIDTH - (k + 1) * width + 0.08, 0.5, 0.45)
        rows = summary[summary["parameter"] == name]
        axes.vlines(rows["truth"], rows["q05"], rows["q95"], color=BAND, linewidth=0.8)
        axes.plot(rows["truth"], rows["mean"], ".", color=BLUE, markersize=4)
        axes.axline((rows["truth"].mean(),) * 2, slope=1, color=ORANGE, linewidth=0.9)
        axes.set(title=name, xlabel="truth", ylabel="" if k else "estimate")
        axes.locator_params(nbins=4)
    return figure
