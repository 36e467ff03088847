"""The Kalman smoother and the simulation smoother (Durbin and Koopman 2002).

Both give the first state and the shocks, from which every other path follows exactly.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from netvol.filters.kalman import LinearGaussian, fit_diffuse, innovations


class Causes(NamedTuple):
    """The first state and the shocks, which together decide every path."""

    first_state: jax.Array  # (S,), s[-1]
    shocks: jax.Array  # (T, E)


def simulate(model: LinearGaussian, causes: Causes) -> tuple[jax.Array, jax.Array]:
    """The states (T, S) and the observations (T, M)."""

    def step(state: jax.Array, shock: jax.Array) -> tuple[jax.Array, Any]:
        following = model.transition @ state + model.impact @ shock
        return following, (following, model.loadings @ state + model.exposure @ shock)

    return lax.scan(step, causes.first_state, causes.shocks)[1]


def smooth(model: LinearGaussian, observations: jax.Array) -> Causes:
    """The expected causes, given all the observations."""
    terms = innovations(model, observations)
    level = fit_diffuse(terms, len(observations))[1]
    terms = terms._replace(errors=terms.errors + terms.per_diffuse @ level)

    def step(pull: jax.Array, period: Any) -> tuple[jax.Array, jax.Array]:
        # `pull` is the score of later data in this period's state.
        surprise = period.errors - period.gain @ pull
        shock = surprise @ period.exposure + pull @ model.impact
        return surprise @ period.loadings + pull @ model.transition, shock

    pull, shocks = lax.scan(step, jnp.zeros(len(model.start)), terms, reverse=True)
    first = model.start @ pull + model.diffuse @ level
    return Causes(first if model.mean is None else model.mean + first, shocks)


def draw_causes(key: jax.Array, model: LinearGaussian, observations: jax.Array) -> Causes:
    """Draw the causes given the observations: a free draw, corrected by `smooth`."""
    states, shocks = model.impact.shape
    noise = jax.random.normal(key, (states + len(observations) * shocks,))
    # The stationary covariance is often singular, so Cholesky will not do.
    # In correlations, states in small units keep their digits.
    sds = jnp.sqrt(jnp.maximum(jnp.diag(model.start), 0))
    scales = jnp.outer(sds, sds)
    correlations = jnp.where(scales > 0, jnp.clip(model.start / scales, -1, 1), 0.0)
    sizes, directions = jnp.linalg.eigh(correlations)
    first_state = sds * (directions @ (jnp.sqrt(jnp.maximum(sizes, 0)) * noise[:states]))
    free = Causes(first_state, noise[states:].reshape(-1, shocks))
    return jax.tree.map(jnp.add, free, smooth(model, observations - simulate(model, free)[1]))
