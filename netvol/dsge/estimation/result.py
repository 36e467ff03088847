"""An estimated model, and how its report lays it out."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from netvol.dsge.built_in import BuiltIn
from netvol.dsge.estimation import posterior_report as layout
from netvol.dsge.estimation.analysis_report import analysis_sections
from netvol.dsge.estimation.bands import posterior_tables
from netvol.dsge.estimation.implications import make_request
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.model import Model
from netvol.dsge.names import words
from netvol.dsge.report import note_sections
from netvol.inference.draws import draws_group, for_arviz, observed
from netvol.inference.samplers.chains import Run
from netvol.results.captions import describe_span
from netvol.results.folder import POSTERIOR, RESULTS
from netvol.results.netcdf import Groups
from netvol.results.page import Section
from netvol.results.record import describe_frame
from netvol.results.result import Report, Result
from netvol.runtime.precision import in_double_precision

if TYPE_CHECKING:
    import xarray as xr

_TABLES = (
    *("summary", "modes", "identification", "irf", "variance", "variance_by_horizon", "moments"),
    *("correlations", "smoothed", "shocks", "history", "counterfactuals", "forecast"),
)
FILES = (*(f"{name}.csv" for name in _TABLES), POSTERIOR, RESULTS)


def _added_tables(model: Model) -> tuple[str, ...]:
    return model.additions.tables if isinstance(model, BuiltIn) and model.additions else ()


def files_of(model: Model) -> list[str]:
    """Name the files that a fit of this model will have, so that a command can check its folder."""
    return [*FILES, *(f"{name}.csv" for name in _added_tables(model))]


def analysis_settings(
    variables: str | Iterable[str], counterfactuals: Mapping[str, Any] | None, **more: Any
) -> dict[str, Any]:
    """Give the analysis' settings with names in plain lists, which JSON can hold."""
    scenarios = {str(name): words(shocks) for name, shocks in (counterfactuals or {}).items()}
    return {"variables": words(variables), "counterfactuals": scenarios, **more}


class _Tables(dict[str, Any]):
    """A dict of tables, in which a function may hold a table's place until it is first read."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        if callable(table := super().__getitem__(name)):
            self[name] = table = table()
        return table

    # A plain dict reads its values directly. With an iterator of its own, copies use the above.
    def __iter__(self) -> Iterator[str]:
        return super().__iter__()

    get, items, values = Mapping.get, Mapping.items, Mapping.values  # type: ignore[assignment]

    def pop(self, name: str, *default: Any) -> Any:
        self.get(name)
        return super().pop(name, *default)


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelFit(Result):
    """An estimated model's posterior and what it implies, which `estimate_model` returns.

    docs/estimation.md lists every column. The main figure is "posterior". A model without priors
    has its maximum likelihood estimate here, and the `log_likelihood` among the diagnostics.

    Attributes:
        summary: Each parameter's posterior mean, sd, 90% interval, mode, prior and diagnostics.
        modes: A row for each mode found and each parameter.
        evidence: The log marginal likelihood by each method. `log_evidence` is the best of them.
        identification: Whether each parameter is locally identified, by Iskrev's (2010) test.
        tables: A dict of "summary", "modes", "identification", and the analysis with its bands,
            such as "irf", "history" and "forecast". A built-in model may add its paper's tables,
            which are computed when one of them is first read.
        diagnostics: The smallest ESS, the largest R-hat, and the sampler's counts.
        settings: The method, priors, seed and other choices.
        problem: Why the fit is not `converged`, and what to try. It is empty otherwise.
    """

    summary: pd.DataFrame
    modes: pd.DataFrame
    evidence: pd.DataFrame
    identification: pd.DataFrame
    diagnostics: dict[str, Any]
    settings: dict[str, Any]
    notes: list[str]
    problem: str
    _analysis: dict[str, pd.DataFrame]
    _likelihood: Likelihood
    _estimated: Estimated
    _run: Run

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<ModelFit: {len(self.summary)} parameters by {self.settings['method']}, {state}>"

    @property
    def converged(self) -> bool:
        """Whether every parameter met the target."""
        return not self.problem

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood: SMC's if that was the method, or else bridge sampling's."""
        return float(self.evidence["log_evidence"].iloc[0])

    @property
    def panel(self) -> pd.DataFrame:
        """The data as fitted, named by the model's observables."""
        observed = self._likelihood.observed
        return pd.DataFrame(observed.values, self._likelihood.panel.index, observed.labels)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        own = {"summary": self.summary, "modes": self.modes, "identification": self.identification}
        later = {
            name: lambda name=name: self._additions[0][name]
            for name in _added_tables(self._likelihood.structure.model)
        }
        return _Tables(**own, **self._analysis, **later) if later else own | self._analysis

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *([f"Not converged: {self.problem}"] if self.problem else [])]

    @cached_property
    def _additions(self) -> tuple[dict[str, pd.DataFrame], list[Section]]:
        """The tables and sections of a built-in model's paper. They compile, so they are kept."""
        model = self._likelihood.structure.model
        if isinstance(model, BuiltIn) and model.additions:
            return model.additions.make(self, model)
        return {}, []

    def _parameter_sections(self) -> list[Section]:
        if self._estimated.by_likelihood:
            return [layout.maximum_section(self.summary, self.diagnostics["log_likelihood"])]
        run, priors = self._run, self._estimated.space.priors
        return [
            *layout.posterior_sections(self.summary, run.sample.values, priors),
            layout.marginal_likelihood_section(self.evidence),
            layout.convergence_section(self.settings, self.diagnostics, run.log_densities),
            layout.modes_section(self.modes),
        ]

    def _report(self) -> Report:
        settings, panel = self.settings, self.panel
        given = [f"{name} is set to {value}." for name, value in settings["set"].items()]
        centres = "values at the estimate" if self._estimated.by_likelihood else "posterior means"
        return Report(
            command="estimate",
            title="Estimated model",
            lead=describe_span(panel),
            overview=layout.summary_overview(self.summary),
            sections=[
                *note_sections(
                    [*self.notes, *given, f"Presample: {settings['presample']} periods."]
                ),
                *self._parameter_sections(),
                layout.identification_section(self.identification),
                *self._additions[1],
                *analysis_sections(self._analysis, panel.index, centres),
            ],
            main_figure="posterior",
            record=_record(self),
            results=_results(self),
            posterior=self._groups,
        )

    @in_double_precision
    def analyse(self, **changes: Any) -> "ModelFit":
        """Redo the analysis with other settings, and no new sampling.

        Args:
            **changes: Any of `variables`, `counterfactuals`, `band`, `horizons` and `forecast`, as
                `estimate_model` takes them. Those left out stay as they are.

        Returns:
            A new fit with the same draws and new tables.

        Raises:
            InputError: A setting is out of range, or names what the model lacks.
        """
        options = analysis_settings(**{**self.settings["analysis"], **changes})
        request, values = make_request(self._likelihood, **options), self._run.sample.values
        pooled, seed = values.reshape(len(values), -1).T, self.settings["seed"]
        mode = self.summary["mode"].to_numpy()
        tables = posterior_tables(self._likelihood, self._estimated, request, pooled, seed, mode)
        return replace(self, _analysis=tables, settings={**self.settings, "analysis": options})

    def to_datatree(self) -> "xr.DataTree":
        """Give the draws and the data, for ArviZ 1. ArviZ 0.23 takes the posterior.nc of `save`."""
        return self._groups().tree()

    def _groups(self) -> Groups:
        run, panel = self._run, self.panel
        draws = self._estimated.by_name(run.sample.values.transpose(1, 2, 0))
        log_jacobians = self._estimated.space.values(run.sample.points)[1]
        stats = {"lp": run.log_densities - log_jacobians, "diverging": run.divergent}
        groups = {"posterior": draws_group(draws), "sample_stats": draws_group(stats)}
        return for_arviz({**groups, "observed_data": observed(panel)})


def _record(fit: ModelFit) -> dict[str, Any]:
    """Give what run.json says of the fit."""
    model = fit._likelihood.structure.model
    built_in = {"model": model.record()} if isinstance(model, BuiltIn) else {}
    return {
        "seed": fit.settings["seed"],
        "settings": fit.settings,
        "inputs": {**built_in, "values": describe_frame(fit.panel)},
        "converged": fit.converged,
        "notes": [*fit.notes, *filter(None, [fit.problem])],
    }


def _results(fit: ModelFit) -> dict[str, Any]:
    """Give the contents of results.json."""
    by_method = {
        f"{column}_{method}": value
        for method, row in fit.evidence.set_index("method").iterrows()
        for column, value in row.items()
    }
    return {
        "log_evidence": fit.log_evidence,
        **by_method,
        "converged": fit.converged,
        **fit.diagnostics,
        "not_identified": list(fit.identification.query("not identified")["parameter"]),
    }


def overview(fit: ModelFit) -> str:
    """Give the short result, for a terminal."""
    posterior = layout.summary_overview(fit.summary).drop(columns="prior", errors="ignore")
    parts = [
        describe_span(fit.panel),
        posterior.to_string(float_format="%.4g", max_rows=60),
        f"Log likelihood at the maximum: {fit.diagnostics['log_likelihood']:.4f}"
        if fit._estimated.by_likelihood
        else layout.marginal_likelihood_overview(fit.evidence).to_string(),
    ]
    return "\n\n".join(parts)
