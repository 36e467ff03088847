"""What a `news-banks` fit adds: the exercises of Görtz and Tsoukalas (2012), beside theirs."""

from importlib import resources

import numpy as np
import pandas as pd

from netvol.dsge.built_in import BuiltIn
from netvol.dsge.estimation.result import ModelFit
from netvol.errors import InputError
from netvol.papers.gortz_tsoukalas import exercises
from netvol.results import figures
from netvol.results.page import Section
from netvol.results.plots import Plot
from netvol.results.tables import wide
from netvol.statistics.recessions import in_recession

Tables = dict[str, pd.DataFrame]
_PAPER = "Görtz and Tsoukalas (2012)"


def published(number: int) -> pd.DataFrame:
    """A table of Görtz and Tsoukalas (2012), under this model's names. Shares are in percent."""
    with (resources.files(__package__) / f"published/table{number}.csv").open() as file:
        return pd.read_csv(file)


def _shares(fit: ModelFit, grid: pd.DataFrame, band: str, number: int) -> pd.DataFrame:
    """Set the variance decomposition in one band beside the published table of this number."""
    variance = fit.tables["variance"]
    ours = variance[variance["band"] == band].drop(columns="band")
    paper = published(number).melt("variable", var_name="shock", value_name="paper")
    return grid.merge(ours, "left").merge(paper, "left")


def _point(fit: ModelFit, model: BuiltIn) -> tuple[exercises.AtPoint, str]:
    """Solve the model at the posterior mean, or failing that the mode, and say which.

    The mean of a posterior with several modes may lie where the model has no solution.
    """

    def at(column: str) -> exercises.AtPoint:
        values = dict(zip(fit.summary["parameter"], fit.summary[column], strict=True))
        return exercises.AtPoint(model, fit.settings["set"] | values)

    try:
        return at("mean"), "the posterior mean"
    except InputError:
        return at("mode"), "the posterior mode"


def _tables(fit: ModelFit, point: exercises.AtPoint) -> tuple[Tables, list[str]]:
    paths, grid = exercises.smoothed_paths(point, fit._likelihood), point.period_grid()
    responses, notes = exercises.responses(point)
    cycles = published(2).melt("variable", var_name="lead", value_name="paper")
    posterior = published(4).set_index("parameter").add_prefix("paper_")
    shocks = fit.tables["shocks"]
    news = shocks[shocks["shock"].isin(exercises.news_shocks(point.model))]
    own = fit.summary[["parameter", "prior", "mean", "q05", "q95"]]
    return {
        "table2": exercises.comovement(point, paths).merge(cycles.astype({"lead": int}), "left"),
        "table4": own.join(posterior, "parameter"),
        "table5": _shares(fit, grid, "6-32", 5),
        "table10": _shares(fit, grid[["variable", "shock"]], "all", 10),
        "balanced_growth": point.steady_state(),
        "news_responses": responses,
        "news_correlations": exercises.dynamic_correlations(point, fit.panel),
        "news_paths": exercises.shown_paths(paths),
        "news_series": news.assign(value=-news["value"], q05=-news["q95"], q95=-news["q05"]),
    }, notes


def _interleaved(table: pd.DataFrame, across: str, rows: dict[str, str], form: str) -> pd.DataFrame:
    """Lay out a line for each variable and each of the columns in `rows`."""
    long = table.melt(["variable", across], [*rows], "source", "cell", ignore_index=False)
    long["row"] = long["variable"] + ", " + long["source"].map(rows)
    lines = wide(long.sort_index(kind="stable"), "row", across, "cell")
    return lines.dropna(how="all").map(form.format, na_action="ignore")


def _share_table(table: pd.DataFrame, rows: dict[str, str]) -> pd.DataFrame:
    news = table[table["shock"].str.contains("_news")].groupby("variable", sort=False)[[*rows]]
    totals = news.sum(min_count=1).reset_index().assign(shock="all news")
    whole = pd.concat([totals, table], ignore_index=True) if len(totals) else table
    return _interleaved(whole, "shock", rows, "{:.1f}").rename(
        columns=lambda s: s.replace("_", " ")
    )


def _paper_tables(tables: Tables, where: str) -> list[Section]:
    shares = {"percent": "ours", "paper": "paper"}
    return [
        Section(
            "Table 2: co-movement with GDP",
            "The correlation of each HP cycle, k periods ahead, with GDP's today: quarters for "
            f"hours, and years for investment. The rows of {_PAPER} are data. Ours are the model's "
            f"smoothed paths at {where}, which equal the data where a series is observed. No "
            "sector's own hours or investment is. The paper's investment is fixed investment, and "
            "ours includes durables and inventories.",
            table=_interleaved(
                tables["table2"], "lead", {"value": "ours", "paper": "paper"}, "{:.2f}"
            ),
        ),
        Section(
            "Table 4: the posterior",
            f"The paper is {_PAPER}, which heads its bounds 10% and 90%.",
            table=tables["table4"]
            .set_index("parameter")
            .rename(columns=lambda s: s.replace("_", " ")),
        ),
        Section(
            "Table 5: variance decomposition in cycles of 6 to 32 quarters",
            "Percent due to each shock. Growth rates stand for their levels. Ours are posterior "
            f"means of the band's variance, and those of {_PAPER} are medians. The period grid, "
            f"at {where}, weighs cycle lengths evenly. It is no variance, but at the paper's own "
            "estimates it comes closer to the paper's table. table5.csv has the bands.",
            table=_share_table(tables["table5"], {**shares, "period_grid": "period grid"}),
        ),
        Section(
            "Table 10: unconditional variance decomposition",
            f"Percent due to each shock, beside {_PAPER}. table10.csv has the bands.",
            table=_share_table(tables["table10"], shares),
        ),
    ]


def _two_lines(
    rows: pd.DataFrame, along: str, blue: str, orange: str, shaded: bool = False
) -> Plot:
    lines, others = (wide(rows, along, "variable", column) for column in (blue, orange))
    grey = in_recession(lines.index) if shaded else np.zeros(len(lines), bool)
    return figures.paths(lines, grey, truth=others, zero=True)


def _paper_figures(tables: Tables, model: BuiltIn, where: str, notes: list[str]) -> list[Section]:
    leading, news = exercises.leading_shock(model), tables["news_series"]
    responses = tables["news_responses"].query("shock == @leading")
    pairs = tables["news_correlations"]
    pairs = pairs.assign(variable=pairs["variable"] + " with " + pairs["other"])
    sections = [
        Section(
            f"Impulse responses to a fall in {leading}, with and without banks",
            f"Percent, after one standard deviation, at {where}. Blue is with banks, and orange "
            f"without them at the same parameters, as in Figures 5 and 6 of {_PAPER}.",
            points=notes,
            figure=_two_lines(responses, "horizon", "with_banks", "without_banks").named(
                "news_responses"
            ),
        ),
        Section(
            "The same, if savers without banks ignore asset values",
            f"{_PAPER} report that without banks, bad news of asset values raises output, "
            "investment and hours. At their estimates, their arbitrage condition (C.20), as used "
            "above, gives a fall. Orange here leaves the coming change in asset values out of the "
            "expected return on capital, which at those estimates gives their signs.",
            figure=_two_lines(responses, "horizon", "with_banks", "unpriced").named(
                "news_responses_unpriced"
            ),
        ),
    ]
    for column, title in (("all_shocks", "all shocks"), ("leading_shock", f"{leading} alone")):
        caption = (
            "The first series, k quarters ahead, with the second today. Blue is the model at "
            f"{where}, and orange the data, as in Figure 2 of {_PAPER}."
        )
        figure = _two_lines(pairs, "lead", column, "data").named(f"news_correlations_{column}")
        sections.append(Section(f"Dynamic correlations: {title}", caption, figure=figure))
    for group in ("financial", "news") if len(news) else ("financial",):
        caption = (
            f"Blue starts from the steady state and takes only these shocks, smoothed at {where}. "
            "Orange is the data, or the smoothed path of a series that is not observed. Grey "
            f"marks US recessions. It follows Figures 3 and 4 of {_PAPER}."
        )
        figure = _two_lines(tables["news_paths"], "period", f"{group}_alone", "smoothed", True)
        figure = figure.named(f"news_paths_{group}_alone")
        sections.append(Section(f"Paths under {group} shocks alone", caption, figure=figure))
    if news.empty:
        return [*sections, Section("Smoothed news", "This variant has no news.")]
    mean, low, high = (wide(news, "period", "shock", column) for column in ("value", "q05", "q95"))
    caption = (
        "Posterior means and 90% bands, in standard deviations. As in Figures 7 and 8 of "
        f"{_PAPER}, bad news is positive."
    )
    figure = figures.paths(mean, in_recession(mean.index), band=(low, high), zero=True)
    return [*sections, Section("Smoothed news", caption, figure=figure.named("news_series"))]


def _identification(fit: ModelFit) -> Section:
    table = fit.identification.set_index("parameter")
    closest = table.nlargest(5, "collinearity")[["collinearity"]].map("{:.5f}".format)
    return Section(
        "The identification test",
        f"By Iskrev's (2010) test at the highest mode, {table['identified'].sum()} of the "
        f"{len(table)} estimated parameters are locally identified. {_PAPER} find that all of "
        "their 43 are, at their posterior mean. These are the ones that others come closest to "
        "imitating; identification.csv has the rest.",
        table=closest,
    )


def additions(fit: ModelFit, model: BuiltIn) -> tuple[Tables, list[Section]]:
    """The tables in `TABLES`, and the sections that show them."""
    point, where = _point(fit, model)
    tables, notes = _tables(fit, point)
    options = [
        f"{name}: {', '.join(map(str, value)) or 'none' if isinstance(value, tuple) else value}"
        for name, value in model.options.items()
    ]
    opening = Section(
        f"Beside {_PAPER}",
        "The paper's figures are for its benchmark model on its own data, 1990Q2 to 2011Q1. This "
        f"fit has the options below. The table is its balanced growth path at {where}.",
        points=options,
        table=tables["balanced_growth"].set_index("name").map("{:.4g}".format),
        folded=True,
    )
    shown = [*_paper_tables(tables, where), *_paper_figures(tables, model, where, notes)]
    return tables, [opening, *shown, _identification(fit)]
