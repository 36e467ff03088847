"""Running a fit on the CPU in the layout that it has on a card, and recording what it calls."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import jax
import numpy as np

from netvol.runtime import devices
from netvol.series.batches import Batch

A100_BYTES = 0.75 * 80e9  # what JAX reserves of it


class Call(NamedTuple):
    """One start of a compiled program of the panel engine."""

    batch: Batch
    function: Callable[..., Any]  # of the arrays alone
    arrays: Any

    @property
    def name(self) -> str:
        return self.function.func.__name__.strip("_")

    @property
    def program(self) -> Any:
        """What tells its compiled code from others'."""
        shapes = tuple(leaf.shape for leaf in jax.tree.leaves(self.arrays))
        return self.function.func, self.function.args, shapes


@contextmanager
def as_if_on_a_card() -> Iterator[None]:
    with (
        mock.patch.object(devices, "on_accelerator", return_value=True),
        mock.patch.object(devices, "_UNREPORTED_MEMORY", A100_BYTES),
    ):
        yield


@contextmanager
def programs(until: str = "") -> Iterator[list[Call]]:
    """Yield a list that gets every call. The block ends short of running the program `until`."""
    run, calls = Batch.run, []

    def recorded(batch: Batch, function: Any, settings: tuple, *arrays: Any, **how: Any) -> Any:
        calls.append(
            call := Call(batch, partial(function, *settings), jax.tree.map(np.array, arrays))
        )
        if call.name == until:
            raise InterruptedError
        return run(batch, function, settings, *arrays, **how)

    with mock.patch.object(Batch, "run", recorded), suppress(InterruptedError):
        yield calls


def first_of_each(calls: list[Call]) -> list[Call]:
    """The first call of each program."""
    first: dict[Any, Call] = {}
    for call in calls:
        first.setdefault(call.program, call)
    return list(first.values())
