"""The marginal likelihood of constant volatility: the same model, with eta at zero."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.filters.grid_filter import LOG_ROOT_TWO_PI
from netvol.inference.marginal_likelihood import Evidence
from netvol.numerics.backends import finite_or_impossible
from netvol.series import proposals, rounds
from netvol.series.batches import Batch, fetch, random_key
from netvol.series.model import BatchDensity, Model, Need
from netvol.series.proposals import Proposal
from netvol.volatility.least_squares import Pilot, inside_bounds
from netvol.volatility.posterior import decode_coefficients, log_prior
from netvol.volatility.specification import Specification

_EFFECTIVE, _FIRST, _MOST_ROUNDS = 400, 2, 8


class Sums(NamedTuple):
    """All that constant volatility needs of a series, whatever its length."""

    pilot: Pilot  # with no residuals, and with coordinates for the coefficients and sigma
    products: Any  # (K + 1, K + 1): the sum of squares is this quadratic form in (1, -shift)


def sums_of(model: Specification, pilots: Pilot) -> Sums:
    """Summarise the unweighted pilot fits of S series."""
    columns = np.nan_to_num(np.hstack([pilots.residuals[:, None], pilots.to_residuals]))
    count, size, prior = pilots.extent.count, model.coefficients, model.prior("sigma")
    precision = 2 * count + prior.sd**-2
    centre = (2 * count * pilots.log_scale + prior.centre / prior.sd**2) / precision
    sigma, sd = inside_bounds(centre, precision**-0.5, prior), np.minimum(precision**-0.5, prior.sd)
    pilots = pilots._replace(
        residuals=None,
        to_residuals=None,
        locations=np.column_stack([pilots.locations[:, :size], sigma]),
        scales=np.column_stack([pilots.scales[:, :size] / 1.2, sd]),
    )
    return Sums(pilots, columns @ columns.swapaxes(1, 2))


@dataclass(frozen=True)
class _Density(BatchDensity):
    model: Specification
    brief = True

    def at(self, sums: Sums, points: jax.Array) -> jax.Array:
        pilot = sums.pilot
        free = pilot.locations + pilot.scales * points
        shift, _, log_rest = decode_coefficients(self.model, pilot, free)
        loadings = jnp.column_stack([jnp.ones(len(points)), -shift])
        squares = ((loadings @ sums.products) * loadings).sum(axis=1)
        h = free[:, -1] - pilot.log_scale
        fit = -pilot.extent.count * (h + LOG_ROOT_TWO_PI) - 0.5 * squares * jnp.exp(-2 * h)
        log_rest += log_prior(self.model, pilot, -3, free[:, -1]) + jnp.log(pilot.scales).sum()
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
    density, start = _Density(model), rounds.Progress.start(len(chosen), model.coefficients + 1)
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
