"""What a model implies at each draw: impulse responses, moments, decompositions and forecasts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.analysis import dynamics as dyn
from netvol.dsge.analysis.decomposition import contributions, futures
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.names import words
from netvol.dsge.solution import check_periods, differenced, percent_shares
from netvol.dsge.solvers.unit_roots import wandering
from netvol.errors import InputError
from netvol.filters.kalman_smoother import draw_causes, simulate

DRAWS = 400
LAGS = 8
ERROR_HORIZONS = (1, 4, 8, 16, 40)
_PAIRS_OF_FUTURES = 10
_MOST_NUMBERS = 60_000_000


@dataclass(frozen=True)
class Request:
    """What the analysis is to cover."""

    shown: np.ndarray  # the observables, then the variables asked for
    covered: np.ndarray  # all variables, or in a very large model those shown
    counterfactuals: dict[str, list[int]]  # the shocks that each leaves on
    band: tuple[float, float]
    horizons: int
    forecast: int


def make_request(
    likelihood: Likelihood,
    variables: str | Iterable[str],
    counterfactuals: Mapping[str, str | Iterable[str]] | None,
    band: tuple[float, float],
    horizons: int,
    forecast: int,
) -> Request:
    """Check the analysis' settings. It comes before any sampling, so that a slip costs no run."""
    names, shocks = likelihood.structure.variables, likelihood.structure.shocks
    check_periods("number of horizons", horizons)
    check_periods("length of the forecast", forecast)
    if len(band) != 2 or not 2 <= band[0] < band[1] < np.inf:
        raise InputError(
            f"The band is {band}. Give the shortest and the longest cycle in periods, from 2 up, "
            "such as 6 and 32."
        )
    asked = [k for name in words(variables) for k in names.find(name)]
    shown = np.array([*dict.fromkeys([*likelihood.observed.rows.tolist(), *asked])])
    size = DRAWS * len(names) * max(len(shocks) * horizons, len(likelihood.panel))
    covered = np.arange(len(names)) if size <= _MOST_NUMBERS else shown
    scenarios = {
        str(name): sorted({k for shock in words(chosen) for k in shocks.find(shock)})
        for name, chosen in (counterfactuals or {s: s for s in shocks.positions}).items()
    }
    return Request(shown, covered, scenarios, (band[0], band[1]), horizons, forecast)


def implications(
    likelihood: Likelihood,
    request: Request,
    changes: Mapping[str, Any],
    data: jax.Array,
    key: jax.Array,
) -> dict[str, jax.Array]:
    """Compute every table's array at one set of parameters, in pure JAX.

    What concerns the past rests on one draw of the shocks given the data.
    """
    structure, shown, covered = likelihood.structure, request.shown, request.covered
    solution = likelihood.solve(changes)
    count, steady, seen = len(structure.shocks), solution.steady_state, likelihood.observed.rows
    x, r, move, impact = dyn.dynamics_of(structure, solution, slice(None), likelihood.tied)[0]
    space = likelihood.observing(solution, dyn.Dynamics(x[seen], r[seen], move, impact))
    unit = space.diffuse

    whole = dyn.Dynamics(x[covered], r[covered], move, impact)
    stationary, wanders = dyn.stationary_part(whole, unit), wandering(x, unit)
    variance, lagged = dyn.variances(stationary)
    variance = jnp.where(wanders[covered, None], jnp.nan, variance)
    band = dyn.band_variances(whole, *request.band, differenced(structure)[covered])
    responses = dyn.impulse_responses(whole, max(request.horizons, *ERROR_HORIZONS))
    errors = jnp.cumsum(responses**2, axis=0)[np.array(ERROR_HORIZONS) - 1]
    covariances = dyn.autocovariances(
        stationary._replace(transition=x[shown], impact=r[shown]), LAGS
    )
    sds = jnp.where(wanders[shown], jnp.nan, jnp.sqrt(jnp.diag(covariances[0])))

    past_key, future_key = jax.random.split(key)
    causes = draw_causes(past_key, space, likelihood.deviations(solution, data))
    padded = jnp.pad(r, ((0, 0), (0, len(likelihood.observed.noisy))))
    states, paths = simulate(space._replace(loadings=x[covered], exposure=padded[covered]), causes)
    # An observable is shown as it is measured, so that its parts add up to the data.
    measured = padded.at[likelihood.observed.rows].set(space.exposure)
    display = space._replace(loadings=x[shown], exposure=measured[shown])
    parts = contributions(display, causes)
    times = likelihood.times[0] + np.arange(len(parts) + request.forecast)
    means = jnp.broadcast_to(steady, (len(times), len(steady)))
    if solution.slopes is not None:
        means += jnp.outer(times, solution.slopes)
    past, coming = jnp.split(means, [len(parts)])
    level = past[:, shown, None]
    history = [level, parts[..., : 1 + count]]
    if len(likelihood.observed.noisy):
        history.append(parts[..., 1 + count :].sum(axis=2, keepdims=True))
    left_on = np.array([np.isin(range(count), on) for on in request.counterfactuals.values()])
    ahead = futures(future_key, display, states[-1], request.forecast, _PAIRS_OF_FUTURES)

    shares, totals = percent_shares(jnp.stack([variance, band], axis=2))
    return {
        "irf": responses[: request.horizons].T,
        "variance": shares,
        "variance_by_horizon": percent_shares(errors.transpose(1, 2, 0))[0],
        "moments": jnp.column_stack(
            [steady[covered], jnp.sqrt(jnp.abs(variance.sum(axis=1))), lagged / totals[:, 0, 0]]
        ),
        "correlations": (covariances / jnp.outer(sds, sds)).transpose(1, 2, 0),
        "smoothed": (past[:, covered] + paths).T,
        "shocks": causes.shocks[:, :count].T,
        "history": jnp.concatenate(history, axis=2).transpose(1, 2, 0),
        "counterfactuals": (level + parts[..., :1] + parts[..., 1 : 1 + count] @ left_on.T).T,
        "forecast": (coming[:, shown] + ahead).transpose(0, 2, 1),
    }
