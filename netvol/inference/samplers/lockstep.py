"""Running many samplers in step, so that their density evaluations form one batch.

A deferred computation is a generator. It yields a request whenever it needs expensive numbers, is
sent the answer, and in the end returns its result. So each sampler reads as a plain loop and keeps
its own pace, while the device sees the draws of all of them together.
"""

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
Deferred = Generator[Any, Any, T]
DeferredDensity = Callable[[np.ndarray], Deferred[np.ndarray]]


def immediate(log_density: Callable[[np.ndarray], np.ndarray]) -> DeferredDensity:
    """Put a cheap density in deferred form, in which it makes no request."""

    def deferred(points: np.ndarray) -> Deferred[np.ndarray]:
        yield from ()
        return log_density(points)

    return deferred


def run_together(
    tasks: Sequence[Deferred[T]], serve: Callable[[list[Any]], Sequence[Any]]
) -> list[T]:
    """Run `tasks` to their ends. `serve` answers a list of requests, one from each waiting task."""
    results: dict[int, T] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(tasks)))
    while answers:
        requests = {}
        for number, answer in answers.items():
            try:
                requests[number] = tasks[number].send(answer)
            except StopIteration as finished:
                results[number] = finished.value
        served = serve(list(requests.values())) if requests else []
        answers = dict(zip(requests, served, strict=True))
    return [results[number] for number in range(len(tasks))]
