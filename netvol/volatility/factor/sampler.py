"""Hamiltonian Monte Carlo on the joint posterior, in compiled chunks that the checkpoint records.

Trajectories have a fixed number of steps, so an accelerator runs all chains side by side and never
waits for the host within a chunk. NUTS would turn back as soon as the thousands of states do, long
before the few slow parameters have moved.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.flatten_util import ravel_pytree

from netvol.inference.samplers.chains import MOST_CUT, MOST_DIVERGENT
from netvol.inference.samplers.library import blackjax
from netvol.inference.stopping import CHAINS, Goal, Sample
from netvol.runtime.executables import Stored
from netvol.runtime.resources import check_stopped, current
from netvol.runtime.steps import recorded_each
from netvol.runtime.waiting import Reminder
from netvol.series.batches import random_key, random_words
from netvol.volatility.factor import posterior
from netvol.volatility.factor.model import Joint, innovations
from netvol.volatility.factor.posterior import Data

CHUNK = 25
_ACCEPTANCE, _FIRST_STEP, _PATIENCE = 0.8, 0.02, 40
# Warm-up: the chunks in each window, and how fast the step size adapts in it.
_WINDOWS = ((1, 0.6), (1, 0.4), (2, 0.2), (3, 0.1))
_SETTLING = 2, 0.08
WARM_UP = CHUNK * (sum(chunks for chunks, _ in _WINDOWS) + _SETTLING[0])
# The leapfrog steps are the fewest of these that last this long. Each count is one compilation.
_STEPS, _LEAST_TIME = (32, 64, 128), 2.0
# The quantiles of volatility come from every fifth draw, and from fewer as a run grows long.
_STRIDE, _MOST_PATHS = 5, 400


class Tuning(NamedTuple):
    log_step: Any
    gain: Any  # zero once the step size is fixed
    variances: Any  # the metric


class Chunk(NamedTuple):
    """What a chain gives for `CHUNK` moves."""

    state: Any  # the last: its position, log density and gradient
    log_step: Any
    rows: Any  # (move, ...): the reported parameters, the factor, the last h, and a divergence
    means: Any  # (3, T, S), of the log sd, the shock to the level and the one to volatility
    paths: Any  # (draw, T, S), of the log sd
    moments: Any  # for warm-up: the means of the position, the gradient, their squares, the guide


def _perhaps_mirrored(mirror: Callable[[Any], Any], state: Any, chance: Any) -> Any:
    """Metropolis's move to the mirror image, whose density and gradient follow from the state's."""
    other, log_odds = mirror(state.position)
    # The mirror is its own inverse, so the log density at y is that at mirror(y), less y's odds.
    (slope,) = jax.vjp(mirror, other)[1]((state.logdensity_grad, -1.0))
    image = type(state)(other, state.logdensity + log_odds, slope)
    return jax.tree.map(functools.partial(jnp.where, jnp.log(chance) < log_odds), image, state)


def _moves(model: Joint, steps: int, data: Data, tuning: Tuning, chain: Any) -> Chunk:
    words, number, start = chain
    unflatten = ravel_pytree(posterior.blank(model, data))[1]
    kernel = blackjax.hmc.build_kernel()

    def log_density(place: jax.Array) -> jax.Array:
        return posterior.log_posterior(model, data, unflatten(place))

    def mirror(place: jax.Array) -> tuple[jax.Array, jax.Array]:
        other, log_odds = posterior.mirrored(model, unflatten(place))
        return ravel_pytree(other)[0], log_odds

    def move(carry: Any, key: jax.Array) -> Any:
        (state, log_step), (first, second) = carry, jax.random.split(key)
        chance, jitter = jax.random.uniform(first, (2,))
        state = _perhaps_mirrored(mirror, state, chance)
        # A step of random size keeps trajectories from circling back to where they began.
        step = jnp.exp(log_step) * (0.7 + 0.45 * jitter)
        # A move of no length finds a density that is not yet known, with no more code to compile.
        known = jnp.isfinite(state.logdensity)
        state, info = kernel(second, state, log_density, known * step, tuning.variances, steps)
        log_step += known * tuning.gain * (jnp.nan_to_num(info.acceptance_rate) - _ACCEPTANCE)
        found = posterior.decode(model, data, unflatten(state.position))
        reported = [found.series[name] for name in model.names]
        reported += [jnp.stack([found.common[name] for name in model.common_names])]
        row = jnp.hstack(
            [*reported, found.latent.factor[1:], found.latent.h[-1], info.is_divergent]
        )
        shocks = jnp.pad(innovations(found.latent) / found.series["eta"], [(1, 0), (0, 0)])
        paths = jnp.stack([found.log_sds, found.residuals * jnp.exp(-found.log_sds), shocks])
        place, slope = state.position, state.logdensity_grad
        moments = place, place**2, slope, slope**2, posterior.guide_at(model, data, found)
        return (state, log_step), (log_step, row, paths, moments)

    keys = jax.random.split(random_key(words, number), CHUNK)
    start = blackjax.mcmc.hmc.HMCState(*start), tuning.log_step
    (last, _), (log_steps, rows, paths, moments) = lax.scan(move, start, keys)
    log_step, moments = jax.tree.map(lambda x: x[CHUNK // 3 :].mean(axis=0), (log_steps, moments))
    means, some = paths.mean(axis=0), paths[_STRIDE - 1 :: _STRIDE, 0]
    means, some = means.astype(jnp.float32), some.astype(jnp.float32)
    return Chunk(list(last), log_step, rows, means, some, moments)


@functools.lru_cache(maxsize=16)
def _program(model: Joint, steps: int) -> Any:
    def chunk(data: Data, tuning: Tuning, chains: Any) -> Chunk:
        return jax.vmap(functools.partial(_moves, model, steps, data, tuning))(chains)

    return Stored(chunk, ascii((__name__, model, steps)), barriers=True)


def _advance(model: Joint, steps: int, data: Data, tuning: Tuning, keep: int, chains: Any) -> Any:
    """Run some chains for a chunk, and keep `keep` of each one's paths."""
    check_stopped()
    found = jax.device_get(_program(model, steps)(data, tuning, chains))
    moments = list(found.moments) if tuning.gain else []
    return list(found._replace(paths=found.paths[:, :keep].copy(), moments=moments))


class Run(NamedTuple):
    """The kept draws, whose `points` are rows as in `Chunk`, and the states' summaries."""

    sample: Sample
    means: np.ndarray
    paths: np.ndarray
    divergences: int


def _unknown(positions: np.ndarray) -> list[np.ndarray]:
    """States whose densities and gradients are still to be found."""
    return [positions, np.full(len(positions), -np.inf), np.zeros_like(positions)]


class _Chains:
    """All chains between two chunks."""

    def __init__(self, model: Joint, data: Data, seed: int) -> None:
        self._model, self._data, self._number, self.steps = model, data, 0, _STEPS[0]
        size = sum(part.size for part in posterior.blank(model, data))
        self._states = _unknown(0.5 * np.random.default_rng(seed).standard_normal((CHAINS, size)))
        self._words = np.array([random_words("joint", seed, k) for k in range(CHAINS)])
        self.log_step, self._variances = math.log(_FIRST_STEP), np.ones(size)
        self._remind = Reminder()
        # An accelerator takes its share of the chains side by side, and a core takes one.
        where = current()
        cards = where.remote_threads if where.client else len(where.devices)
        self._shares = np.split(
            np.arange(CHAINS), math.gcd(cards or 1, CHAINS) if where.wide else CHAINS
        )

    def _why_slow(self) -> str:
        return (
            f"Each chain has made {CHUNK * (self._number - 1):,} moves, of {self.steps} steps over "
            f"{self._data.seen.size:,} volatilities. They go on until every parameter has "
            "converged, which usually takes 1,000 to 2,000."
        )

    def advance(self, gain: float, keep: int = 0) -> Chunk:
        self._number += 1
        self._remind(self._why_slow)
        _program(self._model, self.steps)  # here, so that all threads find the same one
        tuning = Tuning(np.float64(self.log_step), np.float64(gain), self._variances)
        run = functools.partial(_advance, self._model, self.steps, self._data, tuning, keep)
        numbers = np.full(CHAINS, self._number, np.int32)
        tasks = {
            f"chunk {self._number}, chains {own.tolist()}": (
                self._words[own],
                numbers[own],
                [part[own] for part in self._states],
            )
            for own in self._shares
        }
        parts = [Chunk(*part) for part in recorded_each(run, tasks, remote=True)]
        chunk = jax.tree.map(lambda *own: np.concatenate(own), *parts)
        self._states = chunk.state
        self.log_step = float(chunk.log_step.mean()) if gain else self.log_step
        return chunk

    def learn(self, chunks: list[Chunk]) -> None:
        """Refit the guide and the metric, which minimises the Fisher divergence from a normal."""
        place, square, slope, steep, guide = (
            np.mean(parts, axis=(0, 1)) for parts in zip(*(c.moments for c in chunks), strict=True)
        )
        # A few imagined draws of a standard normal serve chains that have barely moved.
        more = 0.05 / len(chunks)
        self._variances = np.sqrt((square - place**2 + more) / (steep - slope**2 + more))
        self._data = self._data._replace(guide=np.asarray(posterior.cosine_transform(guide)))
        self._states = _unknown(self._states[0])


def sample(
    model: Joint, data: Data, ess: int, seed: int, progress: Callable[[int, int], None]
) -> Run:
    """Warm up, and sample until the parameters and the factor meet the goal."""
    count = data.seen.shape[1]
    goal = Goal(
        ess,
        lambda rows: rows[:, : -count - 1],
        watch=lambda done, wanted: progress(WARM_UP + done, WARM_UP + wanted),
    )
    chains, done = _Chains(model, data, seed), 0
    for chunks, gain in (*_WINDOWS, _SETTLING):
        window = [chains.advance(gain) for _ in range(chunks)]
        progress(done := done + CHUNK * chunks, WARM_UP + goal.kept)
        if done < WARM_UP:
            chains.learn(window)
        if done > 2 * CHUNK:
            wanted = _LEAST_TIME / math.exp(chains.log_step)
            chains.steps = next((n for n in _STEPS if n >= max(wanted, chains.steps)), _STEPS[-1])

    shortest, paths = chains.log_step - MOST_CUT, []
    means, divergences = np.zeros((3, *data.seen.shape)), list[int]()

    def advance() -> np.ndarray:
        early = len(divergences) * CHAINS * CHUNK < _MOST_PATHS * _STRIDE
        chunk = chains.advance(0.0, CHUNK // _STRIDE if early else 1)
        divergent = chunk.rows[..., -1]
        divergences.append(int(divergent.sum()))
        means[:] += (chunk.means.mean(axis=0) - means) / len(divergences)
        paths.extend(chunk.paths.reshape(-1, *data.seen.shape))
        if len(paths) > 2 * _MOST_PATHS:
            del paths[::3]
        # Warm-up can miss a narrow region, in which a chain then sticks.
        if divergent.mean(axis=1).max() > 4 * MOST_DIVERGENT:
            chains.log_step = max(chains.log_step - MOST_CUT / 6, shortest)
        return chunk.rows

    return Run(goal.run(advance, _PATIENCE), means, np.array(paths), sum(divergences))
