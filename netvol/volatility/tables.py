"""Every series' outcome, gathered into the labelled tables of a fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netvol.series.data_checks import find_ties
from netvol.series.fitting import evidence_of, tabulate
from netvol.series.outcome import Outcome
from netvol.volatility.result import VolatilityFit
from netvol.volatility.smoothing import Smoothed


def advice(series: pd.Series) -> str:
    """Name what in a series may have defeated the samplers."""
    for found in find_ties(series.to_frame()).values():
        return f"it {found.said}, and zeros or repeated values have no volatility to measure"
    return "look for an outlier or a break, and check the priors"


def treatment(spans: pd.DataFrame, panel: pd.DataFrame, lags: int) -> list[str]:
    """Say how ragged ends and gaps were fitted."""
    notes = []
    if spans["periods"].min() < len(panel) - lags:
        notes.append("Each series is fitted from its own first observation to its own last.")
    if spans["gap"].any():
        first = "value after a gap serves only as a lag"
        first = first if lags == 1 else f"{lags} values after a gap serve only as lags"
        notes.append(
            "A missing period adds nothing to the likelihood, and volatility moves on through it. "
            + (f"The first {first}. " if lags else "")
            + "Nothing is interpolated."
        )
    return notes


def by_series_and_period(
    panel: pd.DataFrame, paths: np.ndarray, names: Sequence[str] = Smoothed._fields
) -> pd.DataFrame:
    """A long table of `paths` (name, series, period)."""
    columns = {
        "series": panel.columns.repeat(len(panel)),
        "period": panel.index[np.tile(np.arange(len(panel)), panel.shape[1])],
        **dict(zip(names, paths.reshape(len(paths), -1), strict=True)),
    }
    return pd.DataFrame(columns)


def assemble(
    panel: pd.DataFrame,
    spans: pd.DataFrame,
    outcomes: list[Outcome],
    settings: dict[str, Any],
    notes: list[str],
) -> VolatilityFit:
    """Gather the outcomes into a fit. A series with no posterior keeps its rows, as NaN."""
    names = panel.columns
    tables = tabulate(
        names,
        list(settings["priors"]),
        spans["observations"].to_numpy(),
        outcomes,
        settings["ess"],
        lambda k: advice(panel.iloc[:, k]),
    )
    paths = np.full((len(Smoothed._fields), len(names), len(panel)), np.nan)
    for k, (first, outcome) in enumerate(zip(spans["first"], outcomes, strict=True)):
        if outcome.drawn is not None:
            smoothed = outcome.drawn.smoothed
            paths[:, k, first : first + len(smoothed.volatility)] = smoothed
    own, error = evidence_of(outcomes)
    constant, constant_error = np.array([outcome.constant for outcome in outcomes]).T
    evidence = {
        "series": names,
        "log_bayes_factor": own - constant,
        "standard_error": np.hypot(error, constant_error),
        "log_evidence": own,
        "log_evidence_constant": constant,
    }
    return VolatilityFit(
        summary=tables.summary,
        volatility=by_series_and_period(panel, paths),
        evidence=pd.DataFrame(evidence),
        diagnostics=tables.diagnostics,
        panel=panel,
        settings=settings,
        notes=notes,
        _draws=tables.draws,
    )
