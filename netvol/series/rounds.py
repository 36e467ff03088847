"""Adaptive importance sampling for a batch of series, in compiled rounds.

In a round each series draws from its proposal, weighs the draws and refits the proposal to them.
It first searches for its posterior, with tempered weights. The rounds after that are its sample.
Each round is weighed against the proposal that it came from, so the weights' mean estimates the
marginal likelihood while the proposal goes on improving.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.stopping import CHAINS
from netvol.numerics.backends import finite_or_impossible, namespace
from netvol.series import proposals
from netvol.series.batches import Batch, fetch, random_key
from netvol.series.model import BatchDensity, Need
from netvol.series.proposals import Proposal

ROUND = 512
SEARCHING = -1
# The search ends once the proposal rests on this many effective points for each dimension, and
# weights are tempered until this many share them. Fewer dimensions than these count as these.
_ENOUGH, _LEAST, _FEWEST_DIMENSIONS = 20, 6, 7
# If one of a sample's first rounds needs tempering, the search ended too soon and goes on.
_ON_TRIAL = 2
# The most rounds between two looks by the host.
_CHUNK = 12
# A series is lost to a density if this share of a round is beyond its range.
_BEYOND_IN_SEARCH, _BEYOND = 0.5, 0.05
BARREN_ROUNDS = 6
# A marginal likelihood from fewer effective points is not to be trusted, nor is its error.
_LEAST_FOR_EVIDENCE = 20


class Progress(NamedTuple):
    """The state of each series' sampler. Every array has a leading axis for the series."""

    proposal: Proposal
    memory: Any  # the effective points that the proposal rests on
    rounds: Any  # so far, of any kind
    searched: Any  # rounds of this search
    filled: Any  # rounds in the sample, or SEARCHING
    barren: Any  # rounds of this search with no finite density
    lost: Any
    log_sums: Any  # (2,), of the sample's weights and of their squares
    best: Any  # (CHAINS, D), points of high weight in the last round

    @classmethod
    def at(cls, proposal: Proposal, memory: float = 0.0) -> "Progress":
        """Start from these proposals. With a `memory` they are trusted, and there is no search."""
        count, _, size = proposal.centres.shape
        none, sums = np.zeros(count, np.int32), np.full((count, 2), -np.inf)
        filled, best = none + (0 if memory else SEARCHING), np.zeros((count, CHAINS, size))
        return cls(proposal, np.full(count, memory), none, none, filled, none, none > 0, sums, best)

    @classmethod
    def start(cls, count: int, size: int) -> "Progress":
        """Start a search from the standard proposal."""
        roots = np.tile(np.eye(size), (count, 1, 1, 1))
        return cls.at(Proposal(np.ones((count, 1)), np.zeros((count, 1, size)), roots, roots))

    def again(self, chosen: np.ndarray, filled: int) -> "Progress":
        """Discard the sample of the `chosen` series, and keep their proposals."""
        return self._replace(
            memory=np.where(chosen & (filled == SEARCHING), 0.0, self.memory),
            searched=self.searched * ~chosen,
            filled=np.where(chosen, filled, self.filled),
            barren=self.barren * ~chosen,
            lost=self.lost & ~chosen,
            log_sums=np.where(chosen[:, None], -np.inf, self.log_sums),
        )

    @property
    def effective(self) -> Any:
        """The effective size of the sample's weights."""
        xp, (total, squares) = namespace(self.log_sums), self.log_sums.T
        return xp.exp(2 * total - xp.maximum(squares, -1e300))

    def evidence(self) -> list[Evidence]:
        """The log marginal likelihoods, with their delta-method errors."""
        found = []
        for filled, total, size in zip(self.filled, self.log_sums, self.effective, strict=True):
            count = ROUND * int(filled)
            if size >= _LEAST_FOR_EVIDENCE:
                error = math.sqrt(max(count / size - 1, 0.0) / (count - 1))
                found.append(Evidence(float(total[0]) - math.log(count), error))
            else:
                found.append(Evidence(math.nan, math.nan))
        return found


class Cloud(NamedTuple):
    """Room for each series' sample of C rounds. Those from `filled` on are stale."""

    points: Any  # (S, C, D, ROUND)
    log_densities: Any  # (S, C, ROUND)
    log_weights: Any


class Aim(NamedTuple):
    """What each series (S,) is to reach."""

    chosen: Any
    effective: Any  # size of the weights
    least: Any  # rounds in the sample
    most: Any
    search_rounds: Any


def _busy(progress: Progress, aim: Aim) -> Any:
    """Which series need another round, and might reach their aim with more."""
    filled, size = progress.filled, progress.effective
    reachable = (3 * filled < aim.most) | (filled * aim.effective <= aim.most * size)
    short = (filled < aim.least) | ((size < aim.effective) & reachable)
    return aim.chosen & ~progress.lost & short & (filled < aim.most)


def counts_of(log_weights: jax.Array, size: int) -> tuple[jax.Array, jax.Array]:
    """Weights that sum to their effective size, and whether they had to be tempered.

    They are raised to the largest power up to one at which enough points share them.
    """
    finite = jnp.isfinite(log_weights)
    least = jnp.minimum(
        _LEAST * max(size, _FEWEST_DIMENSIONS), jnp.minimum(finite.sum() / 2, ROUND / 4)
    )
    centred = log_weights - jnp.maximum(log_weights.max(), -1e300)

    def at(halvings: Any) -> jax.Array:
        weights = jnp.where(finite, jnp.exp(centred * jnp.exp2(-halvings)), 0.0)
        return weights * weights.sum() / jnp.maximum((weights**2).sum(), 1e-300)

    def bisect(_: Any, bracket: Any) -> Any:
        halvings, step = bracket
        enough = at(halvings - step).sum() >= least
        return jnp.where(enough, halvings - step, halvings), step / 2

    # From 64 halvings down, in steps that end with a quarter, so that none is within reach.
    halvings = lax.fori_loop(0, 8, bisect, (63.75, 32.0))[0]
    return at(halvings), halvings > 0


def log_sums(log_weights: jax.Array) -> jax.Array:
    """The logs of the sums of the weights and of their squares, (2,)."""
    return jax.nn.logsumexp(np.array([[1.0], [2.0]]) * log_weights, axis=1)


def _learn(
    progress: Progress, search_rounds: Any, points: Any, log_densities: Any, beyond: Any
) -> tuple[Progress, jax.Array]:
    """Take in one series' round, and give its log weights."""
    size = len(points)
    located = proposals.locate(progress.proposal, points)
    log_weights = finite_or_impossible(log_densities - located.log_density)
    counts, tempered = counts_of(log_weights, size)
    early = tempered & (progress.filled < _ON_TRIAL) & (progress.searched < search_rounds)
    filled = jnp.where(early, SEARCHING, progress.filled)
    searching = filled == SEARCHING
    travelling, effective = searching & tempered, counts.sum()
    memory = jnp.where(travelling, 0.0, progress.memory)
    proposal = proposals.refit(progress.proposal, located, counts, memory + 2, travelling)
    # With no finite density in sight, look further out.
    barren = effective == 0
    wider = jnp.where(barren, 2.0, 1.0)
    proposal = proposal._replace(roots=proposal.roots * wider, whiteners=proposal.whiteners / wider)
    memory += jnp.where(travelling, 0.0, effective)

    found = (memory >= _ENOUGH * max(size, _FEWEST_DIMENSIONS)) | (
        progress.searched + 1 >= search_rounds
    )
    lost = beyond.mean() > jnp.where(searching, _BEYOND_IN_SEARCH, _BEYOND)
    heaviest = CHAINS * log_weights.reshape(-1, CHAINS).argmax(axis=0) + np.arange(CHAINS)
    return Progress(
        proposal,
        memory,
        progress.rounds + 1,
        progress.searched + searching,
        filled + (~searching | (found & ~barren)),
        progress.barren + barren,
        lost | (progress.barren + barren >= BARREN_ROUNDS),
        jnp.where(searching, -jnp.inf, jnp.logaddexp(progress.log_sums, log_sums(log_weights))),
        points[:, heaviest].T,
    ), log_weights


def _rounds(
    density: BatchDensity,
    wide: bool,
    data: Any,
    words: jax.Array,
    aim: Aim,
    progress: Progress,
    cloud: Cloud | None,
) -> tuple[Progress, Cloud | None]:
    """Run rounds until no series is busy, or the chunk ends."""

    def one(carry: Any) -> Any:
        done, active, progress, cloud = carry
        keys = jax.vmap(partial(random_key, once=True))(words, progress.rounds)
        points = jax.vmap(partial(proposals.draw, count=ROUND))(keys, progress.proposal)
        need = Need(active, progress.filled == SEARCHING)
        log_densities, beyond = density(wide, data, points.swapaxes(1, 2), need)
        arguments = progress, aim.search_rounds, points, log_densities, beyond
        learnt, log_weights = jax.vmap(_learn)(*arguments)
        if cloud is not None:
            room = cloud.points.shape[1]
            slots = jnp.where(active & (progress.filled >= 0), progress.filled, room)
            at, new = (np.arange(len(slots)), slots), Cloud(points, log_densities, log_weights)
            cloud = jax.tree.map(lambda old, part: old.at[at].set(part, mode="drop"), cloud, new)

        def if_active(new: jax.Array, old: jax.Array) -> jax.Array:
            return jnp.where(active.reshape(-1, *[1] * (old.ndim - 1)), new, old)

        progress = jax.tree.map(if_active, learnt, progress)
        return done + 1, _busy(progress, aim), progress, cloud

    start = 0, aim.chosen, progress, cloud
    return lax.while_loop(lambda carry: (carry[0] < _CHUNK) & carry[1].any(), one, start)[2:]


def advance(
    density: BatchDensity, batch: Batch, purpose: str, aim: Aim, progress: Progress, cloud: Any
) -> tuple[Progress, Any]:
    """Run every series until it reaches its aim, is lost, or plainly cannot reach it.

    The progress comes back to the host, and the `cloud`, which may be None, stays on the device.
    """
    words, settings = batch.words(purpose), (density, batch.wide)
    while (busy := _busy(progress, aim)).any():
        arrays = batch.placed, words, aim._replace(chosen=busy), progress, cloud
        progress, cloud = batch.run(_rounds, settings, *arrays, brief=density.brief)
        progress = fetch(progress)
    return progress, cloud


def aim_at(chosen: np.ndarray, effective: float, most: int, search_rounds: int) -> Aim:
    """The same aim for all the `chosen` series."""
    each = np.ones(len(chosen), np.int32)
    return Aim(chosen, float(effective) * each, 0 * each, most * each, search_rounds * each)


def survey(
    densities: tuple[BatchDensity, ...], batch: Batch, purpose: str, aim: Aim, progress: Progress
) -> Progress:
    """Reach the aim without storing a sample. A series lost to one density goes on to the next."""
    for density in densities:
        aim = aim._replace(chosen=aim.chosen & progress.lost) if density != densities[0] else aim
        progress = progress.again(aim.chosen & progress.lost, SEARCHING)
        progress, _ = advance(density, batch, purpose, aim, progress, None)
    return progress
