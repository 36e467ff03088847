"""Prices for any known path of flexible prices: Proposition 2, with discounting.

With F = K + rho, let `ahead` be the average of future flexible prices with weights F e^(-F h), and
`behind` that of past ones with weights K e^(-K h). Then (K + F) p = K ahead + F behind. Both
averages are stable recursions, whereas the proposition's sinh overflows on a long path.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from netvol.datasets.networks.codes import resolve_codes
from netvol.errors import InputError, naming
from netvol.messages import quote, suggestion
from netvol.numerics.linear_odes import flow_of, period_step
from netvol.papers.afrouzi_bhattarai.solution import Solved
from netvol.papers.afrouzi_bhattarai.tables import indexed


@jax.jit
def foreseen_prices(
    decay: Any, discount_rate: Any, first: Any, last: Any, step: Any, initial: Any
) -> tuple[jax.Array, jax.Array]:
    """Prices and inflation (date, sector), at dates that are `step` months apart.

    From each date to the next, flexible prices run in a line from that date's row of `first` to its
    row of `last`. After that they stay put. `initial` holds the prices at the first date.
    """
    forward = decay + discount_rate * jnp.eye(len(decay))
    leap = period_step(flow_of(-step * decay))
    growth = (last - first).T / step
    lead, lag = jnp.linalg.solve(forward, growth).T, jnp.linalg.solve(decay, growth).T

    def look_ahead(later: jax.Array, ends: Any) -> tuple[jax.Array, jax.Array]:
        now = ends[0] + jnp.exp(-discount_rate * step) * (leap @ (later - ends[1]))
        return now, now

    def look_behind(now: jax.Array, ends: Any) -> tuple[jax.Array, jax.Array]:
        return ends[1] + leap @ (now - ends[0]), now

    ahead = jax.lax.scan(look_ahead, last[-1], (first + lead, last + lead), reverse=True)[1]
    inherited = initial + jnp.linalg.solve(forward, decay @ (initial - ahead[0]))
    behind = jax.lax.scan(look_behind, inherited, (first - lag, last - lag))[1]
    prices = jnp.linalg.solve(decay + forward, decay @ ahead.T + forward @ behind.T).T
    return prices, (ahead - prices) @ decay.T


def sector_positions(labels: Any, codes: list[str]) -> list[int]:
    """Find each label among the sectors' codes, and refuse one that is unknown or repeated."""
    found = resolve_codes(labels, codes)
    for label, code in zip(labels, found, strict=True):
        if code is None:
            raise InputError(
                f"no sector has the code {quote(label)}. {suggestion(str(label), codes)}"
            )
        if found.count(code) > 1:
            raise InputError(f"the code {quote(code)} is given twice. Keep one.")
    return [codes.index(code) for code in found if code is not None]


def _by_sector(table: pd.DataFrame, codes: list[str]) -> np.ndarray:
    """The table as an array with a column for every sector, which is zero where none is given."""
    values, columns = np.zeros((len(table), len(codes))), sector_positions(table.columns, codes)
    values[:, columns] = table.apply(pd.to_numeric, errors="coerce").to_numpy(
        float, na_value=np.nan
    )
    for i, j in np.argwhere(~np.isfinite(values))[:1]:
        where = f" at {table.index[i]}" if len(table) > 1 else ""
        raise InputError(f"{quote(codes[j])}{where} is no finite number. Write 0 for no change.")
    return values


def _step(index: pd.Index) -> float:
    """Months from one row to the next."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        index = 12 * index.year + index.month
    steps = np.diff(index.to_numpy(float)) if index.dtype.kind in "iuf" else np.array([np.nan])
    if not len(steps):
        return 1.0
    if not (steps[0] > 0 and np.allclose(steps, steps.mean(), rtol=1e-6, atol=0)):
        raise InputError(
            "the rows are not evenly spaced in time. Index them by rising numbers of months, "
            "which may be fractions, or by months, quarters or years."
        )
    return float(steps.mean())


def price_table(
    solved: Solved,
    codes: list[str],
    flexible: pd.DataFrame,
    initial: Mapping[str, float] | pd.Series | None,
    interpolate: bool,
) -> pd.DataFrame:
    """Check a path of flexible prices, and tabulate the prices and aggregates that follow."""
    with naming("The flexible prices"):
        if not isinstance(flexible, pd.DataFrame) or flexible.empty:
            raise InputError("give a DataFrame with dates in rows and sectors' codes as columns.")
        first, step = _by_sector(flexible, codes), _step(flexible.index)
    with naming("The initial prices"):
        start = _by_sector(pd.DataFrame({} if initial is None else dict(initial), [0]), codes)[0]
    last = np.vstack([first[1:], first[-1:]]) if interpolate else first
    economy, decay = solved.economy, solved.dynamics.decay
    prices, inflation = jax.device_get(
        foreseen_prices(decay, economy.discount_rate, first, last, step, start)
    )
    overall = np.stack([inflation, first - prices, prices], axis=1) @ economy.basket
    names = [
        "inflation",
        "gdp_gap",
        "price_level",
        *indexed("price", codes),
        *indexed("inflation", codes),
    ]
    return pd.DataFrame(np.hstack([overall, prices, inflation]), flexible.index, names)
