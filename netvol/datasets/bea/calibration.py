"""A network from the publishers' files, as in Saijo (2025), section 5.2."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.bea import detail
from netvol.datasets.bea.cost_shares import Shares, average_shares, mean_shares
from netvol.datasets.bea.detail_tables import detail_names, read_fine_table
from netvol.datasets.bea.forms import Form
from netvol.datasets.bea.margins import MARGINS_NOTE, at_producers_prices, has_margins
from netvol.datasets.bea.price_frequencies import read_frequencies
from netvol.datasets.bea.publications import CAPITAL_FLOWS
from netvol.datasets.bea.recognition import Source
from netvol.datasets.bea.sources import SourceFolder, scan_folder
from netvol.datasets.bea.use_tables import (
    CONSUMPTION,
    UseTable,
    purchasers_error,
    read_supply_table,
)
from netvol.datasets.industries import INDUSTRIES, describe, summary_industries
from netvol.datasets.networks.network import TABLES, Network, check_network
from netvol.datasets.networks.shares import FREQUENCY, default_note
from netvol.errors import InputError
from netvol.io.sheets import place_of
from netvol.messages import Doubt, listing

_FIXED_INVESTMENT = "F02"
_OPTIONAL = ("capital_flows", "price_frequencies")


def network_from_sources(
    folder: str | Path | SourceFolder,
    level: str | None = None,
    year: int | None = None,
    form: str | None = None,
) -> Network:
    """Calibrate a network of the private US industries, as `calibrate_network` describes."""
    if level not in (None, "summary", "detail"):
        raise InputError(f"The level is {level!r}. Choose summary or detail.")
    files = scan_folder(folder)
    uses = {None: ("use", detail.USE), "summary": ("use",), "detail": (detail.USE,)}[level]
    if year or form:
        files = files.narrowed(uses, year, form)
    if level == "detail" or (not level and not files.has("use") and files.has(detail.USE)):
        use, partner, notes = detail.choose_pair(files)
        chosen, choices = files.choose_each(filter(files.has, ["detail_names", *_OPTIONAL]))
        chosen = {use.role: use, partner.role: partner, **chosen}
        table, codes, read = detail.read_detail(use, partner)
        tables, (shares, more) = [table], mean_shares([table], codes)
        names = detail_names(chosen.get("detail_names", use).sheet)
        when = f"for {table.year}" if table.year else "of a year that they do not give (see --year)"
        notes = [
            f"Shares come from {table.form}, {when}. Costs of the {len(codes)} private industries "
            "leave out purchases from government, noncomparable imports, scrap and used goods.",
            *(notes + choices + read),
        ]
    else:
        tables, chosen, notes = _summary_tables(files)
        names, (shares, more) = INDUSTRIES, average_shares(tables)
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
    if passed and not set(_OPTIONAL) <= chosen.keys():
        notes.append(f"Passed over, as not needed or not recognised: {listing(passed)}.")
    sources = {role: str(source.path) for role, source in chosen.items()}
    places = dict.fromkeys(TABLES, tables[-1].place)
    return check_network(replace(network, notes=notes, sources=sources), places)


def _summary_tables(files: SourceFolder) -> tuple[list[UseTable], dict[str, Source], list[str]]:
    """The summary use tables at producers' prices, the source in each role, and notes."""
    files.require(
        ["use"],
        "BEA's detail tables would also do. For another country, name the file of its symmetric "
        "input-output table in place of the folder.",
    )
    chosen, notes = files.choose_each(filter(files.has, ["use", *_OPTIONAL]))
    use, tables = chosen["use"], files.use_tables
    if use.form is Form.PURCHASERS:
        raise purchasers_error(tables[-1].place)
    if use.form is Form.SUPPLY_USE:
        supply = files.choose("supply")[0] if files.has("supply") else None
        margins = [
            read_supply_table(supply.path, supply.of_year(table.year).sheet)
            for table in tables
            if supply and table.year in supply.years
        ]
        if supply and len(margins) == len(tables) and all(map(has_margins, margins)):
            pairs = zip(tables, margins, strict=True)
            tables = [replace(use, flows=at_producers_prices(use.flows, m)) for use, m in pairs]
            chosen["supply"] = supply
            notes.append(MARGINS_NOTE)
        else:
            notes.append(
                Doubt(
                    "Purchases are at purchasers' prices, where trade and transport sell almost "
                    "nothing. Add the supply tables of these years, whose margins correct that."
                )
            )
    form = f"BEA's summary use tables, {use.form.words}"
    return [replace(table, form=form) for table in tables], chosen, notes + files.other_forms(use)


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
    years = tuple(table.year for table in tables if table.year)
    network = Network(sectors, shares.inputs, pd.DataFrame(), years=years, form=tables[-1].form)
    if not sales.any():
        return network
    note = default_note(
        "there is no capital flow table, so every sector invests in the whole economy's mix "
        "of private fixed investment."
    )
    mix = pd.DataFrame([sales.to_numpy()] * len(codes), codes, codes)
    return replace(network, investment=mix, notes=[note])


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
