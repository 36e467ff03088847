"""Markov chains for a batch of series, in compiled chunks that tune and run them all.

An accelerator runs chains and series side by side. A CPU takes them in turn within the one
program, which spares it waiting for the longest tree and resampling particles in every period.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.inference.samplers.chains import MOST_CUT, MOST_DIVERGENT, Kernel
from netvol.inference.samplers.mass_matrix import refined
from netvol.inference.stopping import CHAINS, kept_draws, still_wanted, thinned
from netvol.inference.target import State
from netvol.numerics.grouping import map_where
from netvol.runtime.checkpoints import MISSING
from netvol.runtime.resources import current
from netvol.series.assessment import Assessed, assess
from netvol.series.batches import Batch, fetch, random_key, side_by_side
from netvol.series.model import Kept, Model, PointDensity

CHUNK = 50


class Tuned(NamedTuple):
    """Where a series' chains are, and how they move."""

    position: Any  # (chain, D)
    log_density: Any  # (chain,)
    log_step: Any
    covariance: Any
    shortest: Any  # the least log step that divergences may cut it to


class Run(NamedTuple):
    """A batch's kept draws, with each series' diagnostics and its divergences after warm-up."""

    kept: Kept
    assessed: dict[int, Assessed]
    divergences: np.ndarray


def _chunk(kernel: Kernel, density: PointDensity, wide: bool, active: Any, *rows: Any) -> Any:
    """Make `CHUNK` moves of every chain. The path (chain, move, D + 2) ends in each state's log
    density and whether its move diverged. A `gain` above zero tunes the step."""

    def series(data: Any, words: Any, number: Any, gain: Any, relearn: Any, tuned: Tuned) -> Any:
        log_density = jax.jit(partial(density, data))

        def move(carry: Any, key: jax.Array) -> Any:
            state, log_step = carry
            step = jnp.exp(log_step)
            state, accepted, diverged = kernel.move(key, state, log_density, step, tuned.covariance)
            log_step += gain * (jnp.nan_to_num(accepted) - kernel.acceptance)
            return (state, log_step), (state, log_step, diverged)

        def chain(own: Any) -> Any:
            key, position, value = own
            state = State(position, value, jnp.zeros_like(position))
            if kernel.uses_gradient:
                state = State(position, *jax.value_and_grad(log_density)(position))
            return lax.scan(move, (state, tuned.log_step), jax.random.split(key, CHUNK))[1]

        own = jax.random.split(random_key(words, number), CHAINS), *tuned[:2]
        path, log_steps, diverged = jax.vmap(chain)(own) if wide else lax.map(chain, own)

        size = len(tuned.covariance)
        slopes, weight = (
            (path.logdensity_grad, 5 + size) if kernel.uses_gradient else (None, 30 * size)
        )
        learnt = refined(tuned.covariance, path.position, slopes, weight)
        covariance = jnp.where(relearn & jnp.isfinite(learnt).all(), learnt, tuned.covariance)
        log_step = log_steps[:, CHUNK // 2 :].mean()
        shortest = jnp.where(gain > 0, log_step - MOST_CUT, tuned.shortest)
        # Warm-up can miss a narrow region, in which a chain then sticks.
        stuck = (gain == 0) & (diverged.mean(axis=1).max() > MOST_DIVERGENT)
        log_step = jnp.where(stuck, jnp.maximum(log_step - MOST_CUT / 3, shortest), log_step)
        tuned = Tuned(path.position[:, -1], path.logdensity[:, -1], log_step, covariance, shortest)
        return tuned, jnp.dstack([path.position, path.logdensity, diverged])

    return map_where(series, side_by_side(len(active), wide), active, *rows)


def _report(model: Model, data: Any, points: jax.Array) -> jax.Array:
    values = jax.vmap(model.report)(data, points.reshape(len(points), -1, points.shape[3]))
    return values.reshape(*values.shape[:2], *points.shape[1:3])


def _stepper(
    kernel: Kernel, density: PointDensity, batch: Batch, label: str, tuned: Tuned
) -> Callable[[np.ndarray, float, bool], dict[int, np.ndarray]]:
    """Make a function that gives the next chunk's paths of the active series.

    The checkpoint records each series' chunks, and those that it has are read back.
    """
    journal, words, number = current().journal, batch.words(label), 0
    tuned, each = jax.tree.map(np.array, tuned), np.ones(len(batch.names), np.int32)

    def step(active: np.ndarray, gain: float, relearn: bool) -> dict[int, np.ndarray]:
        nonlocal number
        number += 1
        name = f"stage {batch.stage}, {label}, chunk {number}"
        keys = {k: f"{name}: {batch.names[k]}" for k in np.flatnonzero(active).tolist()}
        found = {k: journal.get(key) for k, key in keys.items()}
        missing = np.array([found.get(k) is MISSING for k in range(len(active))])
        if missing.any():
            rows = (
                batch.placed,
                words,
                number * each,
                float(gain) * each,
                relearn & (each > 0),
                tuned,
            )
            after, paths = fetch(
                batch.run(_chunk, (kernel, density, batch.wide), missing, *rows, brief=False)
            )
            for k in np.flatnonzero(missing).tolist():
                found[k] = [part[k].copy() for part in (*after, paths)]
                journal.put(keys[k], found[k])
        for k, parts in found.items():
            for array, part in zip(tuned, parts, strict=False):
                array[k] = part
        return {k: parts[-1] for k, parts in found.items()}

    return step


def sample(
    model: Model,
    kernel: Kernel,
    density: PointDensity,
    batch: Batch,
    label: str,
    tuned: Tuned,
    chosen: np.ndarray,
    ess: int,
    earlier: dict[int, np.ndarray],
) -> Run:
    """Warm up the chains of the `chosen` series, and run each series until it meets the goal.

    `label` tells apart the runs of a stage. `earlier` holds paths that some series already have.
    """
    step, length = _stepper(kernel, density, batch, label, tuned), kept_draws(ess)
    for number in range(sum(kernel.windows)):
        step(chosen, kernel.acceptance and max(1 / (1 + number), 0.15), True)
    if kernel.acceptance:
        step(chosen, 0.15, False)

    count, size = len(chosen), model.size
    paths = [[earlier.get(k, np.empty((CHAINS, 0, size + 2)))] for k in range(count)]
    done = np.array([own[0].shape[1] for own in paths])
    wanted, rows = length * chosen, np.zeros((count, CHAINS, length, size + 2))
    assessed: dict[int, Assessed] = {}
    while wanted.any():
        for k, path in step(wanted > 0, 0.0, False).items():
            paths[k].append(path)
            done[k] += CHUNK
        if (ready := (wanted > 0) & (done >= wanted)).any():
            for k in np.flatnonzero(ready).tolist():
                rows[k] = thinned(np.concatenate(paths[k], axis=1), length)
            values = batch.run(_report, (model,), batch.placed, rows[..., :size].copy())
            for k, found in assess(batch, values, ready, done, ess):
                assessed[k] = found
                wanted[k] = still_wanted(found.sample, ess, kernel.patience * length)
    divergences = np.array([sum(path[..., -1].sum() for path in own) for own in paths], int)
    return Run(Kept(rows[..., :size], rows[..., size]), assessed, divergences)
