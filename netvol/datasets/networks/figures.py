"""The picture of a production network."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from netvol.datasets.industry_labels import short_name
from netvol.results.plots import as_plot
from netvol.results.style import BLUE, GREY, PAPER_WIDTH, add_axes, new_figure, shorten

_LABELS = 70


def _ribbons(starts: np.ndarray, ends: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Arcs between points of the unit circle, as complex numbers, that taper toward their ends."""
    along = np.linspace(0, 1, 14)
    starts, ends = starts[:, None], ends[:, None]
    pull = (starts + ends) / 2 * (1 - np.abs(ends - starts) / 2) * 0.8
    arcs = (1 - along) ** 2 * starts + 2 * along * (1 - along) * pull + along**2 * ends
    heading = np.gradient(arcs, axis=1)
    side = 1j * heading / np.abs(heading) * widths[:, None] * (1 - 0.9 * along) / 2
    outline = np.hstack([arcs + side, (arcs - side)[:, ::-1]])
    return np.stack([outline.real, outline.imag], axis=2)


@as_plot
def picture(
    names: pd.Series, links: pd.DataFrame, sizes: pd.Series, shade: pd.Series, stamp: str
) -> Figure:
    """Draw the sectors as dots on a circle, and the links as ribbons between them."""
    figure = new_figure(PAPER_WIDTH + 0.3, stamp, PAPER_WIDTH)
    axes = add_axes(figure, 0, 0, 0.3, 0)
    axes.set(xlim=(-1.8, 1.8), ylim=(-1.8, 1.8))
    axes.set_axis_off()
    degrees = 90 - 360 * (np.arange(len(names)) + 0.5) / len(names)
    spots = pd.Series(np.exp(1j * np.radians(degrees)), names.index)
    weight = (links["cost_share"] / links["cost_share"].max()).to_numpy()
    starts, ends = (spots[links[end]].to_numpy() for end in ("supplier", "buyer"))
    ribbons = _ribbons(starts, ends, 0.002 + 0.06 * weight)
    axes.add_collection(PolyCollection(list(ribbons), facecolors=BLUE, alpha=0.4, linewidths=0))

    low, high = min(shade.min(), 0.0), max(shade.max(), 1e-12)
    colours = colormaps["Oranges"]
    room = min(1.0, _LABELS / len(names))
    area = room * (12 + 200 * sizes / (sizes.max() or 1))
    filled, at = colours(Normalize(low, high)(shade.to_numpy())), spots.to_numpy()
    axes.scatter(at.real, at.imag, area, filled, edgecolors=GREY, linewidths=0.4, zorder=2)
    labelled: list[int] = []
    for k in np.argsort(-sizes.to_numpy(), kind="stable"):
        if all(abs(at[k] - at[other]) > 2 * np.pi / _LABELS * 0.8 for other in labelled):
            labelled.append(k)
            left = at[k].real < 0
            axes.text(
                1.07 * at[k].real,
                1.07 * at[k].imag,
                shorten(short_name(names.iloc[k]), 27),
                size=7,
                rotation=degrees[k] + 180 * left,
                rotation_mode="anchor",
                ha="right" if left else "left",
                va="center",
            )
    key = add_axes(figure, 0.2, PAPER_WIDTH - 1.8, 0.25, PAPER_WIDTH - 0.05)
    edges = np.linspace(low, high, 33)
    key.pcolormesh(edges, [0, 1], edges[None, 1:], cmap=colours, vmin=low, vmax=high)
    key.set(yticks=[], frame_on=False)
    key.set_title(str(shade.name), size=7, loc="left")
    key.tick_params(labelsize=7)
    key.locator_params(axis="x", nbins=4)
    return figure
