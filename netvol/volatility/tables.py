"""Every series' outcome, gathered into the labelled tables of a fit."""

from typing import Any

import numpy as np
import pandas as pd

from netvol.series.fitting import evidence_of, tabulate
from netvol.series.outcome import Outcome
from netvol.volatility.result import VolatilityFit
from netvol.volatility.smoothing import Smoothed

_LONG_RUN, _MANY_TIES = 5, 0.1


def _advice(values: np.ndarray, periods: pd.Index) -> str:
    """Name what in a series may have defeated the samplers."""
    seen = np.flatnonzero(~np.isnan(values))
    changes = np.flatnonzero(np.diff(values[seen], prepend=np.nan, append=np.nan) != 0)
    longest = np.diff(changes).argmax()
    first, last = seen[changes[longest]], seen[changes[longest + 1] - 1]
    kinds, counts = np.unique(values[seen], return_counts=True)
    if changes[longest + 1] - changes[longest] >= _LONG_RUN:
        found = f"it stays at {values[first]:g} from {periods[first]} to {periods[last]}"
    elif counts.max() > max(_MANY_TIES * len(seen), _LONG_RUN):
        found = f"{counts.max()} of its {len(seen)} values are {kinds[counts.argmax()]:g}"
    else:
        return "look for zeros, repeated values or a break, and check the priors"
    return f"{found}, as under a peg, and zeros or repeated values have no volatility to measure"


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
        lambda k: _advice(panel.iloc[:, k].to_numpy(), panel.index.astype(str)),
    )
    paths = np.full((len(Smoothed._fields), len(names), len(panel)), np.nan)
    for k, (first, outcome) in enumerate(zip(spans["first"], outcomes, strict=True)):
        if outcome.drawn is not None:
            smoothed = outcome.drawn.smoothed
            paths[:, k, first : first + len(smoothed.volatility)] = smoothed
    volatility = {
        "series": names.repeat(len(panel)),
        "period": panel.index[np.tile(np.arange(len(panel)), len(names))],
        **dict(zip(Smoothed._fields, paths.reshape(len(paths), -1), strict=True)),
    }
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
        volatility=pd.DataFrame(volatility),
        evidence=pd.DataFrame(evidence),
        diagnostics=tables.diagnostics,
        panel=panel,
        settings=settings,
        notes=notes,
        _draws=tables.draws,
    )
