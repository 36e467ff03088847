"""ChEES-HMC (Hoffman, Radul and Sountsov 2021): many chains that share one trajectory length.

No chain waits for another's tree, which suits an accelerator. BlackJAX tunes the step and the
length, in coordinates that a dense metric has whitened.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import optax
from jax.tree_util import Partial

from netvol.inference.samplers import hmc
from netvol.inference.samplers.chains import CHUNK, Run, relearn, run_to
from netvol.inference.samplers.library import chees_adaptation
from netvol.inference.samplers.mode_jumps import KnownModes
from netvol.inference.samplers.nuts import first_step
from netvol.inference.stopping import Goal
from netvol.inference.target import State
from netvol.runtime.steps import keys_for, recorded
from netvol.runtime.threads import in_parallel

CHAINS, CHAINS_ON_ACCELERATOR = 16, 128
_WINDOWS, _LAST_WINDOW = (10, 20, 30), 40
WARM_UP = sum(_WINDOWS) + _LAST_WINDOW
_MOST_STEPS = 128
_FIRST_LENGTH = 2.25  # the best for a standard normal


def _jitter(iteration: Any) -> Any:
    """The share of the full length to run. Golden-ratio steps cover (0, 1) evenly."""
    return (iteration * (math.sqrt(5) - 1) / 2) % 1


_begin, _update = chees_adaptation.base(
    _jitter, lambda iteration: iteration + 1, optax.adam(0.1, 0.0, 0.95), 0.651, 0.5, _MOST_STEPS
)
_update = jax.jit(_update)


def sample(
    log_density: Partial,
    starts: State,
    covariance: np.ndarray,
    rng: np.random.Generator,
    goal: Goal,
    tick: Callable[[], None] = lambda: None,
    known_modes: KnownModes | None = None,
) -> Run:
    """Tune the step, length and metric on chains from `starts`, and run them until `goal` is met.

    The arguments are those of `chains.sample`, but `tick` is called for each iteration.
    """
    size, states, iteration, next_key = len(covariance), starts, 0, keys_for(rng)

    def iterate(step: float, length: float) -> tuple[np.ndarray, hmc.Moved]:
        nonlocal states, iteration
        tick()
        iteration += 1
        steps = min(max(math.ceil(_jitter(iteration) * length / step), 1), _MOST_STEPS)
        jumps = (
            rng.integers(2**63, size=goal.chains) if known_modes and known_modes.several else None
        )
        seeds = rng.integers(2**63, size=goal.chains)

        def compute() -> tuple[np.ndarray, hmc.Moved]:
            start = states
            if known_modes and jumps is not None:
                members = zip(map(State, *states), jumps, strict=True)
                jumped = in_parallel(lambda member: known_modes.jump(*member), members)
                start = State(*map(np.array, zip(*jumped, strict=True)))
            return start.position, hmc.move(log_density, start, step, steps, covariance, seeds)

        before, moved = recorded(next_key(), compute)
        states = moved.state
        return before, moved

    step, length = first_step(size), _FIRST_LENGTH
    for window in (*_WINDOWS, _LAST_WINDOW):
        tuning = _begin(iteration + 1, step)._replace(trajectory_length=length)
        root, path = np.linalg.cholesky(covariance), []
        whiten = np.linalg.inv(root).T
        for _ in range(window):
            before, moved = iterate(float(tuning.step_size), float(tuning.trajectory_length))
            # A trajectory that left the support has no weight, but NaN times zero is NaN.
            lost = moved.divergent[:, None]
            # The length should suit one mode, whatever the distance between them.
            centres = before - known_modes.offsets(before) if known_modes else 0.0
            ends = (np.where(lost, before, moved.proposal) - centres) @ whiten
            momenta = np.where(lost, 0.0, moved.momentum) @ root
            rates = np.maximum(moved.acceptance, 0.05)  # or one bad chain would stall them all
            news = ends, momenta, (before - centres) @ whiten, rates, moved.divergent
            tuning = _update(tuning, *news, np.ones(size))
            path.append(states)
        step, length = np.exp(tuning.log_step_size_moving_average), float(tuning.trajectory_length)
        if window != _LAST_WINDOW:
            stacked = State(*(np.stack(part, 1) for part in zip(*path, strict=True)))
            covariance = relearn(covariance, stacked, True, known_modes)

    def draw() -> tuple[State, np.ndarray]:
        chunk = [iterate(step, length)[1] for _ in range(CHUNK)]
        moved = jax.tree.map(lambda *parts: np.stack(parts, axis=1), *chunk)
        return moved.state, moved.divergent

    return run_to(goal, draw, 12, known_modes)
