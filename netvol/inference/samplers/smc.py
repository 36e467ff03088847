"""Tempered sequential Monte Carlo, from the prior to the posterior, with Hamiltonian moves.

The particles live on islands that share their temperatures and tuning, but never their offspring.
Islands stand in for chains, so R-hat compares them, and their spread gives the error of the
marginal likelihood.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from netvol.errors import InputError
from netvol.inference.marginal_likelihood import Evidence, evidence_from_weights
from netvol.inference.samplers import hmc
from netvol.inference.samplers.chains import Run
from netvol.inference.samplers.nuts import first_step
from netvol.inference.stopping import Goal
from netvol.inference.target import State, Target
from netvol.numerics.resampling import systematic_resample
from netvol.runtime.checkpoints import MISSING
from netvol.runtime.resources import current
from netvol.runtime.serialisation import storable
from netvol.runtime.steps import keys_for

_KEPT_SHARE = 0.5  # of the effective particles, at each rise in temperature
_MOST_MOVES, _MOST_STEPS, _MOST_STAGES = 12, 24, 500
_LEAST_SOLVED = 0.002


class Tempered(NamedTuple):
    """SMC's final particles as a run, with the marginal likelihood."""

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
    """Resample each island (a row) systematically, and give indices among all particles.

    Copies stay side by side, where the ESS notices them.
    """
    size, islands = log_weights.shape[1], enumerate(special.softmax(log_weights, axis=1))
    return np.concatenate(
        [k * size + systematic_resample(weights, size, rng.random()) for k, weights in islands]
    )


def _memory(before: np.ndarray, after: np.ndarray) -> float:
    """The largest correlation of a coordinate with what it was."""
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    scale = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    return float(((before * after).sum(axis=0) / scale).max())


@storable
class Swarm(NamedTuple):
    """All that SMC carries from one move to the next."""

    states: State  # with the density at the last temperature, or at one before any
    divergent: np.ndarray
    solved_share: float
    log_evidence: np.ndarray  # of each island
    step: float
    temperatures: list[float]
    resampled: np.ndarray  # the positions when the temperature last rose
    moves: int = 0  # since then
    extra_moves: int = 0  # at the end, to reach the goal

    @property
    def temperature(self) -> float:
        return self.temperatures[-1] if self.temperatures else 0.0

    @property
    def mixed(self) -> bool:
        """Whether the particles have moved enough since they were last resampled."""
        if not self.temperatures or self.moves >= _MOST_MOVES or self.extra_moves:
            return True
        return self.moves > 0 and _memory(self.resampled, self.states.position) < 0.6


def _start(target: Target, goal: Goal, rng: np.random.Generator) -> Swarm:
    """Draw the first swarm from the prior."""
    states, solved_share = _from_prior(target, goal.chains * goal.kept, rng)
    # The particles stand only for the part of the prior within its bounds that has a likelihood.
    log_evidence = np.full(goal.chains, math.log(solved_share) + target.space.log_mass())
    none, step = np.zeros(len(states.position), bool), first_step(len(target.space))
    return Swarm(states, none, solved_share, log_evidence, step, [], states.position)


def _heat(target: Target, swarm: Swarm, rng: np.random.Generator) -> Swarm:
    """Raise the temperature, and reweight and resample the particles."""
    states, held_at, room = swarm.states, swarm.temperature or 1.0, 1 - swarm.temperature
    prior, prior_slope = map(np.asarray, target.prior(states.position))
    own = (states.logdensity - prior) / held_at
    own_slope = (states.logdensity_grad - prior_slope) / held_at
    rise = _rise(own, room)
    temperature = 1.0 if rise == room else swarm.temperature + rise
    log_weights = rise * own.reshape(len(swarm.log_evidence), -1)
    gained = special.logsumexp(log_weights, axis=1) - math.log(log_weights.shape[1])
    chosen = _resample(log_weights, rng)
    warmer = states.position, prior + temperature * own, prior_slope + temperature * own_slope
    return swarm._replace(
        states=State(*(part[chosen] for part in warmer)),
        log_evidence=swarm.log_evidence + gained,
        temperatures=[*swarm.temperatures, temperature],
        resampled=states.position[chosen],
        moves=0,
    )


def _mutate(target: Target, swarm: Swarm, rng: np.random.Generator) -> Swarm:
    """Give every particle one Hamiltonian move, and tune the step size."""
    count, covariance = len(swarm.resampled), np.atleast_2d(np.cov(swarm.resampled.T))
    steps = min(math.ceil(rng.uniform(1.0, 1.8) / swarm.step), _MOST_STEPS)
    density, seeds = target.log_density(swarm.temperature), rng.integers(2**63, size=count)
    moved = hmc.move(density, swarm.states, swarm.step, steps, covariance, seeds)
    # Leaving the region that solves is no fault of the step's, unless most trajectories do.
    rate = moved.acceptance.sum() / max(count - moved.divergent.sum(), count / 2)
    step = swarm.step * math.exp(1.2 * (rate - 0.7))
    return swarm._replace(
        states=moved.state, divergent=moved.divergent, step=step, moves=swarm.moves + 1
    )


def sample(
    target: Target, rng: np.random.Generator, goal: Goal, tick: Callable[[int], None]
) -> Tempered:
    """Temper a swarm from the prior to the posterior, and move it until `goal` is met.

    The priors must be proper. `tick` gets the percent done, on a log scale of temperature. All the
    moves together would fill a disk, so a checkpoint holds only the latest swarm.
    """
    journal, key = current().journal, keys_for(rng, "smc", goal.ess)()
    if (saved := journal.get(key)) is MISSING:
        swarm = _start(target, goal, rng)
    else:
        swarm, rng.bit_generator.state = saved
    while True:
        journal.put(key, (swarm, rng.bit_generator.state), replacing=True)
        if swarm.mixed and swarm.temperature < 1 and len(swarm.temperatures) < _MOST_STAGES:
            swarm = _heat(target, swarm, rng)
        elif swarm.mixed:
            found = goal.assess(swarm.states.position.reshape(goal.chains, goal.kept, -1))
            if found.converged or swarm.extra_moves == _MOST_MOVES:
                break
            swarm = swarm._replace(extra_moves=swarm.extra_moves + 1)
        first = math.log(swarm.temperatures[0])
        tick(int(100 * (math.log(swarm.temperature) - first) / (1 - first)))
        swarm = _mutate(target, swarm, rng)

    found = found._replace(converged=found.converged and swarm.temperature == 1)
    by_island = (a.reshape(goal.chains, -1) for a in (swarm.states.logdensity, swarm.divergent))
    run = Run(found, int(swarm.divergent.sum()), *by_island)
    evidence = evidence_from_weights(swarm.log_evidence)
    return Tempered(run, evidence, swarm.solved_share, len(swarm.temperatures))
