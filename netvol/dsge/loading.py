"""A model from its file or its name."""

import functools
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.dsge.built_in import MODULES, built_in
from netvol.dsge.model import Model, check_model
from netvol.dsge.structure import Structure
from netvol.dynare.language.source import LocatedError
from netvol.dynare.scripted import SUFFIXES, Scripted
from netvol.errors import InputError
from netvol.io.encodings import decode
from netvol.runtime.precision import in_double_precision

_structure = functools.lru_cache(maxsize=16)(Structure)


def structure_of(model: Model) -> Structure:
    """Cached, so that compiled code, which is keyed on the structure, is found again."""
    check_model(model)
    return _structure(model)


def notes_of(model: Model, changed: Iterable[str]) -> list[str]:
    """What a result of the model should say, with these parameters changed."""
    return [*model.notes, *(model.left_behind(changed) if isinstance(model, Scripted) else ())]


def with_data(model: Model, panel: pd.DataFrame | None) -> tuple[Model, pd.DataFrame]:
    """A .mod file has its own settings for the likelihood, and may name its data."""
    check_model(model)
    if isinstance(model, Scripted) and model.estimation:
        estimation = model.estimation(model)
        return estimation.joined(estimation.read() if panel is None else panel)
    if panel is None:
        raise InputError("The likelihood needs data. Give a panel after the model.")
    return model, panel


@contextmanager
def located(path: Path) -> Iterator[None]:
    """Turn a fault that arises in the model file's own code into a message with its line."""
    try:
        yield
    except LocatedError:
        raise
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}.") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        ours = isinstance(error, InputError)
        if not lines and not ours:
            raise
        cause = (
            str(error) if ours else f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
        )
        if "Tracer" in type(error).__name__ or "Concretization" in type(error).__name__:
            cause = "Use jax.numpy here in place of math or numpy, and jnp.where in place of `if`."
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {cause}") from error


def _source(path: Path) -> str:
    """Windows editors may save UTF-16 or cp1252, which Python itself would refuse."""
    try:
        return decode(path.read_bytes())[0]
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}).") from error
    except InputError as error:
        raise InputError("It is not readable text. Save it as UTF-8.") from error


@in_double_precision
def load(path: str | Path, **options: Any) -> Model:
    """A built-in model by name, a Dynare .mod file, or the `model` that a Python file defines.

    `options` choose a built-in model's variant, or are a .mod file's macro variables. A Python file
    is run, so load only those that you trust. A .mod file is only parsed.
    """
    path = Path(path).expanduser()
    if str(path) in MODULES:
        with located(path):
            return built_in(str(path), options)
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Built in: {', '.join(MODULES)}.")
    if path.suffix.lower() in SUFFIXES:
        from netvol.dynare.reader import read_model

        with located(path):
            structure_of(read := read_model(path, options))
        return read
    if path.suffix.lower() != ".py":
        raise InputError(f"{path}: a model's file ends in .py, or for Dynare in .mod.")
    if options:
        raise InputError(
            f"{path}: only built-in models and .mod files have options. For a parameter, use --set."
        )
    with located(path):
        # Dataclasses in the file look their module up by name, so it must be one that exists.
        names: dict[str, Any] = {"__name__": __name__, "__file__": str(path)}
        exec(compile(_source(path), str(path), "exec", dont_inherit=True), names)
        model = names.get("model")
        if not isinstance(model, Model):
            raise InputError("The file must define `model = netvol.Model(...)`.")
        structure_of(model)
    return model
