"""The bootstrap particle filter and a backward-sampling smoother, for any state-space model.

A state is an array or a pytree of arrays; N particles add a leading axis to every leaf. So do T
observations. All functions are jit- and vmap-able, and work in the precision of their inputs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from netvol.errors import InputError
from netvol.numerics.resampling import running_sum, systematic_resample

# Particles are resampled when their effective number falls below this share.
_RESAMPLE_BELOW = 0.5


class StateSpace(NamedTuple):
    """A model, as functions of all N particles at once. `t` counts periods from 0.

    - `initial(key, N)` draws the states of period 0.
    - `transition(key, states, t)` draws the states of period t from those of t - 1.
    - `log_observation(observation, states, t)` is the (N,) log density of period t's observation.
      Return zeros for a missing one.
    - `log_transition(state, states, t)` is the (N,) log density of one `state` at t given each of
      `states` at t - 1, up to a constant. Only the smoother needs it.
    """

    initial: Callable[[jax.Array, int], Any]
    transition: Callable[[jax.Array, Any, jax.Array], Any]
    log_observation: Callable[[Any, Any, jax.Array], jax.Array]
    log_transition: Callable[[Any, Any, jax.Array], jax.Array] | None = None


class Filtered(NamedTuple):
    """The law of each period's state given the observations so far."""

    log_likelihood: jax.Array  # its exponential is unbiased; -inf if every particle died
    states: Any  # (T, N, ...)
    weights: jax.Array  # (T, N), each row summing to one


def _take(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[index], tree)


def _ancestors(key: jax.Array, weights: jax.Array) -> jax.Array:
    """Draw the index of each new particle's parent."""
    offset = 1 - jax.random.uniform(key, dtype=weights.dtype)  # zero could pick a dead particle
    return systematic_resample(weights, len(weights), offset)


def particle_filter(
    key: jax.Array, model: StateSpace, observations: Any, particles: int
) -> Filtered:
    """Filter with `particles` particles. Under jit, outputs that go unused are never stored."""
    observations = jax.tree.map(jnp.asarray, observations)
    periods = len(jax.tree.leaves(observations)[0])
    keys = jax.random.split(key, (periods, 2))

    def weigh(states: Any, weights: Any, t: jax.Array) -> tuple[jax.Array, jax.Array]:
        log_density = model.log_observation(_take(observations, t), states, t)
        top = log_density.max()
        weights = weights * jnp.exp(log_density - top)
        mass = weights.sum()
        return weights * (1 / mass), top + jnp.log(mass)

    def step(carry: tuple[Any, jax.Array], t: jax.Array) -> tuple[Any, Any]:
        states, weights = carry
        states, weights = lax.cond(
            (weights @ weights) * particles * _RESAMPLE_BELOW > 1,
            lambda: (
                _take(states, _ancestors(keys[t, 0], weights)),
                jnp.full_like(weights, 1 / particles),
            ),
            lambda: (states, weights),
        )
        states = model.transition(keys[t, 1], states, t)
        weights, gain = weigh(states, weights, t)
        return (states, weights), (states, weights, gain)

    states = model.initial(keys[0, 1], particles)
    weights, gain = weigh(states, 1 / particles, jnp.asarray(0))
    rest = lax.scan(step, (states, weights), jnp.arange(1, periods))[1]
    states, weights, gains = jax.tree.map(
        lambda head, tail: jnp.concatenate([head[None], tail]), (states, weights, gain), rest
    )
    return Filtered(jnp.where(jnp.isnan(gains.sum()), -jnp.inf, gains.sum()), states, weights)


def backward_smoother(key: jax.Array, model: StateSpace, filtered: Filtered, paths: int) -> Any:
    """Draw whole paths of the state given all observations: (paths, T, ...).

    Each step back costs N evaluations of the transition density (Godsill, Doucet and West 2004).
    """
    log_transition = model.log_transition
    if log_transition is None:
        raise InputError("The backward smoother needs the model's log_transition.")
    periods = len(filtered.weights)

    def pick(level: jax.Array, weights: jax.Array, t: Any) -> Any:
        sums = running_sum(weights)
        return _take(filtered.states, (t, jnp.sum(sums[:-1] <= level * sums[-1])))

    def one_path(levels: jax.Array) -> Any:
        def step(after: Any, t: jax.Array) -> tuple[Any, Any]:
            log_weights = log_transition(after, _take(filtered.states, t), t + 1)
            log_weights += jnp.log(filtered.weights[t])
            state = pick(levels[t], jnp.exp(log_weights - log_weights.max()), t)
            return state, state

        last = pick(levels[-1], filtered.weights[-1], periods - 1)
        earlier = lax.scan(step, last, jnp.arange(periods - 1), reverse=True)[1]
        return jax.tree.map(lambda head, tail: jnp.concatenate([head, tail[None]]), earlier, last)

    return jax.vmap(one_path)(jax.random.uniform(key, (paths, periods), filtered.weights.dtype))
