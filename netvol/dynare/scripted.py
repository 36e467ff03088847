"""A model that comes with instructions for estimating it, as that of a .mod file does."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from netvol.dsge.estimation.observables import with_data
from netvol.dsge.estimation.parameters import Origin, origins_of
from netvol.dsge.model import Model, notes_of
from netvol.dynare.estimation import Estimation
from netvol.dynare.language.source import Span
from netvol.messages import listing


@dataclass(frozen=True, eq=False, kw_only=True)
class Scripted(Model):
    """A model as its file solves it. `estimation(self)` gives it as the file estimates it."""

    estimation: Callable[["Scripted"], Estimation] | None = None
    files: Sequence[Path] = ()
    # Where each parameter was computed, and from which others.
    computed: Mapping[str, tuple[Span, frozenset[str]]] = field(default_factory=dict)
    origins: Mapping[str, Origin] = field(default_factory=dict)

    def left_behind(self, changed: Iterable[str]) -> list[str]:
        """Warn of values that the file computed from these, and that do not follow them."""
        changed = set(changed)
        stale = {
            n: found
            for n, found in self.computed.items()
            if found[1] & changed and n not in changed
        }
        if not stale:
            return []
        causes = sorted({name for _, sources in stale.values() for name in sources & changed})
        return [
            next(iter(stale.values()))[0].doubt(
                f"{listing(stale)} stay{'s' * (len(stale) == 1)} as computed from the file's own "
                f"{listing(causes)}, since Dynare evaluates an assignment once. Set both, or "
                "define the one by the other within the model block or steady_state_model."
            )
        ]


@notes_of.register
def _notes_of(model: Scripted, changed: Iterable[str]) -> list[str]:
    return [*model.notes, *model.left_behind(changed)]


@origins_of.register
def _origins_of(model: Scripted) -> Mapping[str, Origin]:
    return {name: origin for name, origin in model.origins.items() if name in model.priors}


@with_data.register
def _with_data(model: Scripted, panel: pd.DataFrame | None) -> tuple[Model, pd.DataFrame]:
    if not model.estimation:
        return with_data.dispatch(Model)(model, panel)
    estimation = model.estimation(model)
    return estimation.joined(estimation.read() if panel is None else panel)
