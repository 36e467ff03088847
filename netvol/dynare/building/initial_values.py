"""The point where Dynare starts an estimation."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netvol.dsge.estimation.parameters import Origin
from netvol.dynare.commands import options
from netvol.dynare.commands.priors import priors_of, surprises, uniform_reading
from netvol.dynare.commands.state import Key, State
from netvol.dynare.language.declarations import Declarations
from netvol.dynare.language.source import find_file
from netvol.dynare.matlab.mat_files import read_mat
from netvol.errors import InputError
from netvol.messages import listing


class Starting(NamedTuple):
    """An estimation's priors and starting values."""

    priors: dict[Key, str]
    values: dict[Key, float]
    source: str  # of the values, in words
    notes: list[str]
    mode_file: Path | None
    origins: dict[Key, Origin]


def _stored_names(cells: Any) -> list[str]:
    """Read names from a cell array, or from the character matrix of older releases."""
    return ["".join(map(str, np.ravel(cell))).strip() for cell in np.ravel(cells)]


def _from_mode_file(declared: Declarations, state: State) -> tuple[Path, dict[Key, float]]:
    """Find the mode file, and read its values by name, or else in Dynare's order."""
    span, name = state.options["mode_file"], options.text(state, "mode_file")
    folder = declared.path.parent
    if not (path := find_file(folder, f"{name}.mat") or find_file(folder, name)):
        raise span.fault(
            f"there is no mode file {name!r} in {folder}. Put it there, or remove the option."
        )
    try:
        stored = read_mat(path)
        point = np.ravel(stored["xparam1"]).astype(float).tolist()
    except (InputError, KeyError, ValueError, TypeError) as error:
        cause = error if isinstance(error, InputError) else "it has no vector xparam1."
        raise span.fault(f"{path.name} is no mode file: {cause}") from None

    def rank(key: Key) -> int:
        """Dynare's order: sizes, then correlations, each with shocks first, then parameters."""
        if isinstance(key, str):
            return 4
        return 2 * (key[0] == "corr") + (declared.kinds[key[1]] == "var")

    keys = sorted(state.estimates, key=rank)
    if "parameter_names" not in stored:
        if len(point) != len(keys):
            raise span.fault(
                f"{path.name} has {len(point)} values without names, for {len(keys)} parameters."
            )
        return path, dict(zip(keys, point, strict=True))
    names = _stored_names(stored["parameter_names"])
    by_name = {
        frozenset(n.removeprefix("corr ").replace(",", " ").split()): v
        for n, v in zip(names, point, strict=False)
    }
    wanted = {key: frozenset([key] if isinstance(key, str) else key[1:]) for key in keys}
    found = {key: by_name[names] for key, names in wanted.items() if names in by_name}
    if not found:
        raise span.fault(f"{path.name} holds none of the estimated parameters. Remove the option.")
    return path, found


def starting_point(declared: Declarations, state: State) -> Starting:
    """Choose each estimated parameter's starting value.

    A mode file comes first, then initial values, any calibration asked for, and prior means.
    """
    estimates, priors = state.estimates, priors_of(state)
    notes = [note for estimate in estimates.values() for note in surprises(estimate)]
    bare = [estimate.span for estimate in estimates.values() if not estimate.shape]
    if 0 < len(bare) < len(estimates):
        raise bare[0].fault("this has no prior, and others have. Give all of them one, or none.")
    path, stored = None, dict[Key, float]()
    if options.text(state, "mode_file") and estimates:
        path, stored = _from_mode_file(declared, state)
    values, origins, used = {}, {}, dict[str, None]()
    for key, estimate in estimates.items():
        calibrated = None
        if "use_calibration" in state.options:
            calibrated = state.values.get(key, 0.0 if key[0] == "corr" else None)
        if calibrated == 0 and "inv_gamma" in estimate.shape:
            calibrated = None
        # Each source is named for all parameters, and for one.
        file = path and path.name
        choices = {
            (f"the values of {file}", f"its value in {file}"): stored.get(key),
            ("their initial values", "its initial value"): estimate.initial,
            ("their calibrated values", "its calibrated value"): calibrated,
            ("their priors' means", "its prior's mean"): priors[key][1],
        }
        known = {k: v for k, v in choices.items() if isinstance(v, float) and math.isfinite(v)}
        if not known:
            raise estimate.span.fault("this has no prior, so it needs an initial value.")
        (of_all, of_one), values[key] = next(iter(known.items()))
        used[of_all], own = None, state.values.get(key)
        origins[key] = Origin(
            of_one, own if isinstance(own, float) else None, uniform_reading(estimate), not bare
        )
        errors = [
            name for name in key[1:] if isinstance(key, tuple) and declared.kinds[name] == "var"
        ]
        if absent := [name for name in errors if name not in declared.observables]:
            raise estimate.span.fault(
                f"{listing(absent)} has a measurement error, and is not in varobs."
            )
    texts = {key: text for key, (text, _) in priors.items()}
    return Starting(texts, values, " or ".join(used), notes, path, origins)


def overlaid(values: Mapping[Key, Any], starts: Mapping[Key, float]) -> dict[Key, Any]:
    """Lay starting values over the calibration.

    An estimated correlation replaces a calibrated covariance.
    """
    dropped = {("cov", *key[1:]) for key in starts if key[0] == "corr" and isinstance(key, tuple)}
    return {key: value for key, value in {**values, **starts}.items() if key not in dropped}
