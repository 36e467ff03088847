"""The volatility path and the innovations, averaged over the parameters' posterior."""

import functools
from typing import NamedTuple

import jax
import numpy as np
from jax import lax

from netvol.filters.grid_batches import Draws, smoothed_distributions
from netvol.filters.grid_filter import Process
from netvol.filters.grid_nodes import Span
from netvol.filters.particle import backward_smoother, particle_filter
from netvol.inference.samplers.pseudo_marginal import random_keys
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.serialisation import storable
from netvol.volatility.model import state_space
from netvol.volatility.posterior import GridPosterior, decode

LEVELS = (0.05, 0.5, 0.95)
_PATHS_A_DRAW = 16
_PERIODS_AT_ONCE = 1024


@storable
class Smoothed(NamedTuple):
    """A series' smoothed paths, each (T,), dated by the period whose shock they scale."""

    volatility: np.ndarray  # the median of exp(h), in the data's units
    q05: np.ndarray
    q95: np.ndarray
    log_volatility: np.ndarray  # the mean of h
    level_innovation: np.ndarray
    volatility_innovation: np.ndarray


def _thinned(posterior: GridPosterior, points: np.ndarray) -> Draws:
    """An even spread of the draws. Long series pin the parameters down, and take fewer."""
    count = min(128, max(16, 2**18 // len(posterior.pilot.residuals)))
    chosen = ((np.arange(count) + 0.5) * len(points) / count).astype(int)
    return posterior.draws(decode(posterior.model, posterior.pilot, points[chosen]))


def _summarise(
    posterior: GridPosterior,
    draws: Draws,
    means: np.ndarray,
    inverse_sds: np.ndarray,
    quantiles: np.ndarray,
) -> Smoothed:
    """Make the paths from each draw's means of h and exp(-h), (N, T), and h's quantiles (3, T)."""
    mean, rho, eta = (values[:, None] for values in draws.process)
    shocks = (means[:, 1:] - mean - rho * (means[:, :-1] - mean)) / eta
    low, median, high = np.exp(quantiles + posterior.pilot.log_scale)
    return Smoothed(
        median,
        low,
        high,
        means.mean(axis=0) + posterior.pilot.log_scale,
        (draws.residuals * inverse_sds).mean(axis=0),
        np.append(np.nan, shocks.mean(axis=0)),
    )


def _quantiles(nodes: list[np.ndarray], weights: list[np.ndarray], draws: int) -> np.ndarray:
    """Quantiles (3, T) of the mixture of blocks of nodes (B, G) with weights (B, T, G)."""
    atoms = np.concatenate([block.ravel() for block in nodes])
    order = atoms.argsort()
    found = []
    for start in range(0, weights[0].shape[1], _PERIODS_AT_ONCE):
        parts = [block[:, start : start + _PERIODS_AT_ONCE].swapaxes(0, 1) for block in weights]
        masses = np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
        sums = masses.take(order, axis=1).cumsum(axis=1)
        found += [row[:-1].searchsorted(draws * np.array(LEVELS)) for row in sums]
    return atoms[order][np.array(found).T]


def smooth_on_grid(posterior: GridPosterior, points: np.ndarray) -> Smoothed:
    """Average the grid smoother over a spread of the posterior's `points`."""
    # The paths' Monte Carlo error is near 0.02, so a grid good to 0.001 is ample.
    draws = _thinned(posterior._replace(refinement=posterior.refinement - 1), points)
    count = len(draws.residuals)
    # Each draw's nodes are shifted by another part of a step, so that together they leave no gaps.
    lower, upper, spacing = draws.span
    shift = spacing * (np.arange(count) * 0.618034 % 1 - 0.5)
    draws = draws._replace(span=Span(lower + shift, upper + shift, spacing))

    moments = np.empty((*draws.residuals.shape, 2))
    all_nodes, all_weights = [], []
    for chosen, nodes, weights in smoothed_distributions(draws):
        moments[chosen] = weights @ np.stack([nodes, np.exp(-nodes)], axis=2)
        all_nodes.append(nodes)
        all_weights.append(weights)
    quantiles = _quantiles(all_nodes, all_weights, count)
    return _summarise(posterior, draws, moments[..., 0], moments[..., 1], quantiles)


@functools.partial(tuned_jit, static_argnames="particles")
def _paths(keys: jax.Array, residuals: jax.Array, process: Process, particles: int) -> jax.Array:
    def one(draw: tuple[jax.Array, jax.Array, Process]) -> jax.Array:
        (forward, backward), model = jax.random.split(draw[0]), state_space(draw[2])
        filtered = particle_filter(forward, model, draw[1], particles)
        return backward_smoother(backward, model, filtered, _PATHS_A_DRAW)

    return lax.map(one, (keys, residuals, process))


def smooth_with_particles(
    posterior: GridPosterior, points: np.ndarray, particles: int, rng: np.random.Generator
) -> Smoothed:
    """Average the particle smoother over a spread of the posterior's `points`."""
    length = len(posterior.pilot.residuals)
    draws = _thinned(posterior._replace(pilot=posterior.pilot.padded()), points)
    keys = random_keys(rng, len(draws.residuals))
    paths = _paths(keys, draws.residuals, draws.process, max(4 * particles, 2048))
    h = np.asarray(paths)[..., :length]
    draws = draws._replace(residuals=draws.residuals[:, :length])
    quantiles = np.quantile(h, LEVELS, axis=(0, 1))
    return _summarise(posterior, draws, h.mean(axis=1), np.exp(-h).mean(axis=1), quantiles)
