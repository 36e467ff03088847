"""BlackJAX's random-walk Metropolis, as a kernel for `chains`."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from netvol.inference.samplers.chains import Kernel
from netvol.inference.samplers.library import blackjax, random_walk
from netvol.inference.target import State


def proposals_per_draw(size: int) -> int:
    """How many proposals make one move, in `size` dimensions.

    A random walk takes some multiple of the dimension to forget where it was.
    """
    return 3 * size


def _move(key: jax.Array, state: State, log_density: Any, step: Any, covariance: Any) -> Any:
    """Make several random-walk proposals, and give the last state and their acceptance rate."""
    kernel = blackjax.additive_step_random_walk.build_kernel()
    jump = random_walk.normal(step * jnp.linalg.cholesky(covariance))

    def propose(state: Any, key: jax.Array) -> Any:
        state, info = kernel(key, state, log_density, jump)
        return state, info.acceptance_rate

    keys = jax.random.split(key, proposals_per_draw(len(covariance)))
    new, accepted = lax.scan(propose, random_walk.RWState(state.position, state.logdensity), keys)
    return (
        State(new.position, new.logdensity, state.logdensity_grad),
        accepted.mean(),
        jnp.asarray(False),
    )


def _first_step(size: int) -> float:
    return 2.38 / size**0.5


RANDOM_WALK = Kernel(_move, 0.25, _first_step, (3, 6), False, patience=16)
