"""A finished volatility fit, and how its report lays it out."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netvol.datasets.industry_labels import series_labels
from netvol.inference.draws import for_arviz
from netvol.results import netcdf
from netvol.results.captions import SIMULATED, STAMP, describe_span, recession_note
from netvol.results.csv_files import with_index
from netvol.results.folder import POSTERIOR
from netvol.results.page import Section
from netvol.results.record import describe_frame
from netvol.results.result import Report, Result
from netvol.series.reporting import (
    MOST_UNFOLDED,
    by_series,
    convergence_warnings,
    diagnostics_section,
    draws_and_data,
    means_section,
    verdict,
)
from netvol.statistics.recessions import in_recession
from netvol.volatility.cross_section import (
    by_period,
    innovation_counts,
    recovery,
    table_of_means,
)
from netvol.volatility.prediction_report import forecast_sections, predictive_section

if TYPE_CHECKING:
    import xarray as xr
FILES = (
    "summary.csv",
    "volatility.csv",
    "counts.csv",
    "evidence.csv",
    "diagnostics.csv",
    POSTERIOR,
)
_MOST_PATHS = 100
_STRONG_EVIDENCE = 3.0
_FIGURES = {"tfp": "%.2f", "returns": "%.3f"}
_MEANINGS = {
    "nu": "nu is the errors' degrees of freedom. ",
    "leverage": "leverage is the correlation of a shock with the next move of volatility. ",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class VolatilityFit(Result):
    """The posterior of every series' volatility, which `fit_volatility` returns.

    docs/volatility.md lists every column. The main figure is "volatility".

    Attributes:
        summary: A row for each series and parameter.
        volatility: A row for each series and period, with bands and innovations.
        evidence: Each series' marginal likelihood, beside that of constant volatility.
        diagnostics: Each series' sampler, ESS and R-hat, and any problem.
        predictive: Each period's one-step log score and probability integral transform, or None.
        forecast: A row for each series and period ahead, or None.
        factor: A joint fit's common factor by period, or None. Such a fit's `evidence` is empty.
        panel: The data as fitted.
        settings: The method, priors, seed and other choices.
        simulated: Whether the data are netvol's own simulation. The tables then hold the truth.
    """

    summary: pd.DataFrame
    volatility: pd.DataFrame
    evidence: pd.DataFrame
    diagnostics: pd.DataFrame
    panel: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    simulated: bool = False
    predictive: pd.DataFrame | None = None
    forecast: pd.DataFrame | None = None
    factor: pd.DataFrame | None = None
    _draws: np.ndarray = field()  # (parameter, chain, draw, series)
    _published: pd.DataFrame | None = None  # a paper's table of means for the same series

    def __repr__(self) -> str:
        met = int(self.diagnostics["converged"].sum())
        data = "simulated series" if self.simulated else "series"
        return f"<VolatilityFit: {met} of {self.panel.shape[1]} {data} converged>"

    @property
    def converged(self) -> bool:
        """Whether every series met the target."""
        return bool(self.diagnostics["converged"].all())

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        counts = innovation_counts(self.volatility).reset_index()
        optional = {"predictive": self.predictive, "forecast": self.forecast, "factor": self.factor}
        return {
            "summary": self.summary,
            "volatility": self.volatility,
            "counts": counts.assign(data="simulated") if self.simulated else counts,
            **({"evidence": self.evidence} if len(self.evidence) else {}),
            "diagnostics": self.diagnostics,
            **{name: table for name, table in optional.items() if table is not None},
            **({"simulated_panel": panel_table(self)} if self.simulated else {}),
        }

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *self._unconverged()]

    def _unconverged(self) -> list[str]:
        return convergence_warnings(self.diagnostics)

    def _by_name(self) -> dict[str, np.ndarray]:
        """Each series' draws (chain, draw, series) by parameter."""
        return dict(zip(self.summary["parameter"], self._draws, strict=False))

    def _overview(self) -> str:
        """Give the short result, for a terminal."""
        means = table_one(self).to_string(float_format=_FIGURES[self.settings["preset"]])
        parts = [describe_span(self.panel), f"Posterior means\n{means}"]
        if self.simulated:
            scores = recovery(self.summary).to_string(float_format="%.2f")
            parts.append(f"Estimates against the simulated truth, with 90% intervals\n{scores}")
        return "\n\n".join([*parts, verdict(self.diagnostics)])

    def _report(self) -> Report:
        settings = Section("Data and settings", points=[*self.notes, *choices(self)])
        sections = [*opening(self), _counts(self), *details(self), settings]
        return replace(self._frame(sections), overview=table_one(self))

    def _frame(self, sections: list[Section]) -> Report:
        return Report(
            command="sv",
            title="Stochastic volatility" + (" in simulated data" if self.simulated else ""),
            lead=describe_span(self.panel),
            overview=self.summary,
            sections=sections,
            main_figure="volatility",
            alerts=[SIMULATED] if self.simulated else [],
            record=record(self),
            posterior=self._groups,
        )

    def to_datatree(self) -> "xr.DataTree":
        """Give the draws and the data, for ArviZ 1. ArviZ 0.23 takes the posterior.nc of `save`."""
        return self._groups().tree()

    def _groups(self) -> netcdf.Groups:
        series, names = self.panel.columns.to_numpy(object), self.settings["priors"]
        groups = draws_and_data(self._by_name(), self.panel)
        if self.simulated:
            truth = self.summary["truth"].to_numpy().reshape(len(series), -1).T
            known: netcdf.Variables = {
                name: (("series",), row, {}) for name, row in zip(names, truth, strict=True)
            }
            groups["constant_data"] = known | netcdf.labels(series=series)
        return for_arviz(groups, simulated=self.simulated)


def table_one(fit: VolatilityFit) -> pd.DataFrame:
    """Tabulate the posterior means, beside the truth or a paper's values where there are any."""
    table = table_of_means(fit.summary)
    if fit.simulated:
        other, name = table_of_means(fit.summary, "truth"), "truth"
    elif fit._published is not None:
        other, name = fit._published, "paper"
    else:
        return table
    pairs = {p: {p: table[p], f"{p} ({name})": other[p]} for p in table.columns}
    return pd.DataFrame(
        {label: column for pair in pairs.values() for label, column in pair.items()}
    )


def marks(fit: VolatilityFit) -> tuple[str, np.ndarray, str]:
    """The figures' stamp, their shaded periods, and the sentence that explains the shading."""
    shaded = in_recession(fit.panel.index) & (not fit.simulated)
    shading = recession_note(shaded)
    return STAMP if fit.simulated else "", shaded, shading


def _counts(fit: VolatilityFit) -> Section:
    from netvol.results import figures

    stamp, shaded, shading = marks(fit)
    counts = innovation_counts(fit.volatility)[["above_one", "above_own_sd"]]
    counts.columns = ["innovation above 1", "above its own sample sd"]
    return Section(
        "Series hit by a volatility shock",
        "The number of series, the aggregate aside, with a large positive innovation to "
        "volatility, as in Figure 1 of Saijo (2025). Smoothing shrinks the innovations below "
        f"their unit variance, so the line counts them in their own sample sd.{shading}",
        figure=figures.counts(counts, shaded, stamp=stamp),
    )


def path_sections(fit: VolatilityFit, labels: pd.Index) -> list[Section]:
    from netvol.results import figures

    stamp, shaded, shading = marks(fit)

    def wide(column: str) -> pd.DataFrame:
        return by_period(fit.volatility, column).set_axis(labels, axis=1)

    logs = wide("log_volatility")
    strength = fit.evidence.get("log_bayes_factor", logs.std()).fillna(-np.inf).to_numpy()
    shown = np.sort(np.argsort(-strength, kind="stable")[:_MOST_PATHS])
    median, low, high = (wide(name).iloc[:, shown] for name in ("volatility", "q05", "q95"))
    truth = wide("truth").iloc[:, shown] if "truth" in fit.volatility else None
    return [
        Section(
            "Volatility by series and time",
            "Each series' smoothed standard deviation over its own geometric mean.",
            figure=figures.heat_map(logs - logs.mean(), "times its mean", stamp=stamp),
        ),
        Section(
            "Volatility paths",
            "The standard deviation of each period's shock, in the data's units on a log scale: "
            "the posterior median and a 90% band."
            + (" Orange is the truth." if fit.simulated else shading)
            + (
                f" Shown are the {_MOST_PATHS} series with the strongest evidence of changing "
                "volatility; volatility.csv has them all."
                if len(shown) < len(labels)
                else ""
            ),
            figure=figures.paths(
                median,
                shaded,
                band=(low, high),
                truth=truth,
                log=True,
                stamp=stamp,
                title="Volatility on a log scale: posterior median and 90% band",
            ).named("volatility"),
        ),
    ]


def _tables(fit: VolatilityFit, labels: pd.Index) -> list[Section]:
    factors = fit.evidence["log_bayes_factor"]
    grid = " The grid error is the largest change of the log likelihood on a finer grid."
    return [
        means_section(fit.summary, labels),
        Section(
            "Changing against constant volatility",
            f"The log Bayes factor favours changing volatility in {(factors > 0).sum()} of "
            f"{len(labels)} series, and is above {_STRONG_EVIDENCE:g} (odds of 20 to 1) in "
            f"{(factors > _STRONG_EVIDENCE).sum()}. It depends on the prior for eta.",
            table=by_series(fit.evidence, labels),
            folded=len(labels) > MOST_UNFOLDED,
        ),
        diagnostics_section(fit.diagnostics, labels, fit.settings["ess"], grid),
    ]


def opening(fit: VolatilityFit) -> list[Section]:
    """Lay out the posterior means, and for simulated data the estimates against the truth."""
    from netvol.results import figures

    sections = [
        Section(
            "Posterior means",
            "As in Table 1 of Saijo (2025). rho is the persistence of the level, sigma the mean "
            "log standard deviation of its shocks, rho_sigma the persistence of that log standard "
            "deviation, and eta the size of its shocks. "
            + "".join(text for name, text in _MEANINGS.items() if name in fit.settings["priors"])
            + "Percentiles are across series.",
            table=table_one(fit),
        )
    ]
    if fit.simulated:
        scores = recovery(fit.summary)
        sections.append(
            Section(
                "Estimates against the truth",
                "Posterior means and 90% intervals. Samples this short leave rho_sigma and eta "
                "close to their priors, and pull rho below the truth, as least squares does.",
                figure=figures.against_truth(fit.summary, [*scores.index], stamp=STAMP),
                table=scores,
            )
        )
    return sections


def details(fit: VolatilityFit) -> list[Section]:
    """Every series' volatility, estimates and diagnostics."""
    labels = series_labels(fit.panel.columns)
    return [*path_sections(fit, labels), *predictions(fit, labels), *_tables(fit, labels)]


def predictions(fit: VolatilityFit, labels: pd.Index) -> list[Section]:
    stamp = marks(fit)[0]
    ahead = [] if fit.forecast is None else forecast_sections(fit.forecast, labels, stamp)
    if fit.predictive is None:
        return ahead
    return [*ahead, predictive_section(fit.predictive, labels, stamp)]


def choices(fit: VolatilityFit) -> list[str]:
    settings = fit.settings
    return [
        f"Trend: {settings['trend']}. Lags: {settings['lags']}. Errors: {settings['errors']}"
        f"{', with leverage' * settings['leverage']}. Seed: {settings['seed']}.",
        "Priors: " + "; ".join(f"{name} {prior}" for name, prior in settings["priors"].items()),
    ]


def panel_table(fit: VolatilityFit) -> pd.DataFrame:
    """Give the data as a table. A column of text would spoil it, so a heading says "simulated"."""
    return with_index(fit.panel.rename_axis("simulated_period" if fit.simulated else "period"))


def record(fit: VolatilityFit) -> dict[str, Any]:
    """Give what run.json says of the fit."""
    return {
        "seed": fit.settings["seed"],
        "settings": fit.settings,
        "inputs": {"values": describe_frame(fit.panel)},
        "simulated": fit.simulated,
        "converged": fit.converged,
    }
