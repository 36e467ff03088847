"""A finished joint fit, and how its report lays it out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netvol.datasets.industry_labels import series_labels
from netvol.inference.draws import draws_group, for_arviz
from netvol.results import netcdf
from netvol.results.captions import describe_span
from netvol.results.page import Section
from netvol.results.result import Report
from netvol.series.reporting import diagnostics_section, draws_and_data, means_section, verdict
from netvol.volatility import result
from netvol.volatility.cross_section import table_of_means
from netvol.volatility.factor.model import COMMON
from netvol.volatility.result import VolatilityFit

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class JointFit(VolatilityFit):
    """A `VolatilityFit` of all series together. The main figure is "factor"."""

    factor: pd.DataFrame
    _common: dict[str, np.ndarray]  # each (chain, draw)
    _path: np.ndarray  # (chain, draw, period)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<VolatilityFit of {self.panel.shape[1]} series with a common factor: {state}>"

    @property
    def _own(self) -> pd.DataFrame:
        return self.summary[self.summary["series"] != COMMON]

    @property
    def _shared(self) -> pd.DataFrame:
        rows = self.summary[self.summary["series"] == COMMON].set_index("parameter")
        return rows[["mean", "sd", "q05", "q95"]].rename_axis(None)

    def _unconverged(self) -> list[str]:
        failed = self.diagnostics.query("problem != ''").sort_values("ess_bulk")
        named = [f"{name}: {said}" for name, said in failed[["series", "problem"]].to_numpy()]
        more = f" The diagnostics name {len(named) - _MOST_NAMED} more." * (
            len(named) > _MOST_NAMED
        )
        opening = "The joint fit has not converged, so none of it is to be relied on."
        return [] if self.converged else [f"{opening} {'. '.join(named[:_MOST_NAMED])}.{more}"]

    def _overview(self) -> str:
        means = table_of_means(self._own).to_string(float_format="%.2f")
        shared = self._shared.filter(regex="^(factor|season)", axis=0).to_string(
            float_format="%.2f"
        )
        checks = verdict(self.diagnostics).partition("converged.")[2]
        said = f"The joint fit has {'' if self.converged else 'not '}converged.{checks}"
        return "\n\n".join([describe_span(self.panel), shared, f"Posterior means\n{means}", said])

    def _report(self) -> Report:
        labels = series_labels(self.panel.columns)
        everyone = pd.Index([*labels, "Common parameters and the factor"])
        sections = [
            *factor_sections(self),
            Section(
                "Posterior means", "Percentiles are across series.", table=table_of_means(self._own)
            ),
            *result.path_sections(self, labels),
            *result.predictions(self, labels),
            means_section(self._own, labels),
            diagnostics_section(self.diagnostics, everyone, self.settings["ess"]),
            Section("Data and settings", points=[*self.notes, *result.choices(self)]),
        ]
        title = "Stochastic volatility with a common factor"
        return replace(
            self._frame(sections), title=title, overview=self._shared, main_figure="factor"
        )

    def _groups(self) -> netcdf.Groups:
        groups = draws_and_data(self._by_name(), self.panel)
        periods = self.factor["period"].astype(str).to_numpy(object)
        groups["posterior"] |= draws_group(self._common) | draws_group(
            {"factor": self._path}, period=periods
        )
        return for_arviz(groups, simulated=self.simulated)


def factor_sections(fit: VolatilityFit) -> list[Section]:
    """Lay out the factor with the common parameters, and the loadings."""
    from netvol.results import figures

    assert isinstance(fit, JointFit)
    stamp, shaded, shading = result.marks(fit)
    path = fit.factor.set_index("period")
    mean, low, high = (
        path[[name]].set_axis(["Common factor"], axis=1) for name in ("mean", "q05", "q95")
    )
    shaded = shaded[fit.panel.index.get_indexer(path.index)]
    labels = series_labels(fit.panel.columns)
    return [
        Section(
            "The common factor, estimated jointly",
            "Its posterior mean and 90% band. It has unit variance, and moves each series' log "
            "standard deviation by that series' loading. factor_share is its mean share of the "
            "variance of those moves. A centre and a spread are across series, of the logit of "
            f"rho_sigma, the log of own, and the loading.{shading}",
            figure=figures.paths(mean, shaded, band=(low, high), zero=True, stamp=stamp).named(
                "factor"
            ),
            table=fit._shared,
        ),
        Section(
            "Loadings, estimated jointly",
            "Posterior means and 90% intervals. own is the sd of a series' own volatility shocks, "
            "and rho_sigma the persistence of its volatility.",
            figure=figures.estimates(
                fit._own, labels, ["loading", "own", "rho_sigma"], stamp=stamp
            ).named("loadings"),
        ),
    ]
