"""The report of the moments of price quotes, made from their tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.quotes.join import QUOTE_COUNTS
from netvol.messages import counted
from netvol.papers.rigato.moments.files import (
    CROSS,
    MOMENTS,
    POOLED,
    Moments,
)
from netvol.papers.rigato.moments.price_changes import PAIR_COUNTS
from netvol.results.page import Section

COUNTS = QUOTE_COUNTS | PAIR_COUNTS
_ALWAYS_COUNTED = ("read", "kept", "pairs", "changes")
_MOST_DRAWN, _MOST_PRINTED = 6, 13


def _cells(result: Moments) -> pd.Series:
    """Each moment as text, with its standard error."""
    table = result.table().reindex(columns=["value", "se"])
    cells = [
        "" if np.isnan(value) else f"{value:.4f}" + ("" if np.isnan(se) else f" ({se:.4f})")
        for value, se in table.to_numpy()
    ]
    return pd.Series(cells, result.values.index)


def by_sector(result: Moments) -> pd.DataFrame:
    """Tabulate the moments as text, with a row for each sector."""
    cells, sectors = _cells(result), [POOLED, *result.sectors]
    return pd.DataFrame([[cells[s, m] for m in MOMENTS] for s in sectors], sectors, MOMENTS)


def _shown(counts: pd.Series) -> pd.Series:
    """The counts that are worth showing, under their meanings."""
    return counts[(counts > 0) | counts.index.isin(_ALWAYS_COUNTED)].rename(COUNTS)


def lead(result: Moments, monthly: pd.DataFrame, counts: pd.Series) -> str:
    """Say how many quotes, price changes and periods there are."""
    periods = monthly["period"]
    span = f" ({periods.min()} to {periods.max()})" if len(periods) else ""
    unit = {12: "month", 4: "quarter", 1: "year"}[round(result.periods_per_year)]
    return (
        f"{counted(counts['read'], 'quote')}, with {counted(counts['changes'], 'price change')} "
        f"in {counted(result.periods or 0, unit)}{span}."
    )


def overview(result: Moments, monthly: pd.DataFrame, counts: pd.Series) -> str:
    """Give the short result, for a terminal."""
    parts = [lead(result, monthly, counts)]
    if result.periods:
        table = by_sector(result)
        more = f"\nand {len(table) - _MOST_PRINTED} more" if len(table) > _MOST_PRINTED else ""
        parts.append(table[:_MOST_PRINTED].to_string() + more)
    parts.append(_shown(counts).map("{:,}".format).to_string())
    return "\n\n".join(parts)


def lay_out(
    result: Moments, monthly: pd.DataFrame, counts: pd.Series, settings: Mapping[str, Any]
) -> list[Section]:
    """Lay out the moments, their paths over time, and what became of the quotes."""
    from netvol.papers.rigato.moments.figures import by_period

    sectors, sample = result.sectors, result.sample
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
                table=by_sector(result),
            )
        )
        heaviest = sample.loc[sectors, "weight"].nlargest(_MOST_DRAWN).index
        drawn = [name for name in sectors if name in heaviest]
        some = f"The {len(drawn)} sectors with most weight." if len(drawn) < len(sectors) else ""
        figure = by_period(monthly, drawn).named("monthly")
        sections.append(Section("Period by period", some, figure=figure))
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
            table=_shown(counts).to_frame("quotes"),
        ),
        Section("Sample", table=sample.drop(columns="periods_per_year").rename_axis(None)),
        Section("Data and settings", points=[*result.notes, f"Rules: {rules}."]),
    ]
