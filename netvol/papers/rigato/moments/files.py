"""Moments of price changes on file: moments.csv, and what `pricing moments` writes beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.quotes.files import named
from netvol.datasets.quotes.records import Records, find, first, key
from netvol.datasets.quotes.tables import Opened, Spelling, open_frame, open_table
from netvol.errors import InputError, naming
from netvol.messages import listing, quote, suggestion

MOMENTS = ("frequency", "mean_size", "median_size", "std_change", "squared_mean_size")
CROSS = "cross_mean_size"
POOLED = "all"
VALUES, COVARIANCE, SAMPLE = "moments.csv", "covariance.csv", "sample.csv"

_MOMENT, _VALUE = "moment moments statistic", "value data mean estimate"
# Words that tell a moment in a table typed from a paper, the most particular first.
_WORDS = {
    CROSS: "cross",
    "squared_mean_size": "squared",
    "std_change": "std|standarddev",
    "median_size": "median",
    "frequency": "frequency",
    "mean_size": "(mean|average).*size",
}


def pair_name(one: str, other: str) -> str:
    """What stands in the sector's place for the cross product of two sectors."""
    return f"{one} x {other}"


def moment_index(sectors: Sequence[str], crossed: bool = True) -> pd.MultiIndex:
    """Every (sector, moment), in the order of moments.csv."""
    rows = [(sector, moment) for sector in (POOLED, *sectors) for moment in MOMENTS]
    rows += [(pair_name(*pair), CROSS) for pair in combinations(sectors if crossed else [], 2)]
    return pd.MultiIndex.from_tuples(rows, names=["sector", "moment"])


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments of price changes, whether measured from quotes or read from a file.

    `values` and the `covariance` of these estimates are by (sector, moment).

    `sample` has each sector's `periods`, `quotes`, `pairs`, `changes`, `weight` and
    `periods_per_year`. Moments typed from a paper have neither it nor a covariance.
    """

    values: pd.Series
    covariance: pd.DataFrame | None = None
    sample: pd.DataFrame | None = None
    source: Path | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def sectors(self) -> list[str]:
        """The sectors' names, without the pooled one."""
        names = (name for name, moment in self.values.index if moment != CROSS)
        return [name for name in dict.fromkeys(names) if name != POOLED]

    @property
    def periods(self) -> int | None:
        """The number of periods with price changes to measure, if it is known."""
        return None if self.sample is None else int(self.sample["periods"].max())

    @property
    def periods_per_year(self) -> float:
        """The number of periods in a year, which is 12 unless the sample says otherwise."""
        return 12.0 if self.sample is None else float(self.sample["periods_per_year"].iloc[0])

    def firms(self, sector: str = POOLED) -> float | None:
        """Count the products that can be compared with the period before, in the mean period.

        Args:
            sector: A sector's name. By default all are pooled.

        Returns:
            That number, or None if the sample does not say.
        """
        if self.sample is None or sector not in self.sample.index:
            return None
        return float(self.sample.at[sector, "pairs"] / max(self.sample.at[sector, "periods"], 1))

    def table(self) -> pd.DataFrame:
        """Give the moments as in moments.csv, with any standard errors."""
        table = self.values.rename("value").reset_index()
        if self.covariance is not None:
            table["se"] = np.sqrt(np.diag(self.covariance))
        return table


def to_fit(moments: Moments, pooled: bool) -> Moments:
    """The sectors' rows, or the pooled ones if those are wanted or are all there is."""
    pooled = pooled or not moments.sectors
    rows = (moments.values.index.get_level_values("sector") == POOLED) == pooled
    if not rows.any():
        source = moments.source or "The moments"
        raise InputError(f"{source}: there are no rows for the sector {POOLED!r}. Add them.")
    covariance = None if moments.covariance is None else moments.covariance.loc[rows, rows]
    return Moments(moments.values[rows], covariance, moments.sample, moments.source, moments.notes)


def covariance_table(covariance: pd.DataFrame) -> pd.DataFrame:
    """Flatten the covariance, as in covariance.csv."""
    return covariance.set_axis([":".join(row) for row in covariance.index], axis=1).reset_index()


def read_moments(
    source: str | Path | pd.DataFrame | Moments,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Moments:
    """The moments in a result folder, a table or a frame. Empty ones are left out."""
    if isinstance(source, Moments):
        return source
    if isinstance(source, pd.DataFrame):
        with naming("The moments"):
            return _moments(open_frame(source), decimal, None)
    path = Path(source).expanduser()
    path = path / VALUES if path.is_dir() else path
    # netvol writes no row of totals, so in its own files Total is a sector like any other.
    spelling = Spelling(decimal=decimal, encoding=encoding, totals=path.name != VALUES)
    with named(path):
        found = _moments(open_table(path, _MOMENT.split(), spelling), decimal, path)
    if path.name != VALUES:
        return found
    covariance, sample = found.covariance, None
    if (beside := path.with_name(COVARIANCE)).exists():
        with named(beside):
            covariance = _covariance(open_table(beside, ["sector"], spelling), found, decimal)
    if (beside := path.with_name(SAMPLE)).exists():
        with named(beside):
            sample = _sample(open_table(beside, ["sector"], spelling), decimal)
    return Moments(found.values, covariance, sample, path, found.notes)


def _load(table: Opened) -> Records:
    return table.load(range(len(table.names)), [])


def _fractions(records: Records, j: int, decimal: str | None) -> np.ndarray:
    """The numbers in column `j`, divided by 100 if they are written as percentages."""
    numbers = replace(records, notes=[]).numbers(j, records.names[j], decimal)
    return numbers / 100 if any(text.endswith("%") for text in records.texts(j)) else numbers


def _moment(label: str, place: str) -> str:
    """The moment that a typed label means."""
    for name, words in _WORDS.items():
        if re.search(words, key(label)):
            return name
    hint = suggestion(label, [*MOMENTS, CROSS])
    raise InputError(f"{quote(label)} ({place}) is no moment that netvol knows. {hint}")


def _moments(table: Opened, decimal: str | None, path: Path | None) -> Moments:
    """Read a table of moments, with a column of values or a column for each sector."""
    names = table.names
    moment, value, sector = (first(names, keys) for keys in (_MOMENT, _VALUE, "sector sectors"))
    if moment is None or (value is None and sector is not None):
        found = listing([quote(name) for name in names if name], 8)
        raise InputError(
            f"it needs the columns 'sector', 'moment' and 'value', and has {found}. "
            "To get moments from price quotes, run `netvol pricing moments`."
        )
    records = _load(table)
    places, labels = records.frame.index, records.texts(moment)
    error = first(names, "se")
    errors = np.full(len(places), np.nan) if error is None else _fractions(records, error, decimal)
    # Without a column of values, each column is a sector.
    columns = [j for j, name in enumerate(names) if name and j not in (moment, error)]
    rows = []
    for j in columns if value is None else [value]:
        groups = [names[j] if value is None else POOLED] * len(places)
        groups = groups if sector is None else list(records.texts(sector))
        numbers = _fractions(records, j, decimal)
        for place, group, label, number, se in zip(
            places, groups, labels, numbers, errors, strict=True
        ):
            if not np.isnan(number):
                name = _moment(label, f"row {place}")
                _check_value(name, number, place)
                group = POOLED if group.lower() in ("", POOLED) else group
                rows.append((group, name, number, se, place))
    if not rows:
        raise InputError("it holds no values. Moments need quotes from two months in a row.")
    found = _in_order(pd.DataFrame(rows, columns=["sector", "moment", "value", "se", "place"]))
    covariance = None
    if (found["se"] > 0).all():
        covariance = pd.DataFrame(np.diag(found["se"] ** 2), found.index, found.index)
    return Moments(found["value"], covariance, None, path, records.notes)


def _check_value(moment: str, value: float, row: int) -> None:
    if value < 0 or value > (1 if moment == "frequency" else 3):
        raise InputError(
            f"the {moment} in row {row} is {value:g}. Write moments as fractions, such as 0.11 "
            "for 11%."
        )


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Index the rows by (sector, moment), in the order and spelling of moments.csv."""
    crossed = rows["moment"] == CROSS
    named_sectors = list(rows.loc[~crossed, "sector"].unique())
    if len(named_sectors) == 1:
        rows.loc[~crossed, "sector"] = POOLED
    sectors = [name for name in rows.loc[~crossed, "sector"].unique() if name != POOLED]
    pairs = {pair_name(*pair): pair_name(*pair) for pair in combinations(sectors, 2)}
    spelt = {
        key(joint.join(order)): pair_name(*pair)
        for pair in combinations(sectors, 2)
        for order in (pair, pair[::-1])
        for joint in ("", "x")
    }
    for i, label in rows.loc[crossed, "sector"].items():
        if (pair := pairs.get(label) or spelt.get(key(label))) is None:
            raise InputError(
                f"{quote(label)} (row {rows.at[i, 'place']}) does not name two of the sectors "
                f"({listing(sectors) or 'there is only one'}). Write it as 'one x other'."
            )
        rows.at[i, "sector"] = pair
    rows = rows.set_index(["sector", "moment"])
    if rows.index.has_duplicates:
        (sector, moment), row = next(rows[rows.index.duplicated()].iterrows())
        raise InputError(f"row {row['place']:.0f} repeats {moment} of {quote(sector)}. Keep one.")
    order = moment_index(sectors, crossed.any())
    return rows.loc[order[order.isin(rows.index)]]


def _covariance(table: Opened, moments: Moments, decimal: str | None) -> pd.DataFrame | None:
    """Read covariance.csv in the order of `moments`, or give None if it has empty cells."""
    records, index = _load(table), moments.values.index
    remedy = f"Run `netvol pricing moments` again, or delete this file to use {VALUES} alone."
    if len(labels := find(table.names, "sector moment")) < 2:
        raise InputError(f"it lacks the columns 'sector' and 'moment'. {remedy}")
    rows = [":".join(row) for row in zip(*(records.texts(j) for j in labels), strict=True)]
    wanted = [":".join(row) for row in index]
    if lacking := [name for name in wanted if name not in rows or name not in table.names]:
        raise InputError(f"it lacks {listing(lacking)}. {remedy}")
    columns = [records.numbers(table.names.index(name), "covariance", decimal) for name in wanted]
    matrix = np.column_stack(columns)[[rows.index(name) for name in wanted]]
    if np.isnan(matrix).any():
        moments.notes.append("There are too few months for a covariance of the moments.")
        return None
    lowest, *_, highest = np.sort(np.append(np.linalg.eigvalsh(matrix), 0.0))
    if not np.allclose(matrix, matrix.T, rtol=1e-4, atol=0) or lowest < -1e-4 * highest:
        raise InputError(f"it is not symmetric and positive semidefinite. {remedy}")
    return pd.DataFrame(matrix, index, index)


def _sample(table: Opened, decimal: str | None) -> pd.DataFrame:
    """Read sample.csv."""
    records, needed = _load(table), ("sector", "periods", "pairs", "periods_per_year")
    if lacking := [name for name in needed if name not in table.names]:
        raise InputError(f"it lacks {listing(lacking)}. Run `netvol pricing moments` again.")
    sector = table.names.index("sector")
    columns = {
        name: records.numbers(j, name, decimal)
        for j, name in enumerate(table.names)
        if name and j != sector
    }
    return pd.DataFrame(columns, pd.Index(records.texts(sector), name="sector"))
