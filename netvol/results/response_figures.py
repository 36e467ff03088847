"""Impulse responses in small panels, at the width of a journal's page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from netvol.results.plots import as_plot
from netvol.results.style import (
    GREY,
    LINES,
    PAPER_WIDTH,
    in_inches,
    new_figure,
)

_MARGIN = 0.04


class Panel:
    """A frame of (left, bottom, width, height) inches, drawn on the bare figure for speed."""

    def __init__(
        self, figure: Figure, box: Sequence[float], xs: Sequence[float], ys: Sequence[float]
    ) -> None:
        self.figure, self.xs, self.ys = figure, xs, ys
        self.left, self.bottom, self.width, self.height = box
        unit = Affine2D().translate(-xs[0], -ys[0]).scale(1 / (xs[1] - xs[0]), 1 / (ys[1] - ys[0]))
        self.inches = unit.scale(self.width, self.height).translate(self.left, self.bottom)
        self.transform = self.inches + in_inches(figure)

    def add(self, artist: Any) -> None:
        artist.set_transform(self.transform)
        self.figure.add_artist(artist)

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        """At inches from the frame's corner."""
        where = self.left + x, self.bottom + y
        self.figure.text(*where, text, transform=in_inches(self.figure), **style)

    def frame(self, title: str, xticks: Sequence[float], yticks: Sequence[float]) -> None:
        (x0, x1), (y0, y1) = self.xs, self.ys
        dx, dy = 0.035 * (x1 - x0) / self.width, 0.035 * (y1 - y0) / self.height
        lines = [[(x0, y1), (x0, y0), (x1, y0)]]
        for x in xticks:
            lines.append([(x, y0), (x, y0 - dy)])
            self.write((x - x0) / (x1 - x0) * self.width, -0.15, _tick(x), ha="center", size=7.5)
        for y in yticks:
            lines.append([(x0, y), (x0 - dx, y)])
            self.write(
                -0.06, (y - y0) / (y1 - y0) * self.height - 0.035, _tick(y), ha="right", size=7.5
            )
        self.add(LineCollection(lines, colors=GREY, linewidths=0.6))
        self.write(self.width / 2, self.height + 0.08, title, ha="center")


def _tick(value: float) -> str:
    return f"{round(value, 12) + 0:.4g}".replace("-", "\N{MINUS SIGN}")


def limits_and_ticks(values: np.ndarray) -> tuple[tuple[float, float], list[float]]:
    """Limits that include zero, and round values within them."""
    low, high = min(values.min(), 0.0), max(values.max(), 0.0)
    room = max(_MARGIN * (high - low), 1e-9)
    low, high = low - room, high + room
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    return (low, high), [tick for tick in ticks if low <= tick <= high]


@as_plot
def response_panels(
    table: pd.DataFrame,
    by: str,
    labels: Mapping[str, str],
    titles: Mapping[str, str],
    stamp: str,
    unit: str = "Quarters",
) -> Figure:
    """A panel for each variable in `titles`, with a line for each value of `by` in `labels`.

    Credible bands are drawn for up to two lines, beyond which they would hide each other.
    """
    height, width = 0.8 + 1.95 * -(-len(titles) // 3), PAPER_WIDTH / 3
    figure = new_figure(height, stamp, PAPER_WIDTH)
    columns = [name for name in ("value", "q05", "q95") if name in table]
    paths = {key: rows[columns].to_numpy().T for key, rows in table.groupby(["variable", by])}
    for k, (variable, title) in enumerate(titles.items()):
        lines = [paths[variable, key] for key in labels]
        bands = [line[1:] for line in lines if len(line) > 1 and len(lines) <= 2]
        quarters = np.arange(lines[0].shape[1])
        limits, ticks = limits_and_ticks(np.vstack([line[0] for line in lines] + bands))
        box = (k % 3) * width + 0.55, height - 1.85 - 1.95 * (k // 3), width - 0.68, 1.45
        panel = Panel(figure, box, (0, quarters[-1]), limits)
        outlines = [
            np.column_stack([np.append(quarters, quarters[::-1]), np.append(low, high[::-1])])
            for low, high in bands
        ]
        colours = [style["color"] for style in LINES]
        panel.add(PolyCollection(outlines, facecolors=colours, edgecolors="none", alpha=0.18))
        panel.add(Line2D(panel.xs, [0, 0], color=GREY, linewidth=0.4))
        for line, style in zip(lines, LINES, strict=False):
            panel.add(Line2D(quarters, line[0], linewidth=1.3, **style))
        panel.frame(title, quarters[::5].tolist(), ticks)
        if k >= len(titles) - 3:
            panel.write(panel.width / 2, -0.31, unit, ha="center", size=8)
    handles = [Line2D([], [], linewidth=1.3, **style) for style in LINES[: len(labels)]]
    columns_of_legend = 2 if len(labels) == 4 else 3
    figure.legend(handles, labels.values(), loc="lower center", ncols=columns_of_legend, fontsize=8)
    return figure
