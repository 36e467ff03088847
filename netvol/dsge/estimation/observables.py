"""Which column of a panel measures which variable."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.dsge.model import Model, check_model
from netvol.dsge.names import words
from netvol.dsge.structure import Structure
from netvol.errors import InputError
from netvol.messages import STAND_IN, STAND_IN_SUFFIX, Doubt, listing


class Observed(NamedTuple):
    """The observed variables and their data, in the order in which the model declares them."""

    rows: np.ndarray  # (M,), among the model's variables
    labels: list[str]
    noisy: np.ndarray  # the observables that have a measurement error
    values: np.ndarray  # (T, M)
    notes: list[str]


@functools.singledispatch
def column_notes(model: Model, columns: list[str]) -> list[str]:
    """Note each observed column that is marked as a stand-in. A kind of model may say more."""
    marked = [
        name.removesuffix(STAND_IN_SUFFIX) for name in columns if name.endswith(STAND_IN_SUFFIX)
    ]
    return [Doubt(f"{STAND_IN} for {name}, as its column's name says.") for name in marked]


def match_observables(structure: Structure, panel: pd.DataFrame) -> Observed:
    """Find each observable's column, by its declared name or the variable's own.

    A file with no header goes by order.
    """
    declared, variables = structure.model.observables, structure.variables
    aliases = declared if isinstance(declared, Mapping) else {}
    rows = [k for name in words(declared) for k in variables.find(name)]
    labels = [variables.labels[k] for k in rows]
    notes = [note for note in panel.attrs["notes"] if not note.startswith(STAND_IN)]
    if not rows:
        raise InputError("The model has no `observables`, so it has no likelihood. Declare some.")
    erring = {k for name in structure.model.measurement_errors for k in variables.find(name)}
    for name in structure.model.measurement_errors:
        if not set(variables.find(name)) & set(rows):
            raise InputError(f"{name} has a measurement error but is not among the observables.")
    for name in structure.model.trends:
        if not set(variables.find(name)) & set(rows):
            raise InputError(f"{name} has a trend but is not among the observables.")
    if lacking := [k for k in structure.correlated_errors.at if k not in erring or k not in rows]:
        raise InputError(
            f"{variables.labels[lacking[0]]} has a correlation but no measurement error."
        )

    if list(panel.columns) == [f"series_{k + 1}" for k in range(len(rows))]:
        columns = list(panel.columns)
        notes.append(f"The data have no header, so the columns are taken as {listing(labels)}.")
    else:
        columns = [aliases[name] if aliases.get(name) in panel else name for name in labels]
    if absent := [aliases.get(name, name) for name in columns if name not in panel]:
        raise InputError(
            f"The data have no column for {listing(absent)}. They have {listing(panel.columns)}. "
            "Rename the columns, or map variables to them in the model's `observables`."
        )
    if empty := [name for name in columns if panel[name].isna().all()]:
        raise InputError(f"The data's column {listing(empty)} has no values. Drop that observable.")
    notes += column_notes(structure.model, columns)
    if unused := [name for name in panel.columns if name not in columns]:
        notes.append(f"Not observables, so left out: {listing(unused)}.")
    values = panel[columns].to_numpy()
    if missing := int(np.isnan(values).sum()):
        notes.append(f"The filter passes over {missing:,} missing values.")
    noisy = np.flatnonzero([k in erring for k in rows])
    return Observed(np.array(rows), labels, noisy, values, notes)


@functools.singledispatch
def with_data(model: Model, panel: pd.DataFrame | None) -> tuple[Model, pd.DataFrame]:
    """Give the model and the data as the likelihood takes them. A .mod file may bring its own."""
    check_model(model)
    if panel is None:
        raise InputError("The likelihood needs data. Give a panel after the model.")
    return model, panel
