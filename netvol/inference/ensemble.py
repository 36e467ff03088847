"""One Hamiltonian move of many points in step, which ChEES and SMC share."""

from typing import Any, NamedTuple

import blackjax
import jax
import numpy as np
from jax import lax
from jax.tree_util import Partial

from netvol.inference.cores import available_cores, in_parallel
from netvol.inference.target import State
from netvol.precision import tuned_jit

_MOST_IN_A_CHUNK = 128


class Moved(NamedTuple):
    state: State
    acceptance: Any
    divergent: Any
    proposal: Any  # the end of each trajectory, and its momentum
    momentum: Any


@tuned_jit
def _move(
    log_density: Partial, seeds: Any, states: State, step: Any, steps: Any, covariance: Any
) -> Moved:
    kernel = blackjax.hmc.build_kernel()

    def one(member: tuple[jax.Array, State]) -> Moved:
        seed, state = member
        new, info = kernel(jax.random.key(seed), state, log_density, step, covariance, steps)
        end = info.proposal
        return Moved(
            State(*new), info.acceptance_rate, info.is_divergent, end.position, end.momentum
        )

    # A CPU solves small systems one after another anyway, and twice as fast without a batch axis.
    if jax.default_backend() == "cpu":
        return lax.map(one, (seeds, states))
    return jax.vmap(one)((seeds, states))


def _chunks(count: int) -> np.ndarray:
    """Rows of members, all of one length so that one compilation serves. The last few repeat."""
    cores = available_cores()
    chunks = (
        cores * -(-count // (cores * _MOST_IN_A_CHUNK)) if jax.default_backend() == "cpu" else 1
    )
    return np.resize(np.arange(count), (chunks, -(-count // chunks)))


def prepare(log_density: Partial, count: int, size: int) -> None:
    """Compile, so that this can go on beside the search for modes."""
    points = np.zeros((_chunks(count).shape[1], size))
    seeds, states = np.zeros(len(points), np.int64), State(points, points[:, 0], points)
    _move.lower(log_density, seeds, states, np.float64(0), np.int64(0), np.eye(size)).compile()


def move(
    log_density: Partial,
    states: State,
    step: float,
    steps: int,
    covariance: np.ndarray,
    rng: np.random.Generator,
) -> Moved:
    """Each member has its own seed, so the result does not depend on the number of cores."""
    count = len(states.position)
    seeds, tuning = rng.integers(2**63, size=count), (np.float64(step), np.int64(steps), covariance)

    def of_chunk(members: np.ndarray) -> Moved:
        part = State(*(array[members] for array in states))
        return jax.device_get(_move(log_density, seeds[members], part, *tuning))

    moved = in_parallel(of_chunk, _chunks(count))
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *moved)
