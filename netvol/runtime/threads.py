"""Work on all cores and devices, or on a cluster.

Threads run side by side in XLA, which releases the GIL, and take turns in Python code. Each thread
keeps to one device and takes the next task when it is free, so no device waits for another's longer
task.
"""

import itertools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import jax

from netvol.runtime.cluster import Submit, submitting
from netvol.runtime.devices import current_device
from netvol.runtime.resources import active, current

T = TypeVar("T")
R = TypeVar("R")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def slots(*, remote: bool = False) -> int:
    """How many tasks `workers` runs at once."""
    resources = current()
    if remote and resources.client:
        return resources.remote_threads
    return resources.threads or max(available_cores(), len(resources.devices))


@contextmanager
def workers(*, remote: bool = False, together: bool = False) -> Iterator[Submit]:
    """Yield a `submit(function, *arguments)`, which runs in double precision.

    `remote` tasks can be pickled, and go to the cluster if there is one. Leaving the block, as by
    an interrupt, ends the tasks that are still going. With `together`, each task has all the
    devices to shard its work over.
    """
    resources = current()
    if remote and resources.client:
        with submitting(resources) as submit:
            yield submit
        return
    stopped, own = threading.Event(), threading.local()
    devices = itertools.cycle(resources.devices or [current_device()])

    def assign() -> None:
        stops = (*resources.stopped, stopped)
        mine = resources.devices if together else (next(devices),)
        own.resources = replace(resources, devices=mine, stopped=stops)

    def run(function: Callable[..., Any], *arguments: Any) -> Any:
        with active(own.resources), jax.enable_x64(True):
            return function(*arguments)

    pool = ThreadPoolExecutor(slots(), initializer=assign)
    try:
        yield lambda *task: pool.submit(run, *task)
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def in_parallel(function: Callable[[T], R], items: Iterable[T], *, remote: bool = False) -> list[R]:
    with workers(remote=remote) as submit:
        return [future.result() for future in [submit(function, item) for item in items]]
