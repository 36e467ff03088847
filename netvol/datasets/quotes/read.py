"""The one reader of price quotes: files or a frame in, a row for each product and month out."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from netvol.datasets.quotes import lookups
from netvol.datasets.quotes.assemble import assemble
from netvol.datasets.quotes.batch import read_long
from netvol.datasets.quotes.columns import FILE, NONE, Choices
from netvol.datasets.quotes.files import File, list_files, named, naming_all, unpack
from netvol.datasets.quotes.join import QUOTE_COUNTS, Pile
from netvol.datasets.quotes.ons import is_ons, read_ons
from netvol.datasets.quotes.periods import COUNTERS
from netvol.datasets.quotes.tables import Opened, Spelling, open_frame, open_table
from netvol.errors import InputError, naming
from netvol.messages import listing

Source: TypeAlias = str | Path | Sequence[str | Path] | pd.DataFrame


def read_quotes(
    source: Source,
    *,
    period: str | None = None,
    product: str | Sequence[str] | None = None,
    price: str | None = None,
    sector: str | None = None,
    weight: str | None = None,
    sale: str | None = None,
    substitution: str | None = None,
    sectors: str | Path | None = None,
    item_weights: str | Path | None = None,
    calendar: str | Path | None = None,
    counts: Literal["day", "week", "month"] | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Read ONS price quotes, or any long table of prices (see docs/price-quotes.md).

    Args:
        source: A file, a folder, a list of those, or a frame.
        period: The column of periods, if it is not recognised.
        product: The column or columns that tell products apart.
        price: The column of prices.
        sector: The column of sectors; or "file", to make each file a sector; or "none".
        weight: The column of weights, or "none".
        sale: The column that flags sale prices, or "none".
        substitution: The column that flags replaced products, or "none".
        sectors: A file that maps items to sectors.
        item_weights: A file that maps items to weights, or ONS's item indices.
        calendar: A file that maps numbered periods to dates.
        counts: What numbered periods are, if not months.
        sheet: The sheet of a workbook.
        decimal: The decimal mark, if the file leaves it open.
        dates: Whether the day or the month comes first, if the file leaves it open.
        encoding: The encoding of a text file.
        progress: A function to be told the number of files read, and their total.

    Returns:
        A frame sorted by `product` and `period`, with one row for each, and with `price`,
        `weight`, `sector`, `sale` and `substitution`. `attrs["counts"]` says what became of every
        row that was read, and `attrs["notes"]` what was assumed.

    Raises:
        InputError: A file cannot be read, a needed column is not found, or no quote is usable.

    Example:
        >>> quotes = netvol.read_quotes("models/data/simulated_quotes.csv")
        >>> list(quotes)
        ['period', 'product', 'price', 'weight', 'sector', 'sale', 'substitution']
        >>> quotes.attrs["counts"]["kept"]
        1120
    """
    allowed = {"counts": [*COUNTERS], "decimal": [".", ","], "dates": ["dmy", "mdy"]}
    for (option, known), value in zip(allowed.items(), (counts, decimal, dates), strict=True):
        if value is not None and value not in known:
            raise InputError(f"--{option} is {value!r}. Choose from {', '.join(map(repr, known))}.")
    products = [product] if isinstance(product, str) else list(dict.fromkeys(product or ()))
    # With a map, `sector` names a column of the map.
    own_sector = NONE if sectors else sector
    choices = Choices(period, products, price, own_sector, weight, sale, substitution)
    spelling = Spelling(sheet, decimal, dates, encoding)
    beside = replace(spelling, sheet=None)
    dated = lookups.read_calendar(_path(calendar), beside) if calendar else None
    reader = _Reader(choices, spelling, counts, dated)

    files: list[File] = []
    if isinstance(source, pd.DataFrame):
        place = "The data frame"
        with naming(place):
            reader.add(open_frame(source), place)
    else:
        paths = _paths(source)
        place, files = naming_all(paths), list_files(paths)
        reader.add_files(files, progress)
    if item_weights:
        weight_files = list_files([_path(item_weights)])
        reader.add_item_weights(weight_files, beside)
        files += weight_files

    pile, notes = reader.pile, reader.notes
    if not pile.parts:
        raise InputError(f"{place}: {pile.why_empty(reader.skipped)}")
    unsorted = list(pile.sectors.labels) == [""] and not pile.is_ons and not sectors
    if (own_sector or "").lower() == FILE or (sector is None and unsorted and pile.side_by_side()):
        pile.name_sectors_by_file()
        notes.append("Each file is a sector. To treat them as one table, give --sector none.")
    mapped = None
    if sectors:
        keys = dict(zip(pile.key_names, (known.labels for known in pile.keys), strict=True))
        segments = pile.segments.labels
        mapped = lookups.read_sector_map(_path(sectors), keys, segments, sector, beside)
    weights = pd.concat(reader.item_weights) if reader.item_weights else None
    with naming(place):
        frame = assemble(pile, mapped, weights, pile.is_ons and not weight, notes)
    if reader.skipped:
        notes.append(
            f"Skipped, for want of columns of periods and prices: {listing(reader.skipped)}."
        )
    frame.attrs = {
        "counts": {name: pile.counts[name] for name in QUOTE_COUNTS} | {"kept": len(frame)},
        "notes": list(dict.fromkeys(notes)),
        "files": [str(f.path) for f in files] + [str(_path(p)) for p in (sectors, calendar) if p],
    }
    return frame


def _path(path: str | os.PathLike[str]) -> Path:
    return Path(path).expanduser()


def _paths(source: Source) -> list[Path]:
    paths: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("Quotes are a file, a folder, a list of those, or a pandas DataFrame.")
    return [_path(path) for path in paths]


@dataclass
class _Reader:
    """Gathers the quotes, items' weights and notes of one table after another."""

    choices: Choices
    spelling: Spelling
    counts: str | None
    calendar: lookups.Calendar | None
    pile: Pile = field(default_factory=Pile)
    item_weights: list[pd.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add(self, table: Opened, name: str) -> None:
        if is_ons(table.names, plain=bool(self.choices.period or self.counts or self.calendar)):
            batch = read_ons(table, self.choices, self.spelling)
        else:
            batch = read_long(table, self.choices, self.spelling, self.counts, self.calendar)
        self.pile.add(batch, name)
        self.notes += batch.notes

    def add_files(self, files: list[File], progress: Callable[[int, int], None] | None) -> None:
        prices = self.choices.price_keys
        for done, packed in enumerate(files, 1):
            for file in unpack(packed):
                with named(file):
                    table = open_table(file.path, prices, self.spelling)
                    if lookups.is_item_indices(table.names):
                        if not self.choices.weight:
                            self.item_weights.append(
                                lookups.read_item_weights(table, self.spelling)
                            )
                    elif file.found and not self.choices.may_fit(table.names):
                        self.skipped.append(Path(file.name).name)
                    else:
                        self.add(table, file.name)
            if progress:
                progress(done, len(files))

    def add_item_weights(self, files: list[File], spelling: Spelling) -> None:
        self.item_weights.clear()
        for file in (member for packed in files for member in unpack(packed)):
            with named(file):
                table = lookups.open_item_weights(file, spelling)
                self.item_weights.append(lookups.read_item_weights(table, spelling))
