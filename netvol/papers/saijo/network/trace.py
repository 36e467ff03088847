"""From a network and volatility estimates to all the model results of Saijo (2025)."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.networks.folder import as_network
from netvol.datasets.networks.network import Network, check_quantities
from netvol.datasets.networks.shares import SHARES
from netvol.errors import InputError
from netvol.inference.parameters import Parameters
from netvol.messages import Doubt, quote, unknown
from netvol.papers.saijo.facts.factor import Factor
from netvol.papers.saijo.network import model
from netvol.papers.saijo.network.economy import INTERPOLATION_TOLERANCE, SHOCK_SDS, Economy
from netvol.papers.saijo.network.result import RiskResult
from netvol.papers.saijo.network.shocks import estimated_factor, estimates_of, matched_to, shocks_of
from netvol.papers.saijo.network.simplified import gdp_elasticities
from netvol.papers.saijo.network.tables import ALL_SECTORS, BASELINE, FACTOR, response_tables
from netvol.runtime.precision import in_double_precision
from netvol.volatility.cross_section import AGGREGATE
from netvol.volatility.result import VolatilityFit

_FEWEST_DRAWS = 20
_SHARE = (lambda v: 0 < v < 1), "between 0 and 1"
_POSITIVE = (lambda v: v > 0), "above 0"
_ADMISSIBLE: dict[str, tuple[Callable[[float], bool], str]] = {
    "discount_factor": _SHARE,
    "depreciation": _SHARE,
    "risk_aversion": _POSITIVE,
    "labor_mobility": _POSITIVE,
    "demand_elasticity": ((lambda v: v > 1), "above 1"),
    "rate_smoothing": ((lambda v: 0 <= v < 1), "of 0 or more, and below 1"),
}


def _parameters(changes: Mapping[str, Any]) -> dict[str, float]:
    """The default parameters with these changes, each checked against its range."""
    values = dict(model.PARAMETERS)
    for name, value in changes.items():
        if name not in values:
            raise unknown("parameter", name, values)
        admits, wording = _ADMISSIBLE.get(name, ((lambda v: v >= 0), "of 0 or more"))
        try:
            values[name] = float(value)
        except (TypeError, ValueError):
            values[name] = np.nan
        if not (np.isfinite(values[name]) and admits(values[name])):
            raise InputError(f"{name} is {quote(value)}. Give a number {wording}.")
    return values


def calibration_of(network: Network, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The model's parameters for a checked network."""
    return {
        **_parameters(parameters),
        **{name: network.sectors[name].to_numpy() for name in SHARES},
        "price_stickiness": (1 - network.sectors["price_frequency"].to_numpy()) ** 3,
        "inputs": network.inputs.to_numpy(),
        "investment": network.investment.to_numpy(),
    }


def _sector_tables(
    calibration: Mapping[str, Any], names: pd.Series, sizes: np.ndarray
) -> dict[str, pd.DataFrame]:
    """The steady state, and the simplified model with capital's share of costs given to labour."""
    inputs_share = 1 - calibration["labor_share"] - calibration["capital_share"]
    elasticities = gdp_elasticities(
        inputs_share[:, None] * calibration["inputs"],
        calibration["price_stickiness"],
        calibration["consumption_share"],
    )
    # GDP in the quarter after the shock, equation (25).
    elasticities["gdp"] = -100 * elasticities["volatility_elasticity"] * sizes / 2
    levels = model.steady_levels(Parameters(calibration))
    return {
        key: pd.DataFrame({"series": names.index, **columns, "name": names.to_numpy()})
        for key, columns in (("multipliers", elasticities), ("steady_state", levels))
    }


@in_double_precision
def trace_risk(
    network: Network | str | Path,
    summary: VolatilityFit | pd.DataFrame | str | Path,
    *,
    factor: Factor | None = None,
    parameters: Mapping[str, Any] | None = None,
    draws: int = 500,
    encoding: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> RiskResult:
    """Trace volatility shocks through the network model of Saijo (2025), and rank the sectors.

    docs/risk.md describes the model, its parameters and the tables.

    Args:
        network: A network, or its folder.
        summary: A fit of the sectors' TFP, its summary table, or that table's file. A fit, or the
            files beside a summary.csv, also give the common factor and the posterior draws. With a
            joint fit, the bands carry the uncertainty of the factor and its loadings.
        factor: The common factor in volatility, in place of the one that `summary` gives.
        parameters: Values in place of those of Saijo (2025), by name.
        draws: The most posterior draws to use for credible bands, or 0 for no bands.
        encoding: That of text files that are neither Unicode nor cp1252.
        progress: Is called with the number of economies solved and their total.

    Returns:
        The impulse responses, rankings and counterfactuals.

    Raises:
        InputError: An input is unusable, or an economy has no unique stable solution.

    Example:
        >>> import pandas as pd
        >>> means = {"rho": 0.8, "sigma": -4.5, "rho_sigma": 0.6, "eta": 0.45}
        >>> rows = [(code, name, mean) for code in "AMS" for name, mean in means.items()]
        >>> summary = pd.DataFrame(rows, columns=["series", "parameter", "mean"])
        >>> netvol.trace_risk("models/three_sectors", summary).ranking["series"].tolist()
        ['S', 'M', 'A']
    """
    if draws < 0 or 0 < draws < _FEWEST_DRAWS:
        raise InputError(f"--draws is {draws}. Choose 0 for no bands, or {_FEWEST_DRAWS} or more.")
    network = as_network(network, encoding)
    check_quantities(network)
    calibration, names = calibration_of(network, parameters or {}), network.sectors["name"]
    codes = list(names.index)
    estimates = matched_to(estimates_of(summary, draws, encoding), codes)
    notes = [*network.notes, *estimates.notes]
    joint = factor is None and estimates.persistence is not None
    factor = factor or (None if joint else estimated_factor(estimates, codes, notes))
    shocks = shocks_of(estimates, factor, codes, draws)

    calibrations = {BASELINE: calibration, **model.counterfactuals(calibration)}
    responses = {}
    for name, own in calibrations.items():
        economy = Economy(name, own, shocks)
        responses[name] = economy.responses(with_paths=name == BASELINE)
        if name == BASELINE:
            constant = pd.DataFrame({"variable": model.AGGREGATES, "value": economy.constant()})
        del economy  # a large network's takes a gigabyte
        if progress:
            progress(len(responses), len(calibrations))
    error = max(one.interpolation_error for one in responses.values())
    if error > INTERPOLATION_TOLERANCE:
        notes.append(
            Doubt(f"The bands may be off by {error:.1%}, as some draws are nearly unit roots.")
        )

    common = FACTOR if factor or joint else ALL_SECTORS
    tables = response_tables(responses, names, common)
    if estimates.means.loc[AGGREGATE].isna().any():
        tables = {
            name: table[table.get("shock", table.get("series")) != AGGREGATE].reset_index(drop=True)
            for name, table in tables.items()
        }
    tables |= {"constant": constant, **_sector_tables(calibration, names, shocks.sizes[1:, 0])}
    simulated = network.simulated or estimates.simulated
    return RiskResult(
        **{name: t.assign(data="simulated") if simulated else t for name, t in tables.items()},
        settings={
            "parameters": {name: calibration[name] for name in model.PARAMETERS},
            "shock_sds": SHOCK_SDS,
            "common_shock": common,
            "factor_persistence": float(shocks.common[1][0, 0]) if common == FACTOR else None,
            **({"joint": True} if joint else {}),
            "draws": shocks.processes.shape[2] - 1,
            "interpolation_error": error,
            "sources": {**network.sources, **estimates.sources},
        },
        notes=notes,
        simulated=simulated,
    )
