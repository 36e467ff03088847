"""The volatility model's log posterior by each of three filters, with the review of its draws."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.filters import grid_batches, grid_filter, leverage_filter
from netvol.filters.banded_filter import Shape
from netvol.filters.grid_batches import Draws
from netvol.filters.grid_nodes import place_grid, required_span
from netvol.filters.particle import particle_filter
from netvol.numerics.backends import finite_or_impossible
from netvol.numerics.grouping import map_where
from netvol.series.batches import Batch, fetch, random_key, side_by_side
from netvol.series.model import BatchDensity, Kept, Need, PointDensity, Review
from netvol.volatility import smoothing
from netvol.volatility.constant import Sums
from netvol.volatility.least_squares import Pilot
from netvol.volatility.model import state_space
from netvol.volatility.posterior import decode
from netvol.volatility.specification import Specification

# The draws at which the likelihood is checked: the extreme ones, and an even spread of others.
_CHECKED = 16
# The check's grid is this many steps finer. The paths' Monte Carlo error is near 0.01, so for
# them a grid good to 0.001 is ample.
_FINER, _COARSER, _ROUGH = 2, -1, -1.5


class Series(NamedTuple):
    """One series' data, as the densities take them."""

    pilot: Pilot
    constant: Sums


def draws_at(model: Specification, pilot: Pilot, points: Any, refinement: Any) -> tuple[Draws, Any]:
    """What the banded filter needs of one series' points (N, D), and the rest of their density."""
    decoded, each = decode(model, pilot, points), jnp.ones(len(points))
    span = required_span(decoded.process, pilot.extent, refinement)
    counts = pilot.length * each, pilot.extent.count * each
    return Draws(decoded.residuals(pilot), *counts, decoded.process, span), decoded.log_rest


def _log_densities(draws: Draws, log_rest: Any, active: Any, *kernels: Any) -> tuple[Any, Any]:
    """Pool the draws (S, N) of all series, so that they fill the kernels' calls together."""
    wanted = (active[:, None] & jnp.isfinite(log_rest)).ravel()
    pooled = jax.tree.map(lambda part: part.reshape(-1, *part.shape[2:]), draws)
    found, beyond = grid_batches.log_likelihoods(pooled, wanted, *kernels)
    total = finite_or_impossible(log_rest + found.reshape(log_rest.shape))
    return total, beyond.reshape(log_rest.shape)


def _directions(model: Specification) -> np.ndarray:
    """Both ways along each parameter of the process, and between rho_sigma and eta."""
    axes = dict(zip(model.names, np.eye(len(model.names))[:, model.coefficients :], strict=True))
    rho, eta = axes["rho_sigma"], axes["eta"]
    found = np.array([*list(axes.values())[model.coefficients :], rho + eta, rho - eta])
    return np.vstack([found, -found])


def _review_on_grid(
    model: Specification,
    dtype: str,
    refinement: int,
    largest: Shape,
    wide: bool,
    pilots: Pilot,
    kept: Kept,
    chosen: jax.Array,
) -> tuple[jax.Array, jax.Array]:
    """Each series' smoothed paths, and the largest change of its log likelihood in double
    precision on a wider and finer grid."""
    total, directions = kept.log_densities[0].size, _directions(model)
    periods = pilots.residuals.shape[1]
    evenly = np.linspace(0, total - 1, _CHECKED - len(directions)).astype(int)
    refinements = refinement + np.repeat(
        [_FINER, _COARSER], [_CHECKED, smoothing.count_for(periods)]
    )

    def pick(pilot: Pilot, points: jax.Array, log_densities: jax.Array) -> Any:
        points = points.reshape(total, -1)
        process = points[:, model.coefficients :].T
        along = directions @ (process / process.std(1, keepdims=True))
        at = jnp.concat([along.argmax(axis=1), evenly])
        some = jnp.vstack([points[at], smoothing.representative(points, periods)])
        return *draws_at(model, pilot, some, refinements), log_densities.ravel()[at]

    picked = jax.vmap(pick)(pilots, *kept)
    draws, log_rest, used = jax.tree.map(lambda part: part[:, :_CHECKED], picked)
    finer = [Shape(*(size * 3 // 2 for size in largest))]
    checked, _ = _log_densities(draws, log_rest, chosen, finer, "float64", wide)
    errors = jnp.nan_to_num(jnp.abs(checked - used), nan=jnp.inf, posinf=jnp.inf).max(axis=1)

    coarser = Shape(largest.nodes * 3 // 4, largest.band * 3 // 4, 2)
    smooth = partial(smoothing.on_grid, shape=coarser, dtype=dtype)
    draws = jax.tree.map(lambda part: part[:, _CHECKED:], picked[0])
    return errors, map_where(smooth, side_by_side(len(chosen), wide), chosen, draws)


def _reviews(batch: Batch, chosen: np.ndarray, errors: Any, paths: Any) -> list[Review]:
    pilots, found = batch.data.pilot, [Review()] * len(chosen)
    for k in np.flatnonzero(chosen):
        smoothed = smoothing.in_data_units(paths[k], int(pilots.length[k]), pilots.log_scale[k])
        found[k] = Review(float(errors[k]), smoothed)
    return found


def _reviewed_on_grid(batch: Batch, kept: Kept, chosen: np.ndarray, *grid: Any) -> list[Review]:
    found = batch.run(_review_on_grid, (*grid, batch.wide), batch.placed.pilot, kept, chosen)
    return _reviews(batch, chosen, *fetch(found))


@dataclass(frozen=True)
class Banded(BatchDensity):
    """The posterior by the banded filter, whose kernels have these `shapes`."""

    model: Specification
    dtype: str
    refinement: int
    shapes: tuple[Shape, ...]
    brief = True

    def __call__(self, wide: bool, data: Series, points: Any, need: Need) -> tuple[Any, Any]:
        refinements = self.refinement + _ROUGH * need.rough
        draws, log_rest = jax.vmap(partial(draws_at, self.model))(data.pilot, points, refinements)
        shapes = grid_batches.closer(self.shapes) if wide else self.shapes
        return _log_densities(draws, log_rest, need.active, shapes, self.dtype, wide)

    def review(self, batch: Batch, kept: Kept, chosen: np.ndarray) -> list[Review]:
        grid = (
            self.model,
            self.dtype,
            self.refinement,
            Shape(*map(max, zip(*self.shapes, strict=True))),
        )
        return _reviewed_on_grid(batch, kept, chosen, *grid)


@dataclass(frozen=True)
class Dense(PointDensity):
    """The posterior with a gradient: by the grid filter's whole transition matrix, or under
    leverage by a `band` of it."""

    model: Specification
    nodes: int
    band: int
    refinement: int

    def __call__(self, data: Series, *arguments: Any) -> jax.Array:
        pilot = data.pilot
        decoded = decode(self.model, pilot, *arguments)
        # An accurate quadrature does not depend on where its nodes are.
        span = required_span(jax.lax.stop_gradient(decoded.process), pilot.extent, self.refinement)
        grid, residuals = place_grid(span, self.nodes), decoded.residuals(pilot)
        if self.model.leverage:
            counts, shape = (pilot.length, pilot.extent.count), Shape(self.nodes, self.band)
            draw = residuals, *counts, decoded.process, grid.first - decoded.process.mean, grid.step
            rows = jax.tree.map(lambda part: jnp.asarray(part)[None], draw)
            packed, rest = partial(leverage_filter.pack, band=self.band, dtype=float)(*rows)
            fit = (rest + leverage_filter.log_likelihoods(packed, shape, for_gradient=True))[0]
        else:
            fit = grid_filter.log_likelihood(residuals, decoded.process, grid, pilot.length)
        return finite_or_impossible(decoded.log_rest + fit)

    def review(self, batch: Batch, kept: Kept, chosen: np.ndarray) -> list[Review]:
        grid = self.model, "float64", self.refinement, Shape(self.nodes, self.band)
        return _reviewed_on_grid(batch, kept, chosen, *grid)


def _smooth_with_particles(model: Specification, particles: int, wide: bool, *rows: Any) -> Any:
    def series(pilot: Pilot, words: jax.Array, points: jax.Array) -> jax.Array:
        points = points.reshape(-1, points.shape[2])
        decoded = decode(model, pilot, smoothing.representative(points, len(pilot.residuals)))
        key, residuals = random_key(words, jnp.int32(0)), decoded.residuals(pilot)
        return smoothing.with_particles(
            key, residuals, decoded.process, particles, 8 if wide else None
        )

    return map_where(series, side_by_side(len(rows[0]), wide), *rows)


@dataclass(frozen=True)
class Particles(PointDensity):
    """An unbiased estimate of the posterior by the particle filter, as in Saijo (2025)."""

    model: Specification
    particles: int

    def __call__(self, data: Series, *arguments: Any) -> jax.Array:
        key, point = arguments
        decoded = decode(self.model, data.pilot, point)
        # Drawing shocks is most of the work, and single precision ends them only at 5.4 sd.
        residuals = decoded.residuals(data.pilot)
        space = state_space(decoded.process, jnp.float32, residuals)
        filtered = particle_filter(key, space, residuals, self.particles)
        return finite_or_impossible(decoded.log_rest + filtered.log_likelihood)

    def review(self, batch: Batch, kept: Kept, chosen: np.ndarray) -> list[Review]:
        settings = self.model, max(4 * self.particles, 2048), batch.wide
        rows = chosen, batch.placed.pilot, batch.words("smoother"), kept.points
        paths = fetch(batch.run(_smooth_with_particles, settings, *rows, brief=False))
        return _reviews(batch, chosen, np.full(len(chosen), np.nan), paths)
