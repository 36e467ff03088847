"""Figures of the network model's results, at the width of a journal's page."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from netvol.datasets.industry_labels import short_name
from netvol.results.plots import as_plot
from netvol.results.response_figures import _MARGIN, Panel, limits_and_ticks
from netvol.results.style import BAND, BLUE, GREY, ORANGE, PAPER_WIDTH, new_figure, shorten


@as_plot
def rank_scatters(ranks: pd.DataFrame, titles: Mapping[str, str], top: int, stamp: str) -> Figure:
    """Each sector's rank in the economies of `titles` against that in the first column."""
    figure, width = new_figure(2.7, stamp, PAPER_WIDTH), PAPER_WIDTH / len(titles)
    baseline, count = ranks.iloc[:, 0].to_numpy(float), len(ranks)
    limits = 1 - _MARGIN * count, (1 + _MARGIN) * count
    round_ranks = MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]).tick_values(0, count)
    ticks = [1.0, *(tick for tick in round_ranks if 1 < tick <= count)]
    for k, (economy, title) in enumerate(titles.items()):
        panel = Panel(figure, (k * width + 0.48, 0.45, width - 0.58, 1.8), limits, limits)
        panel.add(Line2D(limits, limits, color=GREY, linewidth=0.5))
        other = ranks[economy].to_numpy(float)
        for chosen, colour, mark in ((baseline > top, BLUE, "o"), (baseline <= top, ORANGE, "s")):
            points = baseline[chosen], other[chosen]
            panel.add(Line2D(*points, color=colour, marker=mark, markersize=2.8, linestyle=""))
        panel.frame(title, ticks, ticks)
        panel.write(panel.width / 2, -0.33, "Baseline rank", ha="center", size=8)
        panel.write(-0.42, panel.height / 2, "Rank", va="center", rotation=90, size=8)
    return figure


@as_plot
def leading_sectors(ranking: pd.DataFrame, stamp: str) -> Figure:
    """Bars of cumulative GDP, with their bands and the chance of being in the top five."""
    count, drawn = len(ranking), "top_five_probability" in ranking
    height = 0.2 * count + 0.1
    figure = new_figure(height + 0.85, stamp, PAPER_WIDTH)
    limits, ticks = limits_and_ticks(ranking.filter(like="cumulative").to_numpy())
    panel = Panel(figure, (2.0, 0.3, 4.2, height), limits, (count - 0.25, -0.75))
    bars = [
        [(0, k - 0.35), (value, k - 0.35), (value, k + 0.35), (0, k + 0.35)]
        for k, value in enumerate(ranking["cumulative"])
    ]
    panel.add(PolyCollection(bars, facecolors=BAND, edgecolors="none"))
    for k, row in enumerate(ranking.itertuples()):
        level = height - 0.2 * (k + 0.75) - 0.035
        panel.write(-0.08, level, shorten(short_name(row.name), 36), ha="right", size=7.5)
        if drawn:
            panel.add(Line2D([row.cumulative_q05, row.cumulative_q95], [k, k], color=BLUE, lw=1))
            panel.write(4.8, level, f"{row.top_five_probability:.2f}", ha="right", size=7.5)
    if drawn:
        panel.write(4.8, height + 0.08, "P(top 5)", ha="right")
    panel.frame("Cumulative GDP (%)", ticks, [])
    return figure
