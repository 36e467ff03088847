"""Spreading a panel's series over the cores, and moving a failing one to a sturdier sampler."""

import hashlib
import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from netvol.filters.batch import Draws, log_likelihoods
from netvol.fits.volatility.constant import constant_evidence
from netvol.fits.volatility.methods import Drawn, Method, by_importance, by_nuts, by_pmmh
from netvol.fits.volatility.pilot import Pilot
from netvol.fits.volatility.posterior import GridPosterior, OutOfRangeError
from netvol.inference.cores import available_cores
from netvol.inference.deferred import Deferred, run_together
from netvol.inference.diagnostics import tail_ess
from netvol.inference.evidence import Evidence
from netvol.precision import in_double_precision

# What each choice of method tries, in order.
METHODS: dict[str, tuple[Method, ...]] = {
    "auto": (by_importance, by_nuts),
    "nuts": (by_nuts,),
    "pmmh": (by_pmmh,),
}
_BATCH = 6


class Series(NamedTuple):
    name: str
    first: int  # position in the panel of its first residual
    posterior: GridPosterior
    constant_pilot: Pilot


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


def _fit(
    series: Series, method: Method, rng: np.random.Generator, ess: int, tick: Callable[[], None]
) -> Deferred[Outcome]:
    try:
        drawn = yield from method(series.posterior, rng, ess, tick)
        if drawn is None:
            raise OutOfRangeError
        constant = yield from constant_evidence(series.posterior.model, series.constant_pilot, rng)
    except OutOfRangeError:
        return Outcome(None, problem="its volatility ranges beyond what a grid can cover")
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        return Outcome(None, problem=f"the sampler broke down ({error})")
    return Outcome(drawn, tail_ess(drawn.sample.values), constant)


def fit_all(
    panel: list[Series], method: str, ess: int, seed: int, progress: Callable[[int, int], None]
) -> list[Outcome]:
    """Fit every series. A thread on each core takes a batch at a time."""
    stages, stopped = METHODS[method], threading.Event()

    def tick() -> None:
        if stopped.is_set():
            raise CancelledError

    def serve(requests: list[Draws]) -> list[np.ndarray]:
        tick()
        return log_likelihoods(requests)

    @in_double_precision
    def work(members: list[int], stage: int) -> tuple[list[int], int, list[Outcome]]:
        tasks = [
            _fit(panel[k], stages[stage], _stream(seed, panel[k].name, stage), ess, tick)
            for k in members
        ]
        # Proposals far in the tails overflow, and rightly end with a log density of -inf.
        with np.errstate(all="ignore"):
            return members, stage, run_together(tasks, serve)

    cores = available_cores()
    # Only the tuned sampler gains from sharing a batch. Every core gets as many batches.
    batches = cores * math.ceil(len(panel) / (cores * _BATCH)) if method == "auto" else len(panel)
    groups = [part.tolist() for part in np.array_split(range(len(panel)), batches) if len(part)]
    best: dict[int, Outcome] = {}
    finished = 0
    progress(finished, len(panel))
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(cores) as pool:
        try:
            running = {pool.submit(work, group, 0) for group in groups}
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                for members, stage, outcomes in (future.result() for future in done):
                    for k, outcome in zip(members, outcomes, strict=True):
                        best[k] = max(outcome, best.get(k, outcome), key=lambda o: o.rank)
                        if outcome.rank[0] or stage + 1 == len(stages):
                            finished += 1
                        else:
                            running.add(pool.submit(work, [k], stage + 1))
                progress(finished, len(panel))
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)
    return [best[k] for k in range(len(panel))]
