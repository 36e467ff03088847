"""The empirical figures of Saijo (2025), at the width of a journal's page."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netvol.datasets.industry_labels import short_name
from netvol.results.plots import as_plot
from netvol.results.style import (
    BAND,
    BLUE,
    GREY,
    ORANGE,
    PAPER_WIDTH,
    SHADE,
    add_axes,
    new_figure,
    runs,
    time_ticks,
)

_LABELLED = 4
_OUTCOMES = {"output": "Gross output", "price": "Real price"}
_SHOCKS = {"tfp": "TFP shock", "volatility": "volatility shock"}


def _over_time(periods: pd.Index, shaded: np.ndarray, label: str, stamp: str) -> Axes:
    """Start a figure with time on its axis and recessions shaded."""
    axes = add_axes(new_figure(2.9, stamp, PAPER_WIDTH), 0.6, 0.22, 0.35, 0.35)
    for start, end in runs(shaded):
        axes.axvspan(start - 0.5, end - 0.5, color=SHADE, linewidth=0)
    axes.set(xlim=(-0.5, len(periods) - 0.5), ylabel=label)
    axes.set_xticks(*time_ticks(periods, 10))
    return axes


def _figure_of(axes: Axes) -> Figure:
    figure = axes.get_figure(root=True)
    assert figure is not None
    return figure


@as_plot
def sectors_hit(counts: pd.DataFrame, shaded: np.ndarray, stamp: str) -> Figure:
    """Draw the number of sectors with a large volatility innovation, by period."""
    axes = _over_time(counts.index, shaded, "Number of sectors", stamp)
    counted = counts.where(counts["series"] > 0)
    edges = np.arange(len(counts) + 1) - 0.5
    axes.stairs(counts["above_one"], edges, fill=True, color=BLUE, label="Innovation above 1")
    own = counted["above_own_sd"].to_numpy()
    axes.plot(own, color=ORANGE, linewidth=1.1, label="Above its own sample sd")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return _figure_of(axes)


@as_plot
def common_factor(path: pd.Series, shaded: np.ndarray, stamp: str) -> Figure:
    axes = _over_time(path.index, shaded, "Common factor, standard deviations", stamp)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(path.to_numpy(), color=BLUE, linewidth=1.3)
    return _figure_of(axes)


@as_plot
def two_quarters(table: pd.DataFrame, names: pd.Series, stamp: str) -> Figure:
    """Plot each sector's innovation in one quarter against that in the other.

    The sectors that are highest in either quarter are numbered, and named beside the plot.
    """
    figure = new_figure(4.0, stamp, PAPER_WIDTH)
    axes = add_axes(figure, 0.65, 2.1, 0.5, 0.25)
    first, second = table.columns
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.axvline(0, color=GREY, linewidth=0.5)
    leaders = list(
        dict.fromkeys(c for q in (second, first) for c in table[q].nlargest(_LABELLED).index)
    )
    rest = table.drop(leaders)
    axes.plot(rest[first], rest[second], "o", color=BLUE, markerfacecolor=BAND, markersize=5)
    marked = table.loc[leaders]
    axes.plot(marked[first], marked[second], "o", color=ORANGE, markersize=9)
    for number, (code, across, up) in enumerate(marked.itertuples(), 1):
        axes.text(across, up, str(number), size=7, color="white", ha="center", va="center_baseline")
        place = (1.04, 0.97 - 0.065 * (number - 1))
        label = f"{number}  {short_name(names[code])}"
        axes.text(*place, label, size=8, va="top", transform=axes.transAxes)
    axes.set(
        xlabel=f"Volatility innovation in {first}", ylabel=f"Volatility innovation in {second}"
    )
    axes.locator_params(nbins=6)
    return figure


@as_plot
def projections(table: pd.DataFrame, stamp: str) -> Figure:
    """Draw the local projections, with a row for each shock and a column for each outcome."""
    figure, half = new_figure(4.85, stamp, PAPER_WIDTH), PAPER_WIDTH / 2
    for i, (shock, cause) in enumerate(_SHOCKS.items()):
        for j, (variable, outcome) in enumerate(_OUTCOMES.items()):
            margins = j * half + 0.65, (1 - j) * half + 0.15, 2.75 - 2.25 * i, 0.45 + 2.25 * i
            axes = add_axes(figure, *margins)
            rows = table[(table["shock"] == shock) & (table["variable"] == variable)]
            axes.fill_between(rows["horizon"], rows["q05"], rows["q95"], color=BAND, linewidth=0)
            axes.axhline(0, color=GREY, linewidth=0.5)
            axes.plot(rows["horizon"], rows["estimate"], "o-", color=BLUE, markersize=3.5)
            axes.set_title(f"{outcome} after a {cause}", size=9)
            axes.set(xticks=rows["horizon"], xlabel="Quarters" * i, ylabel="" if j else "Percent")
            axes.locator_params(axis="y", nbins=5)
    return figure
