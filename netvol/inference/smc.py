"""Tempered sequential Monte Carlo, from the prior to the posterior, with Hamiltonian moves.

The particles live on islands that share their temperatures and tuning, but never their offspring.
Islands stand in for chains, so R-hat compares them, and their spread is the evidence's error.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from netvol.errors import InputError
from netvol.inference import ensemble
from netvol.inference.chains import Run
from netvol.inference.evidence import Evidence, evidence_from_weights
from netvol.inference.stopping import Goal
from netvol.inference.target import State, Target

_KEPT_SHARE = 0.5  # of the effective particles, at each rise in temperature
_MOST_MOVES, _MOST_STEPS, _MOST_STAGES = 12, 24, 500
_LEAST_SOLVED = 0.002


class Tempered(NamedTuple):
    run: Run
    evidence: Evidence
    solved_share: float  # of the prior's draws
    stages: int


def _from_prior(target: Target, count: int, rng: np.random.Generator) -> tuple[State, float]:
    """Prior draws at which there is a likelihood, and the share of all draws that they are."""
    batches, solved = [], 0
    while solved < count:
        batches.append(target.at_each(target.space.draw(rng, count)))
        solved += int(np.isfinite(batches[-1].logdensity).sum())
        if len(batches) > 4 and solved < _LEAST_SOLVED * count * len(batches):
            raise InputError(
                f"SMC starts from the prior, and only {solved} of {count * len(batches):,} prior "
                "draws have a likelihood. Narrow the priors, or use the method nuts."
            )
    states = State(*map(np.concatenate, zip(*batches, strict=True)))
    chosen = np.flatnonzero(np.isfinite(states.logdensity))[:count]
    return State(*(part[chosen] for part in states)), solved / (count * len(batches))


def _rise(log_likelihoods: np.ndarray, room: float) -> float:
    """The rise in temperature that leaves `_KEPT_SHARE` effective, or all the `room` left."""

    def excess(log_rise: float) -> float:
        weights = special.softmax(math.exp(log_rise) * log_likelihoods)
        return 1 / (len(weights) * weights @ weights) - _KEPT_SHARE

    if excess(math.log(room)) >= 0:
        return room
    return math.exp(optimize.brentq(excess, -700, math.log(room)))


def _resample(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Systematically, on each island. Copies stay side by side, where the ESS notices them."""
    islands, size = log_weights.shape
    edges = special.softmax(log_weights, axis=1).cumsum(axis=1)
    marks = (np.arange(size) + rng.random((islands, 1))) / size
    chosen = [np.searchsorted(edge[:-1], mark) for edge, mark in zip(edges, marks, strict=True)]
    return (np.array(chosen) + size * np.arange(islands)[:, None]).ravel()


def _memory(before: np.ndarray, after: np.ndarray) -> float:
    """The largest correlation of a coordinate with what it was."""
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    scale = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    return float(((before * after).sum(axis=0) / scale).max())


def sample(
    target: Target, rng: np.random.Generator, goal: Goal, tick: Callable[[int], None]
) -> Tempered:
    """`tick` gets the percent done, on a log scale of temperature. The priors must be proper."""
    count, size = goal.chains * goal.kept, len(target.space)
    states, solved_share = _from_prior(target, count, rng)
    # The particles stand only for the part of the prior within its bounds that has a likelihood.
    log_evidence = np.full(goal.chains, math.log(solved_share) + target.space.log_mass())
    step, divergent = size**-0.25 / 2, np.zeros(count, bool)
    temperatures: list[float] = []
    temperature, held_at = 0.0, 1.0  # the states hold the density at this last temperature

    def mutate(covariance: np.ndarray) -> None:
        nonlocal states, step, divergent
        tick(int(100 * math.log(temperature / temperatures[0]) / (1 - math.log(temperatures[0]))))
        steps = min(math.ceil(rng.uniform(1.0, 1.8) / step), _MOST_STEPS)
        moved = ensemble.move(target.log_density(temperature), states, step, steps, covariance, rng)
        states, divergent = moved.state, moved.divergent
        # Leaving the region that solves is no fault of the step's, unless most trajectories do.
        rate = moved.acceptance.sum() / max(count - divergent.sum(), count / 2)
        step *= math.exp(1.2 * (rate - 0.7))

    while temperature < 1 and len(temperatures) < _MOST_STAGES:
        prior, prior_slope = map(np.asarray, target.prior(states.position))
        own = (states.logdensity - prior) / held_at
        own_slope = (states.logdensity_grad - prior_slope) / held_at
        rise = _rise(own, 1 - temperature)
        temperature = held_at = 1.0 if rise == 1 - temperature else temperature + rise
        log_weights = rise * own.reshape(goal.chains, -1)
        log_evidence += special.logsumexp(log_weights, axis=1) - math.log(goal.kept)
        temperatures.append(temperature)
        chosen = _resample(log_weights, rng)
        warmer = states.position, prior + temperature * own, prior_slope + temperature * own_slope
        states = State(*(part[chosen] for part in warmer))
        before, covariance = states.position, np.atleast_2d(np.cov(states.position.T))
        for _ in range(_MOST_MOVES):
            mutate(covariance)
            if _memory(before, states.position) < 0.6:
                break

    for extra in range(_MOST_MOVES + 1):
        found = goal.assess(states.position.reshape(goal.chains, -1, size))
        if found.converged or extra == _MOST_MOVES:
            break
        mutate(covariance)
    found = found._replace(converged=found.converged and temperature == 1)
    by_island = (array.reshape(goal.chains, -1) for array in (states.logdensity, divergent))
    run = Run(found, int(divergent.sum()), *by_island)
    return Tempered(run, evidence_from_weights(log_evidence), solved_share, len(temperatures))
