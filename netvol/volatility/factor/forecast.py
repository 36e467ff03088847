"""Forecasts from a joint fit, in which all series share each simulated path of the factor."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import lax

from netvol.filters.grid_filter import Process
from netvol.inference.stopping import Sample
from netvol.runtime.compilation import tuned_jit
from netvol.series.batches import random_key, random_words
from netvol.volatility import forecasting
from netvol.volatility.factor.layout import Layout, Seasons
from netvol.volatility.factor.model import Joint, split
from netvol.volatility.forecasting import Equation
from netvol.volatility.regressors import Regressors

_DRAWS = 1024


@tuned_jit
def _bands(
    words: Any,
    process: Process,
    loading: Any,
    last: Any,
    factor: Any,
    equation: Equation,
    seasons: Any,
) -> Any:
    """One series' bands. `last` is its h and the factor, and `factor` the persistence and words."""
    shape = forecasting.PATHS // _DRAWS, _DRAWS
    (persistence, shared), (h, start) = factor, last
    news = jax.random.normal(random_key(shared, jnp.int32(0)), (len(seasons) + 1, *shape))

    def move(before: jax.Array, news: jax.Array) -> tuple[jax.Array, jax.Array]:
        after = persistence * before + jnp.sqrt(1 - persistence**2) * news
        return after, loading * after

    pushes = lax.scan(move, start + jnp.zeros(shape), news)[1]
    first, second = jax.random.split(random_key(words, jnp.int32(0)))
    h = process.persistence * h + pushes[0] + process.shock_sd * jax.random.normal(first, shape)
    return forecasting.bands(second, process, process.mean + h, equation, pushes[1:], seasons)


def forecast(
    panel: pd.DataFrame,
    model: Joint,
    regressors: Regressors,
    layout: Layout,
    seasons: Seasons | None,
    sample: Sample,
    horizon: int,
    seed: int,
) -> pd.DataFrame:
    """Forecast from the last period that any series can use. One without its lags there has no
    forecast of its value."""
    rows = sample.points.reshape(-1, sample.points.shape[2])
    rows, count = rows[np.linspace(0, len(rows) - 1, _DRAWS).astype(int)].T, panel.shape[1]
    each, common, path = split(model, count, rows[: -count - 1])
    last, shared = layout.first + len(layout.data.seen) - 1, random_words("factor", seed)
    pattern = np.zeros((horizon, _DRAWS))
    if seasons:
        pattern = common[-seasons.cycle :][seasons.numbers[last + 1 :][:horizon]]
    found = []
    for k, name in enumerate(panel):
        named = dict(zip(model.names, each[:, k], strict=True))
        process = Process(
            named["sigma"], named["rho_sigma"], named["own"], model.each.errors_at(named)
        )
        known = panel[name].to_numpy(), model.each, regressors, each[: model.each.coefficients, k]
        equation = forecasting.equation_after(last, horizon, *known)
        states, words = (rows[k - count - 1], path[-1]), random_words(name, seed, "forecast")
        found.append(
            _bands(words, process, named["loading"], states, (common[0], shared), equation, pattern)
        )
    return forecasting.table(panel.columns, panel.index[[last] * count], np.array(found))
