"""Spreading a panel's series over the workers, and moving a failing one to a sturdier sampler."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from netvol.runtime.checkpoints import MISSING
from netvol.runtime.resources import current
from netvol.runtime.threads import slots, workers

# On an accelerator, a sampler splits a wide batch's draws to fit the memory.
_BATCH, _WIDE_BATCH = 6, 128


class Ranked(Protocol):
    @property
    def rank(self) -> tuple[bool, float]:
        """Whether the series converged, and a score by which the higher is the better attempt."""


class Stage(NamedTuple):
    """One sampler's attempt. `fit(series, generators, ess)` gives an outcome for each series."""

    fit: Callable[[list[Any], list[np.random.Generator], int], list[Any]]
    batched: bool  # whether it gains from fitting several series in one call


def _stream(seed: int, name: str, stage: int) -> np.random.Generator:
    """Make a series' generator from its name, so that other columns cannot change its draws."""
    digest = hashlib.sha256(name.encode(errors="replace")).digest()
    return np.random.default_rng([int.from_bytes(digest[:16]), stage, seed])


def _batches(names: list[str], batched: bool) -> list[list[str]]:
    """Split the series into tasks, so that every worker gets as many."""
    lanes, most = slots(remote=True), _WIDE_BATCH if current().wide else _BATCH
    count = lanes * math.ceil(len(names) / (lanes * most)) if batched else len(names)
    parts = np.array_split(np.arange(len(names)), max(count, 1))
    return [[names[k] for k in part] for part in parts if len(part)]


def fit_all(
    panel: Mapping[str, Any],
    stages: Sequence[Stage],
    ess: int,
    seed: int,
    progress: Callable[[int, int], None],
) -> list[Any]:
    """Fit every series that the checkpoint lacks, and return each one's best outcome.

    A series goes through the `stages` in turn until it converges.
    """
    journal, finished = current().journal, 0
    best: dict[str, Ranked] = {}
    running: dict[Future[list[Ranked]], tuple[list[str], int]] = {}

    def key(name: str, stage: int) -> str:
        return f"stage {stage}, ESS {ess}: {name}"

    def begin(names: list[str], stage: int) -> None:
        stored = {name: journal.get(key(name, stage)) for name in names}
        for batch in _batches([n for n in names if stored[n] is MISSING], stages[stage].batched):
            streams = [_stream(seed, name, stage) for name in batch]
            task = submit(stages[stage].fit, [panel[name] for name in batch], streams, ess)
            running[task] = batch, stage
        for name in names:
            if stored[name] is not MISSING:
                settle(name, stage, stored[name])

    def settle(name: str, stage: int, outcome: Ranked) -> None:
        nonlocal finished
        best[name] = max(outcome, best.get(name, outcome), key=lambda one: one.rank)
        if outcome.rank[0] or stage + 1 == len(stages):
            finished += 1
        else:
            begin([name], stage + 1)

    with threadpool_limits(1, "blas"), workers(remote=True) as submit:
        begin(list(panel), 0)
        progress(finished, len(panel))
        while running:
            for task in wait(running, return_when=FIRST_COMPLETED).done:
                batch, stage = running.pop(task)
                for name, outcome in zip(batch, task.result(), strict=True):
                    journal.put(key(name, stage), outcome)
                    settle(name, stage, outcome)
            progress(finished, len(panel))
    return [best[name] for name in panel]
