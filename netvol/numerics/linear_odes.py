"""Linear differential equations, z' = generator z: their paths, and when they have halved."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import expm

# Spans reach down to 2^-24 of a period, and half-lives are sought up to 2^48 spans.
_MOST_HALVINGS, _MOST_DOUBLINGS = 24, 48
# Points in each doubling of time. Cubics between them miss an exponential by about 1e-8.
_POINTS = 32
# The norm of generator * span is at most 2, and 2^26 / 26! is below rounding.
_TERMS = 26


class Flow(NamedTuple):
    """A differential equation with its solution over a short span.

    `leap` is exp(generator * span), where `span` is one period or a half, a quarter, ...
    """

    generator: jax.Array
    span: jax.Array
    leap: jax.Array


@jax.jit
def flow_of(generator: jax.Array) -> Flow:
    """Exponentiate `generator` over a span short enough to need no squaring.

    The result is NaN if no span is.
    """
    size = lax.stop_gradient(jnp.abs(generator).sum(axis=0).max())
    halvings = jnp.maximum(jnp.ceil(jnp.log2(size / 2)), 0)
    span = jnp.where(halvings <= _MOST_HALVINGS, jnp.ldexp(1.0, -halvings.astype(int)), jnp.nan)
    return Flow(generator, span, expm(generator * span, max_squarings=0))


def period_step(flow: Flow) -> jax.Array:
    """The matrix that moves z on by one period, exp(generator)."""

    def double(leap: jax.Array, span: jax.Array) -> tuple[jax.Array, None]:
        return lax.cond(span < 1, lambda: leap @ leap, lambda: leap), None

    return lax.scan(double, flow.leap, flow.span * 2.0 ** np.arange(_MOST_HALVINGS))[0]


@partial(jax.jit, static_argnums=2)
def sample_path(flow: Flow, start: jax.Array, count: int) -> jax.Array:
    """The path of z at times 0 to count - 1, as (count, state)."""
    step = period_step(flow)
    return lax.scan(lambda z, _: (step @ z, z), start, length=count)[1]


def _first_span(flow: Flow, start: jax.Array) -> jax.Array:
    """The path of z at even steps from 0 to the span, by its Taylor series."""

    def next_term(term: jax.Array, order: jax.Array) -> tuple[jax.Array, jax.Array]:
        return flow.generator @ term * (flow.span / order), term

    terms = lax.scan(next_term, start, jnp.arange(1.0, _TERMS + 1))[1]
    return jnp.dot(np.vander(np.linspace(0, 1, _POINTS + 1), _TERMS, increasing=True), terms)


def _crossing(bracket: jax.Array) -> jax.Array:
    """Where the cubic with these ends and slopes is zero, by Newton's method."""
    time, width, first, last, first_slope, last_slope = bracket
    square = 3 * (last - first) - 2 * first_slope - last_slope
    cube = 2 * (first - last) + first_slope + last_slope

    def improve(_: int, x: jax.Array) -> jax.Array:
        value = first + x * (first_slope + x * (square + x * cube))
        slope = first_slope + x * (2 * square + 3 * x * cube)
        return jnp.where(slope < 0, jnp.clip(x - value / slope, 0, 1), x)

    return time + width * lax.fori_loop(0, 6, improve, first / (first - last))


@jax.jit
def half_lives(flow: Flow, start: jax.Array, readouts: jax.Array) -> jax.Array:
    """The first time at which each entry of readouts @ z is down to half of its value at time 0.

    It is NaN for one that starts at zero or never gets there. The stretch of time in view doubles
    at each step, so days and centuries are found equally well, at one squaring a doubling.
    """
    impact = readouts @ start
    relative = (readouts / jnp.where(impact == 0, 1, impact)[:, None]).T
    columns = jnp.arange(len(readouts))

    def unfinished(carry: Any) -> jax.Array:
        count, sought = carry[:2]
        return sought.any() & (count < _MOST_DOUBLINGS)

    def search(carry: Any) -> Any:
        """Look for crossings in one stretch of time, and move on to the next.

        `window` is the stretch to search, and `past` runs from 0 to the end of it.
        """
        count, sought, brackets, window, past, leap = carry
        length = flow.span * 2.0 ** jnp.maximum(count - 1, 0)
        width = length / _POINTS
        excess, slope = window @ relative - 0.5, window @ flow.generator.T @ relative * width
        below = excess[1:] <= 0
        at, found = below.argmax(axis=0), sought & below.any(axis=0)
        time = jnp.where(count > 0, length, 0) + width * at
        ends = [part[at + k, columns] for part in (excess, slope) for k in (0, 1)]
        brackets = jnp.where(found, jnp.stack([time, jnp.full_like(time, width), *ends]), brackets)
        sought &= ~found
        window = past @ leap.T
        leap = lax.cond(sought.any(), lambda: leap @ leap, lambda: leap)
        return count + 1, sought, brackets, window, jnp.vstack([past[:-1], window])[::2], leap

    first = _first_span(flow, start)
    unknown = jnp.full((6, len(readouts)), jnp.nan)
    carry = 0, jnp.abs(impact) > 0, unknown, first, first, flow.leap
    return _crossing(lax.while_loop(unfinished, search, carry)[2])
