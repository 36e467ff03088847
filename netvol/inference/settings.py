"""Checks of a fit's settings."""

import numbers
from collections.abc import Sequence
from typing import Any

from netvol.errors import InputError

_RANGES = {"chains": (2, 4096), "starts": (1, 1000), "seed": (0, None)}
_MOST_ESS = 200_000


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}. Choose from {', '.join(map(str, choices))}.")


def check_count(name: str, count: Any, least: int, most: int | None) -> None:
    whole = isinstance(count, numbers.Integral)
    if not whole or int(count) < least or (most is not None and int(count) > most):
        span = f"from {least} up" if most is None else f"from {least} to {most:,}"
        raise InputError(
            f"{name} is {count if whole else repr(count)}. Choose a whole number {span}."
        )


def checked_counts(*, least_ess: int = 50, **counts: Any) -> dict[str, int]:
    """Check the counts that fits share (`ess`, `chains`, `starts`, `seed`), and make them ints."""
    ranges = {**_RANGES, "ess": (least_ess, _MOST_ESS)}
    for name, count in counts.items():
        check_count(name, count, *ranges[name])
    return {name: int(count) for name, count in counts.items()}
