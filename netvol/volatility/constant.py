"""The marginal likelihood of constant volatility: the same model, with eta at zero."""

import math

import numpy as np

from netvol.filters.grid_filter import LOG_ROOT_TWO_PI
from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.samplers import importance
from netvol.inference.samplers.lockstep import Deferred, immediate
from netvol.inference.samplers.student_mixture import Mixture
from netvol.numerics.backends import finite_or_impossible
from netvol.volatility.least_squares import Pilot, inside_bounds
from netvol.volatility.posterior import decode_coefficients
from netvol.volatility.specification import Model

_PROPOSALS = 800


def constant_evidence(model: Model, pilot: Pilot, rng: np.random.Generator) -> Deferred[Evidence]:
    """Estimate it by importance sampling, which serves any prior. `pilot` is an unweighted one."""
    seen = ~np.isnan(pilot.residuals)
    # The sum of squares is a quadratic form in (1, -shift), whatever the series' length.
    columns = np.vstack([pilot.residuals, pilot.to_residuals])[:, seen]
    products = columns @ columns.T
    count, size, prior = pilot.extent.count, model.coefficients, model.prior("sigma")
    precision = 2 * count + prior.sd**-2
    centre = (2 * count * pilot.log_scale + prior.centre / prior.sd**2) / precision
    locations = np.append(pilot.locations[:size], inside_bounds(centre, precision**-0.5, prior))
    scales = np.append(pilot.scales[:size] / 1.2, min(precision**-0.5, prior.sd))

    def log_density(points: np.ndarray) -> np.ndarray:
        free = locations + scales * points
        shift, _, log_rest = decode_coefficients(model, pilot, free)
        loadings = np.column_stack([np.ones(len(points)), -shift])
        squares = ((loadings @ products) * loadings).sum(axis=1)
        h = free[:, -1] - pilot.log_scale
        fit = -count * (h + LOG_ROOT_TWO_PI) - 0.5 * squares * np.exp(-2 * h)
        total = fit + log_rest + prior.log_density(free[:, -1]) + np.log(scales).sum()
        return finite_or_impossible(total)

    mixture = yield from importance.adapt(immediate(log_density), Mixture.standard(size + 1), rng)
    if mixture is None:
        return Evidence(math.nan, math.nan)
    return (yield from importance.evidence(immediate(log_density), mixture, rng, _PROPOSALS))
