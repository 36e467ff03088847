"""Cutting a panel into batches, and moving a failing series to a sturdier sampler."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import numpy as np

from netvol.messages import listing
from netvol.runtime import resources
from netvol.runtime.checkpoints import MISSING, digest
from netvol.runtime.threads import slots, workers
from netvol.runtime.waiting import PATIENCE, Reminder
from netvol.series import importance
from netvol.series.batches import Batch, plan
from netvol.series.methods import IMPROPER, MOST_DIMENSIONS, PACE, Method, by_importance
from netvol.series.model import Model
from netvol.series.outcome import Outcome
from netvol.series.rounds import ROUND

_REHEARSED: set[str] = set()


class Group(NamedTuple):
    """Series that share a model and the shapes of their data, which have a row for each."""

    model: Model
    names: list[str]
    data: Any


def _fit_batch(method: Method, model: Model, batch: Batch, ess: int) -> dict[str, Outcome]:
    if not batch.devices:  # on a cluster, where only the worker knows its device
        batch = replace(batch, devices=resources.current().devices)
    # Proposals far in the tails overflow, and rightly end with a log density of -inf.
    with np.errstate(all="ignore"):
        outcomes = method(model, batch, ess)
        baselines = model.baseline(batch, np.array([one.drawn is not None for one in outcomes]))
    return {
        name: outcome._replace(constant=baseline)
        for name, outcome, baseline in zip(batch.names, outcomes, baselines, strict=True)
        if name is not None
    }


def _rehearse(model: Model, batch: Batch, ess: int) -> dict[str, Outcome]:
    """Have one core compile a fit's later programs, while another compiles its first."""
    programs = repr(model), [leaf.shape for leaf in jax.tree.leaves(batch.data)], batch.devices, ess
    if model.size <= MOST_DIMENSIONS and (name := digest(*programs)) not in _REHEARSED:
        importance.rehearse(model, batch, ess)
        model.baseline(batch, batch.present)
        _REHEARSED.add(name)
    return {}


def _batches(group: Group, wanted: set[str], seed: int, stage: int) -> Iterator[Batch]:
    """Cut the `wanted` series of a group into batches, and deal each one's among its devices."""
    numbers = [k for k, name in enumerate(group.names) if name in wanted]
    if not numbers:
        return
    where = resources.current()
    devices, wide = () if where.client else where.devices or (where.first_device,), where.wide
    bytes_each = ROUND * group.model.footprint(jax.tree.map(itemgetter(0), group.data))
    shards = max(len(devices), 1)
    count, rows = plan(len(numbers), bytes_each, shards, wide, max(where.remote_threads, 1))
    for part in np.array_split(numbers, count):
        places = np.arange(shards * rows).reshape(rows, shards).T.ravel()
        names = [group.names[part[k]] if k < len(part) else None for k in places]
        data = jax.tree.map(itemgetter(part[places % len(part)]), group.data)
        yield Batch(names, data, seed, stage, devices, wide)


def fit_all(
    groups: Sequence[Group],
    methods: Sequence[Method],
    ess: int,
    seed: int,
    progress: Callable[[int, int], None],
) -> dict[str, Outcome]:
    """Fit every series that the checkpoint lacks, and return each one's best outcome.

    A series goes through the `methods` in turn until it converges.
    """
    where, total = resources.current(), sum(len(group.names) for group in groups)
    unfinished = {name for group in groups for name in group.names}
    best: dict[str, Outcome] = {}
    models, remind = {name: group.model for group in groups for name in group.names}, Reminder()

    def key(name: str, stage: int) -> str:
        return f"stage {stage}, ESS {ess}: {name}"

    def settle(name: str, stage: int, outcome: Outcome) -> None:
        if name not in best or outcome.rank >= best[name].rank:
            best[name] = outcome
        # No other sampler's density reaches further, and it would take long to find that out.
        hopeless = outcome.problem in (models[name].beyond, IMPROPER) or not models[name].falls_back
        hopeless = hopeless and where.journal.get(key(name, stage + 1)) is MISSING
        if outcome.rank[0] or stage + 1 == len(methods) or hopeless:
            unfinished.remove(name)

    def why_slow(method: Method) -> str:
        left = listing((name for name in models if name in unfinished), 5)
        done = total - len(unfinished)
        return f"{done:,} of {total:,} series are done. Left for {PACE[method]}: {left}."

    if not where.client:  # spare threads ready their batches while the others' run
        where = replace(where, threads=2 + (0 if where.wide else slots()))
    with (
        resources.active(where),
        workers(remote=True, together=True) as submit,
    ):
        for stage, method in enumerate(methods):
            stored = {name: where.journal.get(key(name, stage)) for name in unfinished}
            wanted = {name for name, outcome in stored.items() if outcome is MISSING}
            tasks = [(g.model, one) for g in groups for one in _batches(g, wanted, seed, stage)]
            running: set[Future[dict[str, Outcome]]] = set()
            if tasks and method is by_importance and not (where.client or where.wide):
                running.add(submit(_rehearse, *tasks[0], ess))
            running |= {submit(_fit_batch, method, *task, ess) for task in tasks}
            for name in stored.keys() - wanted:
                settle(name, stage, stored[name])
            if not stage or len(stored) > len(wanted):
                progress(total - len(unfinished), total)
            while running:
                done, running = wait(running, PATIENCE / 10, FIRST_COMPLETED)
                remind(partial(why_slow, method))
                for task in done:
                    for name, outcome in task.result().items():
                        where.journal.put(key(name, stage), outcome)
                        settle(name, stage, outcome)
                if done:
                    progress(total - len(unfinished), total)
    return best
