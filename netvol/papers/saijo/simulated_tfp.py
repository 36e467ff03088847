"""A panel of TFP simulated from the estimates of Saijo (2025), and its fit beside the truth."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netvol.papers.saijo.published import PAPER_FACTOR, PAPER_TABLE_1
from netvol.volatility.fit import fit_volatility
from netvol.volatility.model import simulate
from netvol.volatility.result import VolatilityFit

_NINETIETH_PERCENTILE = 1.2816
_FACTOR_PERSISTENCE, _FACTOR_SHARE = PAPER_FACTOR.values()


def _sector_parameters(rng: np.random.Generator) -> dict[str, float]:
    """Draw a sector's parameters from a two-piece normal with Table 1's three percentiles."""
    drawn = {}
    for name, (_, low, median, high) in PAPER_TABLE_1.items():
        z = float(np.clip(rng.standard_normal(), -2.2, 2.2)) / _NINETIETH_PERCENTILE
        drawn[name] = median + z * (high - median if z > 0 else median - low)
    return drawn


def _common_factor(rng: np.random.Generator, periods: int) -> np.ndarray:
    factor = rng.standard_normal(periods)
    for t in range(1, periods):
        factor[t] *= np.sqrt(1 - _FACTOR_PERSISTENCE**2)
        factor[t] += _FACTOR_PERSISTENCE * factor[t - 1]
    return factor


def simulate_panel(
    seed: int, sectors: int = 66, periods: int = 64, *, factor: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Simulate a panel with an aggregate, and give it with its true volatilities and parameters.

    Table 1 gives no trends, so they are zero. With `factor`, the sectors' volatility shocks have
    a common part.
    """
    rng = np.random.default_rng(seed)
    truth = {"aggregate": {name: row[0] for name, row in PAPER_TABLE_1.items()}}
    truth |= {f"simulated_{k + 1:02d}": _sector_parameters(rng) for k in range(sectors)}
    common = (np.sqrt(_FACTOR_SHARE), _common_factor(rng, periods)) if factor else None
    paths = [
        simulate(rng, periods, one, None if name == "aggregate" else common)
        for name, one in truth.items()
    ]
    levels, log_sds = np.stack(paths, axis=2)
    index = pd.period_range("2006Q2", periods=periods, freq="Q", name="period")
    panel, volatility = (pd.DataFrame(x, index, list(truth)) for x in (levels, np.exp(log_sds)))
    return panel, volatility, pd.DataFrame(truth)


def fit_simulated(seed: int, codes: Sequence[str], **options: Any) -> VolatilityFit:
    """Fit a simulated panel of these sectors, and label every table and add the truth to it."""
    panel, volatility, parameters = simulate_panel(seed, len(codes), factor=True)
    fit = fit_volatility(panel.set_axis(["aggregate", *codes], axis=1), seed=seed, **options)
    truth = parameters.reindex(list(fit.settings["priors"]), fill_value=0.0).to_numpy().T.ravel()
    label = {"data": "simulated"}
    return dataclasses.replace(
        fit,
        summary=fit.summary.assign(truth=truth, **label),
        volatility=fit.volatility.assign(truth=volatility.to_numpy().T.ravel(), **label),
        evidence=fit.evidence.assign(**label),
        diagnostics=fit.diagnostics.assign(**label),
        notes=[
            f"TFP is simulated with seed {seed}, from Table 1 of Saijo (2025) and its common "
            "factor. Which sector gets which parameters is random."
        ],
        simulated=True,
    )
