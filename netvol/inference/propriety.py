"""Whether a posterior can be trusted to exist, and whether chains stayed where it is highest.

R-hat and the ESS see neither fault. Chains can agree around a peak and never meet a tail of
infinite mass, and they can all come to rest together far out in it.
"""

import numpy as np

from netvol.inference.modes import hessian_at, highest_end
from netvol.inference.target import State, Target
from netvol.inference.transforms import Space

_DECADES = 5
_NEGLIGIBLE = 1000.0  # a fall in the log density, beyond which a tail is not followed


class _Held(Target):
    """A target whose searches cannot move one coordinate."""

    def __init__(self, target: Target, index: int) -> None:
        self._whole, self._index = target, index

    def at(self, point: np.ndarray) -> State:
        _, value, gradient = self._whole.at(point)
        return State(point, value, np.where(np.arange(len(point)) == self._index, 0.0, gradient))


def _has_heavy_tail(target: Target, peak: np.ndarray, k: int, step: float) -> bool:
    """Whether the mass in each tenfold range of parameter k, beyond `peak`, fails to shrink.

    The other parameters follow it along their ridge, whose width is taken to stay the same.
    """
    space, held = target.space, _Held(target, k)
    own, values = np.arange(len(peak)) == k, space.values(peak)[0]
    path, masses = [peak, peak], []
    for distance in step * 10.0 ** np.arange(_DECADES + 1):
        there = space.point_of(values + own * distance)
        # A ridge may run straight in the free coordinates, or in the parameters themselves.
        before, last = (space.values(point)[0] for point in path[-2:])
        guesses = path[-1], 2 * path[-1] - path[-2], space.point_of(last + 10 * (last - before))
        starts = target.at_each(np.where(own, there, guesses))
        start = starts.position[starts.logdensity.argmax()]
        end = highest_end(held, [start], np.diag(space.spread**2))
        masses.append(end.logdensity + np.log(abs(distance / space.slopes(there)[k])))
        if not masses[-1] > masses[0] - _NEGLIGIBLE:
            return False
        path.append(end.position)
    return bool(masses[-1] > masses[-2] - 0.1)


def _open_sides(space: Space) -> list[tuple[int, int]]:
    """The parameters with a flat prior, and each direction in which it has no bound."""
    return [
        (k, sign)
        for k, prior in enumerate(space.priors)
        for sign, bound in ((1, prior.upper), (-1, prior.lower))
        if prior.family == "flat" and np.isinf(bound)
    ]


def improper_in(target: Target, start: np.ndarray) -> list[int]:
    """Find the parameters in which the posterior has infinite mass, from the mode near `start`."""
    space, own = target.space, target.in_own_units()
    if not _open_sides(space) or np.isinf(own.at(start).logdensity):
        return []
    peak = (state := highest_end(own, [start], np.diag(space.spread**2))).position
    # The first step is the parameter's own size, or its conditional sd if that is more.
    curvatures = abs(hessian_at(own, state).diagonal())
    sds = abs(space.slopes(peak)) / np.sqrt(np.where(curvatures > 0, curvatures, 1.0))
    steps = np.maximum(sds, abs(space.values(peak)[0]))
    with np.errstate(all="ignore"):
        sides = [k for k, s in _open_sides(space) if _has_heavy_tail(target, peak, k, s * steps[k])]
    return [*dict.fromkeys(sides)]


def shortfall(target: Target, peak: State, points: np.ndarray, log_densities: np.ndarray) -> float:
    """How far the best of some draws (N, D) lies below `peak`, or zero if chance explains that.

    `peak` has its density in the parameters' own units, and the draws theirs in free coordinates.
    The likelihood must fall short too, since a prior's density may be infinite at a bound.
    """
    space = target.space
    at_peak = peak.logdensity + space.values(peak.position)[1] - space.log_prior(peak.position)
    gap = min(
        peak.logdensity - np.max(log_densities - space.values(points)[1]),
        at_peak - np.max(log_densities - space.log_prior(points)),
    )
    return float(gap) if gap > 10 + len(space) / 2 else 0.0
