"""Many tables of quotes as one, with labels that mean the same in all."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.quotes.batch import Batch, Labels
from netvol.datasets.quotes.clean import Quotes
from netvol.datasets.quotes.periods import UNIT_NAMES
from netvol.datasets.quotes.records import as_label, combine, first_rows
from netvol.errors import InputError
from netvol.messages import listing

# What becomes of the rows that are read. All but the first and the last are left out.
QUOTE_COUNTS = {
    "read": "Quotes read",
    "invalid": "Invalid or unavailable, by ONS's codes",
    "extra_collection": "From ONS's extra collection day",
    "no_product": "No product named",
    "missing_price": "Price missing",
    "zero_price": "Price of zero",
    "negative_price": "Negative price",
    "no_weight": "Weight zero or missing",
    "repeated": "Product and period repeated, at the same price",
    "conflicting": "Product and period repeated, at different prices",
    "within_month": "Not the quote nearest the middle of its month",
    "kept": "Quotes kept",
}


class Vocabulary:
    """Numbers labels in the order in which they are met."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def recode(self, column: Labels) -> np.ndarray:
        labels, codes = column
        known = self._codes
        return np.array([known.setdefault(label, len(known)) for label in labels], np.int32)[codes]

    @property
    def labels(self) -> pd.Index:
        return pd.Index(list(self._codes), dtype="str")


class Pile:
    """The batches so far. Only their arrays are kept, at about 45 bytes a quote."""

    def __init__(self) -> None:
        self.parts: list[Quotes] = []
        self.files: list[Path] = []
        self.keys: list[Vocabulary] = []
        self.key_names: list[str] = []
        self.sectors, self.segments = Vocabulary(), Vocabulary()
        self.counts: Counter[str] = Counter()
        self.unit, self.is_ons, self._first = "", False, ""

    def add(self, batch: Batch, name: str) -> None:
        if not self._first:
            self.unit, self.is_ons, self._first = batch.unit, batch.is_ons, name
            self.key_names, self.keys = batch.key_names, [Vocabulary() for _ in batch.keys]
        if batch.unit != self.unit:
            here, there = (UNIT_NAMES.get(unit, unit) for unit in (batch.unit, self.unit))
            raise InputError(
                f"its periods are {here}, and those of {self._first} are {there}. "
                "Read each on its own, or write their periods one way."
            )
        if len(batch.keys) != len(self.keys) or batch.is_ons != self.is_ons:
            raise InputError(
                f"its products are told by {', '.join(batch.key_names)}, and those of "
                f"{self._first} by {', '.join(self.key_names)}. Read each on its own, or give "
                "them the same layout."
            )
        self.counts.update(batch.counts)
        if len(batch):
            sector = batch.sector or ([""], np.zeros(len(batch), np.int32))
            part = {f"key{k}": self.keys[k].recode(column) for k, column in enumerate(batch.keys)}
            if batch.segment:
                part["segment"] = self.segments.recode(batch.segment)
            self.parts.append({**batch.values, **part, "sector": self.sectors.recode(sector)})
            self.files.append(Path(name.removesuffix(".gz")))

    def side_by_side(self) -> bool:
        """Whether most of each table's periods are in another too, as when each is a sector."""
        if len(self.parts) < 2:
            return False
        spans = [pd.unique(part["time"]) for part in self.parts]
        tables = Counter(np.concatenate(spans).tolist())
        return all(np.mean([tables[time] > 1 for time in span.tolist()]) > 0.5 for span in spans)

    def name_sectors_by_file(self) -> None:
        """Make each file a sector, or each folder if the files' names recur.

        The same code in two is then two products.
        """
        self.sectors, stems = Vocabulary(), [file.stem for file in self.files]
        if len(set(stems)) < len(stems) and len({file.parent for file in self.files}) > 1:
            stems = [file.absolute().parent.name for file in self.files]
        for part, stem in zip(self.parts, stems, strict=True):
            codes = np.zeros(len(part["time"]), np.int32)
            part["sector"] = self.sectors.recode(([as_label(stem)], codes))

    def why_empty(self, skipped: Sequence[str] = ()) -> str:
        """Say why no quote is usable, and what to do."""
        if not self.counts["read"]:
            among = f" among {listing(skipped)}" if skipped else ""
            return f"no table{among} has periods and prices. Name them with --period and --price."
        reasons = [f"{QUOTE_COUNTS[name]}: {n:,}" for name, n in self.counts.items() if n]
        remedy = (
            "Name all the columns that tell products apart with --product"
            if self.counts["conflicting"]
            else "Check the prices and weights"
        )
        return f"no quote is usable ({'; '.join(reasons)}). {remedy}."

    def join(self) -> tuple[Quotes, list[np.ndarray]]:
        """The quotes, and the code of each product in each of the columns that tell it.

        The quotes have a `segment` if any table does.
        """
        if len(self.segments.labels):
            for part in self.parts:
                if "segment" not in part:
                    part["segment"] = self.segments.recode(([""], np.zeros(len(part["time"]), int)))
        names = list(self.parts[0])
        quotes = {name: np.concatenate([part.pop(name) for part in self.parts]) for name in names}
        keys = [quotes.pop(f"key{k}") for k in range(len(self.keys))]
        quotes["product"] = combine(keys)
        rows = first_rows(quotes["product"])
        # Sectors may each number their products from 1.
        if (quotes["sector"][rows][quotes["product"]] != quotes["sector"]).any():
            quotes["product"] = combine([quotes["product"], quotes["sector"]])
            rows = first_rows(quotes["product"])
        return quotes, [codes[rows] for codes in keys]
