"""One economy, solved and checked, with its shocks' sizes and its impulse responses."""

from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd

from netvol.datasets.networks.network import reached
from netvol.errors import InputError
from netvol.papers.afrouzi_bhattarai import model, tables
from netvol.papers.afrouzi_bhattarai.model import Economy, Shocks
from netvol.papers.afrouzi_bhattarai.responses import (
    Responses,
    SectorResponses,
    respond_to_each,
    respond_to_one,
)
from netvol.papers.afrouzi_bhattarai.settings import LONGEST, SHORTEST
from netvol.papers.afrouzi_bhattarai.tables import INFLATION, MONEY

TFP, WEDGE = "tfp", "wedge"
_ACCURACY = 1e-6


class Solved:
    """A solved economy, which gives impulse responses over `months` to shocks of size one.

    `name` is for messages.
    """

    def __init__(self, economy: Economy, months: int, name: str = "baseline") -> None:
        self.economy, self.months = economy, months
        self.dynamics = jax.device_get(model.solve_prices(economy))
        self._money: dict[float, tuple[Responses, SectorResponses]] = {}
        self._each: dict[tuple[str, float], Responses] = {}
        self._check(name.replace("_", " "))

    def _check(self, name: str) -> None:
        """Refuse a solution that is inaccurate or unstable."""
        economy, (decay, slopes, _, domar, anchor) = self.economy, self.dynamics
        sound = np.isfinite(decay).all()
        if sound and anchor is None:
            # Cumulative GDP by (23), and by the integral of the Phillips curves.
            direct = economy.basket @ np.linalg.solve(decay, np.ones(len(decay)))
            integral = domar / slopes @ (decay.sum(axis=1) + economy.discount_rate)
            sound = abs(integral / (1 + economy.inverse_frisch) / direct - 1) < _ACCURACY
        if not sound:
            raise InputError(
                f"The {name} economy is too close to one whose prices never settle to be solved "
                f"accurately. Its lowest price frequency is {-np.expm1(-economy.rates.min()):.2g}, "
                f"and labour is {1 / domar.sum():.2g} of all costs. Raise what is next to zero."
            )
        # Only discounting together with a rank-one term can leave a root on the unstable side.
        at_risk = economy.discount_rate and (economy.inverse_frisch or anchor is not None)
        if at_risk and np.linalg.eigvals(decay).real.min() <= 0:
            raise InputError(
                f"The {name} economy has no stable solution: its prices swing ever wider. "
                "Lower discount_rate, inverse_frisch or inflation_response."
            )

    def money(self, rate: float) -> tuple[Responses, SectorResponses]:
        """The impulse responses to a monetary shock that dies out at `rate`.

        The rate is zero for a rise in nominal GDP.
        """
        if rate not in self._money:
            self._money[rate] = self._one(model.money_shock(self.economy, self.dynamics, rate))
        return self._money[rate]

    def _one(self, shock: Shocks) -> tuple[Responses, SectorResponses]:
        return jax.device_get(respond_to_one(self.economy, self.dynamics, shock, self.months))

    def _costs(self, kind: str, rate: float) -> Shocks:
        return model.cost_shocks(self.economy, self.dynamics, rate, float(kind == TFP))

    def one_sector(self, kind: str, sector: int, rate: float) -> tuple[Responses, SectorResponses]:
        """The impulse responses of the aggregates and of every sector to one sector's shock."""
        *columns, _ = jax.device_get(self._costs(kind, rate))
        forcing, money, flexible_gdp = (column[..., [sector]] for column in columns)
        return self._one(Shocks(forcing, money, flexible_gdp, rate))

    def own_impact(self, kind: str, rate: float) -> np.ndarray:
        """Each sector's inflation on impact of its own shock."""
        found = model.impulses(self.economy, self.dynamics, self._costs(kind, rate))
        return np.diag(found.impact)

    def each_sector(self, kind: str, rate: float) -> Responses:
        """The impulse responses of the aggregates to each sector's shock."""
        # With elastic labour, a fall in TFP and a rise in the wedge are the same shock.
        key = kind if self.economy.inverse_frisch else TFP, rate
        if key not in self._each:
            self._each[key] = self._sweep(*key)
        return self._each[key]

    def _sweep(self, kind: str, rate: float) -> Responses:
        economy = self.economy
        found: Any = respond_to_each(economy, self.dynamics, self._costs(kind, rate), self.months)
        paths, cumulative, half_lives, impact = jax.device_get(found)
        # What a sector that only makes capital goods does to the CPI is rounding.
        heard = reached(economy.inputs > 0, economy.basket > 0)
        return Responses(
            np.where(heard[:, None], paths, 0.0),
            np.where(heard, cumulative, 0.0),
            np.where(heard, half_lives, np.nan),
            impact,
        )

    def matching_rate(self, half_life: float) -> float:
        """The rate of the Taylor rule's shock that gives CPI inflation this half-life."""
        from scipy.optimize import brentq

        def excess(log_duration: float) -> float:
            return np.log(self.money(float(np.exp(-log_duration)))[0].half_lives[0, 0] / half_life)

        # With one sector the shock's own half-life is the answer, so the search starts there.
        near = np.log(half_life / np.log(2))
        stride = -np.copysign(0.5, excess(near))
        while np.log(SHORTEST) < near < np.log(LONGEST):
            if excess(near) * excess(near + stride) <= 0:
                found = brentq(excess, near, near + stride, xtol=1e-10)
                if abs(excess(found)) < _ACCURACY:
                    return float(np.exp(-found))
            near += stride
        raise InputError(
            f"No shock to this Taylor rule gives inflation a half-life of {half_life:.3g} months, "
            "as the shock to nominal GDP does. Choose one with --set policy_shock_duration=MONTHS."
        )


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
