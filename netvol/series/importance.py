"""An importance Markov chain (Andral, Douc, Marival and Robert 2024) for each series of a batch.

Independent proposals are taken in order, and the chain stays at each for a number of steps whose
expectation is proportional to its importance weight. It converges to the exact posterior, as
independence Metropolis does, with fewer proposals for each effective draw. Repeats stay side by
side, so the usual ESS and R-hat see what uneven weights cost. No proposal depends on the chain's
state, so thousands are evaluated at once. The same weights give the marginal likelihood.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.inference.samplers.importance import ATTEMPTS, MARGIN, PATIENCE
from netvol.inference.stopping import CHAINS, growth, kept_draws
from netvol.numerics.resampling import running_sum
from netvol.runtime.devices import on_host
from netvol.series import proposals, rounds
from netvol.series.assessment import Assessed, assess
from netvol.series.batches import Batch, fetch
from netvol.series.model import BatchDensity, Kept, Model
from netvol.series.proposals import Proposal
from netvol.series.rounds import ROUND, Cloud, Progress

_EM_STEPS, _MOST_COMPONENTS = 8, 3


class Run(NamedTuple):
    """A batch's kept draws, and each series' diagnostics. A series that was lost has None."""

    progress: Progress
    kept: Kept | None
    assessed: list[Assessed | None]


def _fresh(cloud: Cloud, filled: jax.Array) -> jax.Array:
    """One series' log weights (C, ROUND), which are -inf in the stale rounds."""
    stale = jnp.arange(len(cloud.log_weights))[:, None] >= filled
    return jnp.where(stale, -jnp.inf, cloud.log_weights)


def _resample(model: Model, length: int, *arrays: Any) -> tuple[Kept, jax.Array]:
    """Chains of `length` draws, each from its own proposals, with their reported parameters."""

    def chain(log_weights: jax.Array, offset: jax.Array) -> jax.Array:
        # With far more proposals than draws, a search is faster than `systematic_resample`.
        ends = running_sum(jnp.exp(log_weights - log_weights.max()))
        return jnp.searchsorted(ends, (jnp.arange(length) + offset) * (ends[-1] / length))

    def one(data: Any, words: Any, filled: Any, cloud: Cloud) -> tuple[Kept, jax.Array]:
        # The words are themselves random, and independent of the proposals.
        offsets = ((words[:, None] >> np.array([0, 16], np.uint32)).ravel() % 2**16 + 0.5) / 2**16
        places = jax.vmap(chain)(_fresh(cloud, filled).reshape(-1, CHAINS).T, offsets)
        which, place = jnp.divmod(CHAINS * places + np.arange(CHAINS)[:, None], ROUND)
        points = cloud.points[which, :, place]
        values = model.report(data, points.reshape(CHAINS * length, -1))
        return Kept(points, cloud.log_densities[which, place]), values.reshape(-1, CHAINS, length)

    return jax.vmap(one)(*arrays)


@jax.vmap
def _rebuilt(proposal: Proposal, filled: jax.Array, cloud: Cloud) -> tuple[Proposal, jax.Array]:
    """A proposal with another component, fitted to a whole sample, and that one's size."""
    size = cloud.points.shape[1]
    points = cloud.points.swapaxes(0, 1).reshape(size, -1)
    counts, _ = rounds.counts_of(_fresh(cloud, filled).ravel(), size)

    def step(_: Any, proposal: Proposal) -> Proposal:
        return proposals.refit(proposal, proposals.locate(proposal, points), counts, size, False)

    start = proposals.split(proposal, points[:, counts.argmax()])
    return lax.fori_loop(0, _EM_STEPS, step, start), counts.sum()


def _start_again(batch: Batch, progress: Progress, cloud: Cloud, chosen: np.ndarray) -> Progress:
    """Discard the `chosen` series' samples, once a better proposal has been fitted to them."""
    progress = progress._replace(proposal=progress.proposal.with_room(_MOST_COMPONENTS))
    rebuilt = fetch(batch.run(_rebuilt, (), progress.proposal, progress.filled, cloud))

    def merged(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        return np.where(chosen.reshape(-1, *[1] * (old.ndim - 1)), new, old)

    proposal, memory = jax.tree.map(merged, rebuilt, (progress.proposal, progress.memory))
    return progress._replace(proposal=proposal, memory=memory).again(chosen, 0)


@functools.lru_cache(maxsize=2)
def _blank(count: int, size: int, length: int) -> Cloud:
    """Room for as many proposals as an attempt may use, for chains of `length`."""
    room = math.ceil(PATIENCE * CHAINS * length / ROUND)
    zeros = np.zeros((count, room, ROUND))
    # Memory from JAX is so aligned that a CPU's programs read it without a copy.
    with on_host():
        return fetch(jax.device_put(Cloud(np.zeros((count, room, size, ROUND)), zeros, zeros)))


def rehearse(model: Model, batch: Batch, ess: int) -> None:
    """Run on no series the programs that follow the rounds, so that they compile meanwhile."""
    nobody, length = np.zeros(len(batch.names), bool), kept_draws(ess)
    filled, cloud = nobody.astype(np.int32), _blank(len(nobody), model.size, length)
    arrays = batch.placed, batch.words("resampling"), filled, cloud
    kept, _ = batch.run(_resample, (model, length), *arrays)
    model.densities()[0].review(batch, kept, nobody)


def sample(
    model: Model,
    density: BatchDensity,
    batch: Batch,
    progress: Progress,
    chosen: np.ndarray,
    ess: int,
    search_rounds: int,
) -> Run:
    """Sample the `chosen` series until each meets the goal, is lost, or is out of attempts.

    Chains that cannot meet the goal are discarded, and their proposals fit a mixture with one
    more component for the next attempt.
    """
    count, length = len(chosen), kept_draws(ess)
    cloud = _blank(count, model.size, length)
    room = cloud.points.shape[1]
    aim = rounds.aim_at(chosen, MARGIN * CHAINS * length / 2, room, search_rounds)
    kept, words = None, batch.words("resampling")
    assessed: list[Assessed | None] = [None] * count
    for attempt in range(ATTEMPTS):
        if attempt:
            progress = _start_again(batch, progress, cloud, aim.chosen)
        while (going := aim.chosen & (aim.least <= room)).any():
            now = aim._replace(chosen=going)
            progress, cloud = rounds.advance(density, batch, "proposals", now, progress, cloud)
            aim = aim._replace(chosen=aim.chosen & ~progress.lost)
            if not (going := going & aim.chosen).any():
                break
            arrays = batch.placed, words, progress.filled, cloud
            kept, values = batch.run(_resample, (model, length), *arrays)
            for k, found in assess(batch, values, going, ROUND // CHAINS * progress.filled, ess):
                assessed[k], aim.chosen[k] = found, not found.sample.converged
                if aim.chosen[k]:
                    short = aim.effective[k] / max(progress.effective[k], 1) - 1
                    more = max(growth(found.sample, ess), short)
                    aim.least[k] = min(math.ceil(progress.filled[k] * (1 + more)), room + 1)
        aim.least[:] = 0
        if not aim.chosen.any():
            break
    ended = [None if lost else one for lost, one in zip(progress.lost, assessed, strict=True)]
    return Run(progress, kept, ended)
