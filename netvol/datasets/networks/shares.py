"""A production network, and the checks that make it one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netvol.datasets.networks.codes import match_codes
from netvol.errors import InputError, naming
from netvol.messages import listing, quote

SHARES = ("labor_share", "capital_share", "consumption_share")
FREQUENCY = "price_frequency"
# A price then lasts five months, and about half of all prices last a quarter.
DEFAULT_FREQUENCY = 0.2
# Thirds typed as 0.33 pass, and a forgotten supplier of 2% does not.
ROUNDING = 0.011
_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class Network:
    """Who buys from whom. docs/network.md defines every column.

    - `sectors`: by code, the `name`, `labor_share` and `capital_share` of costs,
      `consumption_share`, and `price_frequency`, the monthly probability of a price change.
    - `inputs`, `investment`: shares of purchases, with buyers in rows and suppliers in columns.
    - `notes`: what was assumed. `sources`: the file in each role.
    - `simulated`: some of it is netvol's own simulation, as the notes say.
    """

    sectors: pd.DataFrame
    inputs: pd.DataFrame
    investment: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    simulated: bool = False

    def __repr__(self) -> str:
        return f"<Network of {len(self.sectors)} sectors>"

    @property
    def defaults(self) -> list[str]:
        """The notes that say where a default stands in for data."""
        return [note for note in self.notes if note.startswith("Default used")]


def check_network(network: Network, places: Mapping[str, object] | None = None) -> Network:
    """The network with its tables in one order, its sums exactly one, and defaults in its gaps.

    `places` names the three tables in messages. An empty `investment` stands for none.
    A second call changes nothing.
    """
    place = {name: f"The network's {name}" for name in ("sectors", "inputs", "investment")}
    place |= {name: str(where) for name, where in (places or {}).items()}
    notes = list(network.notes)
    with naming(place["sectors"]):
        sectors = _check_sectors(network.sectors, notes)
    costs = cost_shares(sectors)
    with naming(place["inputs"]):
        inputs = _check_matrix(network.inputs, costs["inputs"], "inputs", notes)
    if network.investment.empty:
        basket = [sectors["consumption_share"].to_numpy()] * len(sectors)
        investment = pd.DataFrame(basket, inputs.index, inputs.columns)
        notes.append(
            "Default used: there is no investment table, so every sector's investment is made of "
            "the consumption basket."
        )
    else:
        with naming(place["investment"]):
            investment = _check_matrix(network.investment, costs["investment"], "investment", notes)
    return replace(network, sectors=sectors, inputs=inputs, investment=investment, notes=notes)


def sectors_place(network: Network) -> str:
    """What a message calls the table of sectors."""
    return network.sources.get("sectors", "The network's sectors")


def reached(links: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Which sectors the `first` lead to, where i leads to j if links[i, j]."""
    while (more := links[first].any(axis=0) & ~first).any():
        first = first | more
    return first


def cost_shares(sectors: pd.DataFrame) -> dict[str, pd.Series]:
    """The share of each sector's costs that each matrix divides among suppliers."""
    rest = 1 - sectors["labor_share"] - sectors["capital_share"]
    return {"inputs": rest.where(rest > _EXACT, 0.0), "investment": sectors["capital_share"]}


def _by_code(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index("code") if "code" in table and "code" not in table.index else table


def _numbers(table: pd.DataFrame | pd.Series) -> np.ndarray:
    try:
        return table.to_numpy(float, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"not every share is a number ({error}). Correct that one.") from None


def _check_sectors(given: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    given = _by_code(given)
    codes = pd.Index([str(code) for code in given.index], name="code")
    if codes.empty:
        raise InputError("it lists no sector. Give each a row.")
    if codes.has_duplicates:
        raise InputError(f"the code {quote(codes[codes.duplicated()][0])} has two rows. Keep one.")
    if "aggregate" in codes:
        raise InputError("the code 'aggregate' stands for the whole economy. Choose another.")
    if absent := [name for name in SHARES if name not in given]:
        raise InputError(f"there is no column {listing(absent)}. Add it, or correct its heading.")
    columns = [*SHARES, FREQUENCY]
    sectors = pd.DataFrame(_numbers(given.reindex(columns=columns)), codes, columns)
    for name, column in sectors.items():
        check_fractions(column, name)

    paid = sectors["labor_share"] + sectors["capital_share"]
    if (wrong := paid > 1 + _EXACT).any():
        code = wrong.idxmax()
        raise InputError(
            f"labor_share and capital_share of {quote(code)} add up to {paid[code]:.4g}. They are "
            "shares of all costs, intermediates included, so their sum is at most 1."
        )
    total = sectors["consumption_share"].sum()
    if abs(total - 1) > ROUNDING:
        raise InputError(
            f"consumption_share adds up to {total:.4g} over the sectors, not 1. "
            "Look for a missing sector, or divide the column by its sum."
        )
    if abs(total - 1) > _EXACT:
        sectors["consumption_share"] /= total
    if abs(total - 1) > 1e-6:
        notes.append(f"The consumption shares added up to {total:.6g}, and were scaled to one.")
    sectors[FREQUENCY] = _fill_frequencies(sectors[FREQUENCY], notes)
    names = given["name"].fillna("") if "name" in given else codes
    sectors.insert(0, "name", [str(name) or code for name, code in zip(names, codes, strict=True)])
    return sectors


def check_fractions(column: pd.Series, name: str) -> None:
    if name != FREQUENCY and column.isna().any():
        raise InputError(
            f"{name} of {quote(column.isna().idxmax())} is missing. Fill it in, with 0 for none."
        )
    if (column < 0).any():
        code = column.idxmin()
        raise InputError(f"{name} of {quote(code)} is negative, {column[code]:g}. Correct it.")
    if (column > 1 + _EXACT).any():
        code = column.idxmax()
        remedy = "Correct it."
        if (column > 1).sum() > (column > 0).sum() / 2 or abs(column.sum() - 100) < 100 * ROUNDING:
            remedy = "The column looks like percent: divide it by 100."
        raise InputError(
            f"{name} of {quote(code)} is {column[code]:g}, and must be a fraction from 0 to 1. "
            + remedy
        )
    if name == FREQUENCY and (column == 0).any():
        raise InputError(
            f"{name} of {quote(column.idxmin())} is 0, so that price would never change. Give "
            "the monthly probability of a change, or leave the cell empty for a default."
        )


def _fill_frequencies(frequencies: pd.Series, notes: list[str]) -> pd.Series:
    unknown = list(frequencies.index[frequencies.isna()])
    if len(unknown) == len(frequencies):
        notes.append(
            "Default used: no price frequencies were given, so every price changes with a monthly "
            f"probability of {DEFAULT_FREQUENCY:g}."
        )
        return frequencies.fillna(DEFAULT_FREQUENCY)
    if unknown:
        notes.append(
            f"Default used: no price frequency was given for {listing(unknown)}, so it is the "
            f"other sectors' median, {frequencies.median():.3g}."
        )
    return frequencies.fillna(frequencies.median())


def _check_matrix(
    given: pd.DataFrame, spent: pd.Series, name: str, notes: list[str]
) -> pd.DataFrame:
    """`spent` is each buyer's cost share. One who spends nothing may leave its row at zero."""
    codes, given = spent.index, _by_code(given)
    rows = match_codes(given.index, codes, "row")
    columns = match_codes(given.columns, codes, "column")
    shares = _numbers(given)[np.ix_(rows, columns)]
    if (faults := np.argwhere(~(shares >= 0))).size:
        i, j = faults[0]
        raise InputError(
            f"row {quote(codes[i])}, column {quote(codes[j])} is {shares[i, j]:g}. "
            "A share cannot be negative or missing: write 0 for none."
        )
    idle = (spent.to_numpy() == 0) & (shares.sum(axis=1) == 0)
    _refuse_sums(shares, codes, spent.to_numpy() == 0)
    shares[idle, idle] = 1.0
    sums = shares.sum(axis=1, keepdims=True)
    if (gap := np.abs(sums - 1).max()) > 1e-6:
        notes.append(f"Rows of {name} missed a sum of one by up to {gap:.2g}, and were scaled.")
    return pd.DataFrame(shares / sums if gap > _EXACT else shares, codes, codes.rename(None))


def _refuse_sums(shares: np.ndarray, codes: pd.Index, may_be_zero: np.ndarray) -> None:
    def misses(sums: np.ndarray, total: float) -> np.ndarray:
        return (np.abs(sums / total - 1) > ROUNDING) & ~(may_be_zero & (sums == 0))

    across, down = shares.sum(axis=1), shares.sum(axis=0)
    wrong = np.flatnonzero(misses(across, 1))
    if not wrong.size:
        return
    turn = "it looks transposed. Put buyers in rows and suppliers in columns"
    if not misses(across, 100).any():
        remedy = "Every row adds up to 100, so these are percent. Divide them by 100"
    elif not misses(down, 1).any():
        remedy = f"Its columns add up to 1, so {turn}"
    elif not misses(down, 100).any():
        remedy = f"Its columns add up to 100, so it is in percent, and {turn}, and divide by 100"
    else:
        others = f"Rows {listing([quote(c) for c in codes[wrong[1:]]])} miss it too. "
        remedy = (others if len(wrong) > 1 else "") + (
            "A row holds one buyer's purchases as shares of their total: correct it, or divide "
            "it by its sum"
        )
    raise InputError(
        f"row {quote(codes[wrong[0]])} adds up to {across[wrong[0]]:.4g}, not 1. {remedy}."
    )


def check_quantities(network: Network) -> None:
    """What a model of output and hours needs of a checked network, and one of prices does not.

    A sector that no chain of purchases links to households has no output in a steady state.
    """
    sectors, place = network.sectors, sectors_place(network)
    if (idle := sectors["labor_share"] + sectors["capital_share"] <= 0).any():
        raise InputError(
            f"{place}: labor_share and capital_share of {quote(idle.idxmax())} add up to 0. They "
            "are shares of all costs, intermediates included, so keep their sum above 0."
        )
    costs = cost_shares(sectors)
    buys = sum(getattr(network, name).mul(spent, axis=0) for name, spent in costs.items())
    sold = reached(np.asarray(buys) > 0, sectors["consumption_share"].to_numpy() > 0)
    if not sold.all():
        raise InputError(
            f"{place}: nobody buys from {listing([quote(c) for c in sectors.index[~sold]])}, "
            "neither households nor any sector that they depend on. Give it a consumption_share "
            "or a buyer, or remove it."
        )
