"""Real output after a shock to nominal demand, and its volatility (Rigato 2018, section 5).

Output is y = m - p, so a sector's output gap is minus its firms' mean of p - p*. A firm misses a
common shock in full until its next information date. From then on the shock is in its z, where the
Ss band wears it down.
"""

from typing import Any

import numpy as np

from netvol.papers.rigato.model.distribution import arrivals, resets
from netvol.papers.rigato.model.policy import Policy

SHOCK = 0.01


def output_response(
    policy: Policy, mass: np.ndarray, moves: Any, learning: Any, shifted: Any, years: np.ndarray
) -> np.ndarray:
    """Output at `years` after a rise of `SHOCK` in nominal demand, as a share of that rise.

    `mass` is the ergodic distribution, `moves` the `diffusion`, and `learning` and `shifted` are
    the `news` without the shock and with it.
    """
    grid, landing = policy.grid, resets(policy)
    flows = mass * policy.inform
    rows = zip(flows[:, None], shifted[:, None], learning[:, None], strict=True)
    surprises = np.array([arrivals(row, new) - arrivals(row, old) for row, new, old in rows])
    # Of the firms that gather information now, those from this step of tau on find the shock.
    surprises = np.pad(np.cumsum(surprises[::-1], axis=0)[::-1], ((0, 1), (0, 0)))
    # The distribution's change from the ergodic one. It has died out before the skipped years.
    change, time, path = np.zeros_like(mass), 0.0, [(0.0, 0.0)]
    while time < years.max():
        first, before = np.searchsorted(grid.tau, time + grid.dt / 2), change[1:]
        change[0] = arrivals(change * policy.inform, learning) + surprises[first]
        change = change * policy.wait + (change * policy.adjust).sum(axis=1)[:, None] * landing
        time, gap = time + grid.dt, change.sum(axis=0) @ grid.z
        change = np.roll(change @ moves, 1, axis=0)
        path.append((time, gap))
        if np.abs(change[1:] - before).sum() < 1e-8 * SHOCK:
            # Nothing more happens until the flow of the surprised changes.
            time = max(time, np.append(grid.tau, years.max())[first])
            path.append((time, gap))
    unaware = np.maximum(grid.tau - years[:, None], 0) @ flows.sum(axis=1) / grid.dt
    return unaware - np.interp(years, *np.transpose(path)) / SHOCK


def output_variances(
    responses: np.ndarray, years: np.ndarray, weights: np.ndarray, aggregate: float, sectoral: Any
) -> tuple[float, float]:
    """The variances of the economy's output gap that are due to the aggregate and sectoral shocks.

    A firm cannot tell the two apart, so `responses` (sector, year) serve for both.
    """
    together = aggregate**2 * np.trapezoid((weights @ responses) ** 2, years)
    return float(together), float((weights * sectoral) ** 2 @ np.trapezoid(responses**2, years))
