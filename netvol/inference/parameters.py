"""How a model's functions are handed its parameters."""

from collections.abc import Mapping
from typing import Any

from netvol.errors import InputError
from netvol.messages import unknown


class Parameters:
    """The parameters' values by attribute, as in `p.discount`."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._values:
            raise unknown("parameter", name, self._values)
        return self._values[name]

    def __getitem__(self, name: Any) -> Any:
        example = name if name in self._values else next(iter(self._values), "name")
        raise InputError(f"Parameters are read by name, as in p.{example}, and not with brackets.")


def values_of(p: Parameters) -> Mapping[str, Any]:
    """Give the parameters' values by name. It is no method, as any name could be a parameter's."""
    return p._values
