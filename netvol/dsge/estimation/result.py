"""An estimated model as labelled tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from netvol.dsge.estimation.bands import posterior_tables
from netvol.dsge.estimation.implications import make_request
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.names import words
from netvol.inference.draws import datatree, draws_dataset
from netvol.inference.samplers.chains import Run
from netvol.runtime.precision import in_double_precision

if TYPE_CHECKING:
    import xarray as xr


def analysis_settings(
    variables: str | Iterable[str], counterfactuals: Mapping[str, Any] | None, **more: Any
) -> dict[str, Any]:
    """As plain lists, which JSON can hold."""
    scenarios = {str(name): words(shocks) for name, shocks in (counterfactuals or {}).items()}
    return {"variables": words(variables), "counterfactuals": scenarios, **more}


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelFit:
    """What `estimate_model` returns. docs/estimation.md lists every column.

    - `summary`, `identification`: a row for each parameter. `modes`: one for each mode found.
    - `evidence`: the log evidence by each method. `log_evidence` is the best of them.
    - `tables`: the analysis with its bands, by name, such as "irf", "history" and "forecast".
    - `problem` says why the fit is not `converged`. `notes` says what else to know.
    """

    summary: pd.DataFrame
    modes: pd.DataFrame
    evidence: pd.DataFrame
    identification: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    diagnostics: dict[str, Any]
    settings: dict[str, Any]
    notes: list[str]
    problem: str
    _likelihood: Likelihood
    _estimated: Estimated
    _run: Run

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<ModelFit: {len(self.summary)} parameters by {self.settings['method']}, {state}>"

    @property
    def converged(self) -> bool:
        return not self.problem

    @property
    def log_evidence(self) -> float:
        """SMC's if that was the method, and otherwise that of bridge sampling."""
        return float(self.evidence["log_evidence"].iloc[0])

    @property
    def panel(self) -> pd.DataFrame:
        """The data as fitted, named by the model's observables."""
        observed = self._likelihood.observed
        return pd.DataFrame(observed.values, self._likelihood.panel.index, observed.labels)

    @in_double_precision
    def analyse(self, **changes: Any) -> "ModelFit":
        """This fit with its tables redone, and no new sampling.

        It takes `variables`, `counterfactuals`, `band`, `horizons` and `forecast`, as
        `estimate_model` does. Those left out stay as they are.
        """
        options = analysis_settings(**{**self.settings["analysis"], **changes})
        request, values = make_request(self._likelihood, **options), self._run.sample.values
        pooled, seed = values.reshape(len(values), -1).T, self.settings["seed"]
        tables = posterior_tables(self._likelihood, self._estimated, request, pooled, seed)
        return replace(self, tables=tables, settings={**self.settings, "analysis": options})

    def to_datatree(self) -> "xr.DataTree":
        """The draws and the data. ArviZ 1 takes this, and 0.23 takes the posterior.nc of `save`."""
        import xarray as xr

        run, panel = self._run, self.panel
        draws = self._estimated.by_name(run.sample.values.transpose(1, 2, 0))
        log_jacobians = self._estimated.space.values(run.sample.points)[1]
        stats = {"lp": run.log_densities - log_jacobians, "diverging": run.divergent}
        labels = {"period": panel.index.astype(str), "series": panel.columns}
        observed = xr.Dataset(
            {"y": (tuple(labels), panel.to_numpy())},
            {name: index.to_numpy(object) for name, index in labels.items()},
        )
        groups = {"posterior": draws_dataset(draws), "sample_stats": draws_dataset(stats)}
        return datatree({**groups, "observed_data": observed})
