"""One Hamiltonian move of many points in step, which ChEES and SMC share."""

from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax
from jax.tree_util import Partial

from netvol.inference.samplers.library import blackjax
from netvol.inference.target import State
from netvol.runtime import devices
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.resources import check_stopped, current
from netvol.runtime.serialisation import storable
from netvol.runtime.threads import in_parallel, slots

_MOST_IN_A_CHUNK, _WIDEST = 128, 8192


@storable
class Moved(NamedTuple):
    """The states after a Hamiltonian move, with what tuning needs to know of it."""

    state: State
    acceptance: Any
    divergent: Any
    proposal: Any  # the end of each trajectory, and its momentum
    momentum: Any


@partial(tuned_jit, static_argnums=0)
def _move(
    in_step: bool,
    log_density: Partial,
    seeds: Any,
    states: State,
    step: Any,
    steps: Any,
    covariance: Any,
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
    return jax.vmap(one)((seeds, states)) if in_step else lax.map(one, (seeds, states))


def _chunks(log_density: Partial, count: int, size: int) -> np.ndarray:
    """Split `count` members into rows of indices, one row for each call of the compiled move.

    All rows have one length, so that one compilation serves. The last few members repeat.
    """
    resources, most, lanes = current(), _MOST_IN_A_CHUNK, slots(remote=True)
    if resources.wide:
        most = devices.batch_size(devices.footprint(_slope, log_density, np.zeros(size)), _WIDEST)
        lanes = lanes if resources.client else len(resources.devices) or 1
    chunks = min(lanes * -(-count // (lanes * most)), count)
    return np.resize(np.arange(count), (chunks, -(-count // chunks)))


def _slope(log_density: Partial, point: jax.Array) -> jax.Array:
    return jax.grad(log_density)(point)


def prepare(log_density: Partial, count: int, size: int) -> None:
    """Compile the move ahead of use, so that it can go on beside the search for modes."""
    points = np.zeros((_chunks(log_density, count, size).shape[1], size))
    seeds, states = np.zeros(len(points), np.int64), State(points, points[:, 0], points)
    tuning = np.float64(0), np.int64(0), np.eye(size)
    _move.lower(devices.on_accelerator(), log_density, seeds, states, *tuning).compile()


def _move_chunk(log_density: Partial, tuning: Any, members: tuple[np.ndarray, State]) -> Moved:
    check_stopped()
    return jax.device_get(_move(devices.on_accelerator(), log_density, *members, *tuning))


def move(
    log_density: Partial,
    states: State,
    step: float,
    steps: int,
    covariance: np.ndarray,
    seeds: np.ndarray,
) -> Moved:
    """Move each of `states` along a trajectory of `steps` leapfrog steps, and accept or reject.

    Each member has its own seed, so the result does not depend on how they are spread.
    """
    (count, size), tuning = states.position.shape, (np.float64(step), np.int64(steps), covariance)
    chunks = [
        (seeds[members], State(*(array[members] for array in states)))
        for members in _chunks(log_density, count, size)
    ]
    moved = in_parallel(partial(_move_chunk, log_density, tuning), chunks, remote=True)
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *moved)
