"""The report and the result folder of a volatility fit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.bea.industries import INDUSTRIES
from netvol.datasets.bea.labels import series_labels
from netvol.inference.stopping import CHAINS, R_HAT_LIMIT
from netvol.papers.saijo.published import PAPER_TABLE_1
from netvol.results import figures
from netvol.results.folder import POSTERIOR, REPORT, Writer, csv, netcdf, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_frame
from netvol.results.wording import SIMULATED, STAMP, describe_span, recession_note
from netvol.statistics.recessions import in_recession
from netvol.volatility.cross_section import (
    AGGREGATE,
    PERCENTILES,
    by_period,
    innovation_counts,
    recovery,
    table_of_means,
)
from netvol.volatility.result import VolatilityFit

FILES = (
    "summary.csv",
    "volatility.csv",
    "counts.csv",
    "evidence.csv",
    "diagnostics.csv",
    POSTERIOR,
)
SIMULATED_PANEL = "simulated_panel.csv"
_MOST_PATHS = 100
_STRONG_EVIDENCE = 3.0


def table_one(fit: VolatilityFit) -> pd.DataFrame:
    """With the truth beside it for simulated data, and the paper's values for BEA's industries."""
    table = table_of_means(fit.summary)
    if fit.simulated:
        other, name = table_of_means(fit.summary, "truth"), "truth"
    elif set(fit.panel.columns) == {AGGREGATE, *INDUSTRIES}:
        other, name = pd.DataFrame(PAPER_TABLE_1, [AGGREGATE, *PERCENTILES]), "paper"
    else:
        return table
    pairs = {p: {p: table[p], f"{p} ({name})": other[p]} for p in table.columns}
    return pd.DataFrame(
        {label: column for pair in pairs.values() for label, column in pair.items()}
    )


def _marks(fit: VolatilityFit) -> tuple[str, np.ndarray, str]:
    """The figures' stamp, their shaded periods, and the sentence that explains the shading."""
    shaded = in_recession(fit.panel.index) & (not fit.simulated)
    shading = recession_note(shaded)
    return STAMP if fit.simulated else "", shaded, shading


def _counts(fit: VolatilityFit) -> Section:
    stamp, shaded, shading = _marks(fit)
    counts = innovation_counts(fit.volatility)[["above_one", "above_own_sd"]]
    counts.columns = ["innovation above 1", "above its own sample sd"]
    return Section(
        "Series hit by a volatility shock",
        "The number of series, the aggregate aside, with a large positive innovation to "
        "volatility, as in Figure 1 of Saijo (2025). Smoothing shrinks the innovations below "
        f"their unit variance, so the line counts them in their own sample sd.{shading}",
        figure=figures.counts(counts, shaded, stamp=stamp),
    )


def _figures(fit: VolatilityFit, labels: pd.Index) -> list[Section]:
    stamp, shaded, shading = _marks(fit)
    strength = fit.evidence["log_bayes_factor"].fillna(-np.inf).to_numpy()
    shown = np.sort(np.argsort(-strength, kind="stable")[:_MOST_PATHS])

    def wide(column: str) -> pd.DataFrame:
        return by_period(fit.volatility, column).set_axis(labels, axis=1)

    median, low, high = (wide(name).iloc[:, shown] for name in ("volatility", "q05", "q95"))
    truth = wide("truth").iloc[:, shown] if fit.simulated else None
    logs = wide("log_volatility")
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
                median, shaded, band=(low, high), truth=truth, log=True, stamp=stamp
            ),
        ),
    ]


def _tables(fit: VolatilityFit, labels: pd.Index) -> list[Section]:
    def by_series(table: pd.DataFrame) -> pd.DataFrame:
        table = table.drop(columns=["series", "data"], errors="ignore").set_axis(labels)
        return table.loc[:, (table.notna() & (table != "")).any()]

    factors, checks = fit.evidence["log_bayes_factor"], fit.diagnostics
    means = fit.summary["mean"].to_numpy().reshape(len(labels), -1)
    methods = ", ".join(f"{n} by {name}" for name, n in checks["method"].value_counts().items())
    return [
        Section(
            "Posterior means of every series",
            "summary.csv adds standard deviations and 90% intervals.",
            table=pd.DataFrame(means, labels, list(fit.settings["priors"])),
            folded=len(labels) > 12,
        ),
        Section(
            "Evidence against constant volatility",
            f"The log Bayes factor favours changing volatility in {(factors > 0).sum()} of "
            f"{len(labels)} series, and is above {_STRONG_EVIDENCE:g} (odds of 20 to 1) in "
            f"{(factors > _STRONG_EVIDENCE).sum()}. It depends on the prior for eta.",
            table=by_series(fit.evidence),
            folded=len(labels) > 12,
        ),
        Section(
            "Diagnostics",
            f"Series were sampled in {CHAINS} chains: {methods}. Over all parameters, the smallest "
            f"bulk ESS is {checks['ess_bulk'].min():,.0f} (target {fit.settings['ess']:,}) and the "
            f"largest R-hat {checks['r_hat'].max():.4f} (limit {R_HAT_LIMIT}). The grid error is "
            "the largest change of the log likelihood on a finer grid.",
            table=by_series(checks),
            folded=len(labels) > 12 and fit.converged,
        ),
    ]


def opening(fit: VolatilityFit) -> tuple[list[Section], list[str]]:
    """Table 1, for simulated data the estimates against the truth, and the alerts."""
    labels = series_labels(fit.panel.columns)
    sections = [
        Section(
            "Posterior means",
            "As in Table 1 of Saijo (2025). rho is the persistence of the level, sigma the mean "
            "log standard deviation of its shocks, rho_sigma the persistence of that log standard "
            "deviation, and eta the size of its shocks. Percentiles are across series.",
            table=table_one(fit),
        )
    ]
    alerts = []
    if fit.simulated:
        alerts.append(SIMULATED)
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
    if not fit.converged:
        failed = labels[~fit.diagnostics["converged"].to_numpy()]
        alerts.append(
            f"Not converged, so not to be relied on: {', '.join(failed[:20])}"
            f"{' and others' if len(failed) > 20 else ''}. The diagnostics below say why."
        )
    return sections, alerts


def details(fit: VolatilityFit) -> list[Section]:
    """Every series' volatility, estimates and diagnostics."""
    labels = series_labels(fit.panel.columns)
    return [*_figures(fit, labels), *_tables(fit, labels)]


def choices(fit: VolatilityFit) -> list[str]:
    settings = fit.settings
    return [
        f"Trend: {settings['trend']}. Lag: {'one' if settings['lag'] else 'none'}. "
        f"Seed: {settings['seed']}.",
        "Priors: " + "; ".join(f"{name} {prior}" for name, prior in settings["priors"].items()),
    ]


def report(fit: VolatilityFit) -> str:
    sections, alerts = opening(fit)
    sections += [_counts(fit), *details(fit)]
    sections.append(Section("Data and settings", points=[*fit.notes, *choices(fit)]))
    title = "Stochastic volatility" + (" in simulated data" if fit.simulated else "")
    return render(title, describe_span(fit.panel), sections, alerts)


def panel_file(fit: VolatilityFit) -> Writer:
    """A column of text would spoil a panel, so its heading says if it is simulated."""
    return csv(fit.panel.rename_axis("simulated_period" if fit.simulated else "period"), index=True)


def fit_files(fit: VolatilityFit) -> dict[str, Writer]:
    counts = innovation_counts(fit.volatility).reset_index()
    if fit.simulated:
        counts["data"] = "simulated"
    tables = (fit.summary, fit.volatility, counts, fit.evidence, fit.diagnostics)
    writers = [*map(csv, tables), netcdf(fit.to_datatree)]
    files = dict(zip(FILES, writers, strict=True))
    if fit.simulated:
        files[SIMULATED_PANEL] = panel_file(fit)
    return files


def fit_record(fit: VolatilityFit, inputs: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "seed": fit.settings["seed"],
        "settings": fit.settings,
        "inputs": {**inputs, "values": describe_frame(fit.panel)},
        "simulated": fit.simulated,
        "converged": fit.converged,
        "notes": fit.notes,
    }


def write_fit(
    fit: VolatilityFit, folder: Path, command: str = "sv", inputs: Mapping[str, Any] | None = None
) -> None:
    files = {**fit_files(fit), REPORT: text(report(fit))}
    write_folder(folder, command, files, fit_record(fit, inputs or {}))
