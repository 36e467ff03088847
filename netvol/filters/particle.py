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
    """A state-space model, as functions of all N particles at once.

    A state is an array or a pytree of arrays, and N particles add a leading axis to every leaf. `t`
    counts periods from 0.

    Attributes:
        initial: `initial(key, N)` draws the states of period 0.
        transition: `transition(key, states, t)` draws the states of period t from those of t - 1.
        log_observation: `log_observation(observation, states, t)` is the (N,) log density of
            period t's observation. Return zeros for a missing one.
        log_transition: `log_transition(state, states, t)` is the (N,) log density of one `state`
            at t given each of `states` at t - 1, up to a constant. Only the smoother needs it.

    Example:
        An AR(1) process that is observed with noise:

        >>> import jax
        >>> normal, logpdf = jax.random.normal, jax.scipy.stats.norm.logpdf
        >>> model = netvol.StateSpace(
        ...     initial=lambda key, n: normal(key, (n,)),
        ...     transition=lambda key, x, t: 0.9 * x + normal(key, x.shape),
        ...     log_observation=lambda y, x, t: logpdf(y, x),
        ... )
        >>> model.initial(jax.random.key(0), 100).shape
        (100,)
    """

    initial: Callable[[jax.Array, int], Any]
    transition: Callable[[jax.Array, Any, jax.Array], Any]
    log_observation: Callable[[Any, Any, jax.Array], jax.Array]
    log_transition: Callable[[Any, Any, jax.Array], jax.Array] | None = None


class Filtered(NamedTuple):
    """The distribution of each period's state given the observations so far, as weighted particles.

    Attributes:
        log_likelihood: The log of an unbiased estimate of the likelihood. It is -inf if every
            particle died.
        states: The particles, with axes (T, N, ...) in every leaf.
        weights: Their weights (T, N). Each row sums to one.
    """

    log_likelihood: jax.Array
    states: Any
    weights: jax.Array


def _take(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[index], tree)


def _ancestors(key: jax.Array, weights: jax.Array) -> jax.Array:
    """Draw the index of each new particle's parent."""
    offset = 1 - jax.random.uniform(key, dtype=weights.dtype)  # zero could pick a dead particle
    return systematic_resample(weights, len(weights), offset)


def particle_filter(
    key: jax.Array, model: StateSpace, observations: Any, particles: int
) -> Filtered:
    """Run the bootstrap particle filter, which estimates the likelihood and the states.

    Particles are resampled systematically when their effective number falls below half. It works
    under `jit` and `vmap`, at the precision that JAX is set to. Under `jit`, outputs that go unused
    are never stored.

    Args:
        key: A JAX random key.
        model: The state-space model.
        observations: An array or a pytree of arrays, with the T periods along the first axis.
        particles: The number of particles, N.

    Returns:
        The log likelihood, and each period's particles and weights.

    Example:
        >>> import jax
        >>> normal, logpdf = jax.random.normal, jax.scipy.stats.norm.logpdf
        >>> model = netvol.StateSpace(
        ...     initial=lambda key, n: normal(key, (n,)),
        ...     transition=lambda key, x, t: 0.9 * x + normal(key, x.shape),
        ...     log_observation=lambda y, x, t: logpdf(y, x),
        ... )
        >>> observed = jax.numpy.array([0.3, 1.1, 0.8])
        >>> filtered = netvol.particle_filter(jax.random.key(0), model, observed, 100)
        >>> filtered.weights.shape
        (3, 100)
    """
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
    with jax.named_scope("periods"):
        rest = lax.scan(step, (states, weights), jnp.arange(1, periods))[1]
    states, weights, gains = jax.tree.map(
        lambda head, tail: jnp.concatenate([head[None], tail]), (states, weights, gain), rest
    )
    return Filtered(jnp.where(jnp.isnan(gains.sum()), -jnp.inf, gains.sum()), states, weights)


def backward_smoother(key: jax.Array, model: StateSpace, filtered: Filtered, paths: int) -> Any:
    """Draw whole paths of the state given all observations, by backward sampling.

    Each step back costs N evaluations of the transition density (Godsill, Doucet and West 2004).

    Args:
        key: A JAX random key.
        model: The state-space model, which must have a `log_transition`.
        filtered: What `particle_filter` returned for that model.
        paths: The number of paths to draw.

    Returns:
        The states, with axes (paths, T, ...) in every leaf.

    Raises:
        InputError: The model has no `log_transition`.

    Example:
        >>> import jax
        >>> normal, logpdf = jax.random.normal, jax.scipy.stats.norm.logpdf
        >>> model = netvol.StateSpace(
        ...     initial=lambda key, n: normal(key, (n,)),
        ...     transition=lambda key, x, t: 0.9 * x + normal(key, x.shape),
        ...     log_observation=lambda y, x, t: logpdf(y, x),
        ...     log_transition=lambda after, x, t: logpdf(after, 0.9 * x),
        ... )
        >>> observed = jax.numpy.array([0.3, 1.1, 0.8])
        >>> filtered = netvol.particle_filter(jax.random.key(0), model, observed, 100)
        >>> netvol.backward_smoother(jax.random.key(1), model, filtered, 20).shape
        (20, 3)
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
        with jax.named_scope("periods"):
            earlier = lax.scan(step, last, jnp.arange(periods - 1), reverse=True)[1]
        return jax.tree.map(lambda head, tail: jnp.concatenate([head, tail[None]]), earlier, last)

    return jax.vmap(one_path)(jax.random.uniform(key, (paths, periods), filtered.weights.dtype))
