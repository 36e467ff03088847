"""One series' posterior, in the samplers' coordinates.

A point has one coordinate for each of the model's parameters, in their order. `decode` takes one
point (D,) or many (N, D), in NumPy or in JAX, so all three methods share one definition.
"""

from typing import Any, NamedTuple

from netvol.filters.grid_filter import Process
from netvol.inference.priors import filled
from netvol.inference.transforms import constrain
from netvol.numerics.backends import namespace
from netvol.volatility.least_squares import Pilot
from netvol.volatility.specification import Specification


class Decoded(NamedTuple):
    """A point of the samplers, in the terms that the likelihood and the tables use."""

    parameters: list[Any]  # in the model's order and the data's units
    shift: Any  # (..., K), see Pilot
    process: Process  # in the pilot's units
    log_rest: Any  # the log posterior, less the log likelihood in the pilot's units

    def residuals(self, pilot: Pilot) -> Any:
        """The residuals (..., T). Term by term, so that XLA needs no array between them."""
        found = pilot.residuals + namespace(self.shift).zeros((*self.shift.shape[:-1], 1))
        for k, direction in enumerate(pilot.to_residuals):
            found = found - self.shift[..., k, None] * direction
        return found


def log_prior(model: Specification, pilot: Pilot, number: int, value: Any) -> Any:
    """The log prior density of the parameter with this number."""
    return filled(model.priors[number], pilot.priors[number]).log_density(value)


def decode_coefficients(
    model: Specification, pilot: Pilot, free: Any
) -> tuple[Any, list[Any], Any]:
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
    for k, value in enumerate(coefficients):
        log_rest = log_rest + log_prior(model, pilot, k, value)
    return shift, coefficients, log_rest


def decode(model: Specification, pilot: Pilot, points: Any) -> Decoded:
    """Turn the samplers' coordinates into parameters, with their log prior and Jacobian."""
    xp = namespace(points)
    free = pilot.locations + pilot.scales * points
    shift, coefficients, log_rest = decode_coefficients(model, pilot, free)
    (rho_prior, eta_prior), (sigma_centre, sigma_sd) = model.priors[-2:], pilot.priors[-3, -2:]
    rho, rho_slope = constrain(free[..., -2], rho_prior.lower, rho_prior.upper)
    eta, eta_slope = constrain(free[..., -1], eta_prior.lower, eta_prior.upper)

    # The data say ever less about sigma as rho_sigma nears one. Measuring it in its conditional
    # standard deviations, about its conditional mean, removes that funnel.
    count = pilot.extent.count
    variance = eta**2 / ((count - 2) * (1 - rho) ** 2 + 2 * (1 - rho)) + 0.7 / count
    gain = variance / (variance + sigma_sd**2)
    sd = xp.sqrt(variance * (1 - gain))
    mean = gain * (sigma_centre - pilot.log_scale) + sd * free[..., -3]

    own = [pilot.log_scale + mean, rho, eta]
    log_rest = log_rest + rho_slope + eta_slope + xp.log(sd) + xp.log(pilot.scales).sum()
    for k, value in enumerate(own, -3):
        log_rest = log_rest + log_prior(model, pilot, k, value)
    return Decoded([*coefficients, *own], shift, Process(mean, rho, eta), log_rest)
