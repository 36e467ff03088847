"""Why a model has no likelihood at some parameters, and what would give it one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.estimation.identities import find_identity, written
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import origins_of
from netvol.dsge.model import Model
from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.status import Status
from netvol.dsge.structure import structure_of
from netvol.errors import InputError
from netvol.messages import listing


def _solution(model: Model, changes: Mapping[str, Any], unit_roots: bool) -> FirstOrder | None:
    """Solve the model, if it has a solution that the filter can start from."""
    try:
        solution = solved(structure_of(model), changes)
    except InputError:
        return None
    return solution if unit_roots or solution.status == Status.SOLVED else None


def _displaced(model: Model, changes: Mapping[str, Any], unit_roots: bool) -> str:
    """Name the starting values that took a working calibration's place, in a further sentence."""
    origins, starts = origins_of(model), model.parameters
    moved = {
        name: origin.calibrated
        for name, origin in origins.items()
        if origin.calibrated not in (None, starts[name]) and name not in changes
    }
    if not moved or _solution(model, changes, unit_roots):
        return ""
    if not _solution(model, {**changes, **moved}, unit_roots):
        return ""
    for name in list(moved):  # keep only those that must be restored
        others = {other: value for other, value in moved.items() if other != name}
        moved = others if _solution(model, {**changes, **others}, unit_roots) else moved
    places = [
        f"{name} is at {origins[name].source} of {starts[name]:g}, not at the file's {value:g}"
        for name, value in moved.items()
    ]
    options = " ".join(f"--set {name}={value:g}" for name, value in moved.items())
    return (
        f" Here {listing(places, separator=', and ')}, where the model solves. Give an initial "
        f"value in estimated_params, or use {options}."
    )


def _identity(likelihood: Likelihood, solution: FirstOrder) -> str:
    """Name an identity among the observables that are measured without error, if there is one."""
    structure, rows = likelihood.structure, np.sort(likelihood.observed.rows)
    rows = rows[np.asarray(solution.measurement_sds)[rows] == 0]
    if not len(rows) or (weights := find_identity(structure, solution.system, rows)) is None:
        return ""
    names = [structure.variables.labels[k] for k in rows]
    involved = listing(names[k] for k in np.flatnonzero(weights.any(axis=0)))
    return (
        f"Stochastic singularity: the observables obey an identity, {written(weights, names)} "
        f"(in deviations from the steady state), so the model predicts a combination of {involved} "
        "without error. A further shock would not help, as the identity holds whatever drives "
        "them. Drop one of these observables, or give one a measurement error."
    )


def failure(likelihood: Likelihood, changes: Mapping[str, Any]) -> InputError:
    """Say why there is no likelihood at the model's defaults with `changes`."""
    model, unit_roots = likelihood.structure.model, likelihood.start in ("diffuse", "wide")
    solution = _solution(model, changes, unit_roots)
    if solution and (identity := _identity(likelihood, solution)):
        return InputError(identity)
    return InputError(f"{likelihood.failure(changes)}{_displaced(model, changes, unit_roots)}")


def joined(
    model: Model,
    panel: pd.DataFrame,
    presample: int | None,
    diffuse: bool,
    changes: Mapping[str, Any],
) -> Likelihood:
    """Join a model to its data. A diffuse start solves it, so may fail as `failure` describes."""
    try:
        return Likelihood(model, panel, presample, diffuse, changes)
    except InputError as error:
        solves = diffuse or model.filter_start == "diffuse"
        if solves and (more := _displaced(model, changes, unit_roots=True)):
            raise InputError(f"{error}{more}") from None
        raise
