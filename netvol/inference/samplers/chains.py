"""Independent Markov chains in compiled chunks: their shared warm-up, and the run to a goal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial

from netvol.inference.samplers.mass_matrix import refined
from netvol.inference.stopping import Goal, Sample
from netvol.inference.target import State
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.resources import check_stopped
from netvol.runtime.serialisation import storable
from netvol.runtime.steps import keys_for, recorded_each

if TYPE_CHECKING:  # it needs SciPy's optimisers, which volatility fits do without
    from netvol.inference.samplers.mode_jumps import KnownModes

CHUNK = 20
MOST_DIVERGENT, MOST_CUT = 0.05, np.log(3)
_SETTLING = 2  # chunks that tune the step size to the last metric


@dataclass(frozen=True)
class Kernel:
    """A Markov move, with the settings of its warm-up.

    `move(key, state, log_density, step, covariance)` gives a state, its acceptance rate, and
    whether it diverged. `windows` are the chunks between updates of the metric.
    """

    move: Callable[..., tuple[State, jax.Array, jax.Array]]
    acceptance: float
    first_step: Callable[[int], float]  # of the dimension
    windows: tuple[int, ...]
    uses_gradient: bool
    patience: int

    @property
    def warm_up(self) -> int:
        """The length of the warm-up, in chunks."""
        return sum(self.windows) + _SETTLING


class Run(NamedTuple):
    """A sampler's kept draws, with their log densities and divergences."""

    sample: Sample
    divergences: int  # in all iterations after warm-up
    log_densities: np.ndarray  # (chain, draw), at the kept draws
    divergent: np.ndarray


def relearn(
    covariance: np.ndarray, path: State, with_gradient: bool, known_modes: "KnownModes | None"
) -> np.ndarray:
    """The metric after a warm-up window (chain, iteration, ...), which may also reveal modes."""
    points = path.position
    if known_modes:
        known_modes.learn(points, path.logdensity)
        points = known_modes.offsets(points)
    if with_gradient:
        return refined(covariance, points, path.logdensity_grad, 5)
    return refined(covariance, points, None, 10 * len(covariance))


def run_to(
    goal: Goal,
    draw: Callable[[], tuple[State, np.ndarray]],
    patience: int,
    known_modes: "KnownModes | None",
) -> Run:
    """Call `draw` until `goal` is met, and keep count of divergences.

    `draw` gives the next states (chain, iteration, ...) and whether each move diverged.
    """
    divergences = []

    def advance() -> np.ndarray:
        path, divergent = draw()
        divergences.append(int(divergent.sum()))
        # Ever more rarely, so that the chains' rules settle.
        if known_modes and len(divergences).bit_count() == 1:
            known_modes.learn(path.position, path.logdensity)
        return np.dstack([path.position, path.logdensity, divergent])

    found = replace(goal, report=lambda rows: goal.report(rows[:, :-2])).run(advance, patience)
    rows = found.points
    sample = found._replace(points=rows[..., :-2])
    return Run(sample, sum(divergences), rows[..., -2], rows[..., -1] > 0)


@storable
class Stretch(NamedTuple):
    """Successive states of a chain, with each move's log step size and whether it diverged."""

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
    count: Any,
) -> Stretch:
    """Make `count` moves of one chain, and pad them to `CHUNK`.

    A gain of zero holds the step size. All stages of a run share this one function, since compiling
    a model takes long.
    """

    def one(carry: Any, key: jax.Array) -> tuple[Any, Stretch]:
        state, log_step = carry
        state, accepted, divergent = kernel.move(
            key, state, log_density, jnp.exp(log_step), covariance
        )
        log_step += gain * (jnp.nan_to_num(accepted) - kernel.acceptance)
        return (state, log_step), Stretch(state, log_step, divergent)

    def rest(carry: Any, _: jax.Array) -> tuple[Any, Stretch]:
        return carry, Stretch(carry[0], carry[1], jnp.asarray(False))

    turns = jnp.arange(CHUNK) < count, jax.random.split(jax.random.key(seed), CHUNK)
    return lax.scan(
        lambda carry, turn: lax.cond(turn[0], one, rest, carry, turn[1]), (state, log_step), turns
    )[1]


def prepare(kernel: Kernel, log_density: Partial, size: int) -> None:
    """Compile the chains' moves ahead of use, so that it can go on beside the search for modes."""
    none, zero, point = np.int64(0), np.zeros(()), np.zeros(size)
    state = State(point, zero, point)
    _advance.lower(kernel, log_density, none, state, zero, zero, np.eye(size), none).compile()


def run_chain(
    kernel: Kernel,
    log_density: Partial,
    gain: np.float64,
    covariance: np.ndarray,
    moves: np.int64,
    jump: Callable[[State, int], State] | None,
    start: tuple[State, np.float64, np.ndarray],
) -> Stretch:
    """Advance one chain from a state and its log step: `moves` for each seed, after any jump."""
    (state, log_step, seeds), done = start, []
    for seed in seeds:
        check_stopped()
        state = jump(state, seed) if jump else state
        tuning = log_step, gain, covariance, moves
        chunk = jax.device_get(_advance(kernel, log_density, seed, state, *tuning))
        state, log_step = State(*(part[-1] for part in chunk.path)), chunk.log_steps[-1]
        done.append(jax.tree.map(lambda part: part[:moves], chunk))
    return jax.tree.map(lambda *parts: np.concatenate(parts), *done)


def sample(
    kernel: Kernel,
    log_density: Partial,
    starts: State,
    covariance: np.ndarray,
    rng: np.random.Generator,
    goal: Goal,
    tick: Callable[[], None] = lambda: None,
    known_modes: "KnownModes | None" = None,
) -> Run:
    """Warm up a chain from each of `starts`, and run them until `goal` is met.

    They run a thread to a core: under vmap each would wait for the slowest. `covariance` is a first
    guess at the posterior's. `tick` is called for each chunk. With several `known_modes`, a
    chain tries to jump between them before each move.

    The arrays bound in `log_density` are arguments of the compiled code, so other data of the same
    shape need no new compilation.
    """
    # Stored checkpoints have this empty name in their keys.
    (count, size), next_key = starts.position.shape, keys_for(rng, "")
    states = [State(*(np.asarray(part[k]) for part in starts)) for k in range(count)]
    log_steps = np.full(count, np.log(kernel.first_step(size)))

    def advance(chunks: int, gain: float) -> Stretch:
        jump = known_modes.jump if known_modes and known_modes.several else None
        moves = np.int64(1 if jump else CHUNK)
        seeds = rng.integers(2**63, size=(count, chunks * CHUNK // moves))

        def count_chunks() -> None:
            for _ in range(chunks):
                tick()

        run = partial(run_chain, kernel, log_density, np.float64(gain), covariance, moves, jump)
        starts = {next_key(): (states[k], log_steps[k], seeds[k]) for k in range(count)}
        done = recorded_each(run, starts, count_chunks, remote=True)
        for k, stretch in enumerate(done):
            states[k] = State(*(part[-1] for part in stretch.path))
            log_steps[k] = stretch.log_steps[-1]
        return jax.tree.map(lambda *parts: np.stack(parts), *done)

    for number, chunks in enumerate(kernel.windows):
        path = advance(chunks, 1 / (1 + number)).path
        covariance = relearn(covariance, path, kernel.uses_gradient, known_modes)
    log_steps[:] = advance(_SETTLING, 0.3).log_steps[:, CHUNK // 2 :].mean()

    shortest = log_steps[0] - MOST_CUT

    def draw() -> tuple[State, np.ndarray]:
        path, _, divergent = advance(5, 0.0)
        # Warm-up can miss a narrow region, in which a chain then sticks. Divergences at the edge of
        # the region that solves do not go away, hence the limit.
        if divergent.mean(axis=1).max() > MOST_DIVERGENT:
            log_steps[:] = max(log_steps[0] - MOST_CUT / 3, shortest)
        return path, divergent

    return run_to(goal, draw, kernel.patience, known_modes)
