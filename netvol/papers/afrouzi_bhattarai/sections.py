"""The report and the result folder of `netvol inflation`."""

from pathlib import Path

import pandas as pd

from netvol.messages import counted
from netvol.papers.afrouzi_bhattarai import figures
from netvol.papers.afrouzi_bhattarai.counterfactuals import (
    BASELINE,
    PAPER_CIR,
    PAPER_RATIOS,
    WITHOUT_SLOWEST,
)
from netvol.papers.afrouzi_bhattarai.result import InflationResult, headlines
from netvol.papers.afrouzi_bhattarai.settings import DEFAULTS, TAYLOR
from netvol.papers.afrouzi_bhattarai.tables import MONEY, indexed
from netvol.results.captions import SIMULATED, STAMP, sector_labels
from netvol.results.folder import REPORT, RESULTS, binary, csv, json_numbers, text, write_folder
from netvol.results.page import Section, render
from netvol.results.plots import Plot
from netvol.results.record import describe_files
from netvol.results.style import shorten
from netvol.volatility.cross_section import AGGREGATE

_ROOT = "root.csv"
_TABLES = ("ranking", "irf", "totals", "economies", "counterfactuals", "expansions")
_FIGURES = ("economies", "sectors", "spillover", "half_life", "derivative", "expansions")
FILES = (
    *(RESULTS, _ROOT),
    *(f"{name}.csv" for name in _TABLES),
    *(f"figure_{name}.pdf" for name in _FIGURES),
)
_BARS, _ROWS = 15, 30
_ECONOMIES = {
    BASELINE: "Baseline",
    "no_linkages": "No linkages",
    "equal_stickiness": "Equal stickiness",
    "both": "No linkages, equal stickiness",
    WITHOUT_SLOWEST: "Without the slowest sectors",
}


def _is_the_papers(result: InflationResult) -> bool:
    usual = result.settings["parameters"] == DEFAULTS and result.settings["drop"] == 3
    return usual and not result.simulated and len(result.root) == 393 and "333242" in result.root


def _economies(result: InflationResult) -> pd.DataFrame:
    table = result.economies.set_index("economy").round(12)
    table = table[["money_cir", "ratio", "gdp_impact", "inflation_impact", "inflation_half_life"]]
    table.columns = ["cumulative GDP", "ratio", "GDP impact", "inflation impact", "half-life"]
    if _is_the_papers(result):
        table.insert(1, "cumulative GDP (paper)", pd.Series({BASELINE: PAPER_CIR}))
        table.insert(3, "ratio (paper)", pd.Series(PAPER_RATIOS))
    return table.rename(index=_ECONOMIES).rename_axis(None)


def _leaders(result: InflationResult, by: str, count: int) -> pd.DataFrame:
    return result.ranking.dropna(subset=by).sort_values(by, kind="stable")[:count]


def _listed(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    labels = [shorten(label, 67) for label in sector_labels(table)]
    return table[list(columns)].set_axis(labels).rename(columns=lambda c: c.replace("_", " "))


def _sector_figure(result: InflationResult, stamp: str) -> Plot:
    ranking, irf = result.ranking, result.irf[result.irf["shock"] == MONEY]
    wide = irf.pivot(index="variable", columns="horizon", values="value")
    paths = wide.loc[indexed("inflation", ranking["series"])].to_numpy()
    extremes = dict.fromkeys(ranking["money_impact"].agg(["argmax", "argmin"]))
    named = [("CPI", wide.loc["inflation"].to_numpy())]
    return figures.sectors(paths, named + [(ranking["name"][k], paths[k]) for k in extremes], stamp)


def _expansions(result: InflationResult) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Sectors' values for each panel of the figure, and the aggregates as a table."""
    table = result.expansions.fillna({"horizon": 0})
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
    return points, overall.rename(columns={"first_order": "first order"})


def _drawings(result: InflationResult) -> dict[str, Plot]:
    stamp = STAMP if result.simulated else ""
    labels = {name: _ECONOMIES[name] for name in result.economies["economy"]}
    bars = (
        ("rank", "spillover", "CPI inflation on impact, beyond the sector's own weight"),
        ("half_life_rank", "half_life", "Half-life of CPI inflation (months)"),
        ("money_cir_derivative", "money_cir_derivative", "Derivative of cumulative GDP"),
    )
    drawings = [
        figures.economies(result.counterfactuals, labels, stamp),
        _sector_figure(result, stamp),
        *(figures.bars(_leaders(result, by, _BARS), of, title, stamp) for by, of, title in bars),
        figures.against_exact(_expansions(result)[0], stamp),
    ]
    return dict(zip(_FIGURES, drawings, strict=True))


def _money_shock(result: InflationResult) -> str:
    size, values = result.economies["shock_size"].iloc[0], result.settings["parameters"]
    if result.settings["rule"] == TAYLOR:
        return (
            f"In every economy, the Taylor rule's monthly rate is cut by {size:.3g} points, for "
            f"{values['policy_shock_duration']:.3g} months on average."
        )
    return (
        f"Nominal GDP rises for good, by {size:.3g}% in the baseline, and in each economy by what "
        "lifts monthly inflation by one point on impact."
    )


def _sections(result: InflationResult, svg: dict[str, Plot]) -> list[Section]:
    def leaders(by: str, *columns: str) -> pd.DataFrame:
        return _listed(_leaders(result, by, _ROWS), *columns)

    months, many = result.settings["parameters"]["shock_duration"], len(result.root) > _BARS
    lasting = "for good" if months == float("inf") else f"for {months:g} months on average"
    return [
        Section(
            "Monetary non-neutrality",
            f"{_money_shock(result)} Cumulative GDP is in percent times months, and the ratio is "
            "the baseline's to that economy's. The half-life is inflation's, in months.",
            figure=svg["economies"],
            table=_economies(result),
        ),
        Section(
            "Sectors after the monetary shock",
            "Each pale line is a sector. The two with names respond most and least on impact.",
            figure=svg["sectors"],
        ),
        Section(
            "Table 1. Which sectors move inflation at once",
            f"One sector's TFP falls {lasting}, by what lifts its own inflation by one point with "
            "nominal GDP fixed. The spillover is what other sectors' prices add to the CPI.",
            figure=svg["spillover"],
            table=leaders("rank", "spillover", "impact", "half_life", "price_frequency"),
            folded=many,
        ),
        Section(
            "Table 2. Which sectors move it for longest",
            "After the same shocks. A sector that no chain of inputs links to consumers has no "
            "half-life.",
            figure=svg["half_life"],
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
            figure=svg["derivative"],
        ),
        Section(
            "The paper's expansions",
            "Section 4.2 expands around the diagonal economy, where each sector buys only from "
            "itself. The monetary shock here is a rise of one in nominal GDP.",
            figure=svg["expansions"],
            table=_expansions(result)[1],
        ),
    ]


def overview(result: InflationResult) -> str:
    """The short result, for a terminal."""
    tables = _economies(result), _listed(result.ranking[:5], "spillover", "half_life")
    money, sectors = (table.to_string(float_format="%.4g", na_rep="") for table in tables)
    return (
        f"After a monetary shock, in percent and months{' (simulated data)' * result.simulated}:"
        f"\n\n{money}\n\nCPI inflation after a rise of one in a sector's own:\n\n{sectors}"
    )


def write_inflation(result: InflationResult, folder: Path) -> None:
    drawings, settings = _drawings(result), dict(result.settings)
    inputs = describe_files(settings.pop("sources"))
    values = ", ".join(f"{name} {value:g}" for name, value in settings["parameters"].items())
    sections = _sections(result, drawings)
    sections.append(Section("Data and settings", points=[*result.notes, f"Parameters: {values}."]))
    alerts = [note for note in result.notes if note.startswith("Default used")]
    if result.simulated:
        alerts.insert(0, SIMULATED)
    lead = f"The model of Afrouzi and Bhattarai (2023), with {counted(len(result.root), 'sector')}."
    about = {"simulated": result.simulated, "notes": result.notes}
    label = {"data": "simulated"} if result.simulated else {}
    files = {
        RESULTS: json_numbers({**headlines(result), **about}),
        _ROOT: csv(result.root.assign(**label), index=True),
        **{f"{name}.csv": csv(getattr(result, name)) for name in _TABLES},
        **{f"figure_{name}.pdf": binary(drawing.pdf) for name, drawing in drawings.items()},
        REPORT: text(render("Inflation in the network", lead, sections, alerts)),
    }
    write_folder(folder, "inflation", files, {"settings": settings, "inputs": inputs, **about})
