"""Adaptive random-walk Metropolis on a noisy, unbiased estimate of the density.

The chain keeps its last accepted estimate, which makes it converge to the exact posterior at any
noise level (Andrieu, Doucet and Holenstein 2010). The proposal's covariance and the estimator's
particle count adapt during warm-up only.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial

from netvol.inference.stopping import Goal, Sample
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.steps import keys_for, recorded

# Each count is one compilation.
PARTICLE_COUNTS = (64, 128, 256, 512, 1024, 2048, 4096, 8192)
# Near this variance of the log estimate, an effective draw costs least.
TARGET_VARIANCE = 1.3
CHUNK = 100
WARMUP_CHUNKS = (6, 12)
PATIENCE = 160
_PROBES = 48

# Maps a particle count to a function of (key, point) that estimates the log density.
Estimator = Callable[[int], Partial]


class Run(NamedTuple):
    """The kept draws, the number of particles, and the noise that they leave."""

    sample: Sample
    particles: int
    log_likelihood_sd: float


def random_keys(rng: np.random.Generator, count: int) -> jax.Array:
    """Draw `count` Philox keys.

    On a CPU Philox draws its bits in a third of the time of JAX's default.
    """
    return jax.random.split(jax.random.key(rng.integers(2**63), impl="philox4x32"), count)


@tuned_jit
def _estimate(keys: jax.Array, estimate: Partial, points: jax.Array) -> jax.Array:
    return lax.map(lambda pair: estimate(*pair), (keys, points))


@tuned_jit
def _advance(keys: jax.Array, estimate: Partial, state: Any, root: jax.Array) -> Any:
    """Make `CHUNK` Metropolis steps of each chain, and give the last states and the paths."""

    def step(state: Any, key: jax.Array) -> tuple[Any, jax.Array]:
        point, value = state
        move_key, estimate_key, accept_key = jax.random.split(key, 3)
        proposal = point + root @ jax.random.normal(move_key, point.shape)
        offered = estimate(estimate_key, proposal)
        accept = offered + jax.random.exponential(accept_key) > value
        point = jnp.where(accept, proposal, point)
        return (point, jnp.where(accept, offered, value)), point

    # Not vmap: it would make the filter resample in every period.
    return lax.map(lambda c: lax.scan(step, c[1], jax.random.split(c[0], CHUNK)), (keys, state))


def choose_particles(
    estimator: Estimator, points: np.ndarray, rng: np.random.Generator
) -> tuple[int, float]:
    """The fewest particles whose log estimate is steady enough at `points`, and its variance."""
    probes = np.repeat(points[rng.integers(len(points), size=_PROBES)], 2, axis=0)
    count = PARTICLE_COUNTS[0]
    while True:
        values = np.asarray(_estimate(random_keys(rng, len(probes)), estimator(count), probes))
        gaps = values[::2] - values[1::2]
        gaps = gaps[~np.isnan(gaps)]  # both estimates are -inf outside the prior
        variance = float(np.mean(gaps**2) / 2) if len(gaps) else math.inf
        if variance <= TARGET_VARIANCE or count == PARTICLE_COUNTS[-1]:
            return count, variance
        # With outliers the variance first falls faster than 1 / N, so leaps are kept short.
        leap = min(variance / TARGET_VARIANCE, 4)
        count = next((n for n in PARTICLE_COUNTS if n >= count * leap), PARTICLE_COUNTS[-1])


def _adapted(covariance: np.ndarray, history: list[np.ndarray]) -> np.ndarray:
    """The posterior's covariance, judged from the later half of the chunks so far."""
    recent = np.concatenate(history[len(history) // 2 :], axis=1)
    moves = np.any(np.diff(recent, axis=1) != 0, axis=2)
    if moves[:, -CHUNK:].mean() < 0.04:
        return covariance / 3
    size = recent.shape[2]
    trust = moves.sum() / (moves.sum() + 10 * size)
    return trust * np.cov(recent.reshape(-1, size).T) + (1 - trust) * covariance


def sample(
    estimator: Estimator,
    starts: np.ndarray,
    rng: np.random.Generator,
    goal: Goal,
) -> Run:
    """Run a chain from each of `starts` (chain, D)."""
    (chains, size), next_key = starts.shape, keys_for(rng)
    covariance, history = np.eye(size) / 2, [starts[:, None]]
    state: Any

    def advance() -> np.ndarray:
        nonlocal state
        root = 2.38 / math.sqrt(size) * np.linalg.cholesky(covariance)
        arguments = random_keys(rng, chains), estimator(count), tuple(state), root
        state, path = recorded(next_key(), lambda: jax.device_get(_advance(*arguments)))
        return path

    for chunks in WARMUP_CHUNKS:
        recent = np.concatenate(history[len(history) // 2 :], axis=1).reshape(-1, size)
        count, variance = choose_particles(estimator, recent, rng)
        # An estimate from other particles cannot be kept; from -inf the first proposal is taken.
        state = history[-1][:, -1], np.full(chains, -np.inf)
        for _ in range(chunks):
            history.append(advance())
            covariance = _adapted(covariance, history)
    return Run(goal.run(advance, PATIENCE), count, math.sqrt(variance))
