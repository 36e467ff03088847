"""One series' posterior, in the samplers' coordinates.

A point has one coordinate for each of the model's parameters, in their order. `decode` takes one
point (D,) or many (N, D), in NumPy or in JAX, so all three methods share one definition.
"""

from typing import Any, NamedTuple

import numpy as np

from netvol.filters.grid_batches import GRID_SIZES, Draws
from netvol.filters.grid_filter import Process
from netvol.filters.grid_nodes import required_span
from netvol.inference.samplers.lockstep import Deferred
from netvol.inference.transforms import constrain
from netvol.numerics.backends import finite_or_impossible, namespace
from netvol.volatility.least_squares import Pilot
from netvol.volatility.specification import Model

# Bounds the residuals held at once, whatever the series' length.
_REQUEST_CELLS = 2**18
_CHECK_REFINEMENT = 3


class OutOfRangeError(ArithmeticError):
    """The sampler is heading where volatility spans more than any grid can.

    Residuals that are exactly zero do this: their density grows without bound as h falls.
    """


class Decoded(NamedTuple):
    """A point of the samplers, in the terms that the likelihood and the tables use."""

    parameters: list[Any]  # in the model's order and the data's units
    shift: Any  # (..., K), see Pilot
    process: Process  # in the pilot's units
    log_rest: Any  # the log posterior, less the log likelihood in the pilot's units

    def residuals(self, pilot: Pilot) -> Any:
        return pilot.residuals - self.shift @ pilot.to_residuals


def decode_coefficients(model: Model, pilot: Pilot, free: Any) -> tuple[Any, list[Any], Any]:
    """The shift, the coefficients, and their log prior with the Jacobian and change of units."""
    xp = namespace(free)
    shift = free[..., : model.coefficients]
    log_rest = xp.log(xp.abs(xp.diagonal(pilot.to_coefficients))).sum()
    log_rest = log_rest - pilot.extent.count * pilot.log_scale
    if model.lag:
        prior = model.prior("rho")
        rho, log_slope = constrain(shift[..., -1:], prior.lower, prior.upper)
        shift = xp.concat([shift[..., :-1], rho - pilot.coefficients[-1]], axis=-1)
        log_rest = log_rest + log_slope[..., 0]
    moved = pilot.coefficients + shift @ pilot.to_coefficients
    coefficients = [moved[..., k] for k in range(model.coefficients)]
    for prior, value in zip(model.priors, coefficients, strict=False):
        log_rest = log_rest + prior.log_density(value)
    return shift, coefficients, log_rest


def decode(model: Model, pilot: Pilot, points: Any) -> Decoded:
    """Turn the samplers' coordinates into parameters, with their log prior and Jacobian."""
    xp = namespace(points)
    free = pilot.locations + pilot.scales * points
    shift, coefficients, log_rest = decode_coefficients(model, pilot, free)
    sigma_prior, rho_prior, eta_prior = model.priors[-3:]
    rho, rho_slope = constrain(free[..., -2], rho_prior.lower, rho_prior.upper)
    eta, eta_slope = constrain(free[..., -1], eta_prior.lower, eta_prior.upper)

    # The data say ever less about sigma as rho_sigma nears one. Measuring it in its conditional
    # standard deviations, about its conditional mean, removes that funnel.
    count = pilot.extent.count
    variance = eta**2 / ((count - 2) * (1 - rho) ** 2 + 2 * (1 - rho)) + 0.7 / count
    gain = variance / (variance + sigma_prior.sd**2)
    sd = xp.sqrt(variance * (1 - gain))
    mean = gain * (sigma_prior.centre - pilot.log_scale) + sd * free[..., -3]

    own = [pilot.log_scale + mean, rho, eta]
    log_rest = log_rest + rho_slope + eta_slope + xp.log(sd) + xp.log(pilot.scales).sum()
    for prior, value in zip(model.priors[-3:], own, strict=True):
        log_rest = log_rest + prior.log_density(value)
    return Decoded([*coefficients, *own], shift, Process(mean, rho, eta), log_rest)


class GridPosterior(NamedTuple):
    """The posterior of many points at a time, with the likelihood from the grid filter."""

    model: Model
    pilot: Pilot
    refinement: int = 0

    def parameters(self, points: np.ndarray) -> np.ndarray:
        """The reported parameters (N, D)."""
        return np.stack(decode(self.model, self.pilot, points).parameters).T

    def draws(self, decoded: Decoded) -> Draws:
        span = required_span(decoded.process, self.pilot.extent, self.refinement)
        return Draws(decoded.residuals(self.pilot), decoded.process, span)

    def log_density(self, points: np.ndarray) -> Deferred[np.ndarray]:
        """Evaluate the log posterior at points (N, D), by requests to the batched grid filter."""
        values = np.empty(len(points))
        most = max(32, _REQUEST_CELLS // len(self.pilot.residuals))
        for start in range(0, len(points), most):
            decoded = decode(self.model, self.pilot, points[start : start + most])
            draws = self.draws(decoded)
            # A point outside the prior needs no likelihood, so it gets the cheapest grid.
            outside = ~np.isfinite(decoded.log_rest + draws.span.points)
            if np.mean(~outside & (draws.span.points > GRID_SIZES[-2])) > 0.25:
                raise OutOfRangeError
            for edge, value in zip(draws.span, (0.0, 1.0, 1.0), strict=True):
                edge[outside] = value
            totals = decoded.log_rest + (yield draws)
            values[start : start + most] = np.where(outside, -np.inf, totals)
        return finite_or_impossible(values)

    def grid_error(self, points: np.ndarray, size: int = 0) -> Deferred[float]:
        """The largest change of the log likelihood on a wider grid with twice the nodes.

        It is checked at every parameter's extremes among `points`, at the point that needs the
        most nodes, and at an even spread of others. `size` is the number of nodes that the sampler
        used, if it used one number for all points.
        """
        decoded = decode(self.model, self.pilot, points)
        values = np.stack(decoded.parameters)
        needed = required_span(decoded.process, self.pilot.extent, self.refinement).points
        spread = np.arange(0, len(points), max(1, len(points) // 8))
        chosen = np.unique(
            [*values.argmin(axis=1), *values.argmax(axis=1), needed.argmax(), *spread]
        )
        if not needed.max() < 0.6 * GRID_SIZES[-1]:
            return np.inf  # no finer grid is left to check against
        decoded = decode(self.model, self.pilot, points[chosen])
        used = yield self.draws(decoded)._replace(size=size)
        finer = yield self._replace(refinement=self.refinement + _CHECK_REFINEMENT).draws(decoded)
        return float(np.nan_to_num(np.abs(used - finer).max(), nan=np.inf, posinf=np.inf))
