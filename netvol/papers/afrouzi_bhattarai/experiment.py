"""An economy together with the shocks that hit it, each at its size."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.papers.afrouzi_bhattarai import model, tables
from netvol.papers.afrouzi_bhattarai.solution import TFP, WEDGE, Solved
from netvol.papers.afrouzi_bhattarai.tables import INFLATION, MONEY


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
        """Tabulate the impulse responses of the aggregates and of the sectors to one shock."""
        if kind == MONEY:
            shock, (overall, sectors) = kind, self.solved.money(self.money_rate)
        else:
            shock = f"{kind}[{self.codes[sector]}]"
            overall, sectors = self.solved.one_sector(kind, sector, self.cost_rate)
        size = self.sizes[kind][[sector]]
        return (
            tables.aggregate_paths(tables.scaled(overall, size), shock=[shock]),
            tables.sector_paths(sectors, size[0], shock, self.codes),
        )


def set_up(economy: model.Economy, codes: list[str], values: Any, months: int) -> Experiment:
    """Solve the economy and size its shocks.

    The duration of the Taylor rule's shock is filled into `values`, if it is to be matched.
    """
    solved = nominal = Solved(economy._replace(inflation_response=None), months)
    money_rate, cost_rate = 0.0, 1 / values["shock_duration"]
    if economy.inflation_response is not None:
        solved = Solved(economy, months)
        if values["policy_shock_duration"] is None:
            half_life = nominal.money(0.0)[0].half_lives[INFLATION, 0]
            values["policy_shock_duration"] = 1 / solved.matching_rate(half_life)
        money_rate = 1 / values["policy_shock_duration"]
    # Sectoral shocks are sized with nominal GDP fixed, so that both rules meet the same ones.
    sizes = {kind: 1 / nominal.own_impact(kind, cost_rate) for kind in (TFP, WEDGE)}
    sizes[MONEY] = 1 / solved.money(money_rate)[0].paths[INFLATION, :, 0]
    return Experiment(solved, nominal, codes, money_rate, cost_rate, sizes)
