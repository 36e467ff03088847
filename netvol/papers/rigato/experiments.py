"""The experiments of Rigato (2018, section 5), and the policy and distribution, as tables."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.papers.rigato.economy import Economy
from netvol.papers.rigato.model.distribution import ergodic
from netvol.papers.rigato.model.grid import Grid, Sector, diffusion, news
from netvol.papers.rigato.model.output import SHOCK, output_response, output_variances
from netvol.papers.rigato.model.panel import Solved
from netvol.papers.rigato.model.policy import Policy, boundaries
from netvol.results.tables import long_table

_MULTIPLES = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3])
_MOST_YEARS = 100


@jax.jit
def _operators(sector: Sector, grid: Grid) -> tuple[Any, Any, Any]:
    """The diffusion, and the news without the nominal shock and with it."""
    return diffusion(sector, grid), news(sector, grid), news(sector, grid, -SHOCK)


_ergodic = jax.jit(ergodic)


def _calm(one: Solved) -> Solved:
    """The sector as Rigato's experiments begin, with the same policy and no common shocks."""
    sector = one.sector._replace(sigma_c=0.0)
    return one._replace(sector=sector, mass=np.asarray(_ergodic(sector, one.policy)[0]))


def _responses(sectors: Sequence[Solved], years: np.ndarray) -> np.ndarray:
    """The impulse response of each sector's output, (sector, year)."""

    def response(sector: Sector, policy: Policy, mass: np.ndarray) -> np.ndarray:
        moves, learning, shifted = jax.device_get(_operators(sector, policy.grid))
        return output_response(policy, mass, moves, learning, shifted, years)

    return np.array([response(one.sector, one.policy, one.mass) for one in sectors])


def _horizon(sectors: Sequence[Solved]) -> float:
    """The years by which every sector's impulse response has died out."""
    return 1.25 * max(float(one.policy.grid.tau[-1]) for one in sectors) + 1


def response_table(economy: Economy, sectors: Sequence[Solved]) -> pd.DataFrame:
    """The impulse response of output to a rise of 1% in nominal demand, in percent by month."""
    months = np.arange(int(12 * min(_horizon(sectors), _MOST_YEARS)) + 1)
    paths = 100 * SHOCK * _responses([*map(_calm, sectors)], months / 12)
    if len(sectors) > 1:
        paths = np.vstack([economy.weights @ paths, paths])
    variables = ["output", *(f"output[{one.name}]" for one in sectors)][: len(paths)]
    return long_table(
        {"value": paths}, shock=["nominal_demand"], variable=variables, horizon=months
    )


def volatility_table(economy: Economy) -> pd.DataFrame:
    """The sd of the output gap at several sizes of the aggregate shock, to which firms adapt."""
    actual, rows = float(economy.values["sigma_agg"][0]), []
    usual = actual if actual > 0.05 * economy.sigma_c.mean() else 0.2 * economy.sigma_c.mean()
    for size in np.union1d(usual * _MULTIPLES, actual):
        parts = (0.0, 0.0)
        try:
            other = economy.changed({"sigma_agg": size})
            if other.sigma_c.any():
                sectors = other.solve()[0]
                years = np.append(0, np.geomspace(1e-3, _horizon(sectors), 1000))
                shocks = economy.weights, size, economy.values["sigma_sec"]
                parts = output_variances(_responses(sectors, years), years, *shocks)
        except InputError:
            continue  # this size has no solution, and is left out
        rows.append((size, np.sqrt(sum(parts)), parts[0] / (sum(parts) or np.nan), size == actual))
    table = pd.DataFrame(rows, columns=["sigma_agg", "output_sd", "aggregate_share", "benchmark"])
    return table.assign(relative=table["output_sd"] / table.query("benchmark")["output_sd"].item())


def _unfolded(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Steps and their tau. The seam comes twice, at each end of the years that it stands for."""
    seam, steps = int(np.argmax(grid.repeats)), np.arange(len(grid.tau))
    if not grid.skipped:
        return steps, grid.tau
    return np.insert(steps, seam, seam), np.insert(grid.tau, seam, seam * grid.dt)


def policy_table(sectors: Sequence[Solved]) -> pd.DataFrame:
    """The inaction region and the target, up to the first tau at which no firm waits."""
    tables = []
    for one in sectors:
        steps, tau = _unfolded(one.policy.grid)
        lower, upper, target, *informs = boundaries(one.sector, one.policy)[steps].T
        below, above = np.where(np.array(informs) > 0.5, "inform", "adjust")
        columns = {"tau": tau, "lower": lower, "upper": upper, "target": target}
        table = pd.DataFrame({"sector": one.name, **columns, "at_lower": below, "at_upper": above})
        tables.append(table[: np.argmax(upper - lower < 1e-9) + 1])
    return pd.concat(tables, ignore_index=True)


def distribution_table(sectors: Sequence[Solved]) -> pd.DataFrame:
    """Densities over (tau, z): without common shocks, and averaged over their histories."""
    tables = []
    for one in sectors:
        grid = one.policy.grid
        steps, tau = (part[1:] for part in _unfolded(grid))
        masses = {"density": _calm(one).mass, "average_density": one.mass}
        columns = {name: mass[steps].clip(0) / (grid.dz * grid.dt) for name, mass in masses.items()}
        tables.append(long_table(columns, sector=[one.name], tau=tau, z=grid.z))
    return pd.concat(tables, ignore_index=True)
