"""Impulse responses as labelled tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from netvol.papers.afrouzi_bhattarai.counterfactuals import BASELINE
from netvol.papers.afrouzi_bhattarai.responses import AGGREGATES, Responses, SectorResponses
from netvol.results.tables import long_table

MONEY = "money"
INFLATION, GDP, GAP = range(3)
# Shocks move some inflation by one, so a response below this is rounding.
_NOTHING = 1e-13


def indexed(name: str, codes: Sequence[str]) -> list[str]:
    return [f"{name}[{code}]" for code in codes]


def scaled(found: Responses, sizes: np.ndarray) -> Responses:
    """Scale the impulse responses to shocks of these sizes."""
    paths = found.paths * sizes[:, None] + 0.0  # adding zero removes the sign of -0
    half_lives = np.where(abs(paths[:3, :, 0]) > _NOTHING, found.half_lives, np.nan)
    return Responses(paths, found.cumulative * sizes + 0.0, half_lives, found.impact * sizes)


def aggregate_paths(found: Responses, **labels: Sequence[str]) -> pd.DataFrame:
    values = found.paths.swapaxes(0, 1)
    return long_table(
        {"value": values}, **labels, variable=AGGREGATES, horizon=range(values.shape[2])
    )


def sector_paths(found: SectorResponses, size: float, shock: str, codes: list[str]) -> pd.DataFrame:
    values = size * np.vstack([found.prices, found.inflation]) + 0.0
    names = indexed("price", codes) + indexed("inflation", codes)
    return long_table(
        {"value": values}, shock=[shock], variable=names, horizon=range(values.shape[1])
    )


def totals(found: Responses, sizes: np.ndarray, shocks: Sequence[str]) -> pd.DataFrame:
    """Tabulate the impact, integral and half-life of each aggregate after each shock."""
    columns = {
        "impact": found.paths[:3, :, 0].T,
        "cumulative": found.cumulative.T,
        "half_life": found.half_lives.T,
        "shock_size": np.repeat(sizes, 3),
    }
    return long_table(columns, shock=shocks, variable=AGGREGATES[:3])


def economies(money: Mapping[str, Responses], sizes: Mapping[str, float]) -> pd.DataFrame:
    """Tabulate the effects of money, from each economy's scaled impulse responses."""
    rows = {
        name: {
            "money_cir": found.cumulative[GDP, 0],
            "unit_cir": found.cumulative[GDP, 0] / sizes[name],
            "shock_size": sizes[name],
            "inflation_impact": found.paths[INFLATION, 0, 0],
            "gdp_impact": found.paths[GDP, 0, 0],
            "inflation_half_life": found.half_lives[INFLATION, 0],
            "gdp_half_life": found.half_lives[GDP, 0],
        }
        for name, found in money.items()
    }
    table = pd.DataFrame(rows).T.rename_axis("economy")
    table.insert(1, "ratio", table.loc[BASELINE, "money_cir"] / table["money_cir"])
    return table.reset_index()


def _ranks(values: pd.Series) -> pd.Series:
    """Rank from the largest on. Rounding does not break ties: the network's own order does."""
    return values.round(12).rank(method="first", ascending=False).astype("Int64")


def ranking(
    names: pd.Series, basket: np.ndarray, tfp: Responses, columns: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Tables 1 to 3 as one table, in the order of the first. `tfp` is scaled."""
    impact = tfp.paths[INFLATION, :, 0]
    spillover = impact - basket * np.diag(tfp.impact)
    table = pd.DataFrame(
        {
            "series": names.index,
            "impact": impact,
            "spillover": np.where(abs(spillover) > _NOTHING, spillover, 0.0),
            "half_life": tfp.half_lives[INFLATION],
            "cumulative": tfp.cumulative[GDP],
            "cumulative_gap": tfp.cumulative[GAP],
            **columns,
        }
    )
    ranked = {
        "rank": table["spillover"],
        "half_life_rank": table["half_life"].round(6),
        "slowness_rank": -table["adjusted_rate"],
    }
    table = table.assign(**{name: _ranks(values) for name, values in ranked.items()})
    return table.assign(name=names.to_numpy()).sort_values("rank", ignore_index=True)
