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
from netvol.datasets.bea.sources import SourceFolder, scan_folder
from netvol.datasets.bea.use_tables import CONSUMPTION, UseTable
from netvol.datasets.industries import INDUSTRIES
from netvol.datasets.networks.network import TABLES, Network, check_network
from netvol.datasets.networks.shares import FREQUENCY, default_note
from netvol.errors import InputError
from netvol.io.sheets import place_of
from netvol.messages import listing

_FIXED_INVESTMENT = "F02"
_DETAIL = ("detail_use", "detail_make")


def calibrate_network(
    folder: str | Path, *, level: Literal["summary", "detail"] | None = None
) -> Network:
    """Calibrate a network of the private US industries from BEA's input-output tables.

    The 1997 capital flow table and a table of price frequencies are used if they are there.
    Otherwise a default is, and the network's warnings say so. See docs/network.md.

    Args:
        folder: The folder of source files, which are recognised by their content.
        level: "summary" for BEA's 66 industries, or "detail" for nearly 400. By default it is the
            first for which the folder has tables.

    Returns:
        The checked network.

    Raises:
        InputError: A table is missing or unusable.

    Example:
        >>> netvol.calibrate_network("sources", level="summary")  # doctest: +SKIP
        <Network of 66 sectors>
    """
    return network_from_sources(folder, level)


def network_from_sources(folder: str | Path | SourceFolder, level: str | None) -> Network:
    """Do the work of `calibrate_network`, also on a folder that is already scanned."""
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
    places = dict.fromkeys(TABLES, tables[-1].place)
    return check_network(replace(network, notes=notes, sources=sources), places)


def _choose(files: SourceFolder, detail: bool) -> tuple[dict[str, Source], list[str]]:
    """The source in each role that this level uses, and notes on the choice."""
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
    """Build an unchecked network from use tables: no price frequencies, one investment mix."""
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
    note = default_note(
        "there is no capital flow table, so every sector invests in the whole economy's mix "
        "of private fixed investment."
    )
    mix = pd.DataFrame([sales.to_numpy()] * len(codes), codes, codes)
    return Network(sectors, shares.inputs, mix, [note])
