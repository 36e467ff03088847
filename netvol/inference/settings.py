"""Checks of a fit's settings."""

import numbers
from collections.abc import Sequence
from typing import Any

from netvol.errors import InputError

_RANGES = {"ess": (50, 200_000), "chains": (2, 4096), "starts": (1, 1000), "seed": (0, 2**64)}


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}. Choose from {', '.join(map(str, choices))}.")


def check_count(name: str, count: Any, least: int, most: int) -> None:
    if not isinstance(count, numbers.Integral) or not least <= int(count) <= most:
        raise InputError(f"{name} is {count}. Choose a whole number from {least} to {most:,}.")


def checked_counts(**counts: Any) -> dict[str, int]:
    """The counts that estimations share, as plain ints."""
    for name, count in counts.items():
        check_count(name, count, *_RANGES[name])
    return {name: int(count) for name, count in counts.items()}
