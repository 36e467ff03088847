"""Random-walk Metropolis on a noisy, unbiased estimate of the density.

The chain keeps its last accepted estimate, which makes it converge to the exact posterior at any
noise level (Andrieu, Doucet and Holenstein 2010). Each series gets the fewest particles that keep
the noise low enough.
"""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.inference.samplers.chains import Kernel
from netvol.inference.target import State
from netvol.numerics.grouping import map_where
from netvol.series.batches import Batch, fetch, random_key, side_by_side
from netvol.series.model import Model, PointDensity

# Each count is one compilation.
PARTICLE_COUNTS = (64, 128, 256, 512, 1024, 2048, 4096, 8192)
# Near this variance of the log estimate, an effective draw costs least.
TARGET_VARIANCE = 1.3
# Metropolis steps in a move. Only a move's last state is stored.
STEPS = 10


def _move(key: jax.Array, state: State, estimate: Any, step: Any, covariance: Any) -> Any:
    keys = jax.random.split(key, STEPS + 2)
    noise = jax.random.normal(keys[0], (STEPS, len(covariance)))
    jumps = step * noise @ jnp.linalg.cholesky(covariance).T

    def one(state: State, drawn: Any) -> tuple[State, jax.Array]:
        key, jump, slack = drawn
        offered = state._replace(position=state.position + jump)
        offered = offered._replace(logdensity=estimate(key, offered.position))
        accept = offered.logdensity + slack > state.logdensity
        return jax.tree.map(partial(jnp.where, accept), offered, state), accept

    drawn = keys[2:], jumps, jax.random.exponential(keys[1], (STEPS,))
    state, accepted = lax.scan(one, state, drawn)
    return state, accepted.mean(dtype=float), jnp.asarray(False)


def _first_step(size: int) -> float:
    return 2.38 / math.sqrt(size)


# The noise caps the acceptance rate, so the step is not tuned to one. The covariance is.
KERNEL = Kernel(_move, 0.0, _first_step, (4,), uses_gradient=False, patience=16)


def _noise(density: PointDensity, wide: bool, chosen: Any, *rows: Any) -> jax.Array:
    """The variance of each series' log estimate, from two estimates at each of its points."""

    def series(data: Any, words: Any, points: jax.Array) -> jax.Array:
        twice = jnp.repeat(points, 2, axis=0)
        keys = jax.random.split(random_key(words, jnp.int32(0)), len(twice))
        at_once = len(twice) if wide else None
        values = lax.map(lambda pair: density(data, *pair), (keys, twice), batch_size=at_once)
        # Both estimates are -inf outside the prior.
        return jnp.nanmean((values[::2] - values[1::2]) ** 2) / 2

    return map_where(series, side_by_side(len(chosen), wide), chosen, *rows)


def choose_particles(
    model: Model, batch: Batch, typical: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The fewest particles that are steady enough at each series' `typical` points (S, N, D).

    The second result is the variance of the log estimate with that many.
    """
    counts, variances = PARTICLE_COUNTS[0] * chosen, np.full(len(chosen), np.nan)
    for count in PARTICLE_COUNTS:
        if (now := counts == count).any():
            rows = batch.placed, batch.words(f"noise of {count}"), typical
            found = fetch(
                batch.run(_noise, (model.estimator(count), batch.wide), now, *rows, brief=False)
            )
            variances[now] = found[now]
            noisy = now & ~(found <= TARGET_VARIANCE)
            # With outliers the variance first falls faster than 1 / N, so leaps are kept short.
            leaps = np.where(found <= 2 * TARGET_VARIANCE, 2, 4)
            counts = np.where(noisy, np.minimum(count * leaps, PARTICLE_COUNTS[-1]), counts)
    return counts, variances
