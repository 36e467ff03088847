"""The stable solution of  A z[t-1][states] + B z[t] + C E z[t+1][forward] + D e[t] = 0.

Solving each period for z[t] links s = z[states] and f = z[forward] to their neighbours:

    s[t] = E s[t-1] + G f[t+1],    f[t] = H s[t-1] + F f[t+1].

Static variables drop out, and joining two such links gives one of the same form over twice the
span. H tends to the rule f[t] = H s[t-1], quadratically. All of it is matrix products and LU
solves, so it runs under jit, vmap and grad, on any device.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.dsge.status import Status
from netvol.numerics.backends import namespace
from netvol.numerics.stein import solve_stein

# A root this close to the unit circle is a unit root, as in Dynare.
UNIT_ROOT_MARGIN = 1e-6
_MOST_DOUBLINGS = 32
# A singular B seldom gives an exact zero pivot, but it does give links this large.
_LARGEST_LINK = 1e9


class Linear(NamedTuple):
    lagged: jax.Array  # A (N, states)
    current: jax.Array  # B (N, N)
    expected: jax.Array  # C (N, forward)
    shocks: jax.Array  # D (N, shocks)


class Rule(NamedTuple):
    """z[t] = transition z[t-1][states] + impact e[t]"""

    transition: jax.Array
    impact: jax.Array
    status: jax.Array


def _size(matrix: jax.Array) -> jax.Array:
    """Never zero, so that it can be divided by."""
    return jnp.sqrt(jnp.sum(matrix**2) + 1e-300)


def log_spectral_radius(matrix: jax.Array) -> jax.Array:
    """By repeated squaring, to 1e-8. It stops early, with an upper bound, once clearly negative."""

    def unfinished(carry: Any) -> jax.Array:
        weight, _, bound = carry
        return (bound > -10 * UNIT_ROOT_MARGIN) & (weight > 2.0**-34)

    def square(carry: Any) -> Any:
        weight, power, bound = carry
        power = power @ power
        return weight / 2, power / _size(power), bound + weight / 2 * jnp.log(_size(power))

    start = 1.0, matrix / _size(matrix), jnp.log(_size(matrix))
    return lax.while_loop(unfinished, square, start)[2]


def _folded(system: Linear, states: np.ndarray, rule: jax.Array) -> jax.Array:
    """B, with expectations replaced by `rule`."""
    return system.current + system.expected @ rule @ np.eye(len(system.current))[states]


def join_links(e: Any, f: Any, g: Any, h: Any) -> tuple[Any, Any, Any, Any]:
    """E, F, G and H over twice the span, in NumPy or in JAX."""
    xp, count = namespace(h), len(e)
    solved = xp.linalg.solve(xp.eye(len(f)) - h @ g, xp.hstack([h @ e, f]))
    upper, lower = e @ g @ solved, f @ solved
    return e @ e + upper[:, :count], lower[:, count:], g + upper[:, count:], h + lower[:, :count]


def _double(
    system: Linear, states: np.ndarray, forward: np.ndarray, start: jax.Array
) -> tuple[jax.Array, jax.Array, Any]:
    """From the terminal rule `start`: H, whether it converged, and E's log growth a period."""
    count = len(states)
    links = -jnp.linalg.solve(
        _folded(system, states, start), jnp.hstack([system.lagged, system.expected])
    )
    links = jnp.where(start.any() | (_size(links) < _LARGEST_LINK), links, jnp.nan)
    e, g = links[states, :count], links[states, count:]
    h, f = links[forward, :count] - start, links[forward, count:]

    def unfinished(carry: Any) -> jax.Array:
        weight, e, f, *_ = carry
        return (_size(e) * _size(f) > 1e-17) & (weight > 2.0**-_MOST_DOUBLINGS)

    def double(carry: Any) -> Any:
        weight, e, f, g, h, growth = carry
        # Only the product of E and F matters. Balancing them keeps an explosive one finite.
        balance = jnp.sqrt(_size(e) / _size(f))
        e, f, growth = e / balance, f * balance, growth + weight * jnp.log(balance)
        return weight / 2, *join_links(e, f, g, h), growth

    _, e, f, _, h, growth = lax.while_loop(unfinished, double, (1.0, e, f, g, h, 0.0))
    return h + start, (_size(e) * _size(f) <= 1e-17) & jnp.isfinite(h).all(), growth


def _consistent(rule: jax.Array, expected: jax.Array) -> jax.Array:
    """Whether the rule that follows from expectations is the one that was expected."""
    return _size(rule - expected) <= 1e-7 * (1 + _size(expected))


def _expectations(system: Linear, states: np.ndarray, forward: np.ndarray) -> Any:
    """Minus the inverse of the folded B, and `_double`'s findings."""
    shape = len(forward), len(states)
    nothing = jnp.zeros(shape), jnp.asarray(0 in shape), jnp.zeros(())
    if 0 in shape:
        return -jnp.linalg.inv(system.current), nothing
    # B can be singular in a sound model. A terminal rule in general position cures that, and a
    # result that lost digits on the way is polished by starting from it.
    general = np.random.default_rng(0).uniform(-0.5, 0.5, shape)

    def attempt(carry: Any) -> Any:
        count, _, _, (h, converged, _) = carry
        facts = _double(system, states, forward, jnp.where(converged, h, count * general))
        inverse = -jnp.linalg.inv(_folded(system, states, facts[0]))
        done = facts[1] & _consistent(inverse[forward] @ system.lagged, facts[0])
        return count + 1, done, inverse, facts

    def unfinished(carry: Any) -> jax.Array:
        count, done, _, (_, converged, _) = carry
        return ~done & (count < 2 + converged)

    return lax.while_loop(unfinished, attempt, (0, False, 0 * system.current, nothing))[2:]


@partial(jax.custom_jvp, nondiff_argnums=(1, 2))
def _solution(system: Linear, states: tuple[int, ...], forward: tuple[int, ...]) -> Any:
    """[transition, impact], minus the inverse of the folded B, and what `_expectations` found.

    An explicit inverse, because the derivative then needs no factorisation of its own.
    """
    s, f = np.array(states, int), np.array(forward, int)
    inverse, (h, converged, growth) = _expectations(system, s, f)
    solved = inverse @ jnp.hstack([system.lagged, system.shocks])
    return solved, inverse, (h, jnp.asarray(converged, float), growth)


@_solution.defjvp
def _solution_tangent(
    states: tuple[int, ...], forward: tuple[int, ...], primals: Any, tangents: Any
) -> Any:
    """Differentiating A + B X + C H X[states] = 0, with H = X[forward], gives a Stein equation."""
    (system,), (change,) = primals, tangents
    solved, inverse, facts = found = _solution(system, states, forward)
    s, f, count = np.array(states, int), np.array(forward, int), len(states)
    h, ahead, feedback = solved[f, :count], solved[s], inverse @ system.expected
    push = jnp.hstack([change.lagged, change.shocks]) + change.current @ solved
    direct = inverse @ (push + change.expected @ (h @ ahead))
    d_h = solve_stein(feedback[f], ahead[:, :count], direct[f, :count])
    # Only second derivatives use the inverse's own change.
    d_inverse = inverse @ (_folded(change, s, h) @ inverse) + feedback @ d_h @ inverse[s]
    return found, (
        direct + feedback @ (d_h @ ahead),
        d_inverse,
        jax.tree.map(jnp.zeros_like, facts),
    )


def solve_linear(system: Linear, states: np.ndarray, forward: np.ndarray) -> Rule:
    """Convergence alone does not prove determinacy, so both root conditions are checked."""
    solved, inverse, facts = _solution(system, tuple(states.tolist()), tuple(forward.tolist()))
    transition, impact = jnp.split(solved, [len(states)], axis=1)

    x, inverse, expected, (h, converged, growth) = lax.stop_gradient(
        (transition, inverse, system.expected, facts)
    )
    largest, inverse_smallest = map(log_spectral_radius, (x[states], inverse[forward] @ expected))
    explosive, loose = largest > UNIT_ROOT_MARGIN, inverse_smallest > -UNIT_ROOT_MARGIN
    sound = (converged == 1) & _consistent(x[forward], h) & jnp.isfinite(solved).all()
    # Unconverged but finite: two roots of one modulus straddle the split, and it says which way.
    straddled = (converged == 0) & jnp.isfinite(h).all() & jnp.isfinite(growth)
    verdicts = [
        (straddled & (growth > UNIT_ROOT_MARGIN), Status.NO_STABLE_SOLUTION),
        (straddled, Status.INDETERMINATE),
        (~sound, Status.NOT_CONVERGED),
        (explosive & loose, Status.RANK_FAILURE),
        (explosive, Status.NO_STABLE_SOLUTION),
        (loose, Status.INDETERMINATE),
        (largest > -UNIT_ROOT_MARGIN, Status.UNIT_ROOT),
    ]
    status = jnp.select([holds for holds, _ in verdicts], [int(code) for _, code in verdicts])
    return Rule(transition, impact, status)
