"""What the filter predicts of each period from those before it, and of those after the last.

The parameters are posterior draws given the whole sample, so these are checks of fit, and no test
out of sample.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import lax

from netvol.filters import grid_batches, leverage_filter
from netvol.filters.banded_filter import Shape
from netvol.filters.error_distributions import Errors
from netvol.filters.grid_batches import Draws
from netvol.filters.grid_filter import Process
from netvol.filters.grid_nodes import Span, measure_extent, required_span
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.resources import check_stopped
from netvol.runtime.threads import in_parallel
from netvol.series.batches import random_key, random_words
from netvol.volatility import forecasting
from netvol.volatility.forecasting import Equation
from netvol.volatility.model import regression, state_space
from netvol.volatility.regressors import Regressors
from netvol.volatility.specification import Specification
from netvol.volatility.tables import by_series_and_period

_SHAPES = tuple(
    map(
        Shape._make,
        [(48, 20, 3), (80, 24, 3), (128, 14, 2), (128, 40, 3), (224, 18, 2), (640, 64, 3)],
    )
)
# The distribution function of a shock is tabulated at even steps of asinh(e).
_TABLE, _FURTHEST = 2048, 10.0
# Predictions spread further than the smoothed states do, most of all in the first periods.
_STATIONARY_SDS, _MOST_BEYOND = 4.5, 1.0


class Predictions(NamedTuple):
    predictive: pd.DataFrame
    forecast: pd.DataFrame | None


def _below(errors: Errors, count: int) -> Any:
    """The distribution function of shocks (G, N) of `count` draws, from their density alone."""
    step = _FURTHEST / _TABLE
    # Behind a barrier, since XLA would take seconds to compute a constant table as it compiles.
    middles = lax.optimization_barrier(step * (jnp.arange(_TABLE)[:, None] + jnp.full(count, 0.5)))
    density = jnp.exp(errors.log_height() - errors.log_fall(jnp.sinh(middles) ** 2 / 2))
    # Summed from the far end, so that small probabilities keep their digits.
    above = jnp.pad(lax.cumsum(density * jnp.cosh(middles), reverse=True), [(0, 1), (0, 0)])
    above *= 0.5 / above[0]

    def below(e: jax.Array) -> jax.Array:
        place = jnp.minimum(jnp.arcsinh(jnp.abs(e)) / step, _TABLE - 1)
        near, far = (jnp.take_along_axis(above, place.astype(int) + k, 0) for k in (0, 1))
        tail = near + (far - near) * (place % 1)
        return jnp.where(e < 0, tail, 1 - tail)

    return below


@partial(tuned_jit, static_argnums=0)
def _predict(shape: Shape, draws: Draws, equation: Equation | None, words: jax.Array) -> Any:
    """One series' log scores and probability integral transforms (2, T), and its forecasts."""
    process, count = draws.process, len(draws.length)
    moving = process._replace(leverage=0.0 * process.mean) if process.leverage is None else process
    shape = shape._replace(parts=1) if process.leverage is None else shape
    draws = draws._replace(process=moving)
    overflow = grid_batches.shortfall(draws, shape)
    # Single precision is ample beside the error from so few draws.
    chain = leverage_filter.Chain(
        grid_batches.packed(draws, shape.nodes, overflow, shape.band, "float32")[0], shape
    )
    predicted, below = chain.predicted(), _below(process.errors, count)

    def period(now: Any) -> jax.Array:
        weights, residuals = now
        logs = jax.nn.logsumexp(jnp.log(weights) + chain.log_factor(residuals), 0)
        logs += process.errors.log_height() - process.mean
        shares = below(jnp.nan_to_num(residuals) * jnp.exp(-chain.offsets))
        pit = ((weights * shares).sum(axis=0) / weights.sum(axis=0)).mean()
        found = jnp.stack([jax.nn.logsumexp(logs) - math.log(count), pit])
        return jnp.where(jnp.isnan(residuals[0]), jnp.nan, found)

    scores = lax.map(period, (predicted, chain.residuals), batch_size=64).T
    if equation is None:
        return scores, None
    last, (first, second) = (
        draws.length[0].astype(int) - 1,
        jax.random.split(random_key(words, jnp.int32(0))),
    )
    ends = jnp.cumsum(chain.filtered(predicted[last], chain.residuals[last]), axis=0)
    each = forecasting.PATHS // count
    levels = (np.arange(each)[:, None] + np.arange(count) * 0.618034 % 1) / each
    nodes = (ends[:-1, None] < levels).sum(axis=0)
    h = process.mean + jnp.take_along_axis(chain.offsets, nodes, 0)
    h = state_space(process, float, draws.residuals.T).transition(first, h, last + 1)
    return scores, forecasting.bands(second, process, h, equation)


def _draws(model: Specification, values: np.ndarray, residuals: np.ndarray, room: int) -> Draws:
    """Lay out N draws (P, N) of one series, with their `residuals` (N, T), on grids to predict.

    They are padded to `room` periods.
    """
    named, each = dict(zip(model.names, values, strict=True)), np.ones(values.shape[1])
    mean, rho, eta = named["sigma"], named["rho_sigma"], named["eta"]
    process = Process(mean, rho, eta, model.errors_at(named), named.get("leverage"))
    extent, periods = measure_extent(residuals), residuals.shape[1]
    lower, upper, spacing, move = required_span(process, extent, -1)
    reach = _STATIONARY_SDS * eta / np.sqrt(1 - rho**2)
    lower = np.clip(mean - reach, lower - _MOST_BEYOND, lower)
    upper = np.clip(mean + reach, upper, upper + _MOST_BEYOND)
    # This filter does not flip the state when rho is negative.
    span = Span(lower, upper, spacing, move * np.sqrt((1 + np.abs(rho)) / (1 + rho)))
    spare = [(0, 0), (0, room - periods)]
    padded = np.pad(residuals, spare, constant_values=np.nan)
    return Draws(padded, periods * each, extent.count, process, span)


def predict(
    panel: pd.DataFrame,
    model: Specification,
    regressors: Regressors,
    posterior: np.ndarray,
    horizon: int,
    seed: int,
) -> Predictions:
    """Predict every series from its `posterior` draws (parameter, chain, draw, series)."""

    # All series take the panel's length, so that they share compiled code.
    room, count = (
        grid_batches.padded_length(len(panel) - model.lags),
        128 if len(panel) < 512 else 32,
    )

    def series(k: int) -> tuple[np.ndarray, np.ndarray, int]:
        check_stopped()
        y, pooled = panel.iloc[:, k].to_numpy(), posterior[..., k].reshape(len(posterior), -1)
        data = regression(y[None], model.trend, model.lags, regressors.values)
        rows = slice(data.first, data.first + data.outcome.shape[1])
        scores, ahead = np.full((2, len(y)), np.nan), np.full((horizon, 6), np.nan)
        if np.isnan(pooled).any():
            return scores, ahead, rows.stop - 1
        values = pooled[:, ((np.arange(count) + 0.5) * pooled.shape[1] / count).astype(int)]
        coefficients = values[: model.coefficients]
        draws = _draws(model, values, data.outcome - (data.regressors[0] @ coefficients).T, room)
        shape = next(
            (one for one in _SHAPES if np.quantile(grid_batches.shortfall(draws, one), 0.9) <= 1),
            _SHAPES[-1],
        )
        setting = rows.stop - 1, horizon, y, model, regressors, coefficients
        equation = forecasting.equation_after(*setting) if horizon else None
        words = random_words(panel.columns[k], seed, "forecast")
        found, bands = jax.device_get(_predict(shape, draws, equation, words))
        scores[:, rows] = found[:, : data.outcome.shape[1]]
        return scores, bands if horizon else ahead, rows.stop - 1

    scores, bands, lasts = map(
        np.array, zip(*in_parallel(series, range(panel.shape[1])), strict=True)
    )
    predictive = by_series_and_period(panel, scores.swapaxes(0, 1), ("log_score", "pit"))
    forecast = forecasting.table(panel.columns, panel.index[lasts], bands) if horizon else None
    return Predictions(predictive, forecast)
