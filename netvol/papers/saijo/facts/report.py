"""The empirical facts as sections of a report, as tables, and as headline numbers."""

from typing import Any

import pandas as pd

from netvol.papers.saijo.facts.facts import Facts
from netvol.results.captions import STAMP, recession_note
from netvol.results.page import Section
from netvol.statistics.recessions import in_recession

FIGURES = ("figure1", "figure2", "figure3", "figure_factor")
FILES = (*(f"{name}.{form}" for name in FIGURES for form in ("pdf", "csv")), "loadings.csv")


def headlines(facts: Facts, simulated: bool) -> dict[str, Any]:
    """Give the main numbers, for results.json."""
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
            "A sector's impulse response to a unit innovation to its own TFP or volatility, with "
            "sector and quarter effects. The 90% intervals are clustered by sector, and take "
            "the estimated innovations as known. A volatility shock is dated by when firms learn "
            "of it, a quarter before it scales TFP.",
        ),
        (
            "The common factor in volatility",
            f"One factor explains {facts.factor.r_squared:.0%} of the variance of the sectors' "
            f"innovations, and its persistence is {facts.factor.persistence:.2f}. Smoothing "
            "spreads each innovation over nearby quarters, which raises that persistence and "
            f"lowers the loadings. The model's common shock is one to this factor.{shading}",
        ),
    ]


def tables(facts: Facts, names: pd.Series, simulated: bool) -> dict[str, pd.DataFrame]:
    """Give the numbers of each figure, and the loadings. `names` are the sectors', by code."""

    def by_sector(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
        return pd.concat([names, table], axis=1).rename_axis("series").reset_index()

    counts = facts.counts
    drawn = [
        (
            counts if simulated else counts.assign(recession=in_recession(counts.index))
        ).reset_index(),
        by_sector(facts.two_quarters),
        facts.projections,
        facts.factor.path.reset_index(),
    ]
    found = dict(zip(FIGURES, drawn, strict=True), loadings=by_sector(facts.factor.loadings))
    return {name: t.assign(data="simulated") if simulated else t for name, t in found.items()}


def sections(facts: Facts, names: pd.Series, simulated: bool) -> list[Section]:
    """Lay out the four figures. `names` are the sectors', by code."""
    from netvol.papers.saijo.facts import figures

    counts, path, stamp = facts.counts, facts.factor.path, STAMP if simulated else ""
    shaded, factor_shaded = (in_recession(t.index) & (not simulated) for t in (counts, path))
    drawings = [
        figures.sectors_hit(counts, shaded, stamp),
        figures.two_quarters(facts.two_quarters, names, stamp),
        figures.projections(facts.projections, stamp),
        figures.common_factor(path, factor_shaded, stamp),
    ]
    parts = zip(_captions(facts, recession_note(shaded)), drawings, FIGURES, strict=True)
    return [Section(*caption, figure=drawing.named(name)) for caption, drawing, name in parts]
