"""A network from the publishers' files, as in Saijo (2025), section 5.2."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from netvol.datasets.bea.cost_shares import Shares, average_shares, mean_shares
from netvol.datasets.bea.detail_tables import detail_names, read_fine_table
from netvol.datasets.bea.price_frequencies import read_frequencies
from netvol.datasets.bea.publications import CAPITAL_FLOWS
from netvol.datasets.bea.recognition import Source
from netvol.datasets.bea.sources import SourceFolder, scan_folder
from netvol.datasets.bea.use_tables import COMPENSATION, CONSUMPTION, SURPLUS, UseTable
from netvol.datasets.industries import DETAIL_CODE, INDUSTRIES, describe, summary_industries
from netvol.datasets.networks.network import TABLES, Network, check_network
from netvol.datasets.networks.shares import FREQUENCY, default_note
from netvol.errors import InputError
from netvol.io.sheets import place_of
from netvol.messages import listing

_FIXED_INVESTMENT = "F02"
_DETAIL = ("detail_use", "detail_make")
_CUSTOMS_DUTIES = "4200ID"
# Scrap, used goods, noncomparable imports and the rest-of-the-world adjustment.
_UNPRODUCED = ("S003", "S004", "S009")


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


def read_detail(use: Source, make: Source) -> tuple[UseTable, list[str]]:
    """Read the detail tables as one laid out like the summary's, and list its private industries.

    Industries and commodities differ at this level, so each commodity is bought from the
    industries that make it, in proportion to their output of it. What no private industry makes is
    left out, of costs too: it is most of some industries' purchases, and their few private
    suppliers would otherwise be credited with all of it.
    """
    place, used = place_of(use.path, use.sheet), read_fine_table(use.path, use.sheet)
    made = read_fine_table(make.path, make.sheet).clip(lower=0)
    if use.last and make.last and use.last != make.last:
        raise InputError(
            f"{place} is for {use.last} and {make.path} for {make.last}. Get both for one year."
        )
    goods = [code for code in used.index if DETAIL_CODE.fullmatch(code)]
    produced = [code for code in goods if not code.startswith(_UNPRODUCED)]
    codes = [c for c in used.columns if summary_industries(c) and c != _CUSTOMS_DUTIES]
    absent = [c for c in codes if c not in made.index] + [c for c in produced if c not in made]
    if absent:
        raise InputError(
            f"{place_of(make.path, make.sheet)}: it lacks {listing(absent)}, which {place} has. "
            "Get both tables for one year."
        )
    # Final uses and value added have the summary codes, with two zeros more.
    used = used.rename(index=_summary_line, columns=_summary_line)
    if SURPLUS not in used.index or CONSUMPTION not in used:
        raise InputError(
            f"{place}: it needs the row {SURPLUS}00 and the column {CONSUMPTION}00. "
            "Download the file again."
        )
    market_shares = (made[produced] / made[produced].sum()).fillna(0.0).loc[codes]
    private = market_shares @ used.loc[produced]
    flows = pd.concat([private, used.loc[[COMPENSATION, SURPLUS]]])
    return UseTable(place, int(use.last or 0), flows), codes


def _summary_line(code: str) -> str:
    return code[:4] if code.startswith(("V", "F")) else code
