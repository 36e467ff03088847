"""A model's log likelihood and log prior at one set of parameters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd

from netvol.dsge.estimation.data_checks import doubts_at
from netvol.dsge.estimation.no_likelihood import failure, joined
from netvol.dsge.estimation.observables import with_data
from netvol.dsge.estimation.parameters import Origin, log_prior, model_priors, origins_of
from netvol.dsge.model import Model
from netvol.dsge.report import note_sections
from netvol.dsge.solvers.checked import as_arrays, solved
from netvol.errors import InputError
from netvol.inference.priors import Prior
from netvol.messages import Doubt, doubts
from netvol.results.captions import describe_span
from netvol.results.folder import REPORT, RESULTS, json_numbers, text, write_folder
from netvol.results.page import Section, render
from netvol.runtime.precision import in_double_precision


def _off_its_bounds(prior: Prior, x: np.ndarray) -> np.ndarray:
    """Move a value on its prior's bound just inside, where the density has a limit there.

    Such a bound then belongs to the prior, as in Dynare.
    """
    near, far = (x + share * (prior.centre - x) for share in (1e-12, 1e-9))
    level = np.isclose(prior.log_density(near), prior.log_density(far), rtol=0, atol=1e-4)
    return np.where(((x == prior.lower) | (x == prior.upper)) & level, near, x)


@in_double_precision
def evaluate_likelihood(
    model: Model,
    panel: pd.DataFrame | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    presample: int | None = None,
    diffuse: bool = False,
) -> pd.Series:
    """Evaluate a model's log likelihood and log prior at one set of parameters.

    Args:
        model: A model, such as `load` gives.
        panel: The data, with a column for each observable. A .mod file may bring its own.
        parameters: Values that replace the model's defaults, by name.
        presample: How many first periods the filter sees but the sum leaves out. The default is the
            model's.
        diffuse: Whether to allow unit roots, whose starting values are unknown. Otherwise the
            filter starts as the model says, by default from the stationary distribution.

    Returns:
        A Series of `log_likelihood` and `log_prior`. Its `attrs["notes"]` says how the data were
        matched, which values lie outside their priors, and where the data do not suit the model.

    Raises:
        InputError: There is no likelihood at these parameters. The message gives the cause.

    Example:
        >>> model = netvol.load("models/small_nk.py")
        >>> panel = netvol.read_panel("models/data/simulated_small_nk.csv")
        >>> netvol.evaluate_likelihood(model, panel).round(2).to_dict()
        {'log_likelihood': -392.08, 'log_prior': -11.84}
    """
    model, panel = with_data(model, panel)
    changes, priors = as_arrays(parameters or {}), model_priors(model)
    likelihood = joined(model, panel, presample, diffuse, changes)
    try:
        solution = solved(likelihood.structure, changes)
    except InputError:
        raise failure(likelihood, changes) from None
    filtered = jax.jit(likelihood.of_solution)
    if (value := float(filtered(solution, likelihood.observed.values))) == -np.inf:
        raise failure(likelihood, changes)
    on_data = doubts_at(likelihood, changes, solution, lambda y: float(filtered(solution, y)))

    given = {**model.parameters, **changes}
    values = {n: np.broadcast_to(given[n], np.shape(model.parameters[n])) * 1.0 for n in priors}
    values = {name: _off_its_bounds(priors[name], x) for name, x in values.items()}
    result = pd.Series({"log_likelihood": value, "log_prior": float(log_prior(priors, values))})
    origins = origins_of(model)
    outside = [
        Doubt(
            f"{name} is outside its prior, {prior}. {origins.get(name, Origin()).reading}".strip()
        )
        for name, prior in priors.items()
        if np.isinf(prior.log_density(values[name])).any()
    ]
    result.attrs["notes"] = [*likelihood.notes, *outside, *on_data]
    return result


def write_likelihood(
    result: pd.Series, panel: pd.DataFrame, folder: Path, details: Mapping[str, Any]
) -> None:
    """Write the folder of `netvol likelihood`, from what `evaluate_likelihood` returned."""
    notes = result.attrs["notes"]
    table = pd.DataFrame({"value": result.map("{:.4f}".format)})
    sections = [*note_sections(notes), Section("Log densities", table=table)]
    files = {
        RESULTS: json_numbers(result.to_dict()),
        REPORT: text(render("Likelihood", describe_span(panel), sections, doubts(notes))),
    }
    write_folder(folder, "likelihood", files, {**details, "notes": notes})
