"""From a network to all the results of Afrouzi and Bhattarai (2023)."""

import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from netvol.datasets.networks.folder import as_network
from netvol.datasets.networks.network import Network, sectors_place
from netvol.dsge.solution import check_periods
from netvol.errors import InputError, naming
from netvol.messages import listing, quote
from netvol.papers.afrouzi_bhattarai import model, tables
from netvol.papers.afrouzi_bhattarai.counterfactuals import (
    BASELINE,
    counterfactuals,
    slowest_sectors,
)
from netvol.papers.afrouzi_bhattarai.expansion_table import expansion_table
from netvol.papers.afrouzi_bhattarai.price_paths import sector_positions
from netvol.papers.afrouzi_bhattarai.result import InflationResult
from netvol.papers.afrouzi_bhattarai.settings import checked_parameters, economy_of
from netvol.papers.afrouzi_bhattarai.solution import TFP, WEDGE, Experiment, Solved, set_up
from netvol.papers.afrouzi_bhattarai.tables import INFLATION, MONEY
from netvol.runtime.precision import in_double_precision

_STAGES = 4
# Up to this many sectors, irf.csv has every price after every shock.
_FEW_SECTORS = 12
# The model has no capital, so a network's notes on investment do not bear on it.
_ON_INVESTMENT = re.compile("(?:investment|capital flow) table|^Rows of investment")


def _other_economies(experiment: Experiment, dropped: np.ndarray) -> dict[str, pd.DataFrame]:
    """Tabulate the baseline and each counterfactual after a monetary shock.

    Each has its own shock to nominal GDP, but all share a Taylor rule's (footnotes 22 and 30).
    """
    base, money, sizes = experiment.solved, {}, {}
    others = counterfactuals(base.economy, dropped)
    for name in (BASELINE, *others):
        solved = Solved(others[name], base.months, name) if name in others else base
        found = solved.money(experiment.money_rate)[0]
        own = 1 / found.paths[INFLATION, :, 0]
        size = own if base.economy.inflation_response is None else experiment.sizes[MONEY]
        money[name], sizes[name] = tables.scaled(found, size), size[0]
    paths = [tables.aggregate_paths(found, economy=[name]) for name, found in money.items()]
    return {
        "economies": tables.economies(money, sizes),
        "counterfactuals": pd.concat(paths, ignore_index=True),
    }


def _sector_columns(experiment: Experiment, expansions: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns of the ranking that do not come from a sector's own shock."""
    economy, rate = experiment.solved.economy, experiment.money_rate
    sectors = experiment.solved.money(rate)[1]
    spectrum = expansions[expansions["statistic"] == "eigenvalue"]
    # theta = -log(1 - frequency), so theta moves by exp(theta) times as much as the frequency.
    slopes = np.asarray(model.non_neutrality_slopes(economy, rate)) * np.exp(economy.rates) + 0.0
    return {
        "money_impact": sectors.inflation[:, 0] * experiment.sizes[MONEY],
        "money_half_life": sectors.half_lives,
        "money_cir_derivative": slopes[0],
        "unit_cir_derivative": slopes[1],
        "price_frequency": -np.expm1(-economy.rates),
        "rate": economy.rates,
        "adjusted_rate": spectrum["diagonal"].to_numpy(),
        "eigenvalue": spectrum["exact"].to_numpy(),
        "consumption_share": economy.basket,
        "domar_weight": experiment.solved.dynamics.domar,
    }


def _responses(
    experiment: Experiment, names: pd.Series, detailed: Sequence[int], expansions: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The tables `ranking`, `irf` and `totals`, with all prices after the `detailed` shocks."""
    solved, sizes = experiment.solved, experiment.sizes
    found = {MONEY: solved.money(experiment.money_rate)[0]}
    found |= {kind: solved.each_sector(kind, experiment.cost_rate) for kind in (TFP, WEDGE)}
    irf, totals = [], []
    for kind, unit in found.items():
        found[kind] = tables.scaled(unit, sizes[kind])
        shocks = [MONEY] if kind == MONEY else tables.indexed(kind, experiment.codes)
        totals.append(tables.totals(found[kind], sizes[kind], shocks))
        irf.append(tables.aggregate_paths(found[kind], shock=shocks))
        irf += [experiment.paths(kind, k)[1] for k in ([0] if kind == MONEY else detailed)]
    columns = _sector_columns(experiment, expansions)
    return {
        "ranking": tables.ranking(names, solved.economy.basket, found[TFP], columns),
        "irf": pd.concat(irf, ignore_index=True),
        "totals": pd.concat(totals, ignore_index=True),
    }


def _plain(nominal: Solved, notes: list[str]) -> Solved:
    """The economy with elastic labour and no discounting, which the expansions assume."""
    economy = nominal.economy
    if not (economy.inverse_frisch or economy.discount_rate):
        return nominal
    notes.append("The eigenvalues and expansions are those with elastic labour and no discounting.")
    return Solved(model.Economy(*economy[:3]), nominal.months)


@in_double_precision
def trace_inflation(
    network: Network | str | Path,
    *,
    rule: Literal["nominal-gdp", "taylor"] = "nominal-gdp",
    parameters: Mapping[str, Any] | None = None,
    horizons: int = 60,
    drop: int = 3,
    sectors: Sequence[str] = (),
    encoding: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> InflationResult:
    """Trace how monetary and sectoral shocks move inflation and GDP in a production network.

    The model is that of Afrouzi and Bhattarai (2023), which docs/inflation.md describes.

    Args:
        network: A `Network`, or the path of a network folder.
        rule: What monetary policy follows.
        parameters: Values for `inverse_frisch`, `discount_rate` and `shock_duration`, and under a
            Taylor rule for `inflation_response` and `policy_shock_duration`.
        horizons: The months of impulse responses.
        drop: How many of the slowest sectors one counterfactual leaves out.
        sectors: The codes of the sectors after whose shocks `irf` has every sector's price. In a
            small network they are all by default.
        encoding: That of the folder's files, if it is not to be detected.
        progress: A function that is told the stages (done, total).

    Returns:
        The impulse responses, the rankings of sectors and the counterfactuals.

    Raises:
        InputError: An argument is out of range, or nothing pins down the network's prices.

    Example:
        >>> result = netvol.trace_inflation("models/three_sectors")
        >>> round(result.money_cir, 1)
        88.9
        >>> result.plot("figure_spillover").savefig("spillover.pdf")
    """
    values = checked_parameters(rule, parameters or {})
    check_periods("number of horizons", horizons)
    if not isinstance(drop, numbers.Integral) or drop < 0:
        raise InputError(f"--drop is {quote(drop)}. Give a number of sectors, or 0 for none.")
    network = as_network(network, encoding)
    names, codes = network.sectors["name"], list(network.sectors.index)
    with naming("--sector"):
        detailed = sector_positions([sectors] if isinstance(sectors, str) else list(sectors), codes)
    if not detailed and len(codes) <= _FEW_SECTORS:
        detailed = list(range(len(codes)))
    notes = [note for note in network.notes if not _ON_INVESTMENT.search(note)]
    economy = economy_of(network, values, notes)
    dropped = slowest_sectors(economy, drop)
    if len(dropped):
        lacking = listing([quote(name) for name in names.iloc[dropped]])
        notes.append(f"The economy without its slowest sectors lacks {lacking}.")

    tell = progress or (lambda done, total: None)
    with naming(sectors_place(network)):
        experiment = set_up(economy, codes, values, horizons)
        tell(1, _STAGES)
        found = _other_economies(experiment, dropped)
        tell(2, _STAGES)
        plain = _plain(experiment.nominal, notes)
    found["expansions"] = expansion_table(plain, codes, experiment.cost_rate)
    tell(3, _STAGES)
    found |= _responses(experiment, names, detailed, found["expansions"])
    tell(4, _STAGES)
    return InflationResult(
        money_cir=float(found["economies"]["money_cir"].iloc[0]),
        root=pd.DataFrame(experiment.nominal.dynamics.decay, names.index, codes),
        **{
            name: t.assign(data="simulated") if network.simulated else t
            for name, t in found.items()
        },
        settings={
            "rule": rule,
            "parameters": values,
            "horizons": int(horizons),
            "drop": int(drop),
            "dropped": [codes[k] for k in dropped],
            "sectors": [codes[k] for k in detailed],
            "sources": dict(network.sources),
        },
        notes=notes,
        simulated=network.simulated,
        _experiment=experiment,
    )
