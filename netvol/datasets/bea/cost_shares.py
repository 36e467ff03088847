"""Cost shares and the input-output matrix, averaged over use tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.datasets.bea.use_tables import COMPENSATION, SURPLUS, UseTable
from netvol.datasets.industries import INDUSTRIES, describe
from netvol.datasets.years import describe_years
from netvol.errors import InputError

PAPER_YEARS = range(2006, 2021)


@dataclass(frozen=True)
class Shares:
    """Each industry's technology. The three cost shares sum to one, as does each row of `inputs`.

    `inputs` weighs each supplier in a bundle of intermediates, with buyers in rows.
    """

    labor: pd.Series
    capital: pd.Series
    intermediates: pd.Series
    inputs: pd.DataFrame


def share_years(at_hand: list[int]) -> list[int]:
    """The years to average: those of Saijo (2025) that have tables, or else all that do."""
    return sorted([year for year in at_hand if year in PAPER_YEARS] or at_hand)


def average_shares(tables: list[UseTable]) -> tuple[Shares, list[str]]:
    """The 66 industries' shares, each year's averaged, and notes on how."""
    codes = list(INDUSTRIES)
    for table in tables:
        bought, cost = _outlays(table, codes)
        for what, amounts in [
            ("compensation of employees", cost[0]),
            ("purchases from private industries", bought.clip(min=0).sum(axis=1)),
            ("total costs", cost.sum(axis=0)),
        ]:
            if lacking := [codes[i] for i in np.flatnonzero(amounts <= 0)]:
                raise InputError(
                    f"{table.place}: {what} in {table.year} must be positive for "
                    f"{describe(lacking)}. Correct the column or download the table again."
                )
    shares, notes = mean_shares(tables, codes)
    return shares, [_years_note([table.year for table in tables]), *notes]


def _outlays(table: UseTable, codes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Purchases as buyers by suppliers, and the costs of labour, capital and intermediates."""
    labor, surplus = table.flows.loc[[COMPENSATION, SURPLUS], codes].to_numpy(float)
    cost = np.array([labor, surplus, table.intermediates()[codes].to_numpy()])
    return table.flows.loc[codes, codes].to_numpy(float).T, cost


def mean_shares(tables: list[UseTable], codes: list[str]) -> tuple[Shares, list[str]]:
    """Average these industries' shares over the tables, with notes on what was set to zero.

    Labour, capital and intermediates are shares of their sum, which leaves out net taxes. Input
    weights are shares of purchases from the industries in `codes`, so that they sum to one. An
    industry that buys nothing has a row of zeros.
    """
    costs, inputs, clipped, notes = [], [], 0, []
    for table in tables:
        bought, cost = _outlays(table, codes)
        clipped += int((bought < 0).sum())
        bought = bought.clip(min=0)
        total = bought.sum(axis=1, keepdims=True)
        costs.append(cost / cost.sum(axis=0))
        inputs.append(bought / np.where(total > 0, total, 1))

    if clipped:
        notes.append(f"Negative purchases in the use tables were set to zero ({clipped} in all).")
    mean = np.mean(costs, axis=0)
    if losing := [codes[i] for i in np.flatnonzero(mean[1] < 0)]:
        notes.append(f"A negative capital share was set to zero for {describe(losing)}.")
        mean = mean.clip(min=0)
        mean /= mean.sum(axis=0)
    shares = Shares(
        labor=pd.Series(mean[0], index=codes),
        capital=pd.Series(mean[1], index=codes),
        intermediates=pd.Series(mean[2], index=codes),
        inputs=pd.DataFrame(np.mean(inputs, axis=0), index=codes, columns=codes),
    )
    return shares, notes


def _years_note(years: list[int]) -> str:
    paper = f"{PAPER_YEARS[0]}-{PAPER_YEARS[-1]}"
    if years == list(PAPER_YEARS):
        return f"Shares are averages over the {paper} use tables."
    listed = describe_years(years)
    return f"Shares come from the use tables at hand, {listed}; Saijo (2025) averages {paper}."
