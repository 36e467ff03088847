"""Figures of any table, chosen by its columns: paths over time, or values by label."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from netvol.errors import InputError
from netvol.results.figures import paths
from netvol.results.plots import as_plot
from netvol.results.style import BAND, BLUE, GREY, add_axes, new_figure, shorten

_TIMES = ("period", "simulated_period", "horizon")
_VALUES = ("value", "volatility", "mean", "estimate")
_BAND = ["q05", "q95"]
_MOST_PANELS, _MOST_ROWS = 24, 40


def time_column(columns: Sequence[str]) -> str | None:
    """The column along which a table of these columns has paths, if it has any."""
    return next((name for name in _TIMES if name in columns), None)


def _labels(table: pd.DataFrame) -> pd.Series:
    """Join as many of each row's text cells as it takes to tell the rows apart."""
    labels = pd.Series("", table.index)
    texts = table.select_dtypes(exclude=["number", "bool"]).astype(str)
    for _, column in texts.items():
        longer = (labels + ", " + column).str.removeprefix(", ")
        labels = longer if longer.nunique() > labels.nunique() else labels
    return labels if labels.nunique() > 1 or texts.empty else texts.iloc[:, 0]


def _paths(table: pd.DataFrame, along: str, value: str | None, stamp: str) -> Figure:
    """Draw `value` in a panel for each label, or without one, every column of numbers."""
    rest, times = table.drop(columns=along), pd.Index(table[along].unique())
    labels, numbers = _labels(rest), rest.select_dtypes(["number", "bool"]).astype(float)
    columns, count = [value] if value else list(numbers.columns), labels.nunique()
    panels: dict[str, tuple[pd.DataFrame, str]] = {}
    for label in labels.unique()[:_MOST_PANELS]:
        rows = numbers[labels == label].set_axis(table[along][labels == label])
        rows = rows[~rows.index.duplicated()].reindex(times)
        for name in columns:
            parts = [label] * bool(value or count > 1) + [name] * (name != "value" or not label)
            panels[" ".join(parts).strip()] = rows, name
    shown = list(panels.items())[:_MOST_PANELS]
    if (total := count * len(columns)) > len(shown):
        stamp = f"The first {len(shown)} of {total:,}. {stamp}".strip()

    def side_by_side(column: str | None = None) -> pd.DataFrame:
        wide = pd.DataFrame({title: rows[column or name] for title, (rows, name) in shown})
        return wide.where(np.isfinite(wide))

    band = (side_by_side("q05"), side_by_side("q95")) if value and {*_BAND} <= {*rest} else None
    return paths(side_by_side(), np.zeros(len(times), bool), band=band, stamp=stamp).make()


@as_plot
def intervals(values: pd.Series, band: pd.DataFrame | None = None, stamp: str = "") -> Figure:
    """Draw a dot for each labelled value, on a line between the two columns of `band`."""
    shown = values.iloc[:_MOST_ROWS]
    labels, rows = [shorten(str(label), 48) for label in shown.index], np.arange(len(shown))
    figure = new_figure(0.22 * len(shown) + 1.0, stamp)
    axes = add_axes(figure, 0.3 + 0.075 * max(map(len, labels)), 0.3, 0.55, 0.3)
    axes.axvline(0, color=GREY, linewidth=0.5)
    if band is not None:
        axes.hlines(rows, *band.iloc[:_MOST_ROWS].to_numpy(float).T, color=BAND, linewidth=3)
    axes.plot(shown.to_numpy(float), rows, "o", color=BLUE, markersize=4)
    cut = f" (the first {len(shown)} of {len(values):,})" if len(values) > len(shown) else ""
    axes.set(ylim=(len(shown) - 0.5, -0.5), xlabel=f"{values.name or ''}{cut}")
    axes.set_yticks(rows, labels)
    return figure


def draw_table(table: pd.DataFrame, stamp: str = "") -> Figure:
    """Draw a table as paths if it has periods or horizons, and otherwise as values by label."""
    along = time_column(list(table.columns))
    numbers = [name for name in table.select_dtypes(["number", "bool"]) if name != along]
    if table.empty or not numbers:
        raise InputError("That table has no numbers to draw. Choose another of `figures`.")
    value = next((name for name in _VALUES if name in numbers), None)
    if along:
        return _paths(table, along, value, stamp)
    values = table[value or numbers[0]].set_axis(_labels(table))
    band = table[_BAND] if value and {*_BAND} <= {*numbers} else None
    return intervals(values, band, stamp).make()
