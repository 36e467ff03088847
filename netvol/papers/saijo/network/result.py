"""The network model's results, and how their report lays them out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.industries import INDUSTRIES
from netvol.papers.saijo.network.economy import QUARTERS
from netvol.papers.saijo.network.tables import ALL_SECTORS, ALL_WEDGES, BASELINE, FACTOR, TOP
from netvol.papers.saijo.published import PAPER_GDP, PAPER_TOP_FIVE
from netvol.results.captions import SIMULATED, STAMP, sector_labels
from netvol.results.page import Section
from netvol.results.plots import Plot
from netvol.results.result import Report, Result
from netvol.volatility.cross_section import AGGREGATE

_TABLES = (
    *("ranking", "irf", "rankings", "wedges", "counterfactuals", "totals"),
    *("constant", "multipliers", "steady_state"),
)
FIGURES = ("figure4", "figure5", "figure6", "figure7", "figure_sectors")
# A study writes these too.
FILES = (
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.{kind}" for name in FIGURES for kind in ("pdf", "csv")),
)
_LEADERS = 15
_VARIABLES = {
    "gdp": "GDP",
    "consumption": "Consumption",
    "investment": "Investment",
    "hours": "Hours",
    "inflation": "Inflation",
    "interest_rate": "Nominal interest rate",
}
_SHOCKS = {
    FACTOR: "Sectoral volatility factor",
    ALL_SECTORS: "Volatility of every sector",
    AGGREGATE: "Aggregate volatility",
}
_WEDGES = {
    ALL_WEDGES: "All wedges",
    "precautionary_saving": "Precautionary saving",
    "capital_return": "Capital return risk",
    "investment_adjustment": "Investment adjustment",
    "pricing": "Pricing bias",
}
_COUNTERFACTUALS = {
    "no_linkages": "No linkages",
    "equal_stickiness": "Equal price stickiness",
    "equal_consumption": "Equal consumption shares",
}
_ECONOMIES = {BASELINE: "Baseline", **_COUNTERFACTUALS}


@dataclass(frozen=True, eq=False, kw_only=True)
class RiskResult(Result):
    """What volatility shocks do to a network economy, which `trace_risk` returns.

    Values are in percent, after a two-sd volatility shock, at the posterior means. With posterior
    draws, the columns that end in q05, q50 and q95 are quantiles of the posterior. docs/risk.md
    lists every column. The main figure is "figure4", the impulse responses.

    Attributes:
        irf: The impulse responses to every shock.
        ranking: The sectors, by the GDP that their own volatility shock costs.
        rankings: The same in the baseline and in each counterfactual economy.
        wedges: The impulse responses to the aggregate and the common shock, by risk wedge.
        counterfactuals: The same by economy.
        totals: GDP on impact and summed after those two shocks, by economy and wedge.
        constant: What risk at its mean level adds to each aggregate's decision rule.
        multipliers: GDP's elasticities to each sector in the simplified model.
        steady_state: Each sector's output, inputs and investment without shocks.
        settings: The parameters, the common shock, the number of draws and the source files.
        simulated: Whether the network or the estimates are netvol's own simulation.
    """

    irf: pd.DataFrame
    ranking: pd.DataFrame
    rankings: pd.DataFrame
    wedges: pd.DataFrame
    counterfactuals: pd.DataFrame
    totals: pd.DataFrame
    constant: pd.DataFrame
    multipliers: pd.DataFrame
    steady_state: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    simulated: bool

    def __repr__(self) -> str:
        return f"<RiskResult of {len(self.steady_state)} sectors>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {**{name: getattr(self, name) for name in _TABLES}, **_figure_tables(self)}

    def _report(self) -> Report:
        values = ", ".join(f"{name} {v:g}" for name, v in self.settings["parameters"].items())
        choices = Section("Data and settings", points=[*self.notes, f"Parameters: {values}."])
        return Report(
            command="risk",
            title="Volatility shocks in the network",
            lead=f"The model of Saijo (2025), with {len(self.steady_state):,} sectors.",
            overview=_by_sector(self.ranking),
            sections=[*sections(self), choices],
            main_figure="figure4",
            alerts=[SIMULATED] if self.simulated else [],
            pdfs=FIGURES,
            sources=self.settings["sources"],
            record={"settings": model_settings(self), "simulated": self.simulated},
            results={**headlines(self), "simulated": self.simulated, "notes": self.notes},
        )


def model_settings(result: RiskResult) -> dict[str, Any]:
    """Give the settings without the source files, which run.json lists apart."""
    return {key: value for key, value in result.settings.items() if key != "sources"}


def _is_the_papers(result: RiskResult) -> bool:
    """Whether the economy is that of Saijo (2025): real data on the 66 US industries."""
    return not result.simulated and set(result.steady_state["series"]) == set(INDUSTRIES)


def _gdp_table(result: RiskResult, by: str, labels: dict[str, str], **fixed: str) -> pd.DataFrame:
    """Tabulate GDP's impulse response by `by`, beside that of Saijo (2025) where it has one."""
    rows = result.totals[(result.totals[list(fixed)] == pd.Series(fixed)).all(axis=1)]
    table = rows.filter(regex="^impact$|cumulative")
    if _is_the_papers(result) and by != "wedge":
        keys = zip(rows["shock"], rows["economy"], strict=True)
        paper = [PAPER_GDP.get(key, (np.nan, np.nan)) for key in keys]
        table = table.join(
            pd.DataFrame(paper, rows.index, ["impact (paper)", "cumulative (paper)"])
        )
    table = table.dropna(axis=1, how="all").rename(columns=lambda name: name.replace("_", " "))
    return table.set_axis([labels[key] for key in rows[by]])


def _top_five(result: RiskResult) -> pd.DataFrame:
    table, names = {}, result.ranking.set_index("series")["name"]
    for economy, codes in headlines(result)["top_five"].items():
        table[_ECONOMIES[economy]] = names[codes].tolist()
        if _is_the_papers(result) and economy in PAPER_TOP_FIVE:
            table[f"{_ECONOMIES[economy]} (paper)"] = names[list(PAPER_TOP_FIVE[economy])].tolist()
    return pd.DataFrame(table, range(1, min(TOP, len(result.steady_state)) + 1))


def _by_sector(table: pd.DataFrame) -> pd.DataFrame:
    labels = sector_labels(table)
    table = table.drop(columns=["series", "name", "data", "rank"], errors="ignore")
    return table.set_axis(labels).rename(columns=lambda name: name.replace("_", " "))


def _figure_tables(result: RiskResult) -> dict[str, pd.DataFrame]:
    """The numbers in each figure."""
    common = result.settings["common_shock"]
    sectors = result.ranking[result.ranking["series"] != AGGREGATE]
    ranks = result.rankings.pivot(index="series", columns="economy", values="rank")
    ranks = ranks.loc[sectors["series"], list(_ECONOMIES)]
    return {
        "figure4": result.irf[result.irf["shock"].isin(_SHOCKS)],
        "figure5": result.wedges[result.wedges["shock"] == common],
        "figure6": result.counterfactuals[result.counterfactuals["shock"] == common],
        "figure7": ranks.reset_index().join(sectors.filter(["name", "data"])),
        "figure_sectors": sectors[:_LEADERS],
    }


def _drawings(result: RiskResult) -> dict[str, Plot]:
    from netvol.papers.saijo.network.figures import leading_sectors, rank_scatters
    from netvol.results.response_figures import response_panels

    tables, stamp = _figure_tables(result), STAMP if result.simulated else ""
    shocks = {key: label for key, label in _SHOCKS.items() if key in {*result.totals["shock"]}}
    found = [
        response_panels(tables["figure4"], "shock", shocks, _VARIABLES, stamp),
        response_panels(tables["figure5"], "wedge", _WEDGES, _VARIABLES, stamp),
        response_panels(tables["figure6"], "economy", _ECONOMIES, _VARIABLES, stamp),
        rank_scatters(tables["figure7"][list(_ECONOMIES)], _COUNTERFACTUALS, TOP, stamp),
        leading_sectors(tables["figure_sectors"], stamp),
    ]
    return {name: plot.named(name) for name, plot in zip(FIGURES, found, strict=True)}


def sections(result: RiskResult) -> list[Section]:
    """Lay out the impulse responses, the rankings and the simplified model."""
    drawings = _drawings(result)
    common, draws = result.settings["common_shock"], result.settings["draws"]
    after = f"After a two-sd shock to the {_SHOCKS[common].lower()}"
    held = "the network and the factor held fixed"
    if result.settings.get("joint"):
        held = "the factor's persistence and loadings, and the network held fixed"
    bands = (
        f" Lines are at the posterior means. Bands hold 90% of {draws:,} posterior draws of the "
        f"shocks' processes, with {held}. Responses are convex in "
        "those processes, so the posterior median (q50) of a sum over sectors tends to be larger."
        if draws
        else " There are no posterior draws, so no credible bands."
    )
    many = len(result.ranking) > _LEADERS
    return [
        Section(
            "Figure 4. Impulse responses to volatility shocks",
            "Percent, after shocks of two standard deviations, with no shock to TFP itself. "
            f"Inflation and the interest rate are annualised.{bands} The table has GDP on impact, "
            f"and summed over {QUARTERS} quarters.",
            figure=drawings["figure4"],
            table=_gdp_table(result, "shock", _SHOCKS, economy=BASELINE, wedge=ALL_WEDGES),
        ),
        Section(
            "Figure 5. The four risk wedges",
            f"{after}, with one wedge on at a time. The four add up to the whole.",
            figure=drawings["figure5"],
            table=_gdp_table(result, "wedge", _WEDGES, shock=common, economy=BASELINE),
        ),
        Section(
            "Figure 6. Counterfactual economies",
            f"{after}. Without linkages, labour and capital take over the inputs' share of costs, "
            "and each sector makes its own capital.",
            figure=drawings["figure6"],
            table=_gdp_table(result, "economy", _ECONOMIES, shock=common, wedge=ALL_WEDGES),
        ),
        Section(
            "Figure 7. Ranking of sectors",
            "Rank 1 is the sector whose own volatility shock lowers cumulative GDP most. Squares "
            "are the baseline's top five, and the table has those of each economy.",
            figure=drawings["figure7"],
            table=_top_five(result),
        ),
        Section(
            "Which sectors matter",
            f"GDP summed over {QUARTERS} quarters after a two-sd volatility shock in one sector."
            + (" Lines are 90% credible bands." if draws else ""),
            figure=drawings["figure_sectors"],
            table=_by_sector(result.ranking),
            folded=many,
        ),
        Section(
            "The network precautionary pricing multiplier",
            "The simplified model of Saijo (2025), section 4. GDP's elasticity to volatility is "
            "its value without linkages, plus what the network adds through the variance of "
            "marginal cost and through its covariance with the price level. With foresight, sticky "
            "firms also expect their suppliers' price rises. The last column is GDP in percent, "
            "the quarter after a two-sd shock.",
            table=_by_sector(result.multipliers.sort_values("gdp")),
            folded=many,
        ),
    ]


def overview(result: RiskResult) -> str:
    """The short result, for a terminal."""
    shocks = _gdp_table(result, "shock", _SHOCKS, economy=BASELINE, wedge=ALL_WEDGES)
    top = _by_sector(result.ranking[result.ranking["rank"] <= TOP])
    contested = result.ranking["rank"].max() > TOP
    tables = (
        shocks,
        top.filter(["impact", "cumulative", *["top five probability"] * int(contested)]),
    )
    return "\n\n".join(
        [
            f"GDP in percent after a two-sd volatility shock, on impact and over {QUARTERS} "
            f"quarters{' (simulated data)' if result.simulated else ''}:",
            *(table.to_string(float_format="%.3g", na_rep="") for table in tables),
        ]
    )


def headlines(result: RiskResult) -> dict[str, Any]:
    """Give the main numbers, for results.json: by shock, and the top five of each economy."""
    found: dict[str, Any] = {}
    for shock, rows in result.totals.groupby("shock", sort=False):
        totals = rows.drop(columns="shock").set_index(["economy", "wedge"])
        paths = result.irf.set_index("variable").query("shock == @shock and horizon == 0")
        by_wedge, by_economy = totals.xs(BASELINE), totals.xs(ALL_WEDGES, level="wedge")
        found[shock] = {
            "gdp": by_wedge.loc[ALL_WEDGES].to_dict(),
            "inflation_impact": float(paths.loc["inflation", "value"]),
            "cumulative_by_wedge": by_wedge["cumulative"].drop(ALL_WEDGES).to_dict(),
            "cumulative_by_economy": by_economy["cumulative"].to_dict(),
        }
    top = result.rankings[result.rankings["rank"] <= TOP]
    found["top_five"] = top.groupby("economy", sort=False)["series"].agg(list).to_dict()
    return found
