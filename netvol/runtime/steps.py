"""Costly steps that the checkpoint records, and that a resumed fit reads back."""

import itertools
from collections.abc import Callable, Mapping
from concurrent.futures import as_completed
from functools import partial
from typing import Any, TypeVar

import numpy as np

from netvol.runtime.checkpoints import MISSING, digest
from netvol.runtime.resources import check_stopped, current
from netvol.runtime.threads import workers

T = TypeVar("T")
R = TypeVar("R")


def keys_for(rng: np.random.Generator, *names: Any) -> Callable[[], str]:
    """Make a function that names a sampler's steps in turn, after the random state at its start.

    The keys hold no floating-point number and no goal, so they are the same on another machine and
    in a longer run. A step must draw nothing from `rng` itself, since a resumed fit skips it.
    """
    run, count = digest(rng.bit_generator.state, *names), itertools.count()
    return lambda: f"{run}/{next(count)}"


def recorded(key: str, compute: Callable[[], R]) -> R:
    """Read the step from the checkpoint, or compute and record it."""
    check_stopped()
    journal = current().journal
    if (value := journal.get(key)) is MISSING:
        journal.put(key, value := compute())
    return value


def recorded_each(
    function: Callable[[T], R],
    items: Mapping[str, T],
    done: Callable[[], None] = lambda: None,
    *,
    remote: bool = False,
    in_turn: bool = False,
) -> list[R]:
    """Apply `function` to each item, as a step recorded under the item's key.

    The items run in parallel unless `in_turn`. `done` is called after each.
    """
    if in_turn:
        found = []
        for key, item in items.items():
            found.append(recorded(key, partial(function, item)))
            done()
        return found
    check_stopped()
    journal = current().journal
    values = {key: journal.get(key) for key in items}
    missing = [key for key, value in values.items() if value is MISSING]
    for _ in range(len(values) - len(missing)):
        done()
    with workers(remote=remote) as submit:
        running = {submit(function, items[key]): key for key in missing}
        for future in as_completed(running):
            values[running[future]] = future.result()
            journal.put(running[future], future.result())
            done()
    return list(values.values())
