"""What sampling one series ends in, and the order in which the samplers are tried."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from netvol.filters.grid_batches import Draws, log_likelihoods
from netvol.inference.diagnostics import tail_ess
from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.samplers.lockstep import Deferred, run_together
from netvol.runtime.resources import check_stopped
from netvol.runtime.serialisation import storable
from netvol.series.schedule import Stage
from netvol.volatility.constant import constant_evidence
from netvol.volatility.least_squares import Pilot
from netvol.volatility.posterior import GridPosterior, OutOfRangeError
from netvol.volatility.samplers import Drawn, Method, by_importance, by_nuts, by_pmmh

# What each choice of method tries, in order.
METHODS: dict[str, tuple[Method, ...]] = {
    "auto": (by_importance, by_nuts),
    "nuts": (by_nuts,),
    "pmmh": (by_pmmh,),
}


class Series(NamedTuple):
    """One column of the panel, ready to be sampled."""

    name: str
    first: int  # position in the panel of its first residual
    posterior: GridPosterior
    constant_pilot: Pilot


@storable
class Outcome(NamedTuple):
    """One sampler's attempt at one series.

    `drawn` is None if it did not find the posterior, and `problem` may then say why.
    """

    drawn: Drawn | None
    ess_tail: np.ndarray | None = None
    constant: Evidence = Evidence(math.nan, math.nan)
    problem: str = ""

    @property
    def rank(self) -> tuple[bool, float]:
        """Whether it converged, and its smallest ESS, so that the higher is the better."""
        if self.drawn is None:
            return False, -1.0
        return self.drawn.converged, float(np.nan_to_num(self.drawn.sample.ess.min()))


def _fit(series: Series, method: Method, rng: np.random.Generator, ess: int) -> Deferred[Outcome]:
    try:
        drawn = yield from method(series.posterior, rng, ess)
        if drawn is None:
            raise OutOfRangeError
        constant = yield from constant_evidence(series.posterior.model, series.constant_pilot, rng)
    except OutOfRangeError:
        return Outcome(None, problem="its volatility ranges beyond what a grid can cover")
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        return Outcome(None, problem=f"the sampler broke down ({error})")
    # Nothing later needs the sampler's own coordinates, which would double what is sent and stored.
    drawn = drawn._replace(sample=drawn.sample._replace(points=np.empty(0)))
    return Outcome(drawn, tail_ess(drawn.sample.values), constant)


def _serve(requests: list[Draws]) -> list[np.ndarray]:
    check_stopped()
    return log_likelihoods(requests)


def _fit_batch(
    method: Method, batch: list[Series], streams: list[np.random.Generator], ess: int
) -> list[Outcome]:
    tasks = [_fit(one, method, rng, ess) for one, rng in zip(batch, streams, strict=True)]
    # Proposals far in the tails overflow, and rightly end with a log density of -inf.
    with np.errstate(all="ignore"):
        return run_together(tasks, _serve)


def stages_of(method: str) -> list[Stage]:
    """List the samplers that a method tries. Only the importance sampler shares its batches."""
    return [Stage(partial(_fit_batch, one), one is by_importance) for one in METHODS[method]]
