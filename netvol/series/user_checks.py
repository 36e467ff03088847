"""What to say of a fit whose model is the user's, so that only its results can be judged."""

import numpy as np
import pandas as pd

from netvol.messages import Doubt, listing
from netvol.series.data_checks import PERSISTENT, Ties, autocorrelations, level_doubts

_MOST_DIVERGENT, _MOST_NAMED = 0.01, 10
# What a model's log marginal likelihood may lose to its parameters and its first observation.
_OCCAM = 30


def advice(y: np.ndarray, ties: Ties | None, proper: bool) -> str:
    """What to look for in a series that missed the target."""
    if np.ptp(y) == 0:
        return f"it is constant at {y[0]:g}"
    if ties:
        return f"it {ties.said}"
    if np.isnan(y).any():
        return "it has missing values, so check that the model skips NaN, and check the priors"
    if not proper:
        return "the data may not pin down a parameter with a flat prior, so give it a proper one"
    return "check that the data pin down every parameter, and that the priors suit their units"


def divergences(diagnostics: pd.DataFrame) -> list[str]:
    often = diagnostics["divergences"] > _MOST_DIVERGENT * diagnostics["iterations"]
    names = diagnostics["series"][often & diagnostics["converged"]].tolist()
    said = (
        f"Over {_MOST_DIVERGENT:.0%} of NUTS's moves diverged for {listing(names, _MOST_NAMED)}, "
        "so it may have missed part of the posterior. Try other coordinates or priors."
    )
    return [Doubt(said)] if names else []


def levels_as_returns(panel: pd.DataFrame, log_evidence: np.ndarray) -> list[str]:
    """Warn of persistent series that a plain random walk predicts far better than the model."""
    persistence = autocorrelations((panel - panel.mean()).to_numpy().T)
    changes = panel.diff()
    with np.errstate(all="ignore"):
        walk = -0.5 * np.log(2 * np.pi * np.e * changes.var()) * changes.count()
    worse = (persistence > PERSISTENT) & (log_evidence < walk - changes.count() / 2 - _OCCAM)
    cause = "and a random walk predicts them far better than this model does."
    return level_doubts(panel, pd.Series(persistence, panel.columns)[worse], cause)
