"""Who makes each sector's investment goods, from BEA's 1997 capital flow table."""

import numpy as np
import pandas as pd

from netvol.datasets.industries import describe, summary_industries
from netvol.errors import InputError


def _heads(codes: pd.Index, digits: int) -> np.ndarray:
    return codes.str[:digits].to_numpy(object)


def investment_shares(flows: pd.DataFrame, sales: pd.Series, place: str) -> pd.DataFrame:
    """Turn dollars, as goods by buyers, into the matrix B of Saijo (2025), with buyers in rows.

    `sales` is each sector's sales to private fixed investment, from a use table. A good whose
    industry is several of these sectors is split among them in that proportion, or evenly if they
    sell none. Sectors that were one buyer in 1997 share its mix.
    """
    parents = np.array([summary_industries(code)[0] for code in sales.index])

    def members(codes: pd.Index) -> np.ndarray:
        return np.array([np.isin(parents, summary_industries(code)) for code in codes], float)

    makers = members(flows.index)
    # Detail sectors with a good's own NAICS digits make it, not their whole summary industry.
    for digits in (4, 5, 6):
        alike = makers * np.equal.outer(*(_heads(c, digits) for c in (flows.index, sales.index)))
        makers = np.where(alike.any(axis=1, keepdims=True), alike, makers)
    weighted = makers * sales.to_numpy()
    makers = np.where(weighted.any(axis=1, keepdims=True), weighted, makers)
    makers /= np.where(makers.any(axis=1), makers.sum(axis=1), 1)[:, None]
    bought = members(flows.columns).T @ flows.clip(lower=0).to_numpy().T @ makers
    if idle := list(dict.fromkeys(parents[bought.sum(axis=1) == 0].tolist())):
        raise InputError(
            f"{place}: no column has any purchases of {describe(idle)}. Restore the column, or "
            "download the file again."
        )
    return pd.DataFrame(bought / bought.sum(axis=1, keepdims=True), sales.index, sales.index)
