"""One series' posterior, in the samplers' coordinates.

A point has one coordinate for each of the model's parameters, in their order. `decode` takes one
point (D,) or many (N, D), in NumPy or in JAX, so all three methods share one definition.
"""

from collections.abc import Iterable, Mapping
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
        return pilot.residuals_at(self.shift)


def log_prior(model: Specification, pilot: Pilot, values: Mapping[str, Any]) -> Any:
    """The log prior density of these parameters."""
    places = {model.at(name): value for name, value in values.items()}
    return sum(filled(model.priors[k], pilot.priors[k]).log_density(x) for k, x in places.items())


def bounded(model: Specification, free: Any, names: Iterable[str]) -> tuple[dict[str, Any], Any]:
    """The named parameters, from free values (..., len(names)), and that map's log Jacobian."""
    found = {
        name: constrain(free[..., k], model.prior(name).lower, model.prior(name).upper)
        for k, name in enumerate(names)
    }
    return {name: pair[0] for name, pair in found.items()}, sum(pair[1] for pair in found.values())


def decode_coefficients(
    model: Specification, pilot: Pilot, free: Any
) -> tuple[Any, dict[str, Any], Any]:
    """The shift, the coefficients, and their log prior with the Jacobian and change of units."""
    xp = namespace(free)
    shift = free[..., : model.coefficients]
    log_rest = xp.log(xp.abs(xp.diagonal(pilot.to_coefficients))).sum()
    log_rest = log_rest - pilot.extent.count * pilot.log_scale
    if model.lags == 1:
        prior = model.prior("rho")
        rho, log_slope = constrain(shift[..., -1:], prior.lower, prior.upper)
        shift = xp.concat([shift[..., :-1], rho - pilot.coefficients[-1]], axis=-1)
        log_rest = log_rest + log_slope[..., 0]
    moved = pilot.coefficients + shift @ pilot.to_coefficients
    coefficients = {model.names[k]: moved[..., k] for k in range(model.coefficients)}
    return shift, coefficients, log_rest + log_prior(model, pilot, coefficients)


def mean_of_state(
    model: Specification, pilot: Pilot, free: Any, rho: Any, eta: Any, centre: Any
) -> tuple[Any, Any]:
    """sigma in the pilot's units, where the data put it near `centre`, and the log Jacobian.

    The data say ever less about sigma as rho_sigma nears one. Measuring it in its conditional
    standard deviations, about its conditional mean, removes that funnel.
    """
    xp, count = namespace(free), pilot.extent.count
    prior_centre, prior_sd = pilot.priors[model.at("sigma"), -2:]
    variance = eta**2 / ((count - 2) * (1 - rho) ** 2 + 2 * (1 - rho)) + 0.7 / count
    gain = variance / (variance + prior_sd**2)
    sd = xp.sqrt(variance * (1 - gain))
    return centre + gain * (prior_centre - pilot.log_scale - centre) + sd * free, xp.log(sd)


def decode(model: Specification, pilot: Pilot, points: Any) -> Decoded:
    """Turn the samplers' coordinates into parameters, with their log prior and Jacobian."""
    xp, at = namespace(points), model.at("sigma")
    free = pilot.locations + pilot.scales * points
    shift, coefficients, log_rest = decode_coefficients(model, pilot, free)
    own, log_slopes = bounded(model, free[..., at + 1 :], model.names[at + 1 :])
    rho, eta, errors = own["rho_sigma"], own["eta"], model.errors_at(own)
    centre = -xp.log(errors.width())
    mean, log_sd = mean_of_state(model, pilot, free[..., at], rho, eta, centre)
    own = {"sigma": pilot.log_scale + mean, **own}
    log_rest += log_slopes + log_sd + xp.log(pilot.scales).sum() + log_prior(model, pilot, own)
    process = Process(mean, rho, eta, errors, own.get("leverage"))
    return Decoded([*coefficients.values(), *own.values()], shift, process, log_rest)
