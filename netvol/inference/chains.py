"""Independent Markov chains in compiled chunks: their shared warm-up, and the run to a goal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial

from netvol.inference.cores import in_parallel
from netvol.inference.metric import refined
from netvol.inference.stopping import Goal, Sample
from netvol.inference.target import State
from netvol.precision import tuned_jit

CHUNK = 20
_SETTLING = 2  # chunks that tune the step size to the last metric


@dataclass(frozen=True)
class Kernel:
    """`move(key, state, log_density, step, covariance)` gives a state, its acceptance rate, and
    whether it diverged. `windows` are the chunks between updates of the metric."""

    move: Callable[..., tuple[State, jax.Array, jax.Array]]
    acceptance: float
    first_step: Callable[[int], float]  # of the dimension
    windows: tuple[int, ...]
    uses_gradient: bool
    patience: int

    @property
    def warm_up(self) -> int:
        """In chunks."""
        return sum(self.windows) + _SETTLING


class Run(NamedTuple):
    sample: Sample
    divergences: int  # in all iterations after warm-up
    log_densities: np.ndarray  # (chain, draw), at the kept draws
    divergent: np.ndarray


def run_to(goal: Goal, draw: Callable[[], tuple[State, np.ndarray]], patience: int) -> Run:
    """`draw` gives the next states (chain, iteration, ...) and whether each move diverged."""
    divergences = []

    def advance() -> np.ndarray:
        path, divergent = draw()
        divergences.append(int(divergent.sum()))
        return np.dstack([path.position, path.logdensity, divergent])

    found = replace(goal, report=lambda rows: goal.report(rows[:, :-2])).run(advance, patience)
    rows = found.points
    sample = found._replace(points=rows[..., :-2])
    return Run(sample, sum(divergences), rows[..., -2], rows[..., -1] > 0)


class _Chunk(NamedTuple):
    path: State
    log_steps: Any
    divergent: Any


@partial(tuned_jit, static_argnums=0)
def _advance(
    kernel: Kernel,
    log_density: Partial,
    seed: Any,
    state: State,
    log_step: Any,
    gain: Any,
    covariance: Any,
) -> _Chunk:
    """Warm-up and sampling are one compiled function: a gain of zero holds the step size."""

    def one(carry: Any, key: jax.Array) -> tuple[Any, _Chunk]:
        state, log_step = carry
        state, accepted, divergent = kernel.move(
            key, state, log_density, jnp.exp(log_step), covariance
        )
        log_step += gain * (jnp.nan_to_num(accepted) - kernel.acceptance)
        return (state, log_step), _Chunk(state, log_step, divergent)

    return lax.scan(one, (state, log_step), jax.random.split(jax.random.key(seed), CHUNK))[1]


def prepare(kernel: Kernel, log_density: Partial, size: int) -> None:
    """Compile, so that this can go on beside the search for modes."""
    zero, point = np.zeros(()), np.zeros(size)
    state = State(point, zero, point)
    _advance.lower(kernel, log_density, np.int64(0), state, zero, zero, np.eye(size)).compile()


def sample(
    kernel: Kernel,
    log_density: Partial,
    starts: State,
    covariance: np.ndarray,
    rng: np.random.Generator,
    goal: Goal,
    tick: Callable[[], None] = lambda: None,
) -> Run:
    """Run a chain from each of `starts`, a thread to a core: under vmap each would wait for the
    slowest. `covariance` is a first guess at the posterior's. `tick` is called before each chunk.

    The arrays bound in `log_density` are arguments of the compiled code, so other data of the same
    shape need no new compilation.
    """
    count, size = starts.position.shape
    states = [State(*(np.asarray(part[k]) for part in starts)) for k in range(count)]
    log_steps = np.full(count, np.log(kernel.first_step(size)))

    def advance(chunks: int, gain: float) -> _Chunk:
        seeds = rng.integers(2**63, size=(count, chunks))

        def of_chain(k: int) -> _Chunk:
            done = []
            for seed in seeds[k]:
                tick()
                tuning = log_steps[k], np.float64(gain), covariance
                chunk = jax.device_get(_advance(kernel, log_density, seed, states[k], *tuning))
                states[k] = State(*(part[-1] for part in chunk.path))
                log_steps[k] = chunk.log_steps[-1]
                done.append(chunk)
            return jax.tree.map(lambda *parts: np.concatenate(parts), *done)

        return jax.tree.map(lambda *parts: np.stack(parts), *in_parallel(of_chain, range(count)))

    for number, chunks in enumerate(kernel.windows):
        path = advance(chunks, 1 / (1 + number)).path
        if kernel.uses_gradient:
            covariance = refined(covariance, path.position, path.logdensity_grad, 5)
        else:
            covariance = refined(covariance, path.position, None, 10 * size)
    log_steps[:] = advance(_SETTLING, 0.3).log_steps[:, CHUNK // 2 :].mean()

    def draw() -> tuple[State, np.ndarray]:
        path, _, divergent = advance(5, 0.0)
        return path, divergent

    return run_to(goal, draw, kernel.patience)
