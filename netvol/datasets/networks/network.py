"""A production network, its checks, and how its report lays it out."""

import hashlib
import html
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.networks.shares import (
    DEFAULT_USED,
    FREQUENCY,
    check_matrix,
    check_sectors,
    cost_shares,
    default_note,
)
from netvol.datasets.years import describe_years
from netvol.errors import InputError, naming
from netvol.messages import Doubt, doubts, listing, quote
from netvol.results.captions import STAMP
from netvol.results.csv_files import with_index
from netvol.results.page import Section
from netvol.results.result import Report, Result

TABLES = ("sectors", "inputs", "investment")
FIGURE = "figure_network"
FILES = (*(f"{name}.csv" for name in TABLES), f"{FIGURE}.pdf", f"{FIGURE}.csv")
_LINKS = 150
_LEVELS = {"detail_use": "detail", "use": "summary"}


@dataclass(frozen=True, eq=False)
class Network(Result):
    """A production network: each sector's costs, and who buys from whom.

    docs/network.md defines every column. A network built by hand is checked when it is used, so
    its `tables`, `warnings`, figure and folder have defaults in its gaps, and an InputError names
    what does not add up. The one figure is "figure_network".

    Attributes:
        sectors: By code, the `name`, the `labor_share` and `capital_share` of costs, the
            `consumption_share`, and `price_frequency`, the monthly probability of a price change.
        inputs: Shares of spending on intermediates, with buyers in rows and suppliers in columns.
        investment: The same for investment goods. An empty table stands for the consumption basket.
        notes: What was assumed.
        sources: The file in each role.
        simulated: Whether some of it is netvol's own simulation, as the notes then say.
        years: Those of the input-output tables behind it, if they are known.
        form: What kind of tables those are, such as "BEA's summary use tables, before
            redefinitions".

    Example:
        >>> import pandas as pd
        >>> codes = ["goods", "services"]
        >>> shares = {"labor_share": 0.4, "capital_share": 0.2, "consumption_share": [0.3, 0.7]}
        >>> sectors = pd.DataFrame({**shares, "price_frequency": [0.3, 0.1]}, codes)
        >>> inputs = pd.DataFrame([[0.6, 0.4], [0.2, 0.8]], codes, codes)
        >>> netvol.Network(sectors, inputs, investment=pd.DataFrame()).warnings
        ["Default used: there is no investment table, ..."]
    """

    sectors: pd.DataFrame
    inputs: pd.DataFrame
    investment: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    years: tuple[int, ...] = ()
    form: str = ""

    def __post_init__(self) -> None:
        # Notes that are typed, or read from a folder of release 0.1.0, have only their words.
        marked = [Doubt(note) if note.startswith(DEFAULT_USED) else note for note in self.notes]
        object.__setattr__(self, "notes", marked)

    def __repr__(self) -> str:
        return f"<Network of {len(self.sectors)} sectors>"

    @property
    def defaults(self) -> list[str]:
        """The notes that say where a default stands in for data."""
        return [note for note in self.notes if note.startswith(DEFAULT_USED)]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        checked = check_network(self)
        label = {"data": "real shares, simulated price_frequency"} if self.simulated else {}
        return {
            "sectors": with_index(checked.sectors.assign(**label)),
            "inputs": with_index(checked.inputs),
            "investment": with_index(checked.investment),
            FIGURE: _largest_links(_purchases(checked)),
        }

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(doubts(check_network(self).notes)))

    def _report(self) -> Report:
        checked = check_network(self)
        method = [Section("How it was calibrated", points=checked.notes)] if checked.notes else []
        levels = [level for role, level in _LEVELS.items() if role in self.sources]
        return Report(
            command="data network",
            title="A production network",
            lead=describe_network(checked),
            overview=checked.sectors,
            sections=[*sections(checked), *method],
            pdfs=[FIGURE],
            sources=self.sources,
            record={
                "settings": {"level": next(iter(levels), None)},
                "notes": checked.notes,
                "network": network_record(checked),
            },
        )

    def _repr_html_(self) -> str:
        try:
            return super()._repr_html_()
        except InputError as error:
            # Looking at a half-built network is how its user finds the fault.
            return f"<pre>{html.escape(repr(self))}\n{html.escape(str(error))}</pre>"


def check_network(network: Network, places: Mapping[str, object] | None = None) -> Network:
    """The network with its tables in one order, its sums exactly one, and defaults in its gaps.

    `places` names the three tables in messages. An empty `investment` stands for none.
    A second call changes nothing.
    """
    place = {name: f"The network's {name}" for name in TABLES}
    place |= {name: str(where) for name, where in (places or {}).items()}
    notes = list(network.notes)
    with naming(place["sectors"]):
        sectors = check_sectors(network.sectors, notes)
    costs = cost_shares(sectors)
    with naming(place["inputs"]):
        inputs = check_matrix(network.inputs, costs["inputs"], "inputs", notes)
    if network.investment.empty:
        basket = [sectors["consumption_share"].to_numpy()] * len(sectors)
        investment = pd.DataFrame(basket, inputs.index, inputs.columns)
        notes.append(
            default_note(
                "there is no investment table, so every sector's investment is made of the "
                "consumption basket."
            )
        )
    else:
        with naming(place["investment"]):
            investment = check_matrix(network.investment, costs["investment"], "investment", notes)
    return replace(network, sectors=sectors, inputs=inputs, investment=investment, notes=notes)


def describe_network(network: Network) -> str:
    """Say in a sentence how large a network is, and from which tables it comes."""
    origin = f", from {network.form}" if network.form else ""
    when = f", for {describe_years(network.years)}" if network.years else ""
    return f"{len(network.sectors)} sectors{origin}{when}."


def sectors_place(network: Network) -> str:
    """What a message calls the table of sectors."""
    return network.sources.get("sectors", "The network's sectors")


def reached(links: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Which sectors the `first` lead to, where i leads to j if links[i, j]."""
    while (more := links[first].any(axis=0) & ~first).any():
        first = first | more
    return first


def has_demand(network: Network) -> np.ndarray:
    """Whether a chain of purchases leads from households to each sector of a checked network."""
    costs = cost_shares(network.sectors)
    buys = sum(getattr(network, name).mul(spent, axis=0) for name, spent in costs.items())
    return reached(np.asarray(buys) > 0, network.sectors["consumption_share"].to_numpy() > 0)


def check_quantities(network: Network) -> None:
    """Refuse a checked network that a model of output and hours cannot use.

    Every sector needs value added, and a chain of purchases that links it to households, without
    which it has no output in a steady state. A model of prices needs neither.
    """
    sectors, place = network.sectors, sectors_place(network)
    if (idle := sectors["labor_share"] + sectors["capital_share"] <= 0).any():
        raise InputError(
            f"{place}: labor_share and capital_share of {quote(idle.idxmax())} add up to 0. They "
            "are shares of all costs, intermediates included, so keep their sum above 0."
        )
    if not (sold := has_demand(network)).all():
        raise InputError(
            f"{place}: nobody buys from {listing([quote(c) for c in sectors.index[~sold]])}, "
            "neither households nor any sector that they depend on. Give it a consumption_share "
            "or a buyer, or remove it."
        )


def _purchases(network: Network) -> pd.DataFrame:
    """What each buyer, in rows, pays each other sector for intermediates, out of all its costs."""
    spent = 1 - network.sectors["labor_share"] - network.sectors["capital_share"]
    return network.inputs.mul(spent, axis=0) * (1 - np.eye(len(spent)))


def _largest_links(shares: pd.DataFrame) -> pd.DataFrame:
    links = shares.rename_axis(index="buyer", columns="supplier").stack().nlargest(_LINKS)
    return links[links > 0].rename("cost_share").reset_index()


def sections(network: Network, shade: pd.Series | None = None) -> list[Section]:
    """Lay out a checked network's picture and sectors.

    The picture's dots are coloured by `shade`, whose name is its legend.
    """
    from netvol.datasets.networks.figures import picture

    sectors, shares = network.sectors, _purchases(network)
    shade = sectors[FREQUENCY].rename("Monthly price frequency") if shade is None else shade
    links, stamp = _largest_links(shares), STAMP if network.simulated else ""
    drawing = picture(sectors["name"], links, shares.sum(), shade[sectors.index], stamp)
    return [
        Section(
            "The production network",
            f"The {len(links)} largest purchases of intermediates from another sector, as shares "
            "of the buyer's costs. A link is widest at the supplier. A dot's area grows with the "
            "sum of the shares that other sectors spend on it.",
            figure=drawing.named(FIGURE),
        ),
        Section("Sectors", table=sectors, folded=len(sectors) > 12),
    ]


def fingerprint(network: Network) -> str:
    """Hash a checked network's numbers, which shows whether its folder has been edited."""
    tables = (network.sectors.drop(columns="name"), network.inputs, network.investment)
    return hashlib.sha256(b"".join(t.to_numpy().round(9).tobytes() for t in tables)).hexdigest()


def network_record(network: Network) -> dict[str, Any]:
    """What run.json keeps of a calibration, so that results from its folder can repeat it."""
    return {
        "notes": network.notes,
        "warnings": doubts(network.notes),
        "simulated": network.simulated,
        "years": list(network.years),
        "form": network.form,
        "sha256": fingerprint(network),
    }
