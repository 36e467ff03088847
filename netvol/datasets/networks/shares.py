"""The tables of shares in a production network: their checks, and defaults for their gaps."""

import numpy as np
import pandas as pd

from netvol.datasets.networks.codes import match_codes
from netvol.errors import InputError
from netvol.messages import Doubt, listing, quote

SHARES = ("labor_share", "capital_share", "consumption_share")
FREQUENCY = "price_frequency"
# A price then lasts five months, and about half of all prices last a quarter.
DEFAULT_FREQUENCY = 0.2
# Thirds typed as 0.33 pass, and a forgotten supplier of 2% does not.
ROUNDING = 0.011
_EXACT = 1e-9
# How a note begins which says that a default stands in for data.
DEFAULT_USED = "Default used"


def default_note(text: str) -> Doubt:
    """Make the warning that a default stands in for data."""
    return Doubt(f"{DEFAULT_USED}: {text}")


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


def check_sectors(given: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Check and complete the table of sectors, and add to `notes` what was changed."""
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
    """Refuse a column of shares or frequencies that does not hold fractions."""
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
            default_note(
                "no price frequencies were given, so every price changes with a monthly "
                f"probability of {DEFAULT_FREQUENCY:g}."
            )
        )
        return frequencies.fillna(DEFAULT_FREQUENCY)
    if unknown:
        notes.append(
            default_note(
                f"no price frequency was given for {listing(unknown)}, so it is the "
                f"other sectors' median, {frequencies.median():.3g}."
            )
        )
    return frequencies.fillna(frequencies.median())


def check_matrix(
    given: pd.DataFrame, spent: pd.Series, name: str, notes: list[str]
) -> pd.DataFrame:
    """Check a matrix of purchases, put it in the sectors' order, and scale its rows to one.

    `spent` is each buyer's cost share. One who spends nothing may leave its row at zero.
    """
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
    """Refuse rows that do not add up to one, and name the likely cause."""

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
