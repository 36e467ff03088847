"""Forecasts of one series and its volatility, by simulating paths from posterior draws."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import lax

from netvol.filters.grid_filter import Process
from netvol.messages import listing
from netvol.numerics.sorting import sort
from netvol.volatility.model import design
from netvol.volatility.regressors import Regressors
from netvol.volatility.smoothing import LEVELS
from netvol.volatility.specification import Specification

PATHS, MOST_HORIZONS = 16_384, 1000
_COLUMNS = ("q05", "volatility", "q95", "value_q05", "value", "value_q95")


class Equation(NamedTuple):
    """A series' equation beyond its last usable period, at N draws."""

    known: Any  # (H, N), the trend and the regressors' part. It is NaN where they are unknown.
    slopes: Any  # (lags, N)
    recent: Any  # (lags,), the latest value first


def equation_after(
    last: int,
    horizon: int,
    y: np.ndarray,
    model: Specification,
    regressors: Regressors,
    coefficients: np.ndarray,
) -> Equation:
    """The equation of the `horizon` periods after position `last`, at `coefficients` (K, N)."""
    unknown = np.full((horizon, len(regressors.names)), np.nan)
    given = np.vstack([regressors.values, regressors.later, unknown])[: last + 1 + horizon]
    values = np.append(y[: last + 1], np.full(horizon, np.nan))
    rows = design(values[None], model.trend, model.lags, given)[0, last + 1 :]
    at = model.coefficients - model.lags
    return Equation(rows[:, :at] @ coefficients[:at], coefficients[at:], rows[0, at:])


def bands(
    key: jax.Array,
    process: Process,
    h: jax.Array,
    equation: Equation,
    drift: Any = 0.0,
    seasons: Any = 0.0,
) -> jax.Array:
    """The `_COLUMNS` by horizon (H, 6), from the first period's log sd `h` (M, N) at N draws.

    `drift` (H, ...) adds to each period's move to the next, and `seasons` to its log sd alone.
    """
    mean, rho, eta, errors, leverage = process
    horizon, tilt = len(equation.known), 0.0 if leverage is None else leverage

    def period(carry: Any, now: Any) -> Any:
        (h, recent), (key, known, drift, season) = carry, now
        first, second = jax.random.split(key)
        (normal, other), sd = jax.random.normal(first, (2, *h.shape)), jnp.exp(h + season)
        y = known + (equation.slopes[:, None] * recent).sum(axis=0)
        y += sd * errors.scales(second, h.shape) * normal
        h = mean + rho * (h - mean) + drift + eta * (tilt * normal + (1 - tilt**2) ** 0.5 * other)
        found = sort(jnp.stack([sd, y]).reshape(2, -1))[:, (LEVELS * h.size).astype(int)]
        return (h, jnp.concat([y[None], recent])[: len(recent)]), found.ravel()

    extras = (part if jnp.ndim(part) else jnp.zeros(horizon) for part in (drift, seasons))
    recent = equation.recent[:, None, None] + jnp.zeros_like(h)
    return lax.scan(period, (h, recent), (jax.random.split(key, horizon), equation.known, *extras))[
        1
    ]


def table(names: pd.Index, origins: pd.Index, found: np.ndarray) -> pd.DataFrame:
    """forecast.csv, from each series' `bands` (S, H, 6) and the period that it starts after."""
    horizon = found.shape[1]
    columns = dict(zip(_COLUMNS, found.reshape(-1, len(_COLUMNS)).T, strict=True))
    order = "volatility", "q05", "q95", "value", "value_q05", "value_q95"
    return pd.DataFrame(
        {
            "series": names.repeat(horizon),
            "horizon": np.tile(np.arange(1, horizon + 1), len(names)),
            **{name: columns[name] for name in order},
            "origin": origins.repeat(horizon),
        }
    )


def notes_on(forecast: pd.DataFrame | None) -> list[str]:
    if forecast is None:
        return []
    lost = forecast["series"][forecast["value"].isna() & forecast["volatility"].notna()]
    return [
        f"Where a regressor or a lag is unknown, only volatility is forecast: {listing(lost)}. "
        "Regressors may run on beyond the series."
    ] * bool(len(lost))
