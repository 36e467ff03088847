"""The moments that Iskrev's (2010) test of identification differentiates.

Parameters are locally identified if the Jacobian of the observables' means and autocovariances in
them has full rank.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import lax

from netvol.dsge.analysis.dynamics import Dynamics, autocovariances
from netvol.filters.kalman import LinearGaussian


def _differenced(model: LinearGaussian, polynomial: Sequence[float]) -> Dynamics:
    """The dynamics of q(L) y, where q is the unit roots' polynomial.

    Its state is the stationary part of the model's, and the last few shocks.
    """
    move, impact, loadings, exposure, _, unit = model[:6]
    keep, degree = jnp.eye(len(move)) - unit @ unit.T, len(polynomial) - 1
    if not degree:
        return Dynamics(loadings, exposure, move, impact)
    # q(L) y[t] loads on s[t-degree-1], and on e[t-degree] to e[t].
    state = jnp.eye(len(move), len(move) + (degree + 1) * impact.shape[1])
    total = jnp.zeros((len(loadings), state.shape[1]))
    for k, weight in enumerate(reversed(polynomial)):
        shock = jnp.eye(impact.shape[1], state.shape[1], len(move) + k * impact.shape[1])
        total += weight * (loadings @ state + exposure @ shock)
        state = move @ state + impact @ shock
    size = state.shape[1] - impact.shape[1]
    shift = jnp.eye(size - len(move), state.shape[1], len(move) + impact.shape[1])
    oldest = jnp.pad(keep @ jnp.hstack([move @ keep, impact]), ((0, 0), (0, size - len(move))))
    following = jnp.vstack([oldest, shift])
    return Dynamics(total[:, :size], total[:, size:], following[:, :size], following[:, size:])


def moments(
    model: LinearGaussian, means: jax.Array, polynomial: Sequence[float], lags: int
) -> jax.Array:
    """Give the observables' means and autocovariances, as one vector.

    Each is in units of its series' standard deviations, which are held fixed. With unit roots they
    are the moments of the differences, and the means that those roots leave.
    """
    covariances = autocovariances(_differenced(model, polynomial), lags)
    sds = lax.stop_gradient(jnp.sqrt(jnp.diag(covariances[0])))
    means, loadings = means / sds, model.loadings / sds[:, None]
    if model.diffuse.size:
        levels = loadings @ model.diffuse
        levels = jnp.where(abs(levels) > 1e-9 * abs(loadings).sum(axis=1, keepdims=True), levels, 0)
        means -= levels @ jnp.linalg.pinv(levels, rtol=1e-11) @ means
    return jnp.concatenate([means, (covariances / jnp.outer(sds, sds)).ravel()])
