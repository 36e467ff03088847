"""What a fit takes from the simulated panel: its moments, and their covariance."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.inference.smm.fit import MomentFit, Progress
from netvol.papers.rigato.economy import Economy
from netvol.papers.rigato.model.panel import make_designs
from netvol.papers.rigato.moments.files import Moments
from netvol.papers.rigato.solution import FIRMS, MONTHS, PATHS, panel_average
from netvol.runtime.steps import recorded

USUAL_PERIODS = 120  # the sample of Rigato (2018), for moments that come without one
_SAMPLE_FIRMS, _LEAST_FIRMS, _MOST_PATHS = 1000, 20, 4096
_MOST_ROUNDS, _SETTLED = 10, 0.01


def _firms(economy: Economy, data: Moments, most: int) -> list[int]:
    """The number of firms to simulate in each sector, up to `most`.

    They are as many as the data have, since a month with few changes has biased, noisy statistics.
    """
    return [int(np.clip(data.firms(name) or most, _LEAST_FIRMS, most)) for name in economy.names]


def model_covariance(economy: Economy, data: Moments, seed: int) -> np.ndarray:
    """The covariance of the moments over independent simulated samples of the data's length."""
    paths, periods = max(200, 2 * len(data.values)), data.periods or USUAL_PERIODS
    firms = _firms(economy, data, _SAMPLE_FIRMS)
    designs = make_designs(economy.solve()[0], paths, periods, firms, False)
    samples = pd.DataFrame(economy.simulated_moments(designs, seed + 1), columns=economy.index)
    return samples[data.values.index].dropna().cov().to_numpy()


class Matched(NamedTuple):
    """A fit, the economy at its estimate, and how the simulated panel compares there."""

    fit: MomentFit
    economy: Economy
    correction: np.ndarray  # what the smooth moments were multiplied by
    simulated: np.ndarray  # the panel's moments at the estimate
    settled: bool


def match_panel(
    economy: Economy,
    data: Moments,
    refit: Callable[[Economy, np.ndarray], MomentFit],
    correct: bool,
    seed: int,
    progress: Progress,
) -> Matched:
    """Fit the smooth moments, and simulate the panel at the estimate.

    The panel's moments have no slopes. To fit them, `correct` scales the smooth ones to equal them
    and fits again, until the two agree at the new estimate too.
    """
    firms = _firms(economy, data, FIRMS)
    paths = 2 * (min(PATHS * FIRMS // max(firms), _MOST_PATHS) // 2)
    designs = make_designs(economy.solve()[0], paths, MONTHS, firms, True)
    correction = np.ones(len(economy.index))
    for done in range(_MOST_ROUNDS):
        fit = refit(economy, correction)
        economy = economy.changed(fit.estimates.to_dict())
        progress(done, done + 1, "Simulating")
        simulated = recorded(f"panel {done}", partial(panel_average, economy, designs, seed))
        ratio = np.nan_to_num(simulated / economy.smooth_moments(), nan=1.0)
        settled = not correct or bool(np.abs(ratio / correction - 1).max() < _SETTLED)
        found = Matched(fit, economy, correction, simulated, settled)
        if settled:
            break
        correction = correction**0.3 * ratio**0.7 if done else ratio  # damped, against cycles
    return found
