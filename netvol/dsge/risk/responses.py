"""Paths after a volatility shock, when no shock to a level is realised.

A log standard deviation s[t] is known at t and sets the variance of t+1. To first order that
variance is exp(2 mean) (1 + 2 (s[t] - mean)), so the wedges move on impact and die out with s.
"""

from typing import NamedTuple

import numpy as np

from netvol.dsge.risk.foresight import Foresight


def accumulate(path: np.ndarray, rates: np.ndarray | float) -> np.ndarray:
    """Run the recursion x[t] = rates x[t-1] + path[t] along the first axis."""
    total = path.copy()
    for t in range(1, len(path)):
        total[t] += rates * total[t - 1]
    return total


class Lens(NamedTuple):
    """How some variables answer wedges whose innovations die out at a common rate.

    Each is (horizon, variable, row). `now` is the effect of the innovations so far, and `ahead`
    that of those still to come.
    """

    now: np.ndarray
    ahead: np.ndarray

    def paths(self, discounted: np.ndarray, persistence: np.ndarray | float) -> np.ndarray:
        """The impulse responses (horizon, variable, column) to discounted wedges.

        `discounted` is `rule.discount(wedges, persistence)`.
        """
        now, ahead = (np.tensordot(part, discounted, 1) for part in self)
        return accumulate(now, persistence) + ahead


def lens(rule: Foresight, reach: np.ndarray, echo: float = 0.0) -> Lens:
    """Build the `Lens` for innovations of 1, echo, echo^2, ...

    A single innovation has no echo. `reach` is `rule.reach(variables, horizons)`.
    """
    if not echo:
        return Lens(reach, np.zeros_like(reach))
    now = accumulate(reach, echo)
    return Lens(now, np.tensordot(now, rule.discount.matrix(echo), 1) - now)


def impact_at(
    rule: Foresight, persistence: np.ndarray, other: float, operator: np.ndarray
) -> np.ndarray:
    """The impact matrix if each shock's AR(1) process had the `other` persistence.

    Such a process is the present one, followed by foreseen shocks that make up the difference, so
    the model need not be solved again. `operator` is `rule.discount.matrix(other)`.
    """
    return rule.impact + rule.anticipation @ (operator @ rule.news * (other - persistence))
