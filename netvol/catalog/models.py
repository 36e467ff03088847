"""Any model from its name or its file."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from netvol.dsge.built_in import Additions, BuiltIn
from netvol.dsge.model import Model
from netvol.dsge.structure import structure_of
from netvol.errors import InputError
from netvol.io.python_files import located, model_in
from netvol.runtime.precision import in_double_precision


@functools.cache
def _with_exercises(model: BuiltIn) -> BuiltIn:
    """Give the news model its paper's exercises, once, since compiled code is keyed on it."""

    def make(fit: Any, model: BuiltIn) -> Any:
        from netvol.papers.gortz_tsoukalas.report import additions

        return additions(fit, model)

    from netvol.papers.gortz_tsoukalas.model import TABLES

    return dataclasses.replace(model, additions=Additions(TABLES, make))


def _news_banks(options: Mapping[str, Any]) -> BuiltIn:
    from netvol.papers.gortz_tsoukalas.model import variant

    return _with_exercises(variant(options))


def _durables(options: Mapping[str, Any]) -> BuiltIn:
    from netvol.papers.petrella_santoro.model import variant

    return variant(options)


BUILT_IN: dict[str, Callable[[Mapping[str, Any]], BuiltIn]] = {
    "news-banks": _news_banks,
    "durables": _durables,
}


@in_double_precision
def load(path: str | Path, **options: Any) -> Model:
    """Load a built-in model by name, a Dynare .mod file, or the `model` of a Python file.

    A Python file is run, so load only those that you trust. A .mod file is only parsed.

    Args:
        path: A file, or "news-banks" or "durables".
        **options: A built-in model's variant, or a .mod file's macro variables.

    Returns:
        The model.

    Raises:
        InputError: The file cannot be read as a model. The message gives the line.

    Example:
        >>> model = netvol.load("models/rbc.mod")
        >>> model = netvol.load("durables", policy="optimal")
    """
    path = Path(path).expanduser()
    if str(path) in BUILT_IN:
        with located(path):
            return BUILT_IN[str(path)](options)
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Built in: {', '.join(BUILT_IN)}.")
    if path.suffix.lower() in (".mod", ".dyn"):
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
    model = model_in(path)
    with located(path):
        if not isinstance(model, Model):
            other = "" if model is None else " A model of one series is for `netvol fit-panel`."
            raise InputError(f"The file must define `model = netvol.Model(...)`.{other}")
        structure_of(model)
    return model
