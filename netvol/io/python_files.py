"""A user's Python file, with any fault in the file's own code traced to its line."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from netvol.errors import InputError, LocatedError
from netvol.io.encodings import decode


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
        if "NonConcreteBoolean" in type(error).__name__:
            cause = "An array's length cannot depend on its values. Use jnp.where to skip some."
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {cause}") from error


def _source(path: Path) -> str:
    """Read the file's text, also in UTF-16 or cp1252, which Python itself would refuse."""
    try:
        return decode(path.read_bytes())[0]
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}).") from error
    except InputError as error:
        raise InputError("It is not readable text. Save it as UTF-8.") from error


def model_in(path: Path) -> Any:
    """Run the file, and return whatever it calls `model`, or None."""
    with located(path):
        # Dataclasses in the file look their module up by name, so it must be one that exists.
        names: dict[str, Any] = {"__name__": __name__, "__file__": str(path)}
        exec(compile(_source(path), str(path), "exec", dont_inherit=True), names)
    return names.get("model")
