"""An importance Markov chain (Andral, Douc, Marival and Robert 2024) on an adapted mixture.

Independent proposals are taken in order, and the chain stays at each for a number of steps whose
expectation is proportional to its importance weight. It converges to the exact posterior, as
independence Metropolis does, with fewer proposals for each effective draw. Repeats stay side by
side, so the usual ESS and R-hat see what uneven weights cost. No proposal depends on the chain's
state, so thousands are evaluated in one batch. This one runs on the host, for a density that JAX
cannot trace. The panel engine has a compiled one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netvol.inference.samplers.student_mixture import Mixture
from netvol.inference.stopping import CHAINS, Goal, Sample, growth
from netvol.numerics.resampling import systematic_resample

ROUND = 320
MOST_ROUNDS = 24
# Adaptation ends once its points have this effective size for each dimension.
ENOUGH = 36
ATTEMPTS = 4
# The weights' effective size must exceed the goal by this factor: resampling costs some, and the
# smallest of several noisy estimates is low.
MARGIN = 1.45
# An attempt is given up rather than use more proposals than this for each draw kept.
PATIENCE = 3

Density = Callable[[np.ndarray], np.ndarray]


class Cloud(NamedTuple):
    """Proposals (N, D), with their log densities and log importance weights (N,)."""

    points: np.ndarray
    log_densities: np.ndarray
    log_weights: np.ndarray


def _propose(log_density: Density, mixture: Mixture, rng: np.random.Generator, count: int) -> Cloud:
    points = mixture.draw(rng, count)
    values = log_density(points)
    return Cloud(points, values, values - mixture.log_density(points))


def _join(clouds: list[Cloud]) -> Cloud:
    return Cloud(*map(np.concatenate, zip(*clouds, strict=True)))


def _weights(log_weights: np.ndarray, least_ess: float = 0.0) -> np.ndarray:
    """Normalised weights, flattened by a power until `least_ess` points share them."""
    centred = log_weights - log_weights.max()
    for step in range(100):
        weights = np.exp(0.7**step * centred)
        weights /= weights.sum()
        if 1 / (weights @ weights) >= least_ess:
            break
    return weights


def _effective_size(log_weights: np.ndarray) -> float:
    weights = _weights(log_weights)
    return float(1 / (weights @ weights))


def _barren(cloud: Cloud) -> bool:
    """Whether too few proposals have any weight to fit a mixture to them."""
    return bool(np.isfinite(cloud.log_weights).sum() <= 4 * cloud.points.shape[1])


def adapt(log_density: Density, mixture: Mixture, rng: np.random.Generator) -> Mixture | None:
    """Move `mixture` onto the target by tempered importance sampling.

    The result is None if no mass was found.
    """
    size = mixture.centres.shape[1]
    history: list[tuple[Mixture, Cloud]] = []
    for _ in range(MOST_ROUNDS):
        cloud = _propose(log_density, mixture, rng, ROUND)
        if _barren(cloud):
            return None
        history = [*history[-2:], (mixture, cloud)]
        # Weights against the average of the recent mixtures let their points be pooled.
        pool = _join([past for _, past in history])
        average = np.mean([np.exp(past.log_density(pool.points)) for past, _ in history], axis=0)
        log_weights = pool.log_densities - np.log(average)
        mixture = mixture.refit(pool.points, _weights(log_weights, 6 * size), steps=2)
        if _effective_size(log_weights) > ENOUGH * size:
            break
    return mixture


def _chains(cloud: Cloud, rng: np.random.Generator, length: int) -> np.ndarray:
    """Chains (chain, length, D), each made of its own proposals, by systematic resampling."""
    chains = []
    for chain in range(CHAINS):
        stays = _weights(cloud.log_weights[chain::CHAINS])
        chains.append(cloud.points[chain::CHAINS][systematic_resample(stays, length, rng.random())])
    return np.stack(chains)


def _attempt(
    log_density: Density, mixture: Mixture, rng: np.random.Generator, goal: Goal
) -> tuple[Sample | None, Cloud]:
    """Sample with a frozen mixture until the goal is met, or is plainly out of reach."""
    wanted, limit = MARGIN * goal.kept * CHAINS / 2, PATIENCE * goal.kept * CHAINS
    clouds, more = [], 1.25 * wanted
    while True:
        clouds.append(_propose(log_density, mixture, rng, CHAINS * int(more / CHAINS)))
        cloud = _join(clouds)
        if _barren(cloud):
            return None, cloud
        count = len(cloud.points)
        more = count * (wanted / _effective_size(cloud.log_weights) - 1)
        if more < 0.05 * count or count + more > limit:
            drawn = goal.assess(_chains(cloud, rng, goal.kept))
            more = max(more, count * growth(drawn, goal.ess))
            if drawn.converged or count + more > limit:
                return drawn._replace(iterations=count // CHAINS), cloud


def sample(
    log_density: Density, mixture: Mixture, rng: np.random.Generator, goal: Goal
) -> Sample | None:
    """Sample from an adapted `mixture`. None means that the density was hardly anywhere finite.

    Chains that miss the goal are discarded, and their proposals fit a mixture with one more
    component for the next attempt.
    """
    run = None
    for _ in range(ATTEMPTS):
        drawn, cloud = _attempt(log_density, mixture, rng, goal)
        if drawn is None:
            break
        run = drawn
        if drawn.converged:
            break
        weights = _weights(cloud.log_weights, 6 * cloud.points.shape[1])
        mixture = mixture.split(cloud.points[weights.argmax()]).refit(cloud.points, weights, 8)
    return run
