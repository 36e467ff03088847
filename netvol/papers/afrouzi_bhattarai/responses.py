"""Impulse responses, their integrals and their half-lives: Propositions 3 and 4.

Every sector's response to one shock is one path of a system with n + 1 states: prices, and the
shock itself. Transposed, one path of that size gives the CPI's response to every shock. So no
n-by-n response is ever formed.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from netvol.numerics.linear_odes import flow_of, half_lives, sample_path
from netvol.papers.afrouzi_bhattarai.model import Dynamics, Economy, Impulses, Shocks, impulses

AGGREGATES = ("inflation", "gdp", "gdp_gap", "price_level")


class Responses(NamedTuple):
    """The impulse responses of `AGGREGATES` to shocks of size one.

    The price level has neither a half-life nor an integral.
    """

    paths: Any  # (variable, shock, month)
    cumulative: Any  # (variable, shock)
    half_lives: Any  # (variable, shock)
    impact: Any  # sectoral inflation, (sector, shock)


class SectorResponses(NamedTuple):
    """The impulse responses of each sector to one shock."""

    prices: Any  # (sector, month)
    inflation: Any  # (sector, month)
    half_lives: Any  # of inflation, (sector,)


class _System(NamedTuple):
    """The system state' = generator state, from `start`.

    `readouts` turns the state into inflation, GDP and the gap, and `cpi` into the CPI's q.
    """

    generator: jax.Array
    start: jax.Array
    cpi: jax.Array
    readouts: jax.Array


def _system(
    economy: Economy, shocks: Shocks, decay: jax.Array, push: jax.Array, first: Any, cpi: jax.Array
) -> _System:
    """Build the system of prices and one shock.

    The last state is the shock, scaled so that its push does not set the generator's norm.
    """
    scale = jax.lax.stop_gradient(1 + jnp.abs(push).sum())
    clock = jnp.append(jnp.zeros_like(push), 1.0)
    generator = jnp.vstack([jnp.column_stack([-decay, push / scale]), -shocks.rate * clock])
    cpi = cpi.at[:, -1].divide(scale)
    response = 0.0 if economy.inflation_response is None else economy.inflation_response
    gdp = (response - 1) * cpi + jnp.outer(shocks.money, clock / scale)
    gap = gdp - jnp.outer(shocks.flexible_gdp, clock / scale)
    start = jnp.append(jnp.full_like(push, first), scale)
    return _System(generator, start, cpi, jnp.vstack([cpi @ generator, gdp, gap]))


@jax.jit
def _by_shock(economy: Economy, decay: jax.Array, shocks: Shocks, found: Impulses) -> _System:
    """The transposed system, whose one path gives the aggregates after every shock."""
    unwinding = jnp.outer(found.level, decay.sum(axis=1) - shocks.rate)
    cpi = jnp.column_stack([found.push.T + unwinding, -found.level])
    return _system(economy, shocks, decay.T, economy.basket, 0.0, cpi)


@jax.jit
def _by_sector(economy: Economy, decay: jax.Array, shock: Shocks, found: Impulses) -> _System:
    """The system whose one path gives every sector's price after one shock."""
    cpi = jnp.append(economy.basket, 0.0)[None]
    system = _system(economy, shock, decay, found.push[:, 0], -found.level[0], cpi)
    return system._replace(readouts=jnp.vstack([system.readouts, system.generator[:-1]]))


@jax.jit
def _aggregates(
    shocks: Shocks, found: Impulses, system: _System, states: jax.Array, halved: jax.Array
) -> Responses:
    count = len(found.level)
    paths = (system.readouts[: 3 * count] @ states.T).reshape(3, count, -1)
    level = found.level[:, None] + system.cpi @ states.T
    flexible = jnp.where(shocks.flexible_gdp == 0, 0, shocks.flexible_gdp / shocks.rate)
    cumulative = [found.final_cpi, found.cumulative_gap + flexible, found.cumulative_gap]
    halved = halved[: 3 * count].reshape(3, count)
    return Responses(jnp.vstack([paths, level[None]]), jnp.stack(cumulative), halved, found.impact)


@jax.jit
def _sectors(found: Impulses, system: _System, states: jax.Array, halved: Any) -> SectorResponses:
    prices = found.level + states[:, :-1].T
    return SectorResponses(prices, system.generator[:-1] @ states.T, halved[3:])


def _run(system: _System, months: int) -> tuple[jax.Array, jax.Array]:
    """The system's states by month, and the half-lives of its readouts."""
    flow = flow_of(system.generator)
    # The search for half-lives has no reverse derivative, and must not cost the paths theirs.
    fixed = jax.lax.stop_gradient((flow, system.start, system.readouts))
    return sample_path(flow, system.start, months), half_lives(*fixed)


def respond_to_each(economy: Economy, dynamics: Dynamics, shocks: Shocks, months: int) -> Responses:
    """The aggregates after each of many shocks."""
    found = impulses(economy, dynamics, shocks)
    system = _by_shock(economy, dynamics.decay, shocks, found)
    return _aggregates(shocks, found, system, *_run(system, months))


def respond_to_one(
    economy: Economy, dynamics: Dynamics, shock: Shocks, months: int
) -> tuple[Responses, SectorResponses]:
    """The aggregates and every sector after one shock."""
    found = impulses(economy, dynamics, shock)
    system = _by_sector(economy, dynamics.decay, shock, found)
    states, halved = _run(system, months)
    overall = _aggregates(shock, found, system, states, halved)
    return overall, _sectors(found, system, states, halved)
