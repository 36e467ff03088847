"""What a built-in model is, and how the options that choose its variant are read."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from netvol.dsge.model import Model
from netvol.errors import InputError
from netvol.messages import unknown

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0", "none", "")


class Additions(NamedTuple):
    """What a paper adds to an estimation: `make(fit, model)` gives these tables, and sections."""

    tables: tuple[str, ...]
    make: Callable[[Any, Any], Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class BuiltIn(Model):
    """A model that knows its name and options, so that a report can add its paper's tables."""

    name: str
    options: Mapping[str, Any]
    additions: Additions | None = None

    def record(self) -> dict[str, Any]:
        """Give what run.json says of the model."""
        options = {k: list(v) if isinstance(v, tuple) else v for k, v in self.options.items()}
        return {"built_in": self.name, "options": options}


@dataclass(frozen=True)
class Option:
    """One option of a built-in model: its default, its reader, and its choices in words.

    `read` takes the value's words, in lower case, and raises ValueError if it cannot.
    """

    default: Any
    read: Callable[[list[str]], Any]
    choices: str


def means_no(given: list[str]) -> bool:
    return " ".join(given) in _NO


def _switch(given: list[str]) -> bool:
    if " ".join(given) not in (*_YES, *_NO):
        raise ValueError
    return not means_no(given)


SWITCH = Option(False, _switch, "true or false")


def _words(value: Any) -> list[str]:
    """Split a value into lower-case words, alike from a command line, TOML or Python."""
    text = " ".join(map(str, value)) if isinstance(value, list | tuple | range) else str(value)
    return text.lower().translate(str.maketrans(",[]()\"'", " " * 7)).split()


@functools.cache
def _build(build: Callable[..., BuiltIn], options: tuple[tuple[str, Any], ...]) -> BuiltIn:
    """Build a variant once, because compiled code is keyed on the model."""
    return build(**dict(options))


def built_in(
    build: Callable[..., Any], known: Mapping[str, Option], given: Mapping[str, Any]
) -> BuiltIn:
    """Build the variant that the `given` options choose, with the `known` ones' defaults."""
    options = {key: option.default for key, option in known.items()}
    for spelt, value in given.items():
        key = spelt.replace("-", "_")
        if key not in known:
            raise unknown("option", spelt, known)
        try:
            options[key] = known[key].read(_words(value))
        except ValueError:
            raise InputError(f"The option {key} is {value!r}. Give {known[key].choices}.") from None
    return _build(build, tuple(options.items()))
