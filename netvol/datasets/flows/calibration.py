"""A network from a symmetric input-output table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.flows.accounts import Accounts, read_accounts
from netvol.datasets.flows.costs import sector_costs
from netvol.datasets.flows.long import find_records
from netvol.datasets.flows.table import DOMESTIC, TOTAL, About, Candidate, choose_table
from netvol.datasets.flows.wide import find_table
from netvol.datasets.networks.network import Network, check_network, has_demand
from netvol.datasets.networks.shares import default_note
from netvol.datasets.quotes.files import File, named, unpack
from netvol.datasets.quotes.tables import Spelling
from netvol.errors import InputError
from netvol.io.formats import file_format
from netvol.io.sheets import read_sheets, sheet_named, sheet_names
from netvol.messages import Doubt, listing


def network_from_flows(
    path: Path,
    spelling: Spelling,
    *,
    year: int | None,
    form: str | None,
    country: str | None,
    labor_share: float | None,
) -> Network:
    """Calibrate a network from the table in a file, as `calibrate_network` describes."""
    found = _candidates(path, spelling)
    with named(path):
        chosen, notes = choose_table(found, country, year, form)
    about = chosen.about
    with named(File(path, f"{path}, sheet {about.sheet!r}" if about.sheet else str(path), False)):
        accounts = read_accounts(chosen.load(), domestic=form == DOMESTIC)
        about = about._replace(flows=accounts.scope or about.flows)
        if form and form != about.flows:
            notes.append(Doubt(f"--form is not used: no table says that it is of {form} flows."))
        network = _network(accounts, labor_share)
    when = f"for {about.year}" if about.year else "of a year that it does not give (see --year)"
    notes = [f"Shares come from {_form(about)}, {when}.", *notes, *network.notes]
    years = (about.year,) if about.year else ()
    return replace(
        network, notes=notes, sources={"flows": str(path)}, years=years, form=_form(about)
    )


def _candidates(path: Path, spelling: Spelling) -> list[Candidate]:
    """The tables in a file, or in one that is packed in it."""
    found: list[Candidate] = []
    for file in unpack(File(path, str(path), False)):
        with named(file):
            tables = _tables_in(file.path, Path(file.name), spelling)
        if found and tables:
            raise InputError(f"{path}: it holds several files of tables. Unpack it, and name one.")
        found += tables
    if not found:
        raise InputError(
            f"{path}: it holds no symmetric input-output table, which has the same sectors down "
            "the side and across the top, or a record for each flow with the columns 'from', 'to' "
            "and 'value'. For BEA's tables, name their folder."
        )
    return found


def _tables_in(path: Path, name: Path, spelling: Spelling) -> list[Candidate]:
    is_workbook = file_format(path, any_size=True) == "workbook"
    sheet = spelling.sheet and sheet_named(spelling.sheet, sheet_names(path))
    if not is_workbook and (records := find_records(path, name, spelling)) is not None:
        return records
    sheets = read_sheets(path, lambda one: sheet in (None, one), encoding=spelling.encoding)
    found = [table for one in sheets if (table := find_table(name, one))]
    return (is_workbook and not found and find_records(path, name, spelling)) or found


def _form(about: About) -> str:
    flows = {TOTAL: "domestic and imported flows", DOMESTIC: "domestic flows"}.get(about.flows)
    known = ", ".join(filter(None, [about.country, about.kind, flows]))
    return "a symmetric input-output table" + (f" ({known})" if known else "")


def _network(accounts: Accounts, labor_share: float | None) -> Network:
    """Form the shares of the sectors that produce, and whose sales reach households."""
    costs, notes = sector_costs(accounts, labor_share)
    notes = accounts.notes + notes
    flows = accounts.flows.clip(lower=0)
    if negative := int((accounts.flows < 0).sum(axis=None)):
        notes.append(f"Negative purchases were set to zero ({negative} in all).")
    produces = costs["labor"] + costs["capital"] > 0
    if (idle := ~produces & ((flows.sum() > 0) | (flows.sum(axis=1) > 0))).any():
        part = flows[idle].sum() / costs.sum(axis=1).where(produces)
        notes.append(
            f"Left out, since they have no value added: {listing(flows.index[idle])}. Their "
            "buyers' other suppliers take their place, which matters most for "
            f"{part.idxmax()}, at {part.max():.0%} of its costs."
        )
    elif not produces.all():
        notes.append(f"Left out, since they are empty: {listing(flows.index[~produces])}.")
    codes = flows.index[produces]
    network = _shares(accounts, costs.loc[codes], flows.loc[codes, codes])
    if not (sold := has_demand(network)).all():
        notes.append(
            "Left out, since neither households nor their suppliers buy from them: "
            f"{listing(codes[~sold])}."
        )
        network = _shares(accounts, costs.loc[codes[sold]], flows.loc[codes[sold], codes[sold]])
    return replace(network, notes=notes + network.notes)


def _shares(accounts: Accounts, costs: pd.DataFrame, flows: pd.DataFrame) -> Network:
    codes, notes = costs.index, list[str]()
    final = accounts.columns.loc[codes].clip(lower=0)
    final = final.loc[:, final.sum() > 0] / final.sum()[final.sum() > 0]
    spending = next((role for role in ("households", "consumption", "final") if role in final), "")
    if not spending:
        raise InputError(
            "no column gives household consumption. Label it 'Households' (P3_S14 or HFCE)."
        )
    heading = accounts.headings[spending]
    if spending == "final":
        text = f"the table has no column of consumption, so households buy the mix of {heading}."
        notes.append(default_note(text))
    else:
        notes.append(f"Consumption shares are those of the column {heading}.")

    shares = costs.div(costs.sum(axis=1), axis=0)
    sectors = pd.DataFrame(
        {
            "name": accounts.names[codes],
            "labor_share": shares["labor"],
            "capital_share": shares["capital"],
            "consumption_share": final[spending],
        }
    )
    bought = flows.T.copy()
    if (unknown := (bought.sum(axis=1) == 0) & (costs["intermediates"] > 0)).any():
        bought.loc[unknown] = (bought.sum() if bought.any(axis=None) else final[spending]).values
        notes.append(
            default_note(
                f"none of the sectors supplies {listing(codes[unknown])}, whose intermediates are "
                "therefore the whole economy's mix."
            )
        )
    inputs = bought.div(bought.sum(axis=1), axis=0).fillna(0.0)
    investment = pd.DataFrame()
    if "investment" in final:
        investment = pd.DataFrame(np.tile(final["investment"], (len(codes), 1)), codes, codes)
        notes.append(
            default_note(
                "there is no capital flow table, so every sector invests in the whole economy's "
                f"mix, the column {accounts.headings['investment']}."
            )
        )
    return check_network(Network(sectors, inputs, investment, notes))
