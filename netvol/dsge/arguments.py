"""What a model's functions are handed: `p.discount`, `x.output`, `x[-1].capital`, `e[-4].news`."""

from collections.abc import Callable, Mapping
from typing import Any

from netvol.errors import InputError
from netvol.messages import unknown

MOST_PERIODS = 200
STEADY = "steady"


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


def values_of(p: Parameters) -> Mapping[str, Any]:
    """Give the parameters' values by name. It is no method, as any name could be a parameter's."""
    return p._values


class Dated:
    """The variables or the shocks by attribute, at one date.

    Indexing moves the date, and "steady" is the steady state, for which `lookup` gets a date of
    None.
    """

    def __init__(self, lookup: Callable[[str, int | None], Any], date: int | None = 0) -> None:
        self._lookup, self._date = lookup, date

    def __getitem__(self, shift: int | str) -> "Dated":
        if shift == STEADY or self._date is None:
            return Dated(self._lookup, None)
        if isinstance(shift, str) or not hasattr(shift, "__index__"):
            raise InputError(f'A date is a whole number or "steady", as in x[-1].k, not {shift!r}.')
        if abs(self._date + shift) > MOST_PERIODS:
            raise InputError(f"Leads and lags may reach {MOST_PERIODS} periods, not {shift}.")
        return Dated(self._lookup, self._date + int(shift))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._lookup(name, self._date)
