"""Whether the point where a search ended is a root, in NumPy or in JAX.

Small residuals do not show it. They are also small where all of an equation's terms vanish, and in
a tail so flat that rounding hides what is left. So each residual must be small beside its own
terms, and the equations must follow their Jacobian as far as the root may lie from the point.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from netvol.numerics.backends import namespace

_ROUNDING = 2.0**-52
# Rounding leaves up to this of a zero, such as the logarithm of one.
_NOISE = 1e-13
# How many times its own uncertainty a variable is moved, so that the effect shows above rounding.
_REACH = 1e3


class Examined(NamedTuple):
    """A point, and what speaks against it."""

    point: Any  # with what rounding left of a zero removed
    shares: Any  # each residual over its equation's terms
    flat: Any  # the equations that do not follow their slopes
    unsettled: Any  # the variables that the equations do not hold in place

    def faults(self, tolerance: float) -> Any:
        """Whether each equation keeps the point from being a root."""
        return ~(self.shares <= tolerance) | self.flat


def examine(
    residuals: Callable[[Any], Any], x: Any, now: Any, terms: Any, jacobian: Any, inverse: Any
) -> Examined:
    """Examine `x`, where the residuals are `now` and their terms have the sizes `terms`.

    `inverse` is that of the Jacobian. Where it is not finite, only the residuals are judged.
    """
    xp, slopes = namespace(now), abs(jacobian)
    # How far off the root may be: Newton's step, and what rounding could hide of it.
    off = abs(inverse @ now) + _ROUNDING * abs(inverse) @ terms
    point = xp.where((abs(x) < _NOISE) & ~(abs(x) > 10 * off), 0.0, x)
    # Variables at zero give their equations no size, and nor do constants that cancel.
    at_zero = xp.fmin(xp.where(point == 0, slopes, 0.0).sum(axis=1), 1.0)
    floor = _NOISE * xp.where(slopes.any(axis=1) | (terms > 0), at_zero, 1.0)
    shares = xp.where(abs(now) <= floor, 0.0, abs(now) / terms)

    unsettled = (off > 1e-7 * abs(x) + 1e-9) & xp.isfinite(off)
    moved = point + xp.where(unsettled, xp.copysign(_REACH * off, x), 0.0)
    surprise = abs(residuals(moved) - now - jacobian @ (moved - x))
    allowed = 0.3 * slopes @ abs(moved - x) + 30 * _ROUNDING * terms + floor
    return Examined(point, shares, ~(surprise <= allowed), unsettled)
