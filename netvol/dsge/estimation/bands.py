"""A model's implications over posterior draws, as long tables with a mean and a 90% band."""

from typing import Any

import jax
import numpy as np
import pandas as pd

from netvol.dsge.estimation.implications import DRAWS, ERROR_HORIZONS, LAGS, Request, implications
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.solution import band_names
from netvol.results.tables import long_table
from netvol.runtime.threads import in_parallel

STEADY, INITIAL, ERROR = "steady state", "initial state", "measurement error"


def _banded(draws: np.ndarray, mean: np.ndarray, column: str, **axes: Any) -> pd.DataFrame:
    """Tabulate a mean, and the 90% band over the first axis of `draws`."""
    draws = np.sort(draws.reshape(len(draws), -1).T)  # sorted first, the quantiles are faster
    low, high = np.quantile(draws, [0.05, 0.95], axis=1)
    return long_table({column: mean.ravel(), "q05": low, "q95": high}, **axes)


def _following(periods: pd.Index, count: int) -> pd.Index:
    """Label the `count` periods that follow the sample."""
    if isinstance(periods, pd.PeriodIndex):
        return pd.period_range(periods[-1] + 1, periods=count)
    if pd.api.types.is_integer_dtype(periods) and (np.diff(periods) == 1).all():
        return pd.RangeIndex(periods[-1] + 1, periods[-1] + 1 + count)
    return pd.Index([f"+{ahead}" for ahead in range(1, count + 1)])


def _beside_the_data(tables: dict[str, pd.DataFrame], data: pd.DataFrame) -> None:
    """Add the sample's own moments and correlations, where both series are observed."""
    own = pd.DataFrame(
        {"mean": data.mean(), "sd": data.std(), "autocorrelation": data.corrwith(data.shift())}
    ).stack()
    both = {
        lag: pd.concat([data, data.shift(lag)], axis=1, keys=["a", "b"]) for lag in range(LAGS + 1)
    }
    pairs = pd.concat({lag: frame.corr().loc["a", "b"].stack() for lag, frame in both.items()})
    for name, found, keys in (
        ("moments", own, ["variable", "moment"]),
        ("correlations", pairs, ["lag", "variable", "other"]),
    ):
        tables[name]["data"] = found.reindex(pd.MultiIndex.from_frame(tables[name][keys])).values


def posterior_tables(
    likelihood: Likelihood,
    estimated: Estimated,
    request: Request,
    values: np.ndarray,
    seed: int,
    mode: np.ndarray | None = None,
) -> dict[str, pd.DataFrame]:
    """Tabulate the implications at `DRAWS` evenly spaced rows of `values` (draw, parameter).

    In an estimation by likelihood these give only the bands, and the means are those at `mode`.
    """
    chosen = values[np.linspace(0, len(values) - 1, DRAWS).astype(int)]
    seeds = np.random.default_rng([seed, 1]).integers(2**63, size=DRAWS)

    def at(values: jax.Array, data: jax.Array, seed: jax.Array) -> dict[str, jax.Array]:
        return implications(
            likelihood, request, estimated.changes(values), data, jax.random.key(seed)
        )

    data = likelihood.observed.values
    compiled = jax.jit(at).lower(chosen[0], data, seeds[0]).compile()

    def at_each(rows: Any) -> list[dict[str, np.ndarray]]:
        return in_parallel(
            lambda k: jax.device_get(compiled(rows[k], data, seeds[k])), range(DRAWS)
        )

    found = at_each(chosen)
    central = at_each([mode] * DRAWS) if estimated.by_likelihood else found

    def table(name: str, column: str = "value", **axes: Any) -> dict[str, pd.DataFrame]:
        shape = [len(axis) for axis in axes.values()]
        mean = np.mean([one[name] for one in central], axis=0).reshape(-1, *shape).mean(axis=0)
        draws = np.stack([one.pop(name) for one in found]).reshape(-1, *shape)
        return {name: _banded(draws, mean, column, **axes)}

    labels, shocks = likelihood.structure.variables.labels, likelihood.structure.shocks.labels
    shown, covered = ([labels[k] for k in rows] for rows in (request.shown, request.covered))
    periods, observed = likelihood.panel.index, likelihood.observed
    sources = [STEADY, INITIAL, *shocks, *([ERROR] if len(observed.noisy) else [])]
    pairs: dict[str, Any] = {"variable": covered, "shock": shocks}
    tables = {
        **table("irf", shock=shocks, variable=covered, horizon=range(request.horizons)),
        **table("variance", "percent", **pairs, band=band_names(request.band)),
        **table("variance_by_horizon", "percent", **pairs, horizon=ERROR_HORIZONS),
        **table("moments", variable=covered, moment=["mean", "sd", "autocorrelation"]),
        **table("correlations", variable=shown, other=shown, lag=range(LAGS + 1)),
        **table("smoothed", variable=covered, period=periods),
        **table("shocks", shock=shocks, period=periods),
        **table("history", variable=shown, source=sources, period=periods),
        **table(
            "counterfactuals", scenario=[*request.counterfactuals], variable=shown, period=periods
        ),
        **table("forecast", variable=shown, period=_following(periods, request.forecast)),
    }
    tables["forecast"].insert(2, "horizon", np.tile(range(1, request.forecast + 1), len(shown)))
    _beside_the_data(tables, pd.DataFrame(observed.values, columns=observed.labels))
    return tables
