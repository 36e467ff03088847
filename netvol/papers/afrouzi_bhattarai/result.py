"""What `trace_inflation` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.errors import InputError, naming
from netvol.messages import quote
from netvol.papers.afrouzi_bhattarai import tables
from netvol.papers.afrouzi_bhattarai.price_paths import price_table, sector_positions
from netvol.papers.afrouzi_bhattarai.solution import Solved
from netvol.runtime.precision import in_double_precision

_TOP = 5


class Experiment(NamedTuple):
    """The economy under its rule and under that for nominal GDP, and the shocks that hit it.

    `sizes` has the monetary shock's, and those of each kind of sectoral shock.
    """

    solved: Solved
    nominal: Solved
    codes: list[str]
    money_rate: float
    cost_rate: float
    sizes: dict[str, np.ndarray]

    def paths(self, kind: str, sector: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Of the aggregates and of the sectors, after one shock."""
        if kind == tables.MONEY:
            shock, (overall, sectors) = kind, self.solved.money(self.money_rate)
        else:
            shock = f"{kind}[{self.codes[sector]}]"
            overall, sectors = self.solved.one_sector(kind, sector, self.cost_rate)
        size = self.sizes[kind][[sector]]
        return (
            tables.aggregate_paths(tables.scaled(overall, size), shock=[shock]),
            tables.sector_paths(sectors, size[0], shock, self.codes),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class InflationResult:
    """What `trace_inflation` returns. docs/inflation.md lists every column.

    Values are in percent and time is in months. The monetary shock lifts CPI inflation by one on
    impact, and a sector's shock that sector's inflation. `money_cir` is the integral of GDP after
    the first, and `root` is the paper's sufficient statistic.
    """

    money_cir: float
    root: pd.DataFrame
    ranking: pd.DataFrame
    irf: pd.DataFrame
    totals: pd.DataFrame
    economies: pd.DataFrame
    counterfactuals: pd.DataFrame
    expansions: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    simulated: bool
    _experiment: Experiment

    def __repr__(self) -> str:
        return f"<InflationResult of {len(self.root)} sectors, money_cir {self.money_cir:.4g}>"

    @in_double_precision
    def responses(self, shock: str) -> pd.DataFrame:
        """The aggregates and every sector's price and inflation, by month, after one shock:
        "money", "tfp[CODE]" or "wedge[CODE]".
        """
        experiment = self._experiment
        kind, _, code = str(shock).removesuffix("]").partition("[")
        if kind not in experiment.sizes or (kind == tables.MONEY) == bool(code):
            raise InputError(f"The shock is {quote(shock)}. Write money, tfp[CODE] or wedge[CODE].")
        with naming(f"The shock {quote(shock)}"):
            sector = sector_positions([code], experiment.codes)[0] if code else 0
        rows = pd.concat(experiment.paths(kind, sector))
        wide = rows.pivot(index="horizon", columns="variable", values="value")
        return wide[rows["variable"].unique()].rename_axis(columns=None)

    @in_double_precision
    def prices(
        self,
        flexible: pd.DataFrame,
        *,
        initial: Mapping[str, float] | pd.Series | None = None,
        interpolate: bool = False,
    ) -> pd.DataFrame:
        """Prices, inflation and the GDP gap for any path of flexible prices, the paper's (21).

        `flexible` has evenly spaced dates or numbers of months in rows, and sectors in columns. It
        is known from its first date on, when prices are at `initial`. A sector left out of either
        is at zero. Each row holds until the next, or with `interpolate` moves to it in a line, and
        the last holds for ever. The path includes nominal GDP, so no Taylor rule applies.
        """
        experiment = self._experiment
        return price_table(experiment.nominal, experiment.codes, flexible, initial, interpolate)


def headlines(result: InflationResult) -> dict[str, Any]:
    """The main figures, for results.json."""
    economies = result.economies.set_index("economy").select_dtypes("number")
    ranks = {"spillover": "rank", "half_life": "half_life_rank", "slowness": "slowness_rank"}
    leaders = {
        by: result.ranking.dropna(subset=rank).sort_values(rank)["series"][:_TOP].tolist()
        for by, rank in ranks.items()
    }
    return {
        **economies.iloc[0].drop("ratio").to_dict(),
        "counterfactuals": economies.iloc[1:].to_dict("index"),
        "top_five": leaders,
        **{key: result.settings[key] for key in ("dropped", "rule", "parameters")},
    }
