"""What one sampler's attempt at one series ends in. Checkpoints store these records."""

import math
from typing import Any, NamedTuple

import numpy as np

from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.stopping import Sample
from netvol.runtime.serialisation import storable
from netvol.series.model import TOLERANCE


@storable
class Drawn(NamedTuple):
    """What a method gives for one series."""

    method: str
    sample: Sample
    smoothed: Any  # the paths of the model's latent states, if it has any
    evidence: Evidence
    grid_error: float = math.nan
    divergences: float = math.nan
    particles: float = math.nan
    log_likelihood_sd: float = math.nan

    @property
    def converged(self) -> bool:
        return self.sample.converged and not self.grid_error > TOLERANCE


@storable
class Outcome(NamedTuple):
    """One sampler's attempt at one series.

    `drawn` is None if it did not find the posterior, and `problem` then says why. `constant` is the
    marginal likelihood of the model's baseline.
    """

    drawn: Drawn | None
    ess_tail: np.ndarray | None = None  # format 1 has this, and no summary
    constant: Evidence = Evidence(math.nan, math.nan)
    problem: str = ""
    summary: np.ndarray | None = None  # as in `Assessed`

    @property
    def rank(self) -> tuple[bool, float]:
        """Whether it converged, and its smallest ESS, so that the higher is the better."""
        if self.drawn is None:
            return False, -1.0
        least = float(self.drawn.sample.ess.min())
        return self.drawn.converged, 0.0 if math.isnan(least) else least
