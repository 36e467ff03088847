"""A network from the publishers' files, as in Saijo (2025), section 5.2."""

from pathlib import Path

import pandas as pd

from netvol.data.bea_use import CONSUMPTION, read_use_tables
from netvol.data.industries import INDUSTRIES
from netvol.data.network import Network, check_network
from netvol.data.shares import average_shares, share_years
from netvol.data.sources import scan_folder


def calibrate_network(folder: str | Path) -> Network:
    """The 66 private US industries, from the use tables in a folder."""
    files = scan_folder(folder)
    files.require(["use"])
    use, notes = files.choose("use")
    tables = read_use_tables(use.path, [use.years[y] for y in share_years(list(use.years))])
    shares, more = average_shares(tables)
    spent = pd.concat([t.flows.loc[list(INDUSTRIES), CONSUMPTION] for t in tables], axis=1)
    spent = spent.clip(lower=0)
    sectors = pd.DataFrame(
        {
            "name": pd.Series(INDUSTRIES),
            "labor_share": shares.labor,
            "capital_share": shares.capital,
            "consumption_share": (spent / spent.sum()).mean(axis=1),
        }
    )
    return check_network(Network(sectors, shares.inputs, pd.DataFrame(), notes + more))
