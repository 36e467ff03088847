"""The checks of a panel before its volatility is fitted."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.runtime.waiting import say_now
from netvol.series import data_checks
from netvol.volatility.least_squares import Fits
from netvol.volatility.specification import Specification

FAT_TAILS = "try --errors student"


class Checked(NamedTuple):
    ties: dict[str, data_checks.Ties]
    doubts: list[str]


def check(panel: pd.DataFrame, model: Specification, fits: Fits) -> Checked:
    """Find what would mislead the fit, and say it at once. `fits` are the series' regressions."""
    ties = data_checks.find_ties(panel)
    doubts = data_checks.code_doubts(panel)
    if not (model.lags or doubts):
        persistence = np.empty(panel.shape[1])
        for at, plain in fits:
            persistence[at] = data_checks.autocorrelations(plain.residuals)
        high = pd.Series(persistence, panel.columns)[persistence > data_checks.PERSISTENT]
        cause = "and with no lag in the model their distance from the mean passes for volatility."
        doubts += data_checks.level_doubts(panel, high, cause)
    doubts += data_checks.tie_doubts(ties)
    say_now(doubts)
    return Checked(ties, doubts)
