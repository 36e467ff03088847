"""The empirical facts as sections of a report, as files, and as headline numbers."""

from typing import Any

import pandas as pd

from netvol.papers.saijo.facts import figures
from netvol.papers.saijo.facts.facts import Facts
from netvol.results.captions import recession_note
from netvol.results.folder import Writer, binary, csv
from netvol.results.page import Section
from netvol.statistics.recessions import in_recession

_FIGURES = ("figure1", "figure2", "figure3", "figure_factor")
FILES = (*(f"{name}.{form}" for name in _FIGURES for form in ("pdf", "csv")), "loadings.csv")


def headlines(facts: Facts, simulated: bool) -> dict[str, Any]:
    quarters, factor = facts.two_quarters, facts.factor
    counted = facts.counts[facts.counts["series"] > 0].drop(columns="series")
    counts = {name: counted.loc[pd.Period(name, "Q")].to_dict() for name in quarters}
    if not simulated:
        counts["mean_in_expansions"] = counted[~in_recession(counted.index)].mean().to_dict()
    return {
        "counts": counts,
        "two_quarters": {
            "correlation": quarters.corr().iloc[0, 1],
            "largest": {name: list(column.nlargest(5).index) for name, column in quarters.items()},
        },
        "local_projections": facts.projections.to_dict("records"),
        "factor": {
            name: getattr(factor, name) for name in ("persistence", "shock_sd", "r_squared")
        },
    }


def _captions(facts: Facts, shading: str) -> list[tuple[str, str]]:
    first, second = facts.two_quarters.columns
    return [
        (
            "Figure 1. Sectors hit by a volatility shock",
            "The number of sectors with an innovation to volatility above one standard deviation. "
            "Smoothing shrinks the innovations below their unit variance, so the line counts them "
            f"in their own sample sd.{shading}",
        ),
        (
            f"Figure 2. Volatility innovations in {first} and {second}",
            "A circle for each sector. An innovation is dated by the quarter whose TFP shock it "
            f"first scales. The correlation is {facts.two_quarters.corr().iloc[0, 1]:.2f}.",
        ),
        (
            "Figure 3. Local projections",
            "A sector's response to a unit innovation to its own TFP or volatility, with sector "
            "and quarter effects. The 90% intervals are clustered by sector, and take the "
            "estimated innovations as known. A volatility shock is dated by when firms learn of "
            "it, a quarter before it scales TFP.",
        ),
        (
            "The common factor in volatility",
            f"One factor explains {facts.factor.r_squared:.0%} of the variance of the sectors' "
            f"innovations, and its persistence is {facts.factor.persistence:.2f}. Smoothing "
            "spreads each innovation over nearby quarters, which raises that persistence and "
            f"lowers the loadings. The model's common shock is one to this factor.{shading}",
        ),
    ]


def present(facts: Facts, names: pd.Series, stamp: str) -> tuple[list[Section], dict[str, Writer]]:
    """`names` are the sectors', by code. A `stamp` says that the data are simulated."""
    counts, path = facts.counts, facts.factor.path
    shaded, factor_shaded = (in_recession(t.index) & (not stamp) for t in (counts, path))
    drawings = [
        figures.sectors_hit(counts, shaded, stamp),
        figures.two_quarters(facts.two_quarters, names, stamp),
        figures.projections(facts.projections, stamp),
        figures.common_factor(path, factor_shaded, stamp),
    ]

    def by_sector(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
        return pd.concat([names, table], axis=1).rename_axis("series").reset_index()

    def labelled(table: pd.DataFrame) -> Writer:
        return csv(table.assign(data="simulated") if stamp else table)

    tables = [
        (counts if stamp else counts.assign(recession=shaded)).reset_index(),
        by_sector(facts.two_quarters),
        facts.projections,
        path.reset_index(),
    ]
    files = {"loadings.csv": labelled(by_sector(facts.factor.loadings))}
    for name, drawing, table in zip(_FIGURES, drawings, tables, strict=True):
        files |= {f"{name}.pdf": binary(drawing.pdf), f"{name}.csv": labelled(table)}
    captions = _captions(facts, recession_note(shaded))
    pairs = zip(captions, drawings, strict=True)
    return [Section(*caption, figure=drawing) for caption, drawing in pairs], files
