"""A model from its file or its name."""

import functools
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from netvol.data.encodings import decode
from netvol.economies.built_in import MODULES, built_in
from netvol.errors import InputError
from netvol.precision import in_double_precision
from netvol.solve.model import Model
from netvol.solve.structure import Structure


@functools.lru_cache(maxsize=16)
def structure_of(model: Model) -> Structure:
    """Cached, so that compiled code, which is keyed on the structure, is found again."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a netvol.Model, not {model!r}. Read a file with netvol.load.")
    return Structure(model)


@contextmanager
def located(path: Path) -> Iterator[None]:
    """Turn a fault that arises in the model file's own code into a message with its line."""
    try:
        yield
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
    """A built-in model by name, with its `options`, or the `model` that a Python file defines.

    The file is run, so load only files that you trust.
    """
    path = Path(path).expanduser()
    if str(path) in MODULES:
        with located(path):
            return built_in(str(path), options)
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Built in: {', '.join(MODULES)}.")
    if options:
        raise InputError(f"{path}: only built-in models have options. For a parameter, use --set.")
    if path.suffix.lower() != ".py":
        raise InputError(f"{path}: a model is a Python file that ends in .py.")
    with located(path):
        # Dataclasses in the file look their module up by name, so it must be one that exists.
        names: dict[str, Any] = {"__name__": __name__, "__file__": str(path)}
        exec(compile(_source(path), str(path), "exec", dont_inherit=True), names)
        model = names.get("model")
        if not isinstance(model, Model):
            raise InputError("The file must define `model = netvol.Model(...)`.")
        structure_of(model)
    return model
