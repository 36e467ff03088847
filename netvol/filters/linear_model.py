"""The Kalman likelihood of a state-space model in its textbook form, for users' own models."""

from typing import Any

import jax
import jax.numpy as jnp

from netvol.errors import InputError
from netvol.filters.kalman import LinearGaussian, stepwise_log_likelihood
from netvol.numerics.state_basis import rebased
from netvol.numerics.stein import stationary_covariance


def kalman_log_likelihood(
    y: Any, *, transition: Any, shock_sd: Any, loadings: Any, noise_sd: Any, diffuse: bool = False
) -> jax.Array:
    """Compute the log likelihood of a linear state-space model, by the Kalman filter.

        y[t]     = loadings s[t] + noise_sd u[t]
        s[t + 1] = transition s[t] + shock_sd v[t]

    u and v are independent standard normals. It works under `jit`, `vmap` and `grad`, at the
    precision that JAX is set to. A number stands for a matrix of one entry.

    Args:
        y: The observations (T,) or (T, M), less their means. NaN is missing.
        transition: A matrix (S, S).
        shock_sd: The states' standard deviations (S,), or a matrix (S, E) of their responses.
        loadings: A matrix (M, S), or a vector (S,) for one observed series.
        noise_sd: The measurement errors' standard deviations (M,), or a matrix (M, K).
        diffuse: Whether the first state has a flat prior, as a random walk needs. Otherwise it has
            its stationary distribution.

    Returns:
        The log likelihood, which is NaN if a forecast has no variance or a stationary start is
        impossible.

    Raises:
        InputError: The shapes do not fit together.

    Example:
        >>> walk = {"transition": 1.0, "shock_sd": 0.5, "loadings": 1.0, "noise_sd": 1.0}
        >>> round(float(netvol.kalman_log_likelihood([0.0, 1.5], **walk, diffuse=True)), 3)
        -2.743
    """
    y, move, seen = (jnp.asarray(part, float) for part in (y, transition, loadings))
    y, move, seen = y.reshape(len(y), -1), jnp.atleast_2d(move), jnp.atleast_2d(seen)
    shocks, noise = (
        sd if sd.ndim == 2 else jnp.diag(sd.ravel())
        for sd in (jnp.asarray(shock_sd, float), jnp.asarray(noise_sd, float))
    )
    states, series = len(move), y.shape[1]
    found = move.shape, len(shocks), seen.shape, len(noise)
    if found != ((states, states), states, (series, states), series):
        raise InputError(
            f"With {states} states and {series} observed series, transition is {states} by "
            f"{states}, shock_sd has {states} rows, loadings is {series} by {states} and noise_sd "
            f"has {series} rows. Here they are {', '.join(map(str, found))}."
        )
    if not diffuse and states > 1:  # a flat prior has the scale of the states as they are given
        move, shocks, seen = rebased(move, shocks, seen, jnp.zeros((series, shocks.shape[1])))[:3]
    model = LinearGaussian(
        transition=move,
        impact=jnp.pad(shocks, ((0, 0), (0, noise.shape[1]))),
        loadings=seen,
        exposure=jnp.pad(noise, ((0, 0), (shocks.shape[1], 0))),
        start=jnp.zeros_like(move) if diffuse else stationary_covariance(move, shocks),
        diffuse=jnp.eye(states, states if diffuse else 0),
    )
    return stepwise_log_likelihood(model, y, 0)
