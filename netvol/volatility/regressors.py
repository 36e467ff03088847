"""Regressors from another panel, matched to the series' periods."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.errors import InputError, naming
from netvol.io.panel import as_panel
from netvol.messages import counted, quote
from netvol.volatility.model import TRENDS

MOST_REGRESSORS = 50


class Regressors(NamedTuple):
    """The R regressors that all series share, with NaN where one is missing."""

    names: list[str]
    values: np.ndarray  # (T, R), in the panel's periods
    later: np.ndarray  # in the periods after its last, for forecasts
    notes: list[str]


def _kind(periods: pd.Index) -> str:
    if isinstance(periods, pd.PeriodIndex):
        return periods.freqstr
    return "days" if isinstance(periods, pd.DatetimeIndex) else "numbers"


def _span(periods: pd.Index) -> str:
    return " to ".join(periods[[0, -1]].astype(str))


def match(given: Any, panel: pd.DataFrame) -> Regressors:
    """Check the `given` regressors, which may be None, and take their values by period."""
    if given is None:
        return Regressors([], np.empty((len(panel), 0)), np.empty((0, 0)), [])
    with naming("The regressors"):
        given = as_panel(given)
    if given.shape[1] > MOST_REGRESSORS:
        raise InputError(
            f"There are {given.shape[1]:,} regressors, and every one enters every series' "
            f"equation. Give a panel of at most {MOST_REGRESSORS}."
        )
    if _kind(given.index) != _kind(panel.index) or not panel.index.isin(given.index).any():
        raise InputError(
            f"The regressors run from {_span(given.index)}, and the series from "
            f"{_span(panel.index)}. Give both the same kind of periods, and some in common."
        )
    values = given.reindex(panel.index).to_numpy()
    notes = [f"Regressors: {note}" for note in given.attrs["notes"]]
    notes.append("The regressors are matched by period, and are neither lagged nor transformed.")
    if lost := int(np.isnan(values).any(axis=1).sum()):
        notes.append(f"Left out of the likelihood: {counted(lost, 'period')} without a regressor.")
    return Regressors(list(given), values, given[given.index > panel.index[-1]].to_numpy(), notes)


def refuse_redundant(regressors: Regressors, trend: str) -> None:
    """Name the first regressor that the trend and the ones before it reproduce."""
    t = np.flatnonzero(~np.isnan(regressors.values).any(axis=1))
    terms = len(TRENDS[trend])
    if not regressors.names or len(t) <= terms + len(regressors.names):
        return  # the series are then refused as too short
    columns = np.hstack([np.vander(t, terms).astype(float), regressors.values[t]])
    columns /= np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    left = np.abs(np.diagonal(np.linalg.qr(columns, "r")))[terms:]
    if (left < 1e-10).any():
        raise InputError(
            f"The regressor {quote(regressors.names[(left < 1e-10).argmax()])} adds nothing to the "
            f"{trend} trend and the other regressors. Remove it, or choose another --trend."
        )
