"""Work on all cores. Threads suffice, since the time goes to XLA, which releases the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from netvol.precision import in_double_precision

T = TypeVar("T")
R = TypeVar("R")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`function` of each item, in double precision. An interrupt cancels those not yet begun."""
    pool = ThreadPoolExecutor(available_cores())
    try:
        return list(pool.map(in_double_precision(function), items))
    finally:
        pool.shutdown(cancel_futures=True)
