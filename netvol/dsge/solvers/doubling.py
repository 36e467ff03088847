"""The stable solution of  A z[t-1][states] + B z[t] + C E z[t+1][forward] + D e[t] = 0.

Solving each period for z[t] links s = z[states] and f = z[forward] to their neighbours:

    s[t] = E s[t-1] + G f[t+1],    f[t] = H s[t-1] + F f[t+1].

Static variables drop out, and joining two such links gives one of the same form over twice the
span. H tends to the rule f[t] = H s[t-1], quadratically. All of it is matrix products and LU
solves, so it runs under jit, vmap and grad, on any device. The same iteration runs in NumPy for a
single solution, which would not repay compiling.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.dsge.status import Status
from netvol.numerics.backends import namespace, while_loop
from netvol.numerics.state_basis import rebased
from netvol.numerics.stein import solve_stein

# A root this close to the unit circle is a unit root, as in Dynare.
UNIT_ROOT_MARGIN = 1e-6
_MOST_DOUBLINGS = 32
# A singular B seldom gives an exact zero pivot, but it does give links this large.
_LARGEST_LINK = 1e9
# H has converged once the sizes of E and F multiply to this.
_SETTLED = 1e-17

Links = tuple[Any, Any, Any, Any]  # E, F, G and H


class Linear(NamedTuple):
    """The matrices of the linear system."""

    lagged: jax.Array  # A (N, states)
    current: jax.Array  # B (N, N)
    expected: jax.Array  # C (N, forward)
    shocks: jax.Array  # D (N, shocks)


class Rule(NamedTuple):
    """The decision rule  z[t] = transition z[t-1][states] + impact e[t],  and its `Status`."""

    transition: jax.Array
    impact: jax.Array
    status: jax.Array


def _size(matrix: Any) -> Any:
    """The Frobenius norm, kept above zero so that it can be divided by."""
    xp = namespace(matrix)
    return xp.sqrt(xp.sum(matrix**2) + 1e-300)


def log_spectral_radius(matrix: jax.Array) -> jax.Array:
    """The log of the largest eigenvalue's modulus, to 1e-8, by repeated squaring.

    It stops early, with an upper bound, once that is clearly negative.
    """

    def unfinished(carry: Any) -> jax.Array:
        weight, _, bound = carry
        return (bound > -10 * UNIT_ROOT_MARGIN) & (weight > 2.0**-34)

    def square(carry: Any) -> Any:
        weight, power, bound = carry
        power = power @ power
        return weight / 2, power / _size(power), bound + weight / 2 * jnp.log(_size(power))

    start = 1.0, matrix / _size(matrix), jnp.log(_size(matrix))
    return lax.while_loop(unfinished, square, start)[2]


def _folded(system: Linear, states: np.ndarray, rule: Any) -> Any:
    """B, with expectations replaced by `rule`."""
    if isinstance(rule, np.ndarray):
        folded = np.array(system.current)
        folded[:, states] += system.expected @ rule
        return folded
    return system.current + system.expected @ rule @ np.eye(len(system.current))[states]


def join_links(e: Any, f: Any, g: Any, h: Any) -> Links:
    """E, F, G and H over twice the span, by a solve of the size of f[t]."""
    xp, count = namespace(h), len(e)
    solved = xp.linalg.solve(xp.eye(len(f)) - h @ g, xp.hstack([h @ e, f]))
    upper, lower = e @ g @ solved, f @ solved
    return e @ e + upper[:, :count], lower[:, count:], g + upper[:, count:], h + lower[:, :count]


def join_links_by_states(e: Any, f: Any, g: Any, h: Any) -> Links:
    """The links of `join_links` by an inverse of the size of s[t], for models with few states."""
    xp, count = namespace(h), len(e)
    solved = xp.linalg.inv(xp.eye(count) - g @ h) @ xp.hstack([e, g @ f])
    upper, lower = e @ solved, f @ h @ solved
    return upper[:, :count], f @ f + lower[:, count:], g + upper[:, count:], h + lower[:, :count]


def double_links(
    links: Links,
    unsettled: Callable[[Any, Any], Any],
    most: int,
    *,
    join: Callable[..., Links] = join_links,
    balanced: bool = False,
) -> tuple[Links, Any]:
    """Double the span of `links` while `unsettled(size of E, size of F)`, at `most` that often.

    It runs in NumPy or in JAX. Only the product of E and F matters to H, so they may be `balanced`
    to one size, which keeps an explosive one finite. The second result is the log growth a period
    that this took out of E.
    """
    xp = namespace(links[0])

    def unfinished(carry: Any) -> Any:
        weight, e, f, *_ = carry
        return unsettled(_size(e), _size(f)) & (weight > 2.0**-most)

    def double(carry: Any) -> Any:
        weight, e, f, g, h, growth = carry
        if balanced:
            balance = xp.sqrt(_size(e) / _size(f))
            e, f, growth = e / balance, f * balance, growth + weight * xp.log(balance)
        return weight / 2, *join(e, f, g, h), growth

    _, e, f, g, h, growth = while_loop(unfinished, double, (1.0, *links, 0.0))
    return (e, f, g, h), growth


def _double(
    system: Linear, states: np.ndarray, forward: np.ndarray, start: Any, *, guarded: bool
) -> tuple[Any, Any, Any]:
    """Find H from the terminal rule `start`, with whether it converged and E's log growth a period.

    A verdict on a failure needs a `guarded` run, which balances the links and refuses a B that is
    singular but for rounding.
    """
    xp, count = namespace(start), len(states)
    links = -xp.linalg.solve(
        _folded(system, states, start), xp.hstack([system.lagged, system.expected])
    )
    if guarded:
        links = xp.where(start.any() | (_size(links) < _LARGEST_LINK), links, np.nan)
    e, g = links[states, :count], links[states, count:]
    h, f = links[forward, :count], links[forward, count:]
    (e, f, _, h), growth = double_links(
        (e, f, g, h - start), lambda e, f: e * f > _SETTLED, _MOST_DOUBLINGS, balanced=guarded
    )
    return h + start, (_size(e) * _size(f) <= _SETTLED) & xp.isfinite(h).all(), growth


def _general_rule(states: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """A terminal rule in general position, which cures a B that is singular in a sound model."""
    return np.random.default_rng(0).uniform(-0.5, 0.5, (len(forward), len(states)))


def _consistent(rule: Any, expected: Any, tolerance: float = 1e-7) -> Any:
    """Whether the rule that follows from expectations is the one that was expected."""
    return _size(rule - expected) <= tolerance * (1 + _size(expected))


def _expectations(system: Linear, states: np.ndarray, forward: np.ndarray) -> Any:
    """Minus the inverse of the folded B, and `_double`'s findings."""
    shape = len(forward), len(states)
    nothing = jnp.zeros(shape), jnp.asarray(0 in shape), jnp.zeros(())
    if 0 in shape:
        return -jnp.linalg.inv(system.current), nothing
    general = _general_rule(states, forward)

    def attempt(carry: Any) -> Any:
        count, _, _, (h, converged, _) = carry
        # A result that lost digits on the way is polished by starting from it.
        start = jnp.where(converged, h, count * general)
        facts = _double(system, states, forward, start, guarded=True)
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

    The inverse is explicit, because the derivative then needs no factorisation of its own.
    """
    s, f = np.array(states, int), np.array(forward, int)
    inverse, (h, converged, growth) = _expectations(system, s, f)
    solved = inverse @ jnp.hstack([system.lagged, system.shocks])
    return solved, inverse, (h, jnp.asarray(converged, float), growth)


@_solution.defjvp
def _solution_tangent(
    states: tuple[int, ...], forward: tuple[int, ...], primals: Any, tangents: Any
) -> Any:
    """Differentiate the solution implicitly.

    The derivative of A + B X + C H X[states] = 0, with H = X[forward], is a Stein equation.
    """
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


def solve_linear(
    system: Linear, states: np.ndarray, forward: np.ndarray, tied: bool = False
) -> Rule:
    """Solve the system in JAX, with a status that says whether the rule is stable and unique.

    Convergence alone does not prove determinacy, so the Blanchard-Kahn conditions are checked. If
    the states may be `tied`, their roots are measured in a basis that suits that.
    """
    solved, inverse, facts = _solution(system, tuple(states.tolist()), tuple(forward.tolist()))
    transition, impact = jnp.split(solved, [len(states)], axis=1)

    x, inverse, expected, (h, converged, growth) = lax.stop_gradient(
        (transition, inverse, system.expected, facts)
    )
    move, start = x[states], lax.stop_gradient(impact)[states]
    if tied:
        move = rebased(move, start, move[:0], start[:0]).move
    largest, inverse_smallest = map(log_spectral_radius, (move, inverse[forward] @ expected))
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


def _spectral_radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _plain_rule(
    system: Linear, states: np.ndarray, forward: np.ndarray, h: np.ndarray
) -> Rule | None:
    """The rule under the expectations `h`, or None unless it is plainly unique and stable."""
    count, probe = len(states), np.sin(np.arange(1.0, len(system.current) + 1))[:, None]
    sides = np.hstack([system.lagged, system.expected, system.shocks, probe])
    found = -np.linalg.solve(_folded(system, states, h), sides)
    transition, feedback, impact = np.hsplit(found[:, :-1], [count, count + len(forward)])
    largest = _spectral_radius(transition[states])
    plain = (
        _consistent(transition[forward], h, 1e-10)
        and largest <= 1 + UNIT_ROOT_MARGIN
        and _spectral_radius(feedback[forward]) <= 1 - 1e-4
        # A system that is singular but for rounding can be consistent, and the probe then blows up.
        and np.abs(found).max() < 1e10
    )
    status = Status.UNIT_ROOT if largest > 1 - UNIT_ROOT_MARGIN else Status.SOLVED
    return Rule(transition, impact, np.array(int(status))) if plain else None  # type: ignore[arg-type]


def solve_in_numpy(system: Linear, states: np.ndarray, forward: np.ndarray) -> Rule | None:
    """Solve the system once in NumPy, in far less time than `solve_linear` takes to compile.

    It returns None unless the solution is plainly unique and stable. Every hard case, and every
    verdict on a failure, is left to `solve_linear`.
    """
    system, general = jax.device_get(system), _general_rule(states, forward)
    for start in (0 * general, general):
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            h = _double(system, states, forward, start, guarded=False)[0]
            if (rule := _plain_rule(system, states, forward, h)) is not None:
                return rule
    return None
