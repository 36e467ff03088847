"""The sections of the report on inflation, each made from plain tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from netvol.papers.afrouzi_bhattarai import figures
from netvol.papers.afrouzi_bhattarai.counterfactuals import (
    BASELINE,
    PAPER_CIR,
    PAPER_RATIOS,
    WITHOUT_SLOWEST,
)
from netvol.papers.afrouzi_bhattarai.settings import TAYLOR
from netvol.papers.afrouzi_bhattarai.tables import MONEY, indexed
from netvol.results.captions import sector_labels
from netvol.results.page import Section
from netvol.results.plots import Plot
from netvol.results.style import shorten
from netvol.volatility.cross_section import AGGREGATE

_BARS, _ROWS = 15, 30
_ECONOMIES = {
    BASELINE: "Baseline",
    "no_linkages": "No linkages",
    "equal_stickiness": "Equal stickiness",
    "both": "No linkages, equal stickiness",
    WITHOUT_SLOWEST: "Without the slowest sectors",
}


def economy_table(economies: pd.DataFrame, published: bool) -> pd.DataFrame:
    """Label the economies' main figures, and add the `published` ones if they apply."""
    table = economies.set_index("economy").round(12)
    table = table[["money_cir", "ratio", "gdp_impact", "inflation_impact", "inflation_half_life"]]
    table.columns = ["cumulative GDP", "ratio", "GDP impact", "inflation impact", "half-life"]
    if published:
        table.insert(1, "cumulative GDP (paper)", pd.Series({BASELINE: PAPER_CIR}))
        table.insert(3, "ratio (paper)", pd.Series(PAPER_RATIOS))
    return table.rename(index=_ECONOMIES).rename_axis(None)


def sector_table(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """These columns of the ranking, with each sector's code and name as the row's label."""
    labels = [shorten(label, 67) for label in sector_labels(table)]
    return table[list(columns)].set_axis(labels).rename(columns=lambda c: c.replace("_", " "))


def money_shock(size: float, settings: Mapping[str, Any]) -> str:
    """The sentence that describes the monetary shock, whose `size` is the baseline's."""
    if settings["rule"] == TAYLOR:
        return (
            f"In every economy, the Taylor rule's monthly rate is cut by {size:.3g} points, for "
            f"{settings['parameters']['policy_shock_duration']:.3g} months on average."
        )
    return (
        f"Nominal GDP rises for good, by {size:.3g}% in the baseline, and in each economy by what "
        "lifts monthly inflation by one point on impact."
    )


def non_neutrality(table: pd.DataFrame, paths: pd.DataFrame, shock: str, stamp: str) -> Section:
    labels = {name: _ECONOMIES[name] for name in paths["economy"].unique()}
    return Section(
        "Monetary non-neutrality",
        f"{shock} Cumulative GDP is in percent times months, and the ratio is the baseline's to "
        "that economy's. The half-life is inflation's, in months.",
        figure=figures.economies(paths, labels, stamp).named("figure_economies"),
        table=table,
    )


def sectors_after_money(ranking: pd.DataFrame, irf: pd.DataFrame, stamp: str) -> Section:
    wide = irf[irf["shock"] == MONEY].pivot(index="variable", columns="horizon", values="value")
    paths = wide.loc[indexed("inflation", ranking["series"])].to_numpy()
    extremes = dict.fromkeys(ranking["money_impact"].agg(["argmax", "argmin"]))
    named = [("CPI", wide.loc["inflation"].to_numpy())]
    named += [(ranking["name"][k], paths[k]) for k in extremes]
    return Section(
        "Sectors after the monetary shock",
        "Each pale line is a sector. The two with names respond most and least on impact.",
        figure=figures.sectors(paths, named, stamp).named("figure_sectors"),
    )


def rankings(ranking: pd.DataFrame, months: float, stamp: str) -> list[Section]:
    """Lay out Tables 1 to 3 and the derivatives, for sectoral shocks that last `months`."""

    def in_order(by: str) -> pd.DataFrame:
        return ranking.dropna(subset=by).sort_values(by, kind="stable")

    def leaders(by: str, *columns: str) -> pd.DataFrame:
        return sector_table(in_order(by)[:_ROWS], *columns)

    def bars(name: str, by: str, column: str, title: str) -> Plot:
        return figures.bars(in_order(by)[:_BARS], column, title, stamp).named(f"figure_{name}")

    many = len(ranking) > _BARS
    lasting = "for good" if months == float("inf") else f"for {months:g} months on average"
    spillover = "CPI inflation on impact, beyond the sector's own weight"
    half_life, slope = "Half-life of CPI inflation (months)", "money_cir_derivative"
    return [
        Section(
            "Table 1. Which sectors move inflation at once",
            f"One sector's TFP falls {lasting}, by what lifts its own inflation by one point with "
            "nominal GDP fixed. The spillover is what other sectors' prices add to the CPI.",
            figure=bars("spillover", "rank", "spillover", spillover),
            table=leaders("rank", "spillover", "impact", "half_life", "price_frequency"),
            folded=many,
        ),
        Section(
            "Table 2. Which sectors move it for longest",
            "The shocks are the same. A sector that no chain of inputs links to consumers has no "
            "half-life.",
            figure=bars("half_life", "half_life_rank", "half_life", half_life),
            table=leaders("half_life_rank", "half_life", "impact", "cumulative_gap"),
            folded=many,
        ),
        Section(
            "Table 3. The slowest sectors",
            "The rate is that of price changes, a month. The adjusted rate allows for a sector's "
            "purchases from itself, and is close to an eigenvalue of the root.",
            table=leaders("slowness_rank", "rate", "adjusted_rate", "eigenvalue")[:_BARS],
        ),
        Section(
            "Whose stickiness makes money matter",
            "The derivative of cumulative GDP with respect to one sector's monthly price "
            "frequency, with the shock resized to lift inflation by one. For a frequency that is "
            "one percentage point higher, divide by 100.",
            figure=bars("derivative", slope, slope, "Derivative of cumulative GDP"),
        ),
    ]


def expansions(table: pd.DataFrame, stamp: str) -> Section:
    """Lay out the expansions, with the sectors in a figure and the aggregates in a table."""
    table = table.fillna({"horizon": 0})
    whole = table["series"] == AGGREGATE
    parts = dict(list(table[~whole & (table["horizon"] == 0)].groupby("statistic")))
    passed = parts["pass_through"]
    points = {
        "Eigenvalues (46)": parts["eigenvalue"],
        "Inflation on impact (47)": parts["inflation"],
        "Spillover (51)": passed[["exact", "first_order"]].sub(passed["diagonal"], axis=0),
    }
    names = {
        "unit_cir": "Cumulative GDP (50)",
        "inflation": "CPI inflation in month {} (47)",
        "inflation_tail": "Weight of the slowest exponential in it (49)",
    }
    rows = table[whole]
    labels = [names[row.statistic].format(row.horizon) for row in rows.itertuples()]
    overall = rows[["exact", "first_order", "diagonal"]].set_axis(labels)
    return Section(
        "First-order expansions",
        "Section 4.2 of Afrouzi and Bhattarai (2023) expands around the diagonal economy, where "
        "each sector buys only from itself. The numbers in brackets are its equations. The "
        "monetary shock here is a rise of one in nominal GDP.",
        figure=figures.against_exact(points, stamp).named("figure_expansions"),
        table=overall.rename(columns={"first_order": "first order"}),
    )
