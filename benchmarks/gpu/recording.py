"""Running a fit on the CPU in the layout that it has on a card, and recording what it calls."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
    results: Any

    @property
    def name(self) -> str:
        return self.function.func.__name__.strip("_")


@contextmanager
def as_if_on_a_card() -> Iterator[None]:
    with (
        mock.patch.object(devices, "on_accelerator", return_value=True),
        mock.patch.object(devices, "_UNREPORTED_MEMORY", A100_BYTES),
    ):
        yield


@contextmanager
def programs() -> Iterator[list[Call]]:
    """Yield a list that gets every call."""
    run, calls = Batch.run, []

    def recorded(batch: Batch, function: Any, settings: tuple, *arrays: Any, **how: Any) -> Any:
        given = jax.tree.map(np.array, arrays)
        results = run(batch, function, settings, *arrays, **how)
        calls.append(Call(batch, partial(function, *settings), given, results))
        return results

    with mock.patch.object(Batch, "run", recorded):
        yield calls


def first_of_each(calls: list[Call]) -> list[Call]:
    """The first call of each program."""
    first: dict[Any, Call] = {}
    for call in calls:
        shapes = tuple(leaf.shape for leaf in jax.tree.leaves(call.arrays))
        first.setdefault((call.function.func, call.function.args, shapes), call)
    return list(first.values())
