"""Prices for any known path of flexible prices: Proposition 2, with discounting.

With F = K + rho, let `ahead` be the average of future flexible prices with weights F e^(-F h), and
`behind` that of past ones with weights K e^(-K h). Then (K + F) p = K ahead + F behind. Both
averages are stable recursions, whereas the proposition's sinh overflows on a long path.
"""

from typing import Any

import jax
import jax.numpy as jnp

from netvol.numerics.linear_odes import flow_of, period_step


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
