"""The figure of the statistics of price changes."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netvol.papers.rigato.moments.files import POOLED
from netvol.results.plots import as_plot
from netvol.results.style import WIDTH, add_axes, new_figure, shorten, time_ticks

_PANELS = {
    "frequency": "Frequency",
    "mean_size": "Mean size",
    "median_size": "Median size",
    "std_change": "Standard deviation",
}


@as_plot
def by_period(monthly: pd.DataFrame, sectors: list[str]) -> Figure:
    """Draw each statistic over time, for all quotes and for these sectors."""
    first, last = monthly["period"].min(), monthly["period"].max()
    dated = isinstance(first, pd.Period)
    periods = pd.period_range(first, last) if dated else pd.RangeIndex(first, last + 1)
    figure, lines = new_figure(5.0, ""), []
    for k, (name, title) in enumerate(_PANELS.items()):
        row, column = divmod(k, 2)
        left, bottom = 0.55 + column * WIDTH / 2, 3.0 - 2.3 * row
        axes = add_axes(figure, left, WIDTH - left - 4.3, bottom, 5.0 - bottom - 1.72)
        table = monthly.pivot(index="period", columns="sector", values=name).reindex(periods)
        lines = axes.plot(table[[POOLED]].to_numpy(), ".-", color="#1c2430", lw=1.3, ms=2, zorder=3)
        if sectors:
            lines += axes.plot(table[sectors].to_numpy(), ".-", lw=0.8, ms=1.5)
        axes.set_title(title, loc="left", fontsize=9)
        axes.set_xticks(*time_ticks(periods, 8))
        axes.yaxis.set_major_locator(MaxNLocator(4))
        axes.set_ylim(bottom=0)
    labels = [shorten(name, 20) for name in (POOLED, *sectors)]
    figure.legend(lines, labels, loc="lower center", ncols=len(labels))
    return figure
