"""All that a .mod file says, and which of its commands to follow."""

import math
from pathlib import Path
from typing import Any

from netvol.dynare.building import notes
from netvol.dynare.commands.initval import set_by_steady_state
from netvol.dynare.commands.script import Script
from netvol.dynare.commands.state import Run
from netvol.dynare.language.declarations import Declarations
from netvol.dynare.language.vocabulary import SOLVING
from netvol.dynare.macros.expansion import Expansion
from netvol.dynare.symbolic.equations import Equations
from netvol.errors import InputError


def _chosen(runs: list[Run], option: str, choice: Any) -> Run | None:
    """Pick the command of this number, counting from 1, or by default the first."""
    if choice is None:
        return runs[0] if runs else None
    if str(choice) not in map(str, range(1, len(runs) + 1)):
        raise InputError(
            f"The option {option} is {choice!r}, and the file has {len(runs)} such commands."
        )
    return runs[int(choice) - 1]


class Contents:
    """A file's declarations, equations and commands.

    `solving` and `estimating` are the chosen commands, and `notes` hold for every result.
    """

    def __init__(self, path: Path, expansion: Expansion, solving: Any, estimating: Any) -> None:
        self.path, self.declared = path, Declarations(path, expansion.span)
        self.equations, self.script = Equations(self.declared), Script(self.declared)
        self._refuse_steady_state_file()
        self._refuse_drifting_parameters()
        runs = self.script.runs
        self.end = runs[-1]
        self.solvings = [run for run in runs if run.word in SOLVING]
        self.estimations = [run for run in runs if run.word == "estimation"]
        self.estimating = _chosen(self.estimations, "estimation", estimating)
        chosen = _chosen(self.solvings, "stoch_simul", solving)
        self.solving = chosen or self.estimating or self.script.foresight or self.end
        self.notes = [*expansion.notes, *self.declared.notes, *notes.skipped(self.script)]
        if self.solvings and self.estimations:
            self.notes.append(notes.on_tasks(self.solvings, self.estimations))
        self.files = [*dict.fromkeys([*expansion.files, *self.script.scope.workspace.files])]

    def _refuse_steady_state_file(self) -> None:
        beside = self.path.with_name(f"{self.path.stem}_steadystate.m")
        if beside.is_file():
            users = (s for s in self.declared.rest if s.word in ("steady", *SOLVING, "estimation"))
            raise next(users, self.declared.models[0]).head.fault(
                f"Dynare takes the steady state from {beside.name}, which may also set parameters, "
                "and netvol runs no MATLAB. Write it as steady_state_model, or as initval with the "
                "parameters' values, and move that file away."
            )

    def _refuse_drifting_parameters(self) -> None:
        """Refuse a steady_state_model that gives a parameter another value each time it runs."""
        once = set_by_steady_state(self.script.scope, {})
        twice = set_by_steady_state(self.script.scope, once)
        for name, _, line in self.declared.steady_block or []:
            pair: Any = once.get(name), twice.get(name)
            known = all(isinstance(v, float) and math.isfinite(v) for v in pair)
            if known and not math.isclose(*pair):
                raise line.fault(
                    f"{name} changes each time this block runs, since a parameter is read before "
                    "it is set. Give the old and the new value different names."
                )
