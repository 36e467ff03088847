"""From a model's likelihood to its modes and its posterior draws, by any of the four methods."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated
from netvol.errors import InputError
from netvol.inference import modes
from netvol.inference.marginal_likelihood import Evidence, evidence_from_draws
from netvol.inference.samplers import chains, chees, hmc, smc
from netvol.inference.samplers.mode_jumps import KnownModes
from netvol.inference.samplers.nuts import nuts
from netvol.inference.samplers.random_walk import RANDOM_WALK
from netvol.inference.stopping import Goal
from netvol.inference.target import Target
from netvol.runtime.resources import current
from netvol.runtime.threads import in_parallel

Progress = Callable[[int, int, str], None]
METHODS = ("nuts", "rwmh", "chees", "smc")
_KERNELS = {"nuts": nuts(8), "rwmh": RANDOM_WALK}


class Posterior(NamedTuple):
    """What the search for modes and the sampler found."""

    modes: list[modes.Mode]
    peak: np.ndarray  # the mode of the parameters themselves
    log_peak: float
    run: chains.Run
    nearest: np.ndarray  # (chain, draw): the mode that each draw belongs to
    tempered: smc.Tempered | None
    evidence: dict[str, Evidence]  # from the draws, by method


def _counter(progress: Progress, total: int, stage: str) -> Callable[[], None]:
    """Make a function that reports its first `total` calls as progress, from any thread."""
    calls = itertools.count(1)

    def tick() -> None:
        if (done := next(calls)) <= total:
            progress(done, total, stage)

    return tick


def sample_posterior(
    likelihood: Likelihood,
    estimated: Estimated,
    method: str,
    goal: Goal,
    starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Posterior:
    """Seek the modes, sample from around them, and estimate the marginal likelihood."""
    target = Target(
        lambda values, data: likelihood(estimated.changes(values), data),
        estimated.space,
        likelihood.observed.values,
    )
    density, size = target.log_density(), len(estimated.space)

    def search() -> KnownModes:
        points = modes.choose_starts(target, estimated.start(), starts, rng)
        if not len(points):
            cause = likelihood.failure(estimated.changes(target.space.values(estimated.start())[0]))
            raise InputError(
                f"There is no likelihood at the defaults, nor at any draw from the prior. {cause}"
            )
        # A model is code, so it is known by what it gives.
        current().journal.require(model=np.hstack(target.at(points[0])))
        tick = _counter(progress, len(points), "Seeking modes")
        return KnownModes(target, modes.find_modes(target, points, tick))

    def prepare() -> None:
        if current().client:
            return  # the workers compile for themselves
        if method in _KERNELS:
            chains.prepare(_KERNELS[method], density, size)
        else:
            hmc.prepare(density, goal.chains * (goal.kept if method == "smc" else 1), size)

    progress(0, 1, "Compiling")
    known_modes: Any = in_parallel(lambda task: task(), [search, prepare])[0]
    goal, tempered = (
        replace(goal, watch=lambda done, total: progress(done, total, "Sampling")),
        None,
    )
    if method == "smc":
        tempered = smc.sample(target, rng, goal, lambda done: progress(done, 100, "Tempering"))
        run = tempered.run
    else:
        states = modes.scatter(target, known_modes.modes, goal.chains, rng)
        setting = density, states, known_modes.modes[0].covariance, rng, goal
        if method == "chees":
            run = chees.sample(
                *setting, _counter(progress, chees.WARM_UP, "Warming up"), known_modes
            )
        else:
            tick = _counter(progress, _KERNELS[method].warm_up * goal.chains, "Warming up")
            run = chains.sample(_KERNELS[method], *setting, tick, known_modes)

    known_modes.learn(run.sample.points, run.log_densities)
    peak = modes.in_own_units(target, known_modes.modes[0])
    nearest = known_modes.nearest(run.sample.points)
    evidence = evidence_from_draws(
        run.sample.points, run.log_densities, nearest, lambda x: target.at_each(x).logdensity, rng
    )
    return Posterior(known_modes.modes, *peak, run, nearest, tempered, evidence)
