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
from netvol.io.transformations import transformed
from netvol.runtime import resources
from netvol.runtime.precision import in_double_precision
from netvol.runtime.waiting import say_now
from netvol.series import series_model, user_checks
from netvol.series.data_checks import (
    code_doubts,
    find_ties,
    tie_doubts,
)
from netvol.series.fitting import (
    Tables,
    check_storage,
    evidence_of,
    refuse_unusable,
    sample_panel,
    tabulate,
)
from netvol.series.methods import METHODS, MOST_DIMENSIONS
from netvol.series.outliers import outlier_doubts
from netvol.series.posterior_checks import prior_doubts
from netvol.series.result import PanelFit
from netvol.series.schedule import Group
from netvol.series.series_model import SeriesModel
from netvol.series.traced import Traced

_KINDS = "a netvol.SeriesModel, or a NumPyro function of one series"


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


@in_double_precision
def fit_panel(
    model: SeriesModel | Callable[[Any], Any] | str | os.PathLike[str],
    panel: pd.DataFrame | pd.Series,
    *,
    method: str = "auto",
    ess: int = 1000,
    transform: str = "none",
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
        transform: What to take of each series first, as in `fit_volatility`.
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
    panel, chosen = transformed(as_panel(panel), transform), resources.choose(device, client)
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
    # Whole numbers are counts or classes, whose models expect them to repeat.
    ties = find_ties(panel.loc[:, (np.nan_to_num(values) % 1 != 0).any(axis=1)])
    say_now(doubts := [*code_doubts(panel), *tie_doubts(ties)])

    def fitted(part: pd.DataFrame, progress: Any, checkpoint: Any) -> tuple[Tables, np.ndarray]:
        rows = np.ascontiguousarray(part.to_numpy().T)
        groups = [Group(traced, [*part.columns], rows)]
        found = sample_panel(
            part, groups, METHODS[method], ess, progress, chosen, checkpoint, **facts
        )

        def advice(k: int) -> str:
            return user_checks.advice(rows[k], ties.get(part.columns[k]), traced.definition.proper)

        counts = part.count().to_numpy()
        return tabulate(part.columns, traced.names, counts, found, ess, advice), evidence_of(found)

    tables, evidence = fitted(panel, progress, checkpoint)
    doubts += [] if code_doubts(panel) else user_checks.levels_as_returns(panel, evidence[0])
    if isinstance(model, SeriesModel):
        priors: Any = model.priors
        doubts += prior_doubts(tables.summary, priors, "Check the units, or widen the prior.")
    doubts += outlier_doubts(
        panel,
        tables.summary,
        lambda part: fitted(part, None, None)[0].summary,
        "give the model's errors fat tails",
    )
    diagnostics = tables.diagnostics.drop(columns=["grid_error", "particles", "log_likelihood_sd"])
    doubts += user_checks.divergences(diagnostics)
    # With a flat prior there is no marginal likelihood, and a failed fit's is not to be trusted.
    known = traced.definition.proper & diagnostics["converged"].to_numpy()
    value, error = np.where(known, evidence, np.nan)
    return PanelFit(
        summary=tables.summary,
        evidence=pd.DataFrame({"series": names, "log_evidence": value, "standard_error": error}),
        diagnostics=diagnostics,
        panel=panel,
        settings=settings | {"ess": int(ess), "transform": transform, "device": chosen.description},
        notes=[*panel.attrs.get("notes", []), *traced.definition.notes(), *doubts],
        _draws=traced.by_name(tables.draws),
    )
