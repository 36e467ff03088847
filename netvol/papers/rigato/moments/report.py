"""The report and the result folder of the moments of price quotes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netvol.datasets.quotes.join import QUOTE_COUNTS
from netvol.messages import counted
from netvol.papers.rigato.moments.files import (
    COVARIANCE,
    CROSS,
    MOMENTS,
    POOLED,
    SAMPLE,
    VALUES,
    covariance_table,
)
from netvol.papers.rigato.moments.measure import PriceMoments
from netvol.papers.rigato.moments.price_changes import PAIR_COUNTS
from netvol.results.folder import REPORT, csv, text, write_folder
from netvol.results.page import Section, render
from netvol.results.plots import as_plot
from netvol.results.record import describe_file
from netvol.results.style import WIDTH, add_axes, new_figure, shorten, time_ticks

FILES = (VALUES, COVARIANCE, SAMPLE, "monthly.csv", "counts.csv")
_COUNTS = QUOTE_COUNTS | PAIR_COUNTS
_ALWAYS_COUNTED = ("read", "kept", "pairs", "changes")
_PANELS = {
    "frequency": "Frequency",
    "mean_size": "Mean size",
    "median_size": "Median size",
    "std_change": "Standard deviation",
}
_MOST_DRAWN, _MOST_PRINTED = 6, 13


@as_plot
def _history(monthly: pd.DataFrame, sectors: list[str]) -> Figure:
    first, last = monthly["period"].min(), monthly["period"].max()
    dated = isinstance(first, pd.Period)
    periods = pd.period_range(first, last) if dated else pd.RangeIndex(first, last + 1)
    figure, lines = new_figure(5.0, ""), []
    for k, (name, title) in enumerate(_PANELS.items()):
        row, column = divmod(k, 2)
        left, bottom = 0.55 + column * WIDTH / 2, 3.0 - 2.3 * row
        axes = add_axes(figure, left, WIDTH - left - 4.3, bottom, 5.0 - bottom - 1.72)
        table = monthly.pivot(index="period", columns="sector", values=name).reindex(periods)
        lines = axes.plot(table[[POOLED]].to_numpy(), ".-", color="#1c2430", lw=1.3, ms=2, zorder=3)
        if sectors:
            lines += axes.plot(table[sectors].to_numpy(), ".-", lw=0.8, ms=1.5)
        axes.set_title(title, loc="left", fontsize=9)
        axes.set_xticks(*time_ticks(periods, 8))
        axes.yaxis.set_major_locator(MaxNLocator(4))
        axes.set_ylim(bottom=0)
    labels = [shorten(name, 20) for name in (POOLED, *sectors)]
    figure.legend(lines, labels, loc="lower center", ncols=len(labels))
    return figure


def _cells(result: PriceMoments) -> pd.Series:
    """Each moment as text, with its standard error."""
    table = result.table().reindex(columns=["value", "se"])
    cells = [
        "" if np.isnan(value) else f"{value:.4f}" + ("" if np.isnan(se) else f" ({se:.4f})")
        for value, se in table.to_numpy()
    ]
    return pd.Series(cells, result.values.index)


def _by_sector(result: PriceMoments) -> pd.DataFrame:
    cells, sectors = _cells(result), [POOLED, *result.sectors]
    return pd.DataFrame([[cells[s, m] for m in MOMENTS] for s in sectors], sectors, MOMENTS)


def _counts(result: PriceMoments) -> pd.Series:
    counts = result.counts
    return counts[(counts > 0) | counts.index.isin(_ALWAYS_COUNTED)].rename(_COUNTS)


def _lead(result: PriceMoments) -> str:
    periods, counts = result.monthly["period"], result.counts
    span = f" ({periods.min()} to {periods.max()})" if len(periods) else ""
    unit = {12: "month", 4: "quarter", 1: "year"}[round(result.periods_per_year)]
    return (
        f"{counted(counts['read'], 'quote')}, with {counted(counts['changes'], 'price change')} "
        f"in {counted(result.periods or 0, unit)}{span}."
    )


def overview(result: PriceMoments) -> str:
    """The short result, for a terminal."""
    parts = [_lead(result)]
    if result.periods:
        table = _by_sector(result)
        more = f"\nand {len(table) - _MOST_PRINTED} more" if len(table) > _MOST_PRINTED else ""
        parts.append(table[:_MOST_PRINTED].to_string() + more)
    parts.append(_counts(result).map("{:,}".format).to_string())
    parts.append("\n".join([*result.notes, *(f"Warning: {line}" for line in result.warnings)]))
    return "\n\n".join(parts)


def _sections(result: PriceMoments) -> list[Section]:
    settings, sectors, sample = result.settings, result.sectors, result.sample
    assert sample is not None
    errors = (
        f" Standard errors, in brackets, are from {settings['draws']:,} bootstrap samples of the "
        f"periods, in blocks of {settings['block']}."
        if settings["block"]
        else ""
    )
    sections = []
    if result.periods:
        sections.append(
            Section(
                "Moments",
                "Each is computed period by period, with the quotes' weights, and then averaged. "
                "Sizes are absolute changes in log price among the prices that change, and the "
                f"standard deviation is that of signed changes.{errors}",
                table=_by_sector(result),
            )
        )
        heaviest = sample.loc[sectors, "weight"].nlargest(_MOST_DRAWN).index
        drawn = [name for name in sectors if name in heaviest]
        some = f"The {len(drawn)} sectors with most weight." if len(drawn) < len(sectors) else ""
        sections.append(Section("Period by period", some, figure=_history(result.monthly, drawn)))
    if result.periods and CROSS in result.values.index.get_level_values("moment"):
        products = _cells(result).xs(CROSS, level="moment").rename_axis(None).to_frame(CROSS)
        about = "The product of two sectors' mean sizes in each period, averaged."
        sections.append(Section("Cross products", about, table=products, folded=len(products) > 10))
    rules = ", ".join(
        f"--{name.replace('_', '-')} {settings[name]}"
        for name in ("sales", "substitutions", "min_change", "max_change", "start", "end")
        if settings[name] is not None
    )
    return [
        *sections,
        Section(
            "What became of the quotes",
            "Each quote is counted under the first reason that applies.",
            table=_counts(result).to_frame("quotes"),
        ),
        Section("Sample", table=sample.drop(columns="periods_per_year").rename_axis(None)),
        Section("Data and settings", points=[*result.notes, f"Rules: {rules}."]),
    ]


def write_price_moments(
    result: PriceMoments, folder: Path, reading: Mapping[str, Any] | None = None
) -> None:
    """`reading` has the options with which the quotes were read, for run.json."""
    assert result.sample is not None
    index, settings = result.values.index, dict(result.settings)
    covariance = pd.DataFrame(result.covariance, index, index, dtype=float)
    counts = result.counts.rename_axis("reason").reset_index()
    tables = (
        result.table().reindex(columns=["sector", "moment", "value", "se"]),
        covariance_table(covariance),
        result.sample.reset_index(),
        result.monthly,
        counts.assign(meaning=counts["reason"].map(_COUNTS)),
    )
    files = {name: csv(table) for name, table in zip(FILES, tables, strict=True)}
    page = render("Moments of price changes", _lead(result), _sections(result), result.warnings)
    details = {
        "seed": settings.pop("seed"),
        "inputs": {"quotes": [describe_file(path) for path in settings.pop("files")]},
        "settings": {**(reading or {}), **settings},
        "counts": {name: int(count) for name, count in result.counts.items()},
        "notes": [*result.notes, *result.warnings],
    }
    write_folder(folder, "pricing moments", {**files, REPORT: text(page)}, details)
