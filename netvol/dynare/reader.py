"""From a .mod file to a Model, with a note on all that is done differently from Dynare."""

import functools
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from netvol.dynare.building.as_estimated import as_estimated
from netvol.dynare.building.as_solved import as_solved
from netvol.dynare.building.contents import Contents
from netvol.dynare.estimation import Estimation
from netvol.dynare.macros.expansion import Expansion
from netvol.dynare.scripted import Scripted


def read_model(path: Path, given: Mapping[str, Any]) -> Scripted:
    """Read a .mod file as a model.

    `given` has macro variables, and which `stoch_simul` and `estimation` to follow, from 1.
    """
    definitions = dict(given)
    choices = [definitions.pop(name, None) for name in ("stoch_simul", "estimation")]
    return _Reader(Contents(path, Expansion(path, definitions), *choices)).solved


class _Reader:
    """Builds a file's model for solving at once, and its estimation when that is asked for.

    So a fault of the estimation does not stop a solution.
    """

    def __init__(self, file: Contents) -> None:
        self._file = file
        self.solved = replace(as_solved(file), estimation=self._estimation)

    @functools.cached_property
    def _estimated(self) -> Estimation:
        return as_estimated(self._file)

    def _estimation(self, model: Scripted) -> Estimation:
        """Give the file's estimation, keeping what the caller has replaced in the model."""
        own = self._estimated
        changed = {
            field.name: getattr(model, field.name)
            for field in fields(model)
            if getattr(model, field.name) is not getattr(self.solved, field.name)
        }
        return replace(own, model=replace(own.model, **changed))
