"""A network from the publishers' files, as in Saijo (2025), section 5.2."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from netvol.datasets.bea.capital_flows import investment_shares
from netvol.datasets.bea.cost_shares import Shares, average_shares, mean_shares
from netvol.datasets.bea.detail_purchases import read_detail
from netvol.datasets.bea.detail_tables import detail_names, read_fine_table
from netvol.datasets.bea.price_frequencies import read_frequencies
from netvol.datasets.bea.publications import CAPITAL_FLOWS
from netvol.datasets.bea.recognition import Source
from netvol.datasets.bea.sources import Folder, scan_folder
from netvol.datasets.bea.use_tables import CONSUMPTION, UseTable
from netvol.datasets.industries import INDUSTRIES
from netvol.datasets.networks.network import FREQUENCY, Network, check_network
from netvol.errors import InputError
from netvol.io.sheets import place_of
from netvol.messages import listing

_FIXED_INVESTMENT = "F02"
_DETAIL = ("detail_use", "detail_make")


def calibrate_network(
    folder: str | Path | Folder, *, level: Literal["summary", "detail"] | None = None
) -> Network:
    """The private US industries as a network, from the source files in a folder.

    `level` is "summary" for BEA's 66, or "detail" for nearly 400, and by default the first for
    which the folder has tables. The 1997 capital flow table and a table of price frequencies are
    used if they are there. Otherwise a default is, and the network's notes say so.
    """
    if level not in (None, "summary", "detail"):
        raise InputError(f"The level is {level!r}. Choose summary or detail.")
    files = scan_folder(folder)
    detail = level == "detail" or (not level and not files.has("use") and files.has(_DETAIL[0]))
    chosen, notes = _choose(files, detail)
    if detail:
        table, codes = read_detail(*(chosen[role] for role in _DETAIL))
        tables, (shares, more) = [table], mean_shares([table], codes)
        names = detail_names(chosen.get("detail_names", chosen["detail_use"]).sheet)
        notes.append(
            f"Shares come from the detail tables, for {len(codes)} private industries. Costs leave "
            "out purchases from government, noncomparable imports, scrap and used goods."
        )
    else:
        tables, names = files.use_tables, INDUSTRIES
        shares, more = average_shares(tables)
    network, sales = from_use_tables(tables, shares, names), _investment_sales(tables, shares)
    notes += more

    if source := chosen.get("price_frequencies"):
        frequencies, more = read_frequencies(source.path, source.sheet, network.sectors.index)
        network = replace(network, sectors=network.sectors.assign(**{FREQUENCY: frequencies}))
        notes += more
    if source := chosen.get("capital_flows"):
        flows = read_fine_table(source.path, source.sheet)
        bought = investment_shares(flows, sales, place_of(source.path, source.sheet))
        network = replace(network, investment=bought)
        notes.append("Investment shares come from BEA's 1997 capital flow table.")
    else:
        notes += network.notes
        notes.append(f"BEA's 1997 capital flow table is at {CAPITAL_FLOWS}.")
    passed = [path.name for path in (*files.others, *files.unreadable)]
    if passed and not {"price_frequencies", "capital_flows"} <= chosen.keys():
        notes.append(f"Passed over, as not needed or not recognised: {listing(passed)}.")
    sources = {role: str(source.path) for role, source in chosen.items()}
    places = dict.fromkeys(("sectors", "inputs", "investment"), tables[-1].place)
    return check_network(replace(network, notes=notes, sources=sources), places)


def _choose(files: Folder, detail: bool) -> tuple[dict[str, Source], list[str]]:
    if not detail:
        files.require(["use"], "BEA's detail make and use tables would also do.")
    elif absent := [role.replace("_", " ") for role in _DETAIL if not files.has(role)]:
        raise InputError(
            f"{files.path} lacks BEA's {' and '.join(absent)} table. Get the tables before "
            "redefinitions, at producers' prices, from "
            "https://www.bea.gov/industry/input-output-accounts-data."
        )
    roles = [*_DETAIL, "detail_names"] if detail else ["use"]
    return files.choose_each(filter(files.has, [*roles, "capital_flows", "price_frequencies"]))


def _final_shares(tables: list[UseTable], codes: pd.Index, use: str) -> pd.Series:
    """Each sector's share of the final uses whose codes begin with `use`, averaged over years."""
    columns = [table.flows.loc[codes, table.flows.columns.str.startswith(use)] for table in tables]
    spent = pd.concat([block.sum(axis=1) for block in columns], axis=1).clip(lower=0)
    return (spent / spent.sum()).mean(axis=1).fillna(0.0)


def _investment_sales(tables: list[UseTable], shares: Shares) -> pd.Series:
    return _final_shares(tables, shares.labor.index, _FIXED_INVESTMENT)


def from_use_tables(tables: list[UseTable], shares: Shares, names: Mapping[str, str]) -> Network:
    """What use tables alone tell, unchecked: no price frequencies, and one investment mix."""
    codes = shares.labor.index
    consumption = _final_shares(tables, codes, CONSUMPTION)
    if not consumption.any():
        raise InputError(
            f"{tables[-1].place}: there is no column {CONSUMPTION}, personal consumption. "
            "Restore it, or download the file again."
        )
    sectors = pd.DataFrame(
        {
            "name": [names.get(code, code) for code in codes],
            "labor_share": shares.labor,
            "capital_share": shares.capital,
            "consumption_share": consumption,
        }
    )
    sales = _investment_sales(tables, shares)
    if not sales.any():
        return Network(sectors, shares.inputs, pd.DataFrame())
    note = (
        "Default used: there is no capital flow table, so every sector invests in the whole "
        "economy's mix of private fixed investment."
    )
    mix = pd.DataFrame([sales.to_numpy()] * len(codes), codes, codes)
    return Network(sectors, shares.inputs, mix, [note])
