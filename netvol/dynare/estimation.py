"""A file's `estimation` command: its model, and its data as the filter should see them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.model import Model
from netvol.dsge.names import words
from netvol.dynare.commands import options
from netvol.dynare.commands.state import Run
from netvol.dynare.datafile import find_data, read_data
from netvol.errors import InputError
from netvol.io.panel import as_panel, between

# The options that count rows from the top of the data.
_COUNTING = ("first_obs", "nobs", "last_obs", "presample")


@dataclass(frozen=True)
class Estimation:
    """The model as a file estimates it, with the options that choose and transform its data."""

    model: Model
    run: Run
    path: Path
    mode_file: Path | None

    def read(self, path: Path | None = None, **reading: Any) -> pd.DataFrame:
        """Read the file's own data, or those of `path` in their place."""
        chosen = self.run.state.options if path is None else {}
        if path is None:
            if "datafile" not in chosen:
                raise InputError(
                    f"{self.path}: it names no datafile. Give the data after the model."
                )
            path = find_data(self.path.parent, chosen["datafile"])
        given = self.run.state.options
        counting = next((given[name] for name in _COUNTING if name in given), None)
        panel = read_data(path, words(self.model.observables), chosen, counting, **reading)
        panel.attrs["source"] = str(path)
        return panel

    def _rows(self, panel: pd.DataFrame, start: str | None, end: str | None) -> tuple[int, int]:
        """Find the sample's first row, and the row after its last, counting from zero.

        `start` and `end` take precedence over first_obs and nobs.
        """
        state = self.run.state
        rows = pd.DataFrame({"row": range(len(panel))}, panel.index)

        def row(name: str) -> int:
            text = state.options[name].text
            if text.strip("[] ").isdigit():
                return options.count(state, name, 1, least=1) - 1
            try:
                return int(between(rows, text, None).iloc[0, 0])
            except InputError:
                raise state.options[name].fault(
                    f"{name} must be one row or period of the data."
                ) from None

        given = between(rows, start, end)["row"]
        first = row("first_obs") if "first_obs" in state.options else 0
        stop = first + options.count(state, "nobs", len(panel) - first, least=1)
        stop = row("last_obs") + 1 if "last_obs" in state.options else stop
        first = first if start is None else int(given.iloc[0])
        stop = stop if end is None else int(given.iloc[-1]) + 1
        if not first < stop <= len(panel):
            raise self.run.head.fault(
                f"the sample is rows {first + 1} to {stop}, and the data have {len(panel)}. "
                "Change first_obs or nobs, or give --start and --end."
            )
        return first, stop

    def joined(
        self, panel: pd.DataFrame, start: str | None = None, end: str | None = None
    ) -> tuple[Model, pd.DataFrame]:
        """Cut and transform the data as the options ask, and tell the model where they begin."""
        state, panel, done = self.run.state, as_panel(panel), []
        first, stop = self._rows(panel, start, end)
        if stop - first < len(panel):
            done.append(f"are rows {first + 1} to {stop} of {len(panel)}")
        attrs, panel, origin = panel.attrs, panel.iloc[first:stop].copy(), first + 1.0
        names = words(self.model.observables)
        names = names if set(names) <= set(panel.columns) else list(panel.columns)
        if self.model.loglinear and not options.is_on(state, "logdata"):
            if (bad := panel[names] <= 0).any(axis=None):
                period, name = bad.stack().idxmax()
                raise state.options.get("loglinear", self.run.head).fault(
                    f"loglinear takes the data's logarithms, and {name} is not positive in period "
                    f"{period}. If they are logarithms already, add logdata."
                )
            panel[names] = np.log(panel[names])
            done.append("are put in logarithms")
        if options.is_on(state, "prefilter"):
            panel[names] -= panel[names].mean()
            origin = (1 - len(panel)) / 2  # a trend loses its mean too
            done.append("have their means removed")
        panel.attrs = attrs
        notes = [self.run.head.note(f"the data {' and '.join(done)}.")] if done else []
        return replace(self.model, first_period=origin, notes=[*self.model.notes, *notes]), panel
