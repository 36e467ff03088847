"""A finished fit of a user's model to a panel, and how its report lays it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netvol.datasets.industry_labels import series_labels
from netvol.inference.draws import for_arviz
from netvol.results.captions import describe_span
from netvol.results.folder import POSTERIOR
from netvol.results.netcdf import Groups
from netvol.results.page import Section
from netvol.results.record import describe_frame
from netvol.results.result import Report, Result
from netvol.series import reporting

if TYPE_CHECKING:
    import xarray as xr

FILES = ("summary.csv", "evidence.csv", "diagnostics.csv", POSTERIOR)
_MOST_DRAWN, _MOST_LISTED = 5, 12  # parameters


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelFit(Result):
    """The posterior of a user's model for every series, which `fit_panel` returns.

    docs/panel-models.md lists every column. The main figure is "estimates".

    Attributes:
        summary: A row for each series and parameter.
        evidence: Each series' marginal likelihood.
        diagnostics: Each series' sampler, ESS and R-hat, and any problem.
        panel: The data as fitted.
        settings: The method, priors, seed and other choices.
    """

    summary: pd.DataFrame
    evidence: pd.DataFrame
    diagnostics: pd.DataFrame
    panel: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    _draws: Mapping[str, np.ndarray]  # (chain, draw, series, ...)

    def __repr__(self) -> str:
        met = int(self.diagnostics["converged"].sum())
        return f"<PanelFit: {met} of {self.panel.shape[1]} series converged>"

    @property
    def converged(self) -> bool:
        """Whether every series met the target."""
        return bool(self.diagnostics["converged"].all())

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "evidence": self.evidence, "diagnostics": self.diagnostics}

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *reporting.convergence_warnings(self.diagnostics)]

    def to_datatree(self) -> "xr.DataTree":
        """Give the draws and the data, for ArviZ 1. ArviZ 0.23 takes the posterior.nc of `save`."""
        return self._groups().tree()

    def _groups(self) -> Groups:
        return for_arviz(reporting.draws_and_data(self._draws, self.panel))

    def _report(self) -> Report:
        from netvol.results import figures

        labels, settings, shown = series_labels(self.panel.columns), self.settings, _leading(self)
        names = [*shown["parameter"].unique()][:_MOST_DRAWN]
        priors = "; ".join(f"{name} {prior}" for name, prior in settings["priors"].items())
        sections = [
            Section(
                "Estimates",
                "Posterior means and 90% intervals."
                + ("" if self.converged else " Orange marks a series that did not converge."),
                figure=figures.estimates(shown, labels, names),
                table=across_series(self),
            ),
            reporting.means_section(shown, labels),
            Section(
                "Marginal likelihoods",
                "Between two models of one series, their difference is the log Bayes factor.",
                table=reporting.by_series(self.evidence, labels),
                folded=len(labels) > reporting.MOST_UNFOLDED,
            ),
            reporting.diagnostics_section(self.diagnostics, labels, settings["ess"]),
            Section(
                "Data and settings",
                points=[*self.notes, f"Seed: {settings['seed']}.", f"Priors: {priors}"],
            ),
        ]
        if self.evidence["log_evidence"].isna().all():
            del sections[2]
        record = {"seed": settings["seed"], "settings": settings, "converged": self.converged}
        return Report(
            command="fit-panel",
            title="A model fitted to each series",
            lead=describe_span(self.panel),
            overview=across_series(self),
            sections=sections,
            record={**record, "inputs": {"values": describe_frame(self.panel)}},
            posterior=self._groups,
        )


def _leading(fit: PanelFit) -> pd.DataFrame:
    """The summary's rows for as many parameters as a page holds, single numbers before arrays."""
    names = sorted(fit.summary["parameter"].unique(), key=lambda name: "[" in name)
    return fit.summary[fit.summary["parameter"].isin(names[:_MOST_LISTED])].reset_index(drop=True)


def across_series(fit: PanelFit) -> pd.DataFrame:
    """The posterior means of a few series, or the spread of those of many."""
    means = reporting.means_by_series(_leading(fit), series_labels(fit.panel.columns))
    if len(means) <= reporting.MOST_UNFOLDED:
        return means
    rows = ["10th percentile", "median", "90th percentile"]
    return means.quantile([0.1, 0.5, 0.9]).set_axis(rows)


def overview(fit: PanelFit) -> str:
    """Give the short result, for a terminal."""
    means = across_series(fit).to_string(float_format="%.3g")
    parts = (
        describe_span(fit.panel),
        f"Posterior means\n{means}",
        reporting.verdict(fit.diagnostics),
    )
    return "\n\n".join(parts)
