"""The marginal likelihood of constant volatility: the same model, with eta at zero."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.filters.error_distributions import log_density
from netvol.inference.marginal_likelihood import Evidence
from netvol.numerics.backends import finite_or_impossible
from netvol.series import proposals, rounds
from netvol.series.batches import Batch, fetch, random_key
from netvol.series.model import BatchDensity, Model, Need
from netvol.series.proposals import Proposal
from netvol.volatility.least_squares import Pilot, inside_bounds
from netvol.volatility.posterior import bounded, decode_coefficients, log_prior
from netvol.volatility.specification import Specification

_EFFECTIVE, _FIRST, _MOST_ROUNDS = 400, 2, 8


class Sums(NamedTuple):
    """All that constant volatility needs of a series. With normal errors, that is no residuals."""

    pilot: Pilot  # with coordinates for the coefficients, sigma and the errors' parameters
    products: Any  # (K + 1, K + 1): the sum of squares is this quadratic form in (1, -shift)


def sums_of(model: Specification, pilots: Pilot) -> Sums:
    """Summarise the unweighted pilot fits of S series."""
    columns = np.nan_to_num(np.hstack([pilots.residuals[:, None], pilots.to_residuals]))
    count, size, prior = pilots.extent.count, model.coefficients, model.prior("sigma")
    precision = 2 * count + prior.sd**-2
    centre = (2 * count * pilots.log_scale + prior.centre / prior.sd**2) / precision
    sigma, sd = inside_bounds(centre, precision**-0.5, prior), np.minimum(precision**-0.5, prior.sd)
    tails = [model.at(name) for name in model.error_parameters]
    pilots = pilots._replace(
        locations=np.column_stack([pilots.locations[:, :size], sigma, pilots.locations[:, tails]]),
        scales=np.column_stack([pilots.scales[:, :size] / 1.2, sd, pilots.scales[:, tails]]),
    )
    if not tails:
        pilots = pilots._replace(residuals=None, to_residuals=None)
    return Sums(pilots, columns @ columns.swapaxes(1, 2))


@dataclass(frozen=True)
class _Density(BatchDensity):
    model: Specification
    brief = True

    def at(self, sums: Sums, points: jax.Array) -> jax.Array:
        model, pilot, at = self.model, sums.pilot, self.model.at("sigma")
        free = pilot.locations + pilot.scales * points
        shift, _, log_rest = decode_coefficients(model, pilot, free)
        own, log_slopes = bounded(model, free[:, at + 1 :], model.error_parameters)
        errors = model.errors_at(own)
        own["sigma"] = free[:, at] - jnp.log(errors.width())
        h, count = own["sigma"] - pilot.log_scale, pilot.extent.count
        if pilot.residuals is None:
            loadings = jnp.column_stack([jnp.ones(len(points)), -shift])
            squares = ((loadings @ sums.products) * loadings).sum(axis=1)
            fit = count * log_density(errors, squares / (2 * count), h)
        else:
            each = log_density(errors, pilot.residuals_at(shift).T ** 2 / 2, h)
            fit = jnp.where(jnp.isnan(pilot.residuals)[:, None], 0.0, each).sum(axis=0)
        log_rest += log_slopes + log_prior(model, pilot, own) + jnp.log(pilot.scales).sum()
        return finite_or_impossible(fit + log_rest)

    def __call__(self, wide: bool, data: Sums, points: Any, need: Need) -> tuple[Any, Any]:
        return jax.vmap(self.at)(data, points), jnp.zeros(points.shape[:2], bool)


def _first_look(density: _Density, standard: Proposal, sums: Sums, words: jax.Array) -> jax.Array:
    """Weigh draws from the pilot's own approximation, which needs no adapting as a rule."""

    def series(sums: Sums, words: jax.Array, proposal: Proposal) -> jax.Array:
        points = proposals.draw(
            random_key(words, jnp.int32(0), once=True), proposal, _FIRST * rounds.ROUND
        )
        proposed = proposals.locate(proposal, points).log_density
        return rounds.log_sums(density.at(sums, points.T) - proposed)

    return jax.vmap(series)(sums, words, standard)


def constant_evidence(model: Specification, batch: Batch, chosen: np.ndarray) -> list[Evidence]:
    """Estimate it by importance sampling, which serves any prior. The batch's data are `Sums`."""
    density, start = (
        _Density(model),
        rounds.Progress.start(len(chosen), batch.data.pilot.scales.shape[1]),
    )
    found = fetch(
        batch.run(_first_look, (density,), start.proposal, batch.placed, batch.words("look"))
    )
    progress = start._replace(
        filled=_FIRST * chosen.astype(np.int32), log_sums=np.where(chosen[:, None], found, -np.inf)
    )
    if (poor := chosen & ~(progress.effective >= _EFFECTIVE)).any():
        aim = rounds.aim_at(poor, _EFFECTIVE, _MOST_ROUNDS, Model.search_rounds)
        progress = progress.again(poor, rounds.SEARCHING)
        progress = rounds.survey((density,), batch, "constant", aim, progress)
    return progress.evidence()
