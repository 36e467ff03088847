"""The sectoral Phillips curves, and the matrix that solves them. Time is in months.

With Gamma = Theta (rho + Theta) (I - A) (I + psi 1 beta'), the Phillips curves (19) and (52) are

    p'' = rho p' + Gamma (p - flexible prices).

Let K = sqrt(Gamma + rho^2 / 4) - rho / 2, which where rho is zero is the root of Afrouzi and
Bhattarai (2023). Since Gamma = K (K + rho), the bounded solution after a shock that dies out at the
rate phi is

    p' = -K p + (K + rho + phi)^-1 Gamma (flexible prices).

That is Proposition 4, in a form that holds where phi is an eigenvalue of K as well.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from netvol.numerics.roots import find_root
from netvol.numerics.square_root import principal_root


class Economy(NamedTuple):
    """A production network with Calvo prices, as arrays.

    `inputs` is A, with buyers in rows. `rates` is theta, and `basket` is beta. `inflation_response`
    is the Taylor rule's. It is None where policy sets nominal GDP.
    """

    inputs: Any
    rates: Any
    basket: Any
    inverse_frisch: Any = 0.0
    discount_rate: Any = 0.0
    inflation_response: Any = None


class Anchor(NamedTuple):
    """The one negative eigenvalue, -`size`, that a Taylor rule gives Gamma. left @ right is one."""

    size: jax.Array
    left: jax.Array
    right: jax.Array


class Dynamics(NamedTuple):
    """What the impulse responses to all shocks share.

    `decay` is K, `slopes` is theta (rho + theta), and `domar` holds the Domar weights, lambda.
    `wage_slopes` is how far a higher wage alone moves each Phillips curve.
    """

    decay: jax.Array
    slopes: jax.Array
    wage_slopes: jax.Array
    domar: jax.Array
    anchor: Anchor | None


class Shocks(NamedTuple):
    """Shocks, in columns, that die out at one `rate`.

    `forcing` (sector, shock) is Gamma times the flexible prices on impact. `money` is the part of
    nominal GDP that policy sets regardless of prices. `flexible_gdp` is GDP at flexible prices.
    """

    forcing: jax.Array
    money: jax.Array
    flexible_gdp: jax.Array
    rate: Any


class Impulses(NamedTuple):
    """The start and the end of the path of prices after each shock.

    Prices are `level` + q, where q' = -K q + push e^(-rate t) and q starts at -`level`. Inflation
    by sector is `impact` at first. `cumulative_gap` is the integral of the GDP gap.
    """

    push: jax.Array
    level: jax.Array
    impact: jax.Array
    final_cpi: jax.Array
    cumulative_gap: jax.Array


def _anchor(gamma: jax.Array, basket: jax.Array, feedback: jax.Array) -> Anchor:
    """Find the negative eigenvalue of gamma (I - feedback 1 basket'), and its eigenvectors.

    gamma is an M-matrix, and the feedback is above one. -s is an eigenvalue where
    basket' (gamma + s)^-1 gamma 1, which falls from 1 to 0 as s grows, equals 1 / feedback.
    So there is exactly one.
    """
    identity, ones = jnp.eye(len(gamma)), jnp.ones(len(gamma))

    def right_vector(size: jax.Array) -> jax.Array:
        return jnp.linalg.solve(gamma + size * identity, gamma @ ones)

    guess = (feedback - 1) / (basket @ jnp.linalg.solve(gamma, ones))
    found = find_root(
        lambda x: jnp.log(feedback * basket @ right_vector(jnp.exp(x[0])))[None],
        jnp.log(guess)[None],
    )
    size = jnp.exp(found[0])
    left, right = jnp.linalg.solve(gamma.T + size * identity, basket), right_vector(size)
    return Anchor(size, left / (left @ right), right)


@jax.jit
def solve_prices(economy: Economy) -> Dynamics:
    """Solve the Phillips curves for K, the matrix at which prices adjust.

    Under a Taylor rule, nominal GDP is phi_pi times the CPI plus what the shocks add, which gives
    the Phillips curves (53). Their matrix has no real root, so the negative eigenvalue's sign is
    turned here, and `impulses` makes up for that.
    """
    basket, psi, rho = economy.basket, economy.inverse_frisch, economy.discount_rate
    identity = jnp.eye(len(basket))
    slopes = economy.rates * (rho + economy.rates)
    plain = slopes[:, None] * (identity - economy.inputs)
    wage_slopes, anchor = plain.sum(axis=1), None
    if economy.inflation_response is None:
        gamma = plain + psi * jnp.outer(wage_slopes, basket)
    else:
        feedback = (1 + psi) * economy.inflation_response - psi
        anchor = _anchor(plain, basket, feedback)
        gamma = plain - feedback * jnp.outer(wage_slopes, basket)
        gamma += 2 * anchor.size * jnp.outer(anchor.right, anchor.left)
    decay = principal_root(gamma + rho**2 / 4 * identity) - rho / 2 * identity
    domar = jnp.linalg.solve(identity - economy.inputs.T, basket)
    return Dynamics(decay, slopes, wage_slopes, domar, anchor)


@jax.jit
def money_shock(economy: Economy, dynamics: Dynamics, rate: Any) -> Shocks:
    """Give the monetary shock: a lasting rise in nominal GDP of one, for a `rate` of zero.

    Under a Taylor rule it is a cut of one in the intercept. Nominal GDP grows at the interest rate,
    so that is 1 / rate more money now.
    """
    money = jnp.ones(1) if economy.inflation_response is None else jnp.ones(1) / rate
    forcing = (1 + economy.inverse_frisch) * jnp.outer(dynamics.wage_slopes, money)
    return Shocks(forcing, money, jnp.zeros(1), rate)


@jax.jit
def cost_shocks(economy: Economy, dynamics: Dynamics, rate: Any, tfp: Any) -> Shocks:
    """Give a shock for each sector: its wedge rises by one, or with `tfp` its TFP falls by one.

    They differ with a finite Frisch elasticity, as lost TFP takes more hours and so a higher wage.
    """
    psi, domar = economy.inverse_frisch, dynamics.domar
    forcing = jnp.diag(dynamics.slopes) + tfp * psi * jnp.outer(dynamics.wage_slopes, domar)
    return Shocks(forcing, jnp.zeros_like(domar), -domar * (1 + tfp * psi) / (1 + psi), rate)


@jax.jit
def impulses(economy: Economy, dynamics: Dynamics, shocks: Shocks) -> Impulses:
    """Give the impact, final prices and cumulative GDP gap of each shock, in closed form."""
    decay, rho, rate, forcing = dynamics.decay, economy.discount_rate, shocks.rate, shocks.forcing
    level = jnp.zeros_like(shocks.money)
    if (anchor := dynamics.anchor) is not None:
        # Left alone, prices along the anchor would cycle or explode. They must die out with the
        # shock, and that pins down the price level at which the economy ends.
        along = -anchor.left @ forcing / (rate * (rate + rho) + anchor.size)
        level = -along / anchor.left.sum()
        forcing += 2 * anchor.size * jnp.outer(anchor.right, along)
    push = jnp.linalg.solve(decay + (rho + rate) * jnp.eye(len(decay)), forcing)
    impact = push + jnp.outer(decay.sum(axis=1), level)

    # Weighted by domar / slopes, the Phillips curves (20) hold no relative prices. Their integral
    # gives the cumulative responses (23), (28) and (29) at once, whatever the policy.
    weights = dynamics.domar / dynamics.slopes / (1 + economy.inverse_frisch)
    lasting = jnp.linalg.solve(decay.T, jnp.stack([economy.basket, weights], axis=1)).T @ push
    lasting = jnp.where(rate == 0, lasting, 0)
    cumulative = weights @ impact + rho * (weights.sum() * level + lasting[1])
    return Impulses(push, level, impact, level + lasting[0], cumulative)


def non_neutrality(economy: Economy, rate: Any) -> jax.Array:
    """Cumulative GDP after the monetary shock that lifts inflation by one, and after a unit one."""
    dynamics = solve_prices(economy)
    found = impulses(economy, dynamics, money_shock(economy, dynamics, rate))
    return found.cumulative_gap / jnp.append(economy.basket @ found.impact, 1.0)


@jax.jit
def non_neutrality_slopes(economy: Economy, rate: Any) -> jax.Array:
    """The derivatives of `non_neutrality` with respect to each theta, as (2, sector)."""
    _, pull = jax.vjp(lambda x: non_neutrality(economy._replace(rates=x), rate), economy.rates)
    return jax.lax.map(lambda row: pull(row)[0], jnp.eye(2))
