"""Maps between the real line, where samplers work, and a parameter's bounds.

They run on NumPy and on JAX arrays alike.
"""

import math
from typing import Any

from netvol.runtime.precision import namespace

# Between two bounds the log odds grow quadratically, much as under a probit. With the plain logit
# a beta posterior has exponential tails, and importance weights pay for them.
_BEND = 0.15


def constrain(free: Any, lower: float, upper: float) -> tuple[Any, Any]:
    """The bounded value of `free`, and the log of that map's derivative."""
    xp = namespace(free)
    if math.isinf(lower) and math.isinf(upper):
        return free, xp.zeros_like(free)
    if math.isinf(upper):
        return lower + xp.exp(free), free
    if math.isinf(lower):
        return upper - xp.exp(free), free
    stretch = xp.sqrt(1 + _BEND * free**2)
    odds = free * stretch
    share = 0.5 + 0.5 * xp.tanh(odds / 2)
    log_slope = -xp.abs(odds) - 2 * xp.log1p(xp.exp(-xp.abs(odds)))
    log_slope = log_slope + xp.log((upper - lower) * (2 * stretch - 1 / stretch))
    return lower + (upper - lower) * share, log_slope


def unconstrain(value: float, sd: float, lower: float, upper: float) -> tuple[float, float]:
    """Roughly the free location and scale of a bounded parameter near `value`, of spread `sd`."""
    above, below = value - lower, upper - value
    if math.isinf(lower) and math.isinf(upper):
        return value, sd
    spread = min(sd * (1 / above + 1 / below), 1.0)
    if math.isinf(lower) or math.isinf(upper):
        return math.log(min(above, below)), spread
    odds = math.log(above / below)
    stretch = math.sqrt(0.5 + math.sqrt(0.25 + _BEND * odds**2))
    return odds / stretch, spread / (2 * stretch - 1 / stretch)
