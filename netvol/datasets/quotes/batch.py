"""One table of quotes as arrays, before it joins the others."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from netvol.datasets.quotes.columns import SEGMENT, Choices, find_roles
from netvol.datasets.quotes.flags import find_flags, read_flags
from netvol.datasets.quotes.lookups import Calendar
from netvol.datasets.quotes.periods import read_stamps
from netvol.datasets.quotes.records import Records, first
from netvol.datasets.quotes.tables import Opened, Spelling
from netvol.io.periods import Stamps

Labels = tuple[list[str], np.ndarray]


@dataclass
class Batch:
    """The quotes of one table.

    `values` has `time`, `price`, `weight`, `sale` and `substitution`, one entry a quote.

    Each of `keys` (which together tell the product), `sector` and `segment` is labels and their
    codes.
    """

    unit: str
    values: dict[str, np.ndarray]
    key_names: list[str]
    keys: list[Labels]
    sector: Labels | None
    segment: Labels | None
    notes: list[str]
    is_ons: bool = False
    counts: Counter[str] = field(default_factory=Counter)

    def __len__(self) -> int:
        return len(self.values["time"])

    def drop(self, reasons: dict[str, np.ndarray]) -> None:
        """Leave out these quotes, and count each under the first reason that it meets."""
        kept = np.ones(len(self), bool)
        for reason, unfit in reasons.items():
            self.counts[reason] += int(np.count_nonzero(kept & unfit))
            kept &= ~unfit
        if not kept.all():
            self.values = {name: array[kept] for name, array in self.values.items()}
            self.keys = [(labels, codes[kept]) for labels, codes in self.keys]
            self.sector = self.sector and (self.sector[0], self.sector[1][kept])
            self.segment = self.segment and (self.segment[0], self.segment[1][kept])

    def unusable(self) -> dict[str, np.ndarray]:
        """Mark the quotes that lack a product, a positive price or a weight, by reason."""
        price, (labels, codes) = self.values["price"], self.keys[0]
        return {
            "no_product": np.array([not label for label in labels])[codes],
            "missing_price": np.isnan(price),
            "zero_price": price == 0,
            "negative_price": price < 0,
            "no_weight": ~(self.values["weight"] > 0),
        }


def new_batch(
    records: Records, stamps: Stamps, product: list[int], sector: int | None, **values: np.ndarray
) -> Batch:
    """Make a batch of the records. By default quotes weigh equally, and none is flagged."""

    def labelled(j: int) -> Labels:
        coded = records.coded(j)
        return coded.labels(), coded.codes

    count, segment = len(stamps.ordinals), first(records.names, SEGMENT)
    unflagged = dict.fromkeys(("sale", "substitution"), np.zeros(count, np.int8))
    values = {"time": stamps.ordinals, "weight": np.ones(count), **unflagged, **values}
    return Batch(
        stamps.unit,
        values,
        [records.names[j] for j in product],
        [labelled(j) for j in product],
        None if sector is None else labelled(sector),
        None if segment is None else labelled(segment),
        records.notes + stamps.notes,
        counts=Counter(read=count),
    )


def read_long(
    table: Opened,
    choices: Choices,
    spelling: Spelling,
    counts: str | None,
    calendar: Calendar | None,
) -> Batch:
    """Read a long table of prices, in any layout but ONS's."""
    flags = find_flags(table.names, choices, is_ons=False)
    roles = find_roles(table.names, choices, flags.sale, flags.substitution)
    groups = [j for j in (roles.sector, first(table.names, SEGMENT)) if j is not None]
    numbers = [j for j in (roles.price, roles.weight) if j is not None]
    records = table.load([*roles.period, *roles.product, *groups, *flags.columns], numbers)
    if calendar:
        stamps = calendar(records.coded(roles.period[-1]))
    else:
        stamps = read_stamps(records, roles.period, spelling.dates, counts)
    values, invalid = read_flags(records, flags)
    values["price"] = records.numbers(roles.price, "price", spelling.decimal)
    if roles.weight is not None:
        values["weight"] = records.weights(roles.weight, spelling.decimal)
    batch = new_batch(records, stamps, roles.product, roles.sector, **values)
    batch.notes.insert(0, roles.describe(table.names))
    batch.drop({"invalid": invalid} | batch.unusable())
    return batch
