"""Lone outliers, and whether a series' posterior rests on them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.series.data_checks import warning_on

# An outlier is this many times the size of the series' usual moves, and of those around it. In
# twelve years of 23 exchange rates only one day is, when the Turkish lira was floated.
_TIMES, _AROUND = 15.0, 12
# It drives the fit if a posterior mean moves this many of its sds without it.
_SHIFT = 2.0


class Outlier(NamedTuple):
    series: str
    row: int
    times: float


def _medians(values: np.ndarray) -> np.ndarray:
    """Each column's lower median, leaving out NaN. NumPy's own takes ten times as long."""
    middle = np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0) // 2
    return np.sort(values, axis=0)[middle, np.arange(values.shape[1])]


def _lone(sizes: np.ndarray) -> Iterator[tuple[int, float]]:
    """Those of one series' `sizes`, in its usual sd, that stand out from their neighbours too."""
    for row in np.flatnonzero(sizes > _TIMES).tolist():
        # A wrong price makes two returns, so the nearest neighbours do not count.
        around = np.r_[sizes[max(row - _AROUND, 0) : max(row - 1, 0)], sizes[row + 2 :][:_AROUND]]
        around = around[~np.isnan(around)]
        times = sizes[row] / max(np.sqrt((around**2).sum() / max(len(around), 1)), 1.0)
        if times > _TIMES:
            yield row, times


def find_outliers(panel: pd.DataFrame) -> list[Outlier]:
    """Find the lone outliers in each series, or in its changes if it is persistent."""
    values = panel.to_numpy()
    both = np.hstack([values, np.diff(values, axis=0, prepend=np.nan)])
    levels, changes = np.hsplit(abs(both - _medians(both)), 2)
    sizes = np.where(_medians(changes) < _medians(levels), changes, levels)
    usual = 1.48 * _medians(sizes)
    with np.errstate(all="ignore"):
        return [
            Outlier(panel.columns[k], *found)
            for k in np.flatnonzero((sizes > _TIMES * usual).any(axis=0) & (usual > 0))
            for found in _lone(sizes[:, k] / usual[k])
        ]


def _effect(before: pd.DataFrame, after: pd.DataFrame) -> str | None:
    """What leaving a series' outliers out does to its summary. None if that is little."""
    if not (before["converged"].all() and after["converged"].all()):
        return ""
    shifts = abs(before["mean"] - after["mean"]) / np.minimum(before["sd"], after["sd"])
    if not shifts.max() > _SHIFT:
        return None
    name = shifts.idxmax()
    return (
        f", and {name} is {before['mean'][name]:.3g} with it and {after['mean'][name]:.3g} without"
    )


def outlier_doubts(
    panel: pd.DataFrame,
    summary: pd.DataFrame,
    refit: Callable[[pd.DataFrame], pd.DataFrame] | None,
    remedy: str,
) -> list[str]:
    """Warn of each series' largest lone outlier, unless a `refit` without them gives much the same.

    `refit` gives the summary of a panel, as `summary` is of this one.
    """
    outliers = sorted(find_outliers(panel), key=lambda one: one.times)
    if not (largest := {one.series: one for one in outliers}):
        return []
    effects: dict[str, str | None] = dict.fromkeys(largest, "")
    if refit is not None:
        without = panel[list(largest)].copy()
        for one in outliers:
            without.iloc[one.row, without.columns.get_loc(one.series)] = np.nan
        tables = [table.set_index(["series", "parameter"]) for table in (summary, refit(without))]
        effects = {name: _effect(*(table.loc[name] for table in tables)) for name in largest}
    findings = {
        name: f"is {panel[name].iloc[row]:.3g} in {panel.index[[row]].astype(str)[0]}, a move "
        f"{times:,.0f} times those around it{effects[name]}"
        for name, row, times in reversed(largest.values())
        if effects[name] is not None
    }
    return warning_on(
        findings,
        "A lone outlier drives the fit. If it is an error, a split or a code for a missing value, "
        f"mend it. If it is real, {remedy}.",
    )
