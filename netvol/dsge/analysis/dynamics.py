"""Impulse responses, variances and spectra of a first-order solution.

The solution is z[t] = transition z[t-1][states] + impact e[t], with e ~ N(0, I). The functions run
in NumPy or in JAX, whichever the arrays belong to.
"""

from typing import Any, NamedTuple

import jax
import numpy as np

from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.structure import Structure
from netvol.numerics.backends import each, namespace, scan
from netvol.numerics.state_basis import rebased
from netvol.numerics.stein import stationary_covariance

_FREQUENCIES = 96


class Dynamics(NamedTuple):
    """A first-order solution: the variables' rows (N, ...), and the states' rows (S, ...)."""

    transition: jax.Array
    impact: jax.Array
    state_transition: jax.Array
    state_impact: jax.Array


def dynamics_of(
    structure: Structure, solution: FirstOrder, rows: Any, tied: bool = True
) -> tuple[Dynamics, Any]:
    """The dynamics of these variables, and the basis in which it writes the states.

    That is the states themselves, unless they are so tied that covariances would lose their digits.
    Compiled code that knows them not to be `tied` is spared the check.
    """
    x, r, states = solution.transition, solution.impact, structure.states
    if not tied:
        return Dynamics(x[rows], r[rows], x[states], r[states]), None
    found = rebased(x[states], r[states], x[rows], r[rows])
    return Dynamics(found.loadings, r[rows], found.move, found.impact), found.basis


def impulse_responses(dynamics: Dynamics, horizons: int) -> jax.Array:
    """The impulse responses by (horizon, variable, shock), from impact on."""

    def step(states: jax.Array, _: Any) -> tuple[jax.Array, jax.Array]:
        return dynamics.state_transition @ states, dynamics.transition @ states

    if horizons == 1:
        return dynamics.impact[None]
    later = scan(step, dynamics.state_impact, np.arange(horizons - 1))[1]
    return namespace(later).concatenate([dynamics.impact[None], later])


def stationary_part(dynamics: Dynamics, unit: Any) -> Dynamics:
    """Remove the unit roots, whose subspace has the orthonormal basis `unit` (S, D).

    Variables that do not load on that subspace move as before.
    """
    x, r, move, impact = dynamics
    keep = namespace(move).eye(len(move)) - unit @ unit.T
    return Dynamics(x, r, keep @ move @ keep, keep @ impact)


def variances(dynamics: Dynamics) -> tuple[jax.Array, jax.Array]:
    """Unconditional variance by (variable, shock), and each variable's first autocovariance."""
    x, r, move, _ = dynamics
    xp = namespace(r)

    def of_one_shock(columns: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        own, states = columns
        spread = stationary_covariance(move, states[:, None]) @ x.T
        with_states = move @ spread + xp.outer(states, own)
        return xp.sum(x * spread.T, axis=1) + own**2, xp.sum(x * with_states.T, axis=1)

    variance, autocovariance = each(of_one_shock, (r.T, dynamics.state_impact.T))
    return variance.T, autocovariance.sum(axis=0)


def autocovariances(dynamics: Dynamics, lags: int) -> jax.Array:
    """E z[t] z[t-k]' for k from 0 to `lags`, (k, variable, variable)."""
    x, r, move, impact = dynamics
    spread = stationary_covariance(move, impact) @ x.T
    # They decay as the responses to one shock for each variable would.
    return impulse_responses(
        Dynamics(x, x @ spread + r @ r.T, move, move @ spread + impact @ r.T), lags + 1
    )


def frequency_response(dynamics: Dynamics, frequency: Any) -> jax.Array:
    """The complex transfer function at one frequency, by (variable, shock)."""
    xp, (x, r, move, impact) = namespace(dynamics.impact), dynamics
    lag = xp.exp(-1j * frequency)
    states = xp.linalg.solve(xp.eye(len(move)) - lag * move, impact + 0j)
    return r + lag * x.astype(complex) @ states


def spectra(dynamics: Dynamics, frequencies: np.ndarray, differenced: np.ndarray) -> jax.Array:
    """2 pi times the spectrum, by (frequency, variable, shock).

    Variables flagged in `differenced` (N,) are first differences, and get their levels'.
    """
    xp = namespace(dynamics.impact)

    def power(frequency: jax.Array) -> jax.Array:
        difference = xp.where(differenced, 1 - xp.exp(-1j * frequency), 1)
        return xp.abs(frequency_response(dynamics, frequency) / difference[:, None]) ** 2

    return each(power, xp.asarray(frequencies))


def band_variances(
    dynamics: Dynamics, shortest: float, longest: float, differenced: np.ndarray
) -> jax.Array:
    """Variance by (variable, shock) in cycles of these lengths: the integral of `spectra`."""
    nodes, weights = np.polynomial.legendre.leggauss(_FREQUENCIES)
    low, high = 2 * np.pi / longest, 2 * np.pi / shortest
    power = spectra(dynamics, low + (high - low) * (nodes + 1) / 2, differenced)
    return namespace(power).tensordot(weights, power, 1) * (high - low) / (2 * np.pi)
