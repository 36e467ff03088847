"""What in a panel would mislead a model of its series, found before any is sampled."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.messages import Doubt, listing

_LONG_RUN, _RARE, _GROSS_RUNS = 5, 0.01, (10, 60)
# Quotes are rounded, so up to this share of a floating exchange rate's returns are zero.
_USUAL_TIES = 0.05
# The autocorrelation above which a series is a level, and not its changes.
PERSISTENT = 0.7
_MOST_NAMED = 10


def warning_on(findings: Mapping[str, str], cause: str) -> list[str]:
    """One warning for all series with a finding, each of which follows its series' name."""
    named = listing((f"{name} {found}" for name, found in findings.items()), _MOST_NAMED, "; ", 200)
    return [Doubt(f"Series {named}. {cause}")] if findings else []


class Ties(NamedTuple):
    """A series' repeated values, in words that follow its name."""

    said: str
    gross: bool  # whether they are so many that a volatility of zero outweighs all else


def _ties(series: pd.Series) -> Ties | None:
    """Describe a run of one value, or more repeats of a value than rounding explains."""
    series = series.dropna()
    values, count = series.to_numpy(), len(series)
    ends = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0)
    longest, unchanged = np.diff(ends).argmax(), count - len(ends) + 1
    first, run = ends[longest], ends[longest + 1] - ends[longest]
    kinds, counts = np.unique(values, return_counts=True)
    elsewhere = max(unchanged - run + 1, 0) / max(count - run, 1)
    repeats = max(counts.max(), unchanged)
    gross = repeats > count / 2
    if run >= _LONG_RUN and count * min(elsewhere, 0.5) ** (run - 1) < _RARE:
        since, until = series.index[[first, first + run - 1]].astype(str)
        said = f"stays at {values[first]:g} from {since} to {until}, as under a peg"
        return Ties(said, gross or run >= np.clip(count / 10, *_GROSS_RUNS))
    usual = _USUAL_TIES * count
    if repeats <= max(usual + 3 * math.sqrt(usual), 1.5 * usual, _LONG_RUN):
        return None
    if unchanged > counts.max():
        return Ties(f"is unchanged in {unchanged:,} of its {count:,} periods", gross)
    value = kinds[counts.argmax()]
    what = "exact zeros" if value == 0 else f"values of exactly {value:g}"
    return Ties(f"has {counts.max():,} {what} in {count:,} periods", gross)


def find_ties(panel: pd.DataFrame) -> dict[str, Ties]:
    """Describe each series that has a peg, many zeros or many repeats of another value."""
    repeats = (np.diff(np.sort(panel.to_numpy(), axis=0), axis=0) == 0).sum(axis=0)
    found = {name: _ties(panel[name]) for name in panel.columns[repeats >= _LONG_RUN - 1]}
    return {name: ties for name, ties in found.items() if ties}


def tie_doubts(ties: Mapping[str, Ties]) -> list[str]:
    return warning_on(
        {name: own.said for name, own in ties.items()},
        "Zeros and repeated values look like a volatility of zero. They exaggerate how much "
        "volatility moves, and can leave no posterior. If they are holidays, stale quotes or a "
        "peg, mark them as missing, cut them out, or take a lower frequency.",
    )


def code_doubts(panel: pd.DataFrame) -> list[str]:
    """Warn of the series whose file gives a transformation that was not applied."""
    codes = panel.attrs.get("codes") or {}
    if not (raw := [name for name in panel if codes.get(name, 1) != 1]):
        return []
    said = (
        f"These are raw levels: the file gives transformation codes for {listing(raw)}, and they "
        "were not applied. To fit the transformed series, add --transform codes."
    )
    return [Doubt(said)]


def autocorrelations(residuals: np.ndarray) -> np.ndarray:
    """The first autocorrelation of each row, about zero and over its observed periods."""
    scaled = np.nan_to_num(residuals)
    scaled = scaled / np.maximum(abs(scaled).max(axis=1, keepdims=True), 1e-300)
    return (scaled[:, 1:] * scaled[:, :-1]).sum(axis=1) / np.maximum((scaled**2).sum(axis=1), 1)


def level_doubts(panel: pd.DataFrame, persistence: Mapping[str, float], cause: str) -> list[str]:
    """Warn of series that were taken for returns, given their autocorrelations."""
    found = []
    for positive, look, remedy in (
        (True, "prices", "--transform log-diff"),
        (False, "levels", "--transform diff"),
    ):
        findings = {
            name: f"has an autocorrelation of {value:.2f}"
            for name, value in persistence.items()
            if (panel[name].min() > 0) == positive
        }
        found += warning_on(findings, f"These look like {look}, not returns, {cause} Try {remedy}.")
    return found
