"""The price-setting moments of Rigato (2018, section 4.2), from quotes."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from netvol.datasets.quotes.assemble import is_clean
from netvol.datasets.quotes.clean import NOISE
from netvol.datasets.quotes.files import naming_all
from netvol.datasets.quotes.read import Source, read_quotes
from netvol.errors import InputError
from netvol.inference.settings import check_choice, checked_counts
from netvol.io.panel import between
from netvol.messages import counted, listing
from netvol.papers.rigato.moments import report
from netvol.papers.rigato.moments.files import (
    COVARIANCE,
    POOLED,
    SAMPLE,
    VALUES,
    Moments,
    covariance_table,
    moment_index,
)
from netvol.papers.rigato.moments.price_changes import (
    BREAKS,
    PAIR_COUNTS,
    SALES,
    STATISTICS,
    find_pairs,
    group_statistics,
)
from netvol.results.result import Report, Result
from netvol.statistics.bootstrap import block_covariance, usual_block

FILES = (VALUES, COVARIANCE, SAMPLE, "monthly.csv", "counts.csv")
# The covariance has a row for each pair of sectors, so it grows with their fourth power.
_MOST_CROSSED, _MOST_SECTORS = 30, 200
_FEWEST_PERIODS, _FEW_PERIODS, _FEW_CHANGES = 3, 24, 20
_PER_YEAR = {"M": 12, "Q": 4, "Y": 1}


@dataclass(frozen=True, eq=False, kw_only=True)
class PriceMoments(Moments, Result):
    """How often and by how much prices change, which `price_moments` returns.

    docs/price-quotes.md lists every column. The figure is "monthly", the statistics over time.

    Attributes:
        values: The moments by (sector, moment). `table()` adds their standard errors.
        covariance: The covariance of these estimates, or None if the periods are too few.
        sample: Each sector's numbers of periods, quotes, pairs and changes, and its weight.
        source: None, since these moments are measured and not read from a file.
        monthly: The statistics of each sector and period.
        counts: What became of every quote.
        settings: The rules for sales and substitutions, the seed and other choices.
    """

    monthly: pd.DataFrame
    counts: pd.Series
    settings: dict[str, Any] = field(default_factory=dict)
    _warnings: list[str] = field(default_factory=list)  # those that are not among the notes

    def __repr__(self) -> str:
        return f"<PriceMoments: {listing([POOLED, *self.sectors])}>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        assert self.sample is not None
        index, counts = self.values.index, self.counts.rename_axis("reason").reset_index()
        return {
            "moments": self.table().reindex(columns=["sector", "moment", "value", "se"]),
            "covariance": covariance_table(pd.DataFrame(self.covariance, index, index, float)),
            "sample": self.sample.reset_index(),
            "monthly": self.monthly,
            "counts": counts.assign(meaning=counts["reason"].map(report.COUNTS)),
        }

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *self._warnings]

    def _report(self) -> Report:
        return Report(
            command="pricing moments",
            title="Moments of price changes",
            lead=report.lead(self, self.monthly, self.counts),
            overview=report.by_sector(self),
            sections=report.lay_out(self, self.monthly, self.counts, self.settings),
            sources={"quotes": self.settings["files"]},
            record={
                "seed": self.settings["seed"],
                "settings": {k: v for k, v in self.settings.items() if k not in ("seed", "files")},
                "counts": {name: int(count) for name, count in self.counts.items()},
                "notes": [*self.notes, *self._warnings],
            },
        )


def price_moments(
    quotes: Source,
    *,
    sales: Literal["drop", "carry", "keep"] = "drop",
    substitutions: Literal["drop", "comparable", "keep"] = "drop",
    min_change: float = NOISE,
    max_change: float | None = None,
    start: str | None = None,
    end: str | None = None,
    block: int | None = None,
    draws: int = 2000,
    seed: int = 0,
) -> PriceMoments:
    """Measure the frequency and size of price changes, pooled and by sector.

    The covariance of the moments comes from a block bootstrap. See docs/price-quotes.md.

    Args:
        quotes: What `read_quotes` returns, or anything that it reads without options.
        sales: Whether to "drop" sale prices, "carry" the regular price through them, or "keep"
            them.
        substitutions: Whether to "drop" the comparison across a substitution, make it only across
            "comparable" ones, or "keep" it across all.
        min_change: A change in log price up to this counts as none.
        max_change: A change in log price above this is left out.
        start: The first period to use.
        end: The last period to use.
        block: The number of periods in a bootstrap block. The default is the cube root of all.
        draws: The number of bootstrap samples.
        seed: The seed of the bootstrap.

    Returns:
        The moments with their covariance, which `fit_pricing` takes.

    Raises:
        InputError: The quotes cannot be read, no price can be compared with that of the period
            before, or an option is out of its range.

    Example:
        >>> result = netvol.price_moments("models/data/simulated_quotes.csv")
        >>> result.sectors
        ['food', 'services']
        >>> print(f"{result.values['all', 'frequency']:.3f}")
        0.455
    """
    rules: dict[str, Any] = {"sales": sales, "substitutions": substitutions}
    rules |= {"min_change": min_change, "max_change": np.inf if max_change is None else max_change}
    _check(rules, block, draws)
    seed = seed if seed is None else checked_counts(seed=seed)["seed"]  # None draws afresh
    frame = quotes if isinstance(quotes, pd.DataFrame) and is_clean(quotes) else read_quotes(quotes)
    notes, files = list(frame.attrs["notes"]), list(frame.attrs["files"])
    counts, place = dict(frame.attrs["counts"]), naming_all(files or ["The data frame"])
    period, labels = _periods(frame["period"])
    if start is not None or end is not None:
        first, last = (None if label is None else str(label) for label in (start, end))
        rows = between(pd.DataFrame({"row": range(len(labels))}, labels), first, last)["row"]
        frame = frame[(period >= rows.iloc[0]) & (period <= rows.iloc[-1])]
        if frame.empty:
            raise InputError(f"{place}: no quote lies between --start and --end. Widen them.")
        period, labels = _periods(frame["period"])

    product, substitution = (frame[c].cat.codes.to_numpy() for c in ("product", "substitution"))
    price, sale = frame["price"].to_numpy(), frame["sale"].to_numpy()
    pairs = find_pairs(product, period, price, sale, substitution, **rules)
    counts |= {"outside_window": counts["kept"] - len(frame), **pairs.counts}
    if len(labels) > 1 and not counts["pairs"]:
        raise InputError(f"{place}: {_no_pairs(counts)}")

    sectors, sector = _sectors(frame["sector"], notes)
    weight, at, span = frame["weight"].to_numpy()[pairs.rows], period[pairs.rows], len(labels)
    statistics = group_statistics(at, span, pairs.changes, weight)[None]
    quoted, mass = [len(frame)], [weight.sum()]
    if sectors:
        # Quotes with no sector go to a group after the last.
        groups, of_pairs = len(sectors) + 1, sector[pairs.rows]
        each = group_statistics(of_pairs * span + at, groups * span, pairs.changes, weight)
        statistics = np.concatenate([statistics, each.reshape(groups, span, -1)[:-1]])
        quoted += np.bincount(sector, minlength=groups)[:-1].tolist()
        mass += np.bincount(of_pairs, weight, groups)[:-1].tolist()
    observed = statistics[0, :, 0] > 0
    statistics, labels = statistics[:, observed], labels[observed]

    names = pd.Index([POOLED, *sectors], name="sector")
    sample = pd.DataFrame(
        {"periods": (statistics[..., 0] > 0).sum(axis=1), "quotes": quoted}, names
    )
    sample[["pairs", "changes"]] = statistics[..., :2].sum(axis=1).astype(int)
    sample["weight"] = np.array(mass) / (mass[0] or np.nan)
    sample["periods_per_year"] = _PER_YEAR[getattr(labels, "freqstr", "M")[0]]
    rows = pd.MultiIndex.from_product([names, labels.rename("period")])
    monthly = pd.DataFrame(statistics.reshape(-1, len(STATISTICS)), rows, STATISTICS)
    monthly = monthly.astype({"pairs": int, "changes": int}).reset_index()

    series = _moment_series(statistics, sectors, notes)
    covariance, block = _covariance(series, block, draws, seed)
    settings = {**rules, "max_change": max_change, "start": start, "end": end, "block": block}
    return PriceMoments(
        series.mean().rename("value"),
        covariance,
        sample,
        notes=notes,
        monthly=monthly,
        counts=pd.Series({name: counts[name] for name in report.COUNTS}, name="count"),
        _warnings=_sample_warnings(counts, sample),
        settings={**settings, "draws": draws, "seed": seed, "files": files},
    )


def _check(rules: dict[str, Any], block: int | None, draws: int) -> None:
    for option, known in (("sales", SALES), ("substitutions", BREAKS)):
        check_choice(f"--{option}", rules[option], list(known))
    if not 0 <= rules["min_change"] < rules["max_change"]:
        raise InputError(
            "--min-change must be at least 0 and below --max-change. Both are changes in log "
            "price, such as 0.001 and 1."
        )
    if (block is not None and block < 1) or not 2 <= draws <= 100_000:
        raise InputError("--block must be at least 1, and --draws from 2 to 100,000.")


def _periods(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each quote's position among all periods from the first to the last, and those."""
    ordinals = column.astype("int64").to_numpy()
    span = np.arange(ordinals.min(), ordinals.max() + 1)
    dated = isinstance(column.dtype, pd.PeriodDtype)
    labels = pd.PeriodIndex.from_ordinals(span, freq=column.dtype.freq) if dated else pd.Index(span)
    return (ordinals - span[0]).astype(np.int32), labels


def _sectors(column: pd.Series, notes: list[str]) -> tuple[list[str], np.ndarray]:
    """The sectors with quotes, and each quote's. A lone sector is the pooled one."""
    codes = column.cat.codes.to_numpy()
    lacking, *sizes = np.bincount(codes.astype(np.int32) + 1, minlength=1)
    present = np.flatnonzero(sizes)
    sectors = [str(name) for name in column.cat.categories[present]]
    if len(sectors) + bool(lacking) < 2:
        notes += [f"All quotes are in the sector {name!r}." for name in sectors]
        return [], codes
    if lacking:
        notes.append(f"In no sector, so only in {POOLED!r}: {counted(lacking, 'quote')}.")
    if any(name.lower() == POOLED for name in sectors):
        raise InputError(f"A sector is called {POOLED!r}, which names all together. Rename it.")
    if len(sectors) > _MOST_SECTORS:
        raise InputError(
            f"There are {len(sectors):,} sectors, and the limit is {_MOST_SECTORS}. Group them "
            "with --sectors, or give --sector none."
        )
    renumbered = np.full(len(column.cat.categories) + 1, len(sectors), np.int32)
    renumbered[present] = np.arange(len(sectors))
    return sectors, renumbered[codes]


def _moment_series(statistics: np.ndarray, sectors: list[str], notes: list[str]) -> pd.DataFrame:
    """Each period's moments, in columns by (sector, moment).

    Squares and products are taken before averaging.
    """
    sizes = statistics[..., STATISTICS.index("mean_size")]
    own = np.concatenate([statistics[..., 2:], sizes[..., None] ** 2], axis=-1)
    crossed = len(sectors) <= _MOST_CROSSED
    if not crossed:
        notes.append(f"There are over {_MOST_CROSSED} sectors, so cross products are left out.")
    products = [one * other for one, other in combinations(sizes[1:] if crossed else [], 2)]
    return pd.DataFrame(np.column_stack([*own, *products]), columns=moment_index(sectors, crossed))


def _covariance(
    series: pd.DataFrame, block: int | None, draws: int, seed: int
) -> tuple[pd.DataFrame | None, int | None]:
    """The bootstrap's covariance and its block, or None for both if the periods are too few."""
    if len(series) < _FEWEST_PERIODS:
        return None, None
    block = block or usual_block(len(series))
    if 2 * block > len(series):
        raise InputError(
            f"--block is {block}, and there are {len(series)} periods. "
            f"Give at most {len(series) // 2}."
        )
    matrix = block_covariance(series.to_numpy(), block, draws, np.random.default_rng(seed))
    return pd.DataFrame(matrix, series.columns, series.columns), block


def _no_pairs(counts: dict[str, int]) -> str:
    """Say why no price can be compared with the one before."""
    reasons = [f"{text}: {counts[name]:,}" for name, text in PAIR_COUNTS.items() if counts[name]]
    return (
        f"no price can be compared with that of the period before ({'; '.join(reasons)}). Check "
        "the columns with --product and --period, or keep more with --sales and --substitutions."
    )


def _sample_warnings(counts: dict[str, int], sample: pd.DataFrame) -> list[str]:
    found, periods = [], sample["periods"].iloc[0]
    if counts["conflicting"] > 0.1 * counts["read"]:
        found.append(
            f"{counts['conflicting'] / counts['read']:.0%} of quotes share their product and "
            "period with another price, and are left out. If a column such as the outlet tells "
            "them apart, add it with --product."
        )
    if not periods:
        return [*found, "There is only one period, so no price change to measure. Add the next."]
    if periods < _FEWEST_PERIODS:
        found.append(f"There are no standard errors, which need {_FEWEST_PERIODS + 1} periods.")
    elif periods < _FEW_PERIODS:
        found.append(f"The standard errors rest on only {periods} periods, so they are rough.")
    if len(
        thin := sample.index[sample["changes"] < _FEW_CHANGES * sample["periods"].clip(lower=1)]
    ):
        found.append(
            f"Fewer than {_FEW_CHANGES} prices change in an average period, in the sector "
            f"{listing([repr(name) for name in thin])}. Sampling noise then raises "
            "squared_mean_size and median_size, and lowers std_change."
        )
    return found
