"""The moments of Rigato (2018, section 4.2) with no simulation, smooth in the parameters.

The ergodic distribution gives the flows of firms that adjust, with and without information. What
varies from month to month is the news that the newly informed find. One standard normal X stands
for the part of it that they share, so each monthly statistic is a function of X, and its average is
a quadrature. That is nearly exact when information dates are nearly evenly spaced.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import ndtr

from netvol.numerics.backends import namespace
from netvol.papers.rigato.model.distribution import ergodic
from netvol.papers.rigato.model.grid import Resolution, Sector
from netvol.papers.rigato.model.policy import Outcome, Policy, inaction_band, solve_policy

# The nodes crowd around zero, where the news is too small to be worth a price change.
_STRETCH = np.linspace(-4.3, 4.3, 49)
_X = 0.15 * np.sinh(_STRETCH)
_WEIGHTS = np.cosh(_STRETCH) * np.exp(-(_X**2) / 2)
_WEIGHTS /= _WEIGHTS.sum()
_ORDERS = np.arange(1, 9)
_HERMITE = np.polynomial.hermite_e.hermevander(_X, 8)[:, 1:] / np.sqrt(np.cumprod(_ORDERS))
_SIGNS = np.array([1.0, -1.0])  # rises, then cuts
# In continuous time uninformed changes have just two sizes, and the median would jump between them.
# It takes each to be spread over 6% either way, which is the sd that daily steps give a panel.
_BLUR = 0.06
_MOST_FORCED = 1e-3


class Statistics(NamedTuple):
    """What a sector's solution implies for its price changes."""

    moments: Any  # frequency, mean size, median size, sd of changes, squared mean size
    loadings: Any  # of the monthly mean size on the normalised Hermite polynomials of X
    interval: Any  # the mean time between information dates
    informed_share: Any  # of price changes
    outcome: Any


def shared_news(tau: Any, other: Any, period: Any) -> Any:
    """The covariance of a standard Brownian motion's increments over spans of `tau` and `other`.

    The spans end at random times of one period.
    """
    xp = namespace(tau)

    def distance(x: Any) -> Any:
        return xp.abs(x) + xp.maximum(period - xp.abs(x), 0) ** 3 / (3 * period**2)

    return (distance(tau) + distance(other) - period / 3 - distance(tau - other)) / 2


def _informed_changes(sector: Sector, policy: Policy, flows: jax.Array) -> jax.Array:
    """The totals of size^0, size^1 and size^2 over informed changes: (power, sign, X)."""
    grid, by_age, by_gap = policy.grid, flows.sum(axis=1), flows.sum(axis=0)
    together = shared_news(grid.tau[:, None], grid.tau, sector.period) @ by_age
    loading = sector.sigma_c * together / jnp.sqrt(by_age @ together) @ flows / (by_gap + 1e-30)
    variance = sector.sigma_c**2 * grid.tau @ flows / (by_gap + 1e-30)
    sd = jnp.sqrt(jnp.maximum(variance - loading**2, 0) + grid.dz**2 / 12)
    mean = _SIGNS[:, None, None] * (policy.target[0] - grid.z - loading * _X[:, None])
    ends = jnp.stack([end[0] for end in inaction_band(policy)])
    least = (_SIGNS * (policy.target[0] - ends))[:, None, None]
    excess = (mean - least) / sd
    chance, density = ndtr(excess), sd * jnp.exp(-(excess**2) / 2) / math.sqrt(2 * math.pi)
    square = (mean**2 + sd**2) * chance + (mean + least) * density
    return jnp.stack([chance, mean * chance + density, square]) @ by_gap


def _changed_share(changes: jax.Array) -> jax.Array:
    """The share of prices that change at all in a period, given the mean number of changes.

    The times between changes are taken to be those of a Brownian motion's exits from a band.
    """
    odd = 2 * np.arange(12) + 1
    terms = (-1.0) ** (odd // 2) / odd**3 * jnp.exp(-changes[:, None] * (odd * math.pi) ** 2 / 8)
    return jnp.where(changes < 0.03, changes, 1 - 32 / math.pi**3 * terms.sum(axis=1))


def _median(informed: jax.Array, counts: jax.Array, sizes: jax.Array, half: jax.Array) -> jax.Array:
    """For each X, the size that a share `half` of all prices exceed."""
    count = informed[0] + 1e-30
    mean = informed[1] / count
    sd = jnp.sqrt(jnp.maximum(informed[2] / count - mean**2, 0) + (_BLUR * mean) ** 2 / 5 + 1e-30)
    log_sizes = jnp.log(sizes)

    def excess(log_size: jax.Array) -> jax.Array:
        past = jnp.clip((log_sizes - log_size[:, None]) / _BLUR, -1, 1)
        uninformed = (0.5 + 0.75 * past - 0.25 * past**3) @ counts
        return uninformed + (count * ndtr((mean - jnp.exp(log_size)) / sd)).sum(axis=0) - half

    def bisect(guess: jax.Array, step: Any) -> tuple[jax.Array, None]:
        return guess + step * jnp.sign(excess(guess)), None

    average = (informed[1].sum(axis=0) + counts @ sizes) / (count.sum(axis=0) + counts.sum())
    near = lax.stop_gradient(lax.scan(bisect, jnp.log(average), 2.0 ** np.arange(1, -17, -1))[0])
    # A last Newton step gives the remaining digits, and the derivative.
    left, slope = jax.jvp(excess, (near,), (jnp.ones(len(_X)),))
    return jnp.exp(near - jnp.clip(left / jnp.minimum(slope, -1e-12), -1e-4, 1e-4))


def statistics_of(sector: Sector, policy: Policy, mass: jax.Array) -> Statistics:
    """Compute a sector's moments from its policy and its ergodic `mass`."""
    grid = policy.grid
    flows = mass * grid.repeats[:, None] * sector.period / grid.dt  # in a period
    informed = _informed_changes(sector, policy, flows * policy.inform)
    size = _SIGNS[:, None, None] * (policy.target[1:, None] - grid.z)
    adjusters = jnp.where(size > 0, (flows * policy.adjust)[1:], 0)
    counts = adjusters.sum(axis=2)
    sizes = ((adjusters * size).sum(axis=2) + 1e-12 * grid.dz) / (counts + 1e-12)
    uninformed = (counts * sizes ** np.arange(3)[:, None, None]).sum(axis=2)
    totals = informed + uninformed[..., None]
    changes, size_total, square_total = totals.sum(axis=1)

    # Several changes in a period show as one. Two steps of a band's width net out to a mean size
    # of one such step, and many to the square root of 2 / pi times their number.
    frequency = _changed_share(changes)
    net_steps = (1 + (2 / math.pi * (changes / frequency - 1)) ** 2) ** 0.25
    lower, upper = inaction_band(policy)
    step = jnp.minimum(size_total / changes, (upper[0] - lower[0]) / 2 * 1.1)
    mean = (size_total - (changes - frequency * net_steps) * step) / frequency
    sd = jnp.sqrt((square_total - (_SIGNS @ totals[1]) ** 2 / changes) / frequency)
    median = _median(informed, counts.ravel(), sizes.ravel(), frequency / 2)

    moments = jnp.stack([frequency, mean, median, sd, mean**2]) @ _WEIGHTS
    return Statistics(
        moments=moments,
        loadings=(_WEIGHTS * (mean - moments[1])) @ _HERMITE,
        interval=sector.period / (flows * policy.inform).sum(),
        informed_share=informed[0].sum(axis=0) @ _WEIGHTS / (changes @ _WEIGHTS),
        outcome=policy.outcome,
    )


def solve_sector(sector: Sector, resolution: Resolution) -> tuple[Policy, jax.Array, Statistics]:
    """One sector's policy, ergodic distribution and moments. Use `jax.vmap` for several."""
    policy = solve_policy(sector, resolution)
    mass, converged = ergodic(sector, policy)
    found = statistics_of(sector, policy, mass)
    informed = (mass * policy.inform).sum(axis=1)
    # The grid's end forces firms to gather information, and its skipped years forbid it.
    early = jnp.where(policy.grid.skipped > 0, informed[: resolution.seam + 1].sum(), 0)
    forced = informed[-1] + early > _MOST_FORCED * informed.sum()
    outcome = jnp.select(
        [
            forced & (policy.outcome != Outcome.NOT_CONVERGED),  # it also widens the band
            policy.outcome != Outcome.SOLVED,
            ~(converged & jnp.isfinite(found.moments).all()),
        ],
        [Outcome.TIME_GRID_BINDS, policy.outcome, Outcome.NOT_CONVERGED],
        Outcome.SOLVED,
    )
    return policy, mass, found._replace(outcome=outcome)


def cross_products(found: Statistics, exposures: Any, period: Any) -> Any:
    """The mean products (sector, sector) of monthly mean sizes. Its diagonal is not meaningful.

    `found` has a row for each sector, and `exposures` are sigma_agg / sigma_c.
    """
    xp = namespace(found.interval)
    shared = shared_news(found.interval[:, None], found.interval, period)
    scaled = exposures / xp.sqrt(xp.diagonal(shared))
    correlation = scaled[:, None] * shared * scaled
    terms = found.loadings[:, None] * found.loadings * correlation[..., None] ** _ORDERS
    return found.moments[:, 1:2] * found.moments[:, 1] + terms.sum(axis=2)
