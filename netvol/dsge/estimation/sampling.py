"""From a model's likelihood to its modes and its posterior draws, by any of the four methods."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.no_likelihood import failure
from netvol.dsge.estimation.parameters import Estimated
from netvol.errors import InputError
from netvol.inference import modes
from netvol.inference.marginal_likelihood import Evidence, evidence_from_draws
from netvol.inference.propriety import shortfall
from netvol.inference.samplers import chains, chees, hmc, smc
from netvol.inference.samplers.mode_jumps import KnownModes
from netvol.inference.samplers.nuts import nuts
from netvol.inference.samplers.random_walk import RANDOM_WALK
from netvol.inference.stopping import Goal
from netvol.inference.target import State, Target
from netvol.runtime.resources import current
from netvol.runtime.waiting import Progress

METHODS = ("nuts", "rwmh", "chees", "smc")
_KERNELS = {"nuts": nuts(8), "rwmh": RANDOM_WALK}
_MOST_PEAKS = 3


class Posterior(NamedTuple):
    """What the search for modes and the sampler found."""

    modes: list[modes.Mode]
    peak: State  # the highest mode of the parameters themselves, with their own density
    shortfall: float  # of the best draw below that peak, where chance does not explain it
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


def target_of(likelihood: Likelihood, estimated: Estimated) -> Target:
    return Target(
        lambda values, data: likelihood(estimated.changes(values), data),
        estimated.space,
        likelihood.observed.values,
    )


def seek_modes(
    likelihood: Likelihood,
    estimated: Estimated,
    target: Target,
    starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[modes.Mode]:
    """Climb from several starts. Raises InputError, with the cause, if none has a likelihood."""
    points = modes.choose_starts(target, estimated.start(), starts, rng)
    if not len(points):
        start = estimated.by_name(target.space.values(estimated.start())[0])
        defaults = likelihood.structure.model.parameters
        moved = {n: x for n, x in start.items() if not np.allclose(x, defaults[n], atol=0)}
        raise InputError(
            "There is no likelihood at the defaults, nor at any draw from the prior. "
            f"{failure(likelihood, {**estimated.fixed, **moved})}"
        )
    # A model is code, so it is known by what it gives.
    current().journal.require(model=np.hstack(target.at(points[0])))
    return modes.find_modes(target, points, _counter(progress, len(points), "Seeking modes"))


def compile_sampler(target: Target, method: str, goal: Goal) -> None:
    """Compile a sampler ahead of use, so that it can go on beside the search for modes."""
    if current().client:
        return  # the workers compile for themselves
    density, size = target.log_density(), len(target.space)
    if method in _KERNELS:
        chains.prepare(_KERNELS[method], density, size)
    else:
        hmc.prepare(density, goal.chains * (goal.kept if method == "smc" else 1), size)


def highest_peak(target: Target, found: Sequence[modes.Mode], *others: np.ndarray) -> State:
    """Find the mode of the parameters themselves, as papers report it.

    The modes in free coordinates may rank otherwise in these units, so the search starts from the
    highest few by this measure, and from some `others`.
    """
    own, points = target.in_own_units(), np.array([mode.point for mode in found])
    order = np.argsort(-own.at_each(points).logdensity)[:_MOST_PEAKS]
    return modes.highest_end(own, [*points[order], *others], found[order[0]].covariance)


def sample_posterior(
    target: Target,
    known_modes: KnownModes,
    peak: State,
    method: str,
    goal: Goal,
    rng: np.random.Generator,
    progress: Progress,
) -> Posterior:
    """Sample from around the modes, and estimate the marginal likelihood.

    `peak` is the `highest_peak` so far, which the draws may show the way beyond.
    """
    density = target.log_density()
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
    points, logs = run.sample.points.reshape(-1, len(target.space)), run.log_densities.ravel()
    best = points[np.argmax(logs - target.space.values(points)[1])]
    peak = highest_peak(target, known_modes.modes, peak.position, best)
    nearest = known_modes.nearest(run.sample.points)
    evidence = evidence_from_draws(
        run.sample.points, run.log_densities, nearest, lambda x: target.at_each(x).logdensity, rng
    )
    gap = shortfall(target, peak, points, logs)
    return Posterior(known_modes.modes, peak, gap, run, nearest, tempered, evidence)
