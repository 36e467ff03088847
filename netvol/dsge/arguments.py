"""How a model's functions are handed its variables: `x.output`, `x[-1].capital`, `e[-4].news`."""

from collections.abc import Callable
from typing import Any

from netvol.errors import InputError

MOST_PERIODS = 200
STEADY = "steady"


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
