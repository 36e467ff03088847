"""Spreading a panel's series over the workers, and moving a failing one to a sturdier sampler."""

import hashlib
import math
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from netvol.filters.grid_batches import Draws, log_likelihoods
from netvol.inference.diagnostics import tail_ess
from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.samplers.lockstep import Deferred, run_together
from netvol.runtime.checkpoints import MISSING
from netvol.runtime.resources import check_stopped, current
from netvol.runtime.serialisation import storable
from netvol.runtime.threads import slots, workers
from netvol.volatility.constant import constant_evidence
from netvol.volatility.least_squares import Pilot
from netvol.volatility.posterior import GridPosterior, OutOfRangeError
from netvol.volatility.samplers import Drawn, Method, by_importance, by_nuts, by_pmmh

# What each choice of method tries, in order.
METHODS: dict[str, tuple[Method, ...]] = {
    "auto": (by_importance, by_nuts),
    "nuts": (by_nuts,),
    "pmmh": (by_pmmh,),
}
# On an accelerator, `log_likelihoods` splits a wide batch's draws to fit the memory.
_BATCH, _WIDE_BATCH = 6, 128


class Series(NamedTuple):
    name: str
    first: int  # position in the panel of its first residual
    posterior: GridPosterior
    constant_pilot: Pilot


@storable
class Outcome(NamedTuple):
    """`drawn` is None where no sampler found the posterior, and `problem` may then say why."""

    drawn: Drawn | None
    ess_tail: np.ndarray | None = None
    constant: Evidence = Evidence(math.nan, math.nan)
    problem: str = ""

    @property
    def rank(self) -> tuple[bool, float]:
        """Higher is better."""
        if self.drawn is None:
            return False, -1.0
        return self.drawn.converged, float(np.nan_to_num(self.drawn.sample.ess.min()))


def _stream(seed: int, name: str, stage: int) -> np.random.Generator:
    """Depends on the series' name, not its place, so that other columns cannot change it."""
    digest = hashlib.sha256(name.encode(errors="replace")).digest()
    return np.random.default_rng([int.from_bytes(digest[:16]), stage, seed])


def _fit(series: Series, method: Method, rng: np.random.Generator, ess: int) -> Deferred[Outcome]:
    try:
        drawn = yield from method(series.posterior, rng, ess)
        if drawn is None:
            raise OutOfRangeError
        constant = yield from constant_evidence(series.posterior.model, series.constant_pilot, rng)
    except OutOfRangeError:
        return Outcome(None, problem="its volatility ranges beyond what a grid can cover")
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        return Outcome(None, problem=f"the sampler broke down ({error})")
    # Nothing later needs the sampler's own coordinates, which would double what is sent and stored.
    drawn = drawn._replace(sample=drawn.sample._replace(points=np.empty(0)))
    return Outcome(drawn, tail_ess(drawn.sample.values), constant)


def _serve(requests: list[Draws]) -> list[np.ndarray]:
    check_stopped()
    return log_likelihoods(requests)


def _fit_batch(batch: list[Series], method: str, stage: int, ess: int, seed: int) -> list[Outcome]:
    tasks = [
        _fit(one, METHODS[method][stage], _stream(seed, one.name, stage), ess) for one in batch
    ]
    # Proposals far in the tails overflow, and rightly end with a log density of -inf.
    with np.errstate(all="ignore"):
        return run_together(tasks, _serve)


def _batches(members: list[int], sampler: Method) -> list[list[int]]:
    """Only the tuned sampler gains from sharing a batch. Every worker gets as many batches."""
    lanes, most = slots(remote=True), _WIDE_BATCH if current().wide else _BATCH
    count = lanes * math.ceil(len(members) / (lanes * most))
    parts = np.array_split(members, max(count if sampler is by_importance else len(members), 1))
    return [part.tolist() for part in parts if len(part)]


def fit_all(
    panel: list[Series], method: str, ess: int, seed: int, progress: Callable[[int, int], None]
) -> list[Outcome]:
    """Fit every series that the checkpoint lacks. Each worker takes a batch at a time."""
    stages, journal = METHODS[method], current().journal
    best: dict[int, Outcome] = {}
    running: dict[Future[list[Outcome]], tuple[list[int], int]] = {}
    finished = 0

    def key(k: int, stage: int) -> str:
        return f"stage {stage}, ESS {ess}: {panel[k].name}"

    def begin(members: list[int], stage: int) -> None:
        stored = {k: journal.get(key(k, stage)) for k in members}
        for batch in _batches([k for k in members if stored[k] is MISSING], stages[stage]):
            task = submit(_fit_batch, [panel[k] for k in batch], method, stage, ess, seed)
            running[task] = batch, stage
        for k in members:
            if stored[k] is not MISSING:
                settle(k, stage, stored[k])

    def settle(k: int, stage: int, outcome: Outcome) -> None:
        nonlocal finished
        best[k] = max(outcome, best.get(k, outcome), key=lambda one: one.rank)
        if outcome.rank[0] or stage + 1 == len(stages):
            finished += 1
        else:
            begin([k], stage + 1)

    with threadpool_limits(1, "blas"), workers(remote=True) as submit:
        begin(list(range(len(panel))), 0)
        progress(finished, len(panel))
        while running:
            for task in wait(running, return_when=FIRST_COMPLETED).done:
                batch, stage = running.pop(task)
                for k, outcome in zip(batch, task.result(), strict=True):
                    journal.put(key(k, stage), outcome)
                    settle(k, stage, outcome)
            progress(finished, len(panel))
    return [best[k] for k in range(len(panel))]
