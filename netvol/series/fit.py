"""A user's own model, fitted to every series of a panel."""

import inspect
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.settings import check_choice, checked_counts
from netvol.io.panel import as_panel
from netvol.io.python_files import located, model_in
from netvol.messages import Doubt, listing
from netvol.runtime import resources
from netvol.runtime.precision import in_double_precision
from netvol.series import series_model
from netvol.series.fitting import (
    check_storage,
    evidence_of,
    refuse_unusable,
    sample_panel,
    tabulate,
)
from netvol.series.methods import METHODS, MOST_DIMENSIONS
from netvol.series.result import PanelFit
from netvol.series.schedule import Group
from netvol.series.series_model import SeriesModel
from netvol.series.traced import Traced

_KINDS = "a netvol.SeriesModel, or a NumPyro function of one series"
_MOST_DIVERGENT, _MOST_NAMED = 0.01, 10


@in_double_precision
def read_model(path: Path) -> Any:
    """Run a file, and return its model of one series."""
    if not path.is_file():
        raise InputError(f"There is no model file {path}. The model comes first, then the panel.")
    if path.suffix.lower() != ".py":
        raise InputError(f"{path}: a model's file ends in .py. It comes first, then the panel.")
    model = model_in(path)
    if not (isinstance(model, SeriesModel) or callable(model)):
        other = " A netvol.Model is for `netvol estimate`." if hasattr(model, "equations") else ""
        raise InputError(f"{path}: The file must define `model`, as {_KINDS}.{other}")
    return model


def _trace(model: Any, example: np.ndarray) -> Traced:
    """Trace the model on one series, so that any fault in it is found and traced to its line."""
    if isinstance(model, SeriesModel):
        function, wanted, define = model.log_likelihood, "p, y", partial(series_model.define, model)
    elif callable(model):
        from netvol.series import numpyro_model

        function, wanted, define = model, "y", partial(numpyro_model.define, model, len(example))
    else:
        raise InputError(
            f"The model is a {type(model).__name__}. Give {_KINDS}, and then the panel."
        )
    source = getattr(inspect.unwrap(function), "__code__", None)
    with located(Path(source.co_filename if source else "The model")):
        try:
            inspect.signature(function).bind(*wanted.split())
        except TypeError:
            raise InputError(
                f"The function must take ({wanted}) and need nothing more. A model is {_KINDS}."
            ) from None
        return Traced(define, example)


def _advice(y: np.ndarray) -> str:
    if np.isnan(y).any():
        return "it has missing values, so check that the model skips NaN, and check the priors"
    if np.ptp(y) == 0:
        return f"it is constant at {y[0]:g}"
    return "check that the data pin down every parameter, and that the priors suit their units"


def _doubts(diagnostics: pd.DataFrame) -> list[str]:
    often = diagnostics["divergences"] > _MOST_DIVERGENT * diagnostics["iterations"]
    names = diagnostics["series"][often & diagnostics["converged"]].tolist()
    said = (
        f"Over {_MOST_DIVERGENT:.0%} of NUTS's moves diverged for {listing(names, _MOST_NAMED)}, "
        "so it may have missed part of the posterior. Try other coordinates or priors."
    )
    return [Doubt(said)] if names else []


@in_double_precision
def fit_panel(
    model: SeriesModel | Callable[[Any], Any] | str | os.PathLike[str],
    panel: pd.DataFrame | pd.Series,
    *,
    method: str = "auto",
    ess: int = 1000,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: resources.Folder | None = None,
) -> PanelFit:
    """Fit a model of one series to every series of a panel, with the same compiled code for all.

    A series' result depends only on its values, its name and these settings. See
    docs/panel-models.md, and docs/scaling.md for the last three arguments.

    Args:
        model: A `SeriesModel`, a NumPyro function of one series, or a Python file that defines
            either as `model`. A file is run, so give only those that you trust.
        panel: The series, wide or long, with NaN for what is missing.
        method: "auto" is importance sampling, and NUTS for any series that it fails on. "nuts" is
            NUTS for all.
        ess: Sampling goes on until every parameter has this bulk ESS, and an R-hat of at most 1.01.
        seed: The same seed gives the same draws.
        progress: Is called with the number of series finished, and their total.
        device: "cpu" or "gpu". By default, a GPU if JAX finds one.
        client: A dask.distributed client, whose workers then fit the series.
        checkpoint: A folder that the fit records its work in, and continues from.

    Returns:
        The fit. A series that misses the target is flagged in it, and raises no error.

    Raises:
        InputError: The model, the data or the settings cannot be used.

    Example:
        >>> panel = netvol.read_panel("models/data/simulated_tfp.csv")
        >>> netvol.fit_panel("models/local_level.py", 100 * panel.iloc[:, :2])
        <PanelFit: 2 of 2 series converged>
    """
    check_choice("The method", method, ["auto", "nuts"])
    checked_counts(least_ess=1, ess=ess, seed=seed)
    model = read_model(Path(model).expanduser()) if isinstance(model, str | os.PathLike) else model
    if isinstance(model, pd.DataFrame | pd.Series):
        raise InputError("The model comes first, and then the panel.")
    panel, chosen = as_panel(panel), resources.choose(device, client)
    names, values = panel.columns, np.ascontiguousarray(panel.to_numpy().T)
    observations = (~np.isnan(values)).sum(axis=1)
    refuse_unusable(panel, ["" if count else "has no values." for count in observations])

    with resources.active(chosen):
        traced = _trace(model, values[observations.argmax()])
    if (method == "nuts" or traced.size > MOST_DIMENSIONS) and traced.with_gradient is None:
        raise InputError(
            "JAX cannot differentiate this model, which NUTS needs. The default method does "
            f"without, for up to {MOST_DIMENSIONS} parameters."
        )
    check_storage(len(names), len(traced.names), ess)
    settings = {"method": method, "priors": dict(traced.definition.priors), "seed": int(seed)}
    facts = {"fit": "fit-panel", **settings, "model": traced.fingerprint}
    groups = [Group(traced, [*names], values)]
    outcomes = sample_panel(
        panel, groups, METHODS[method], ess, progress, chosen, checkpoint, **facts
    )

    tables = tabulate(
        names, traced.names, observations, outcomes, ess, lambda k: _advice(values[k])
    )
    diagnostics = tables.diagnostics.drop(columns=["grid_error", "particles", "log_likelihood_sd"])
    # With a flat prior there is no marginal likelihood, and a failed fit's is not to be trusted.
    known = traced.definition.proper & diagnostics["converged"].to_numpy()
    value, error = np.where(known, evidence_of(outcomes), np.nan)
    return PanelFit(
        summary=tables.summary,
        evidence=pd.DataFrame({"series": names, "log_evidence": value, "standard_error": error}),
        diagnostics=diagnostics,
        panel=panel,
        settings=settings | {"ess": int(ess), "device": chosen.description},
        notes=[*panel.attrs.get("notes", []), *traced.definition.notes(), *_doubts(diagnostics)],
        _draws=traced.by_name(tables.draws),
    )
