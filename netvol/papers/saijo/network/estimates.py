"""Estimated volatility processes from a summary.csv, and from what `netvol sv` wrote beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.networks.codes import resolve_codes
from netvol.errors import InputError, naming
from netvol.io.cells import as_name
from netvol.io.escaping import unguard
from netvol.io.formats import reading
from netvol.io.ragged_rows import refuse_shifted_rows
from netvol.io.share_table import ShareTable
from netvol.io.sheets import TITLE_ROWS, Sheet, read_sheets
from netvol.messages import Doubt, listing, quote

_COLUMNS = ("series", "parameter", "mean")
_STATIONARY = "A persistence lies between -1 and 1"
# Each parameter's open range, and what to say of a value outside it.
_RANGES = {
    "rho": (-1.0, 1.0, _STATIONARY),
    "sigma": (
        -np.inf,
        0.0,
        "It is the log of a standard deviation, such as -4.6 for 1%, of TFP in natural logs and "
        "not in percent",
    ),
    "rho_sigma": (-1.0, 1.0, _STATIONARY),
    "eta": (-1e-300, 10.0, "It is the standard deviation of shocks to a log, such as 0.5"),
}
PARAMETERS = tuple(_RANGES)
# What a joint fit adds: to each series, and to the series `common`.
LOADING, PERSISTENCE = "loading", "factor_persistence"
_RANGES |= {
    LOADING: (-10.0, 10.0, "It is the move of a log standard deviation, such as 0.2"),
    PERSISTENCE: (-1.0, 1.0, _STATIONARY),
}
_UNUSED = {"rho_2": "the lags after the first", "leverage": "leverage"}


@dataclass(frozen=True, eq=False)
class Estimates:
    """The estimated volatility processes of a panel's series.

    `means` is series by PARAMETERS, `draws` is (parameter, series, draw), and `innovations` to
    volatility are periods by series. `place` names the summary in messages. A joint fit has the
    LOADING as a further parameter, and its factor's `persistence`: the mean, and then the draws.
    """

    place: str
    means: pd.DataFrame
    simulated: bool = False
    unconverged: Sequence[str] = ()
    draws: np.ndarray | None = None
    innovations: pd.DataFrame | None = None
    persistence: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)

    def with_draws(self, draws: np.ndarray, common: Any) -> "Estimates":
        """Add the draws. `common` has those of a joint fit's factor by name."""
        if self.persistence is None:
            return replace(self, draws=draws)
        return replace(
            self, draws=draws, persistence=np.append(self.persistence, common[PERSISTENCE])
        )

    def of(self, names: Sequence[str]) -> "Estimates":
        """Select these series, in this order. One that is absent has NaN for its means."""
        found = resolve_codes(self.means.index, names)
        if twice := [name for name in names if found.count(name) > 1]:
            raise InputError(f"{self.place}: two series stand for {quote(twice[0])}. Keep one.")
        at = [found.index(name) if name in found else -1 for name in names]
        means = self.means.reset_index(drop=True).reindex(at).set_axis(list(names))
        unused = [label for label, name in zip(self.means.index, found, strict=True) if not name]
        notes = [f"Not in the network, so left out: {listing(unused)}."] if unused else []
        draws = None if self.draws is None else self.draws[:, at]
        return replace(self, means=means, draws=draws, notes=self.notes + notes)


def _key(cell: object) -> str:
    return as_name(cell).lower().replace(" ", "_")


def _find_table(path: Path, sheets: list[Sheet]) -> ShareTable:
    for sheet in sheets:
        for i, row in enumerate(sheet.rows[:TITLE_ROWS]):
            headings = list(map(_key, row))
            if len(set(headings) & set(_COLUMNS)) < 2:
                continue
            for name in _COLUMNS:
                if headings.count(name) != 1:
                    raise InputError(
                        f"{path}: row {i + 1} has {headings.count(name) or 'no'} columns called "
                        f"{name}. It needs one each of {', '.join(_COLUMNS)}."
                    )
            return ShareTable(path, sheet, i, headings.index("series"))
    raise InputError(
        f"{path}: no row holds the headings {', '.join(_COLUMNS)}. Give the summary.csv of "
        "`netvol sv`, or a table with a row such as 211,rho,0.8 for each series and parameter."
    )


def _estimates(table: ShareTable) -> Estimates:
    """Read and check every series' posterior means."""
    headings, cells = list(map(_key, table.headings)), table.sheet.rows
    named = [_key(row[headings.index("parameter")]) for row in cells]
    rows = [i for i in range(table.header + 1, len(cells)) if named[i] in _RANGES]
    if not set(named) & set(PARAMETERS):
        raise InputError(f"{table.place}: it has no rows for {', '.join(PARAMETERS)}. Add them.")
    refuse_shifted_rows(table.sheet, table.header, rows, table.place)
    series = table.codes(rows)
    values = table.fractions(rows, [headings.index("mean")], np.nan)[:, 0]
    means: dict[str, dict[str, float]] = {name: {} for name in series}
    for row, name, value in zip(rows, series, values, strict=True):
        what = f"{table.place}, row {row + 1}: {named[row]} of {quote(name)}"
        low, high, advice = _RANGES[named[row]]
        if named[row] in means[name]:
            raise InputError(f"{what} is given a second time. Keep one.")
        if np.isnan(value):
            raise InputError(f"{what} has no mean. Fill it in, or fit that series again.")
        if not low < value < high:
            raise InputError(f"{what} is {value:g}. {advice}.")
        means[name][named[row]] = value
    common = [own.pop(PERSISTENCE) for own in means.values() if PERSISTENCE in own]
    means, needed = (
        {n: own for n, own in means.items() if own},
        [*PARAMETERS, *[LOADING] * bool(common)],
    )
    for name, own in means.items():
        if absent := [parameter for parameter in needed if parameter not in own]:
            raise InputError(
                f"{table.place}: {quote(name)} has no row for {', '.join(absent)}. "
                f"Every series needs {', '.join(needed)}."
            )
    notes = [
        Doubt(f"The network model has one lag and independent shocks, so it leaves out {what}.")
        for name, what in _UNUSED.items()
        if name in named
    ]

    def marked(column: str, mark: str) -> list[str]:
        marks = table.texts(rows, headings.index(column)) if column in headings else []
        return [*dict.fromkeys(n for n, m in zip(series, marks, strict=False) if m.lower() == mark)]

    return Estimates(
        table.place,
        pd.DataFrame.from_dict(means, "index")[needed],
        bool(marked("data", "simulated")),
        marked("converged", "false"),
        persistence=np.array(common[:1]) if common else None,
        notes=[*notes],
    )


def as_estimates(summary: pd.DataFrame) -> Estimates:
    """Take the estimates from a summary in memory, after the same checks as of a file."""
    flat = summary if "series" in summary else summary.reset_index()
    rows = [list(flat.columns), *flat.astype(object).where(flat.notna(), "").to_numpy().tolist()]
    return _estimates(_find_table(Path("The summary"), [Sheet("", rows)]))


def _with_draws(estimates: Estimates, path: Path) -> Estimates:
    """Add the draws of a posterior.nc, if their means are the summary's."""
    import h5netcdf

    with naming(path), reading("the draws of `netvol sv`"), h5netcdf.File(path, "r") as file:
        group = file["posterior"]
        stored = [s.decode() if isinstance(s, bytes) else str(s) for s in group["series"][:]]
        draws = np.stack([group[name][:].reshape(-1, len(stored)).T for name in estimates.means])
        common = {PERSISTENCE: group[PERSISTENCE][:]} if estimates.persistence is not None else {}
    found = resolve_codes(stored, list(estimates.means.index))
    if set(found) >= set(estimates.means.index):
        draws = draws[:, [found.index(name) for name in estimates.means.index]]
        # Rounding to two decimals passes. An edited summary must not get the old one's bands.
        drawn, gaps = estimates.with_draws(draws, common), draws.mean(axis=2).T - estimates.means
        if drawn.persistence is not None:
            gaps[PERSISTENCE] = drawn.persistence[1:].mean() - drawn.persistence[0]
        if (gaps.abs() <= 0.00501).all(axis=None):
            return replace(drawn, sources={**estimates.sources, "draws": str(path)})
    note = f"The draws in {path.name} are not those behind this summary, so there are no bands."
    return replace(estimates, notes=[*estimates.notes, Doubt(note)])


def _with_innovations(estimates: Estimates, path: Path) -> Estimates:
    column = "volatility_innovation"
    with naming(path), reading(f"the table of `netvol sv`, with series, period and {column}"):
        kinds = {"series": str, "period": str, column: float}
        table = pd.read_csv(
            path, usecols=list(kinds), dtype=kinds, keep_default_na=False, na_values={column: ""}
        )
        wide = table.pivot(index="period", columns="series", values=column)
    wide = wide.rename(columns=unguard)
    innovations = wide.loc[table["period"].unique()].dropna(how="all")
    sources = {**estimates.sources, "innovations": str(path)}
    return replace(estimates, innovations=innovations, sources=sources)


def read_estimates(path: Path, *, draws: bool, encoding: str | None) -> Estimates:
    """Read a summary, with the posterior.nc and volatility.csv in its folder if there are any."""
    estimates = replace(
        _estimates(_find_table(path, read_sheets(path, encoding=encoding))),
        sources={"summary": str(path)},
    )
    if draws and (beside := path.with_name("posterior.nc")).is_file():
        estimates = _with_draws(estimates, beside)
    if estimates.persistence is None and (beside := path.with_name("volatility.csv")).is_file():
        estimates = _with_innovations(estimates, beside)
    return estimates
