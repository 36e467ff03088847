"""A network and the user's parameters as an economy, or the reason why they make none."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.datasets.networks.network import Network, reached, sectors_place
from netvol.datasets.networks.shares import FREQUENCY, cost_shares
from netvol.errors import InputError, naming
from netvol.messages import Doubt, listing, quote, unknown
from netvol.papers.afrouzi_bhattarai.model import Economy

NOMINAL_GDP, TAYLOR = "nominal-gdp", "taylor"
DEFAULTS = {"inverse_frisch": 0.0, "discount_rate": 0.0, "shock_duration": 6.0}
_OF_TAYLOR = {"inflation_response": 1.5, "policy_shock_duration": None}
SHORTEST, LONGEST = 0.01, 1e6  # months that a shock may last
# The least and the most, and how to say so.
_RANGES = {
    "inverse_frisch": (0, 1e3, "from 0 to 1000: one over the Frisch elasticity"),
    "discount_rate": (0, 10, "from 0 to 10, a month: 4% a year is 0.0033"),
    "shock_duration": (SHORTEST, np.inf, f"of months from {SHORTEST}, or inf for a lasting shock"),
    "inflation_response": (1 + 1e-6, 1e3, "above 1, or inflation is indeterminate, up to 1000"),
    "policy_shock_duration": (SHORTEST, LONGEST, f"of months from {SHORTEST} to {LONGEST:,.0f}"),
}
# A change every four or five days. Monthly data cannot tell that from any higher rate.
_ALMOST_ALWAYS = 0.999


def checked_parameters(rule: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Give every parameter of this rule, with the user's `changes` once they are in range."""
    if rule not in (NOMINAL_GDP, TAYLOR):
        raise InputError(f"The rule is {quote(rule)}. Choose {NOMINAL_GDP} or {TAYLOR}.")
    values = {**DEFAULTS, **(_OF_TAYLOR if rule == TAYLOR else {})}
    for name, value in changes.items():
        if name not in _RANGES:
            raise unknown("parameter", name, _RANGES)
        if name not in values:
            raise InputError(f"{name} belongs to the Taylor rule. Choose it with --rule {TAYLOR}.")
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = np.nan
        least, most, wording = _RANGES[name]
        if not least <= number <= most:
            raise InputError(f"{name} is {quote(value)}. Give a number {wording}.")
        values[name] = number
    return values


def _input_shares(network: Network) -> np.ndarray:
    """Give A, the share of each supplier in each buyer's costs.

    The model has no capital, so labour and intermediates divide all costs between them.
    """
    labor = network.sectors["labor_share"].to_numpy()
    bought, mix = cost_shares(network.sectors)["inputs"].to_numpy(), network.inputs.to_numpy()
    if not labor.any():
        raise InputError(
            "labor_share is 0 in every sector. With no labour at all, no cost depends on the wage "
            "and nothing pins down prices. Give each sector's compensation as a share of its costs."
        )
    inputs = np.divide(bought, bought + labor, out=np.zeros_like(labor), where=bought > 0)
    inputs = inputs[:, None] * mix
    if (adrift := ~reached(inputs.T > 0, labor > 0)).any():
        codes = listing([quote(code) for code in network.sectors.index[adrift]])
        raise InputError(
            f"labor_share is 0 for {codes}, and no labour goes into what they buy either, so "
            "nothing pins down their prices. The model has no capital: give them a labor_share, "
            "or a supplier that has one."
        )
    return inputs


def _rates(network: Network, notes: list[str]) -> np.ndarray:
    """Turn monthly frequencies of price changes into rates in continuous time."""
    frequencies = network.sectors[FREQUENCY].to_numpy()
    if (always := frequencies >= 1).any():
        highest = frequencies[~always].max(initial=_ALMOST_ALWAYS)
        frequencies = np.where(always, highest, frequencies)
        notes.append(
            Doubt(
                f"Default used: the price frequency of {listing(network.sectors.index[always])} is "
                f"1, an infinite rate in continuous time, so {highest:.12g} is used. Inflation on "
                "impact, and so money_cir, depends on that choice. unit_cir hardly does."
            )
        )
    return -np.log1p(-frequencies)


def economy_of(network: Network, parameters: Mapping[str, Any], notes: list[str]) -> Economy:
    """Turn a checked network into an economy. What had to be assumed is added to `notes`."""
    with naming(sectors_place(network)):
        inputs = _input_shares(network)
    return Economy(
        inputs,
        _rates(network, notes),
        network.sectors["consumption_share"].to_numpy(),
        parameters["inverse_frisch"],
        parameters["discount_rate"],
        parameters.get("inflation_response"),
    )
