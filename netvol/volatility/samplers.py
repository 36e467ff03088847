"""The three ways to sample one series' posterior.

Each is a deferred computation whose requests go to the batched grid filter.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.tree_util import Partial

from netvol.filters.grid_batches import size_for
from netvol.filters.grid_filter import differentiable_log_likelihood
from netvol.filters.grid_nodes import place_grid, required_span
from netvol.filters.particle import particle_filter
from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.samplers import chains, importance, pseudo_marginal
from netvol.inference.samplers.lockstep import Deferred
from netvol.inference.samplers.nuts import nuts
from netvol.inference.samplers.student_mixture import Mixture
from netvol.inference.stopping import CHAINS, Goal, Sample
from netvol.inference.target import State
from netvol.numerics.backends import finite_or_impossible
from netvol.runtime.serialisation import storable
from netvol.volatility.least_squares import Pilot
from netvol.volatility.model import state_space
from netvol.volatility.posterior import GridPosterior, decode
from netvol.volatility.smoothing import Smoothed, smooth_on_grid, smooth_with_particles
from netvol.volatility.specification import Model

GRID_TOLERANCE = 1e-4
_REFINEMENTS = (0, 1, 3, 5)
_NUTS_SIZES = (48, 64, 96, 128, 192)


@storable
class Drawn(NamedTuple):
    """What a method gives for one series."""

    method: str
    sample: Sample
    smoothed: Smoothed
    evidence: Evidence
    grid_error: float = math.nan
    divergences: float = math.nan
    particles: float = math.nan
    log_likelihood_sd: float = math.nan

    @property
    def converged(self) -> bool:
        return self.sample.converged and not self.grid_error > GRID_TOLERANCE


Method = Callable[[GridPosterior, np.random.Generator, int], Deferred[Drawn | None]]


def _pooled(sample: Sample) -> np.ndarray:
    return sample.points.reshape(-1, sample.points.shape[2])


def _adapted(posterior: GridPosterior, rng: np.random.Generator) -> Deferred[Mixture | None]:
    """Fit a proposal to the posterior. Its rough shape is enough, so a coarse grid does."""
    coarse = posterior._replace(refinement=-1)
    start = Mixture.standard(len(posterior.model.names))
    return (yield from importance.adapt(coarse.log_density, start, rng))


def _settled(sample: Sample, grid_error: float) -> bool:
    """Whether a finer grid has nothing to add."""
    return grid_error <= GRID_TOLERANCE or math.isinf(grid_error) or not sample.converged


def by_importance(
    posterior: GridPosterior, rng: np.random.Generator, ess: int
) -> Deferred[Drawn | None]:
    """Sample by an importance Markov chain, on finer grids until one passes its check."""
    mixture = yield from _adapted(posterior, rng)
    if mixture is None:
        return None
    goal = Goal(ess, posterior.parameters)
    for refinement in _REFINEMENTS:
        posterior = posterior._replace(refinement=refinement)
        run = yield from importance.sample(posterior.log_density, mixture, rng, goal)
        if run is None:
            return None
        sample, evidence = run
        error = yield from posterior.grid_error(_pooled(sample))
        if _settled(sample, error):
            break
    return Drawn("importance", sample, smooth_on_grid(posterior, _pooled(sample)), evidence, error)


def _starts(posterior: GridPosterior, rng: np.random.Generator) -> Deferred[np.ndarray | None]:
    """Dispersed points (N, D) of positive density, at least one a chain."""
    points = 0.7 * rng.standard_normal((64, len(posterior.model.names)))
    points = points[np.isfinite((yield from posterior.log_density(points)))]
    return points if len(points) >= CHAINS else None


def _evidence(
    posterior: GridPosterior, sample: Sample, rng: np.random.Generator
) -> Deferred[Evidence]:
    """Estimate the marginal likelihood on a fine grid, from a proposal fitted to the draws."""
    points = _pooled(sample)
    try:
        weights = np.full(len(points), 1 / len(points))
        mixture = Mixture.standard(points.shape[1]).refit(points, weights, steps=5)
    except np.linalg.LinAlgError:  # chains that never moved
        return Evidence(math.nan, math.nan)
    fine = posterior._replace(refinement=posterior.refinement + 1)
    return (yield from importance.evidence(fine.log_density, mixture, rng, 2000))


@functools.cache
def _on_grid(model: Model, size: int) -> Callable[..., jax.Array]:
    def log_density(pilot: Pilot, length: Any, refinement: Any, point: jax.Array) -> jax.Array:
        decoded = decode(model, pilot, point)
        # An accurate quadrature does not depend on where its nodes are.
        span = required_span(jax.lax.stop_gradient(decoded.process), pilot.extent, refinement)
        grid = place_grid(span, size)
        residuals = decoded.residuals(pilot)
        fit = differentiable_log_likelihood(residuals, decoded.process, grid, length)
        return finite_or_impossible(decoded.log_rest + fit)

    return log_density


def _nodes_needed(posterior: GridPosterior, points: np.ndarray) -> np.ndarray:
    """Count the nodes that serve all but a few points, which the rule's margin covers."""
    process = decode(posterior.model, posterior.pilot, points).process
    span = required_span(process, posterior.pilot.extent, posterior.refinement)
    return np.nanquantile(span.points, 0.98)


@jax.jit
def _value_and_gradient(log_density: Partial, points: np.ndarray) -> tuple[jax.Array, jax.Array]:
    return jax.lax.map(jax.value_and_grad(log_density), points)


def by_nuts(posterior: GridPosterior, rng: np.random.Generator, ess: int) -> Deferred[Drawn | None]:
    """Sample by NUTS on a grid of one size, which must be enough for every draw."""
    points = yield from _starts(posterior, rng)
    if points is None:
        return None
    pilot, goal = posterior.pilot, Goal(ess, posterior.parameters)
    # A cheap look at the posterior saves compiling for a size that turns out too small.
    rough = (yield from _adapted(posterior, rng)) or Mixture.standard(points.shape[1])
    typical = rough.centres + 1.5 * rng.standard_normal((64, points.shape[1])) @ rough.roots[0].T
    for refinement in _REFINEMENTS:
        posterior = posterior._replace(refinement=refinement)
        needed = _nodes_needed(posterior, typical)
        if not needed < 1.5 * _NUTS_SIZES[-1]:
            return None  # it would take hours, only to fail the check of the grid
        size = int(size_for(needed, _NUTS_SIZES))
        arrays = pilot.padded(), np.int64(len(pilot.residuals)), np.float64(refinement)
        density = Partial(_on_grid(posterior.model, size), *arrays)
        starts = State(points[:CHAINS], *_value_and_gradient(density, points[:CHAINS]))
        metric, name = np.eye(points.shape[1]), f"{size} nodes, refinement {refinement}"
        run = chains.sample(nuts(6), density, starts, metric, rng, goal, name=name)
        typical = _pooled(run.sample)
        error = yield from posterior.grid_error(typical, size)
        if _settled(run.sample, error):
            break
    evidence = yield from _evidence(posterior, run.sample, rng)
    smoothed = smooth_on_grid(posterior, typical)
    return Drawn("nuts", run.sample, smoothed, evidence, error, divergences=run.divergences)


@functools.cache
def _with_particles(model: Model, particles: int) -> Callable[..., jax.Array]:
    def log_density(pilot: Pilot, key: jax.Array, point: jax.Array) -> jax.Array:
        decoded = decode(model, pilot, point)
        space = state_space(decoded.process)
        filtered = particle_filter(key, space, decoded.residuals(pilot), particles)
        return finite_or_impossible(decoded.log_rest + filtered.log_likelihood)

    return log_density


def by_pmmh(posterior: GridPosterior, rng: np.random.Generator, ess: int) -> Deferred[Drawn | None]:
    """Sample by particle Metropolis, as Saijo (2025) does.

    Its draws and paths owe nothing to the grid, but its marginal likelihood does.
    """
    points = yield from _starts(posterior, rng)
    if points is None:
        return None
    model, padded = posterior.model, posterior.pilot.padded()
    run = pseudo_marginal.sample(
        lambda particles: Partial(_with_particles(model, particles), padded),
        points[:CHAINS],
        rng,
        Goal(ess, posterior.parameters),
    )
    evidence = yield from _evidence(posterior, run.sample, rng)
    smoothed = smooth_with_particles(posterior, _pooled(run.sample), run.particles, rng)
    return Drawn(
        "pmmh",
        run.sample,
        smoothed,
        evidence,
        particles=run.particles,
        log_likelihood_sd=run.log_likelihood_sd,
    )
