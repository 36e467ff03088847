"""The maximum likelihood estimate within bounds, with standard errors from the curvature there.

Each function takes a `Target` whose priors are all flat, so that in the parameters' own units its
density is the likelihood.
"""

from typing import NamedTuple

import numpy as np

from netvol.inference.modes import Mode, hessian_at, highest_end
from netvol.inference.target import State, Target

_TIE = 1e-3  # log likelihoods this close count as equal
_SINGULAR = 1e-7  # of the curvature, scaled to a unit diagonal
_MOST_ROUNDS, _MOST_BATCHES = 5, 10


class Maximum(NamedTuple):
    """The highest point found. The masks mark the parameters that have no standard error."""

    point: np.ndarray
    values: np.ndarray
    log_likelihood: float
    covariance: np.ndarray  # of the values, and zero for those that have no standard error
    on_bound: np.ndarray
    unsettled: np.ndarray  # the likelihood has no strict, smooth maximum in these

    @property
    def standard_errors(self) -> np.ndarray:
        errors = np.sqrt(self.covariance.diagonal())
        return np.where(self.on_bound | self.unsettled, np.nan, errors)


def _moved(own: Target, values: np.ndarray, others: np.ndarray) -> State:
    """Evaluate `values` with each parameter in turn at its entry of `others`."""
    rows = np.where(np.eye(len(values), dtype=bool), others, values)
    return own.at_each(own.space.point_of(rows))


def _onto_bounds(own: Target, state: State, start: np.ndarray) -> tuple[State, np.ndarray]:
    """Find the parameters that the search took toward a bound, and put them next to it."""
    values = own.space.values(state.position)[0]
    bounds = own.space.nearest_bounds(values)
    near = abs(values - bounds) < 0.05 * abs(start - bounds)
    bounds = np.where(near, bounds, values)
    closer = bounds + 1e-9 * (start - bounds)
    near &= _moved(own, values, closer).logdensity > state.logdensity - _TIE
    moved = own.at(np.where(near, own.space.point_of(closer), state.position))
    return (moved if moved.logdensity > state.logdensity - _TIE else state), near


def _whitening(own: Target, state: State) -> np.ndarray:
    """A covariance in whose scale a climb from `state` takes nearly Newton's steps."""
    spread = own.space.spread
    sizes, directions = np.linalg.eigh(-hessian_at(own, state) * np.outer(spread, spread))
    directions *= spread[:, None]
    return directions / np.maximum(abs(sizes), 1e-4 + 1e-12 * abs(sizes).max()) @ directions.T


def _polished(own: Target, state: State, start: np.ndarray) -> State:
    """Climb on until nothing is gained.

    The free coordinates flatten out toward a bound, so a search that overshoots stays there. Each
    round therefore also starts with such parameters drawn back inside.
    """
    for _ in range(_MOST_ROUNDS):
        ends = [highest_end(own, [state.position], _whitening(own, state))]
        values = own.space.values(state.position)[0]
        bounds = own.space.nearest_bounds(values)
        if (near := abs(values - bounds) < 0.01 * abs(start - bounds)).any():
            bounds = np.where(near, bounds, start)
            inside = own.space.point_of(np.where(near, bounds + 0.2 * (start - bounds), values))
            ends.append(highest_end(own, [inside], np.diag(own.space.spread**2)))
        before, state = state.logdensity, max(ends, key=lambda end: end.logdensity)
        if state.logdensity < before + 1e-6:
            break
    return state


def _inverse_curvature(curvature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Invert it on the directions where it is positive, and mark the coordinates in the others."""
    scale = np.sqrt(abs(curvature.diagonal()))
    scale = np.where(scale > 1e-6, scale, np.inf)
    sizes, directions = np.linalg.eigh(curvature / np.outer(scale, scale))
    curved = sizes > _SINGULAR
    kept = directions[:, curved] / scale[:, None]
    return kept / sizes[curved] @ kept.T, (directions[:, ~curved] ** 2).sum(axis=1) > 1e-4


def _levels_off(own: Target, state: State, covariance: np.ndarray) -> np.ndarray:
    """Mark the parameters that can move two standard errors at next to no loss of likelihood.

    At a true maximum the loss is near two. It is none where the likelihood rises toward a limit
    that no finite value reaches.
    """
    space, errors = own.space, np.sqrt(covariance.diagonal())
    steps = 2 * covariance / np.where(errors > 0, errors, np.inf)[:, None]
    rows = space.values(state.position)[0] + np.vstack([steps, -steps])
    inside = ((rows > space.lower) & (rows < space.upper)).all(axis=1)
    level = own.at_each(space.point_of(rows)).logdensity > state.logdensity - 0.01
    return (inside & level).reshape(2, -1).any(axis=0) & (errors > 0)


def maximum_among(target: Target, ends: list[Mode], start: np.ndarray) -> Maximum:
    """Finish the best of some searches of the likelihood, and describe it.

    Of ends that are equally high, such as an sd and its negative, the nearest to the point `start`
    is taken. Parameters on a bound count as known in the others' standard errors.
    """
    own, space = target.in_own_units(), target.space
    tied = [end.point for end in ends if end.log_density > ends[0].log_density - _TIE]
    best = min(tied, key=lambda point: np.linalg.norm((point - start) / space.spread))
    first = space.values(start)[0]
    state, on_bound = _onto_bounds(own, _polished(own, own.at(best), first), first)

    free = np.ix_(~on_bound, ~on_bound)
    inverse, unsettled = np.zeros((len(start), len(start))), np.zeros(len(start), bool)
    inverse[free], unsettled[~on_bound] = _inverse_curvature(-hessian_at(own, state)[free])
    if state.logdensity_grad @ inverse @ state.logdensity_grad > 0.01:  # it is still rising
        pulls = abs(state.logdensity_grad) * np.sqrt(inverse.diagonal())
        unsettled |= pulls > 0.1 * pulls.max()
    slopes = space.slopes(state.position)
    covariance = inverse * np.outer(slopes, slopes)
    unsettled |= _levels_off(own, state, covariance)
    covariance *= np.outer(~unsettled, ~unsettled)
    values = space.values(state.position)[0]
    return Maximum(state.position, values, float(state.logdensity), covariance, on_bound, unsettled)


def normal_draws(target: Target, found: Maximum, count: int, rng: np.random.Generator) -> State:
    """Draw points from the estimate's asymptotic normal distribution, where it has a likelihood.

    If too few draws have one, they are repeated. If none has, the estimate stands for all.
    """
    space, errors = target.space, np.sqrt(found.covariance.diagonal())
    divisors = np.where(errors > 0, errors, np.inf)
    sizes, directions = np.linalg.eigh(found.covariance / np.outer(divisors, divisors))
    root = errors[:, None] * directions * np.sqrt(np.maximum(sizes, 0))
    kept: list[tuple[np.ndarray, ...]] = []
    for _ in range(_MOST_BATCHES):
        values = found.values + rng.standard_normal((count, len(root))) @ root.T
        inside = ((values > space.lower) & (values < space.upper)) | (errors == 0)
        if len(values := values[inside.all(axis=1)][: 2 * (count - len(kept))]):
            states = target.at_each(np.where(errors > 0, space.point_of(values), found.point))
            kept += [one for one in zip(*states, strict=True) if np.isfinite(one[1])]
        if len(kept) >= count:
            break
    kept = kept or [target.at(found.point)]
    return State(*map(np.array, zip(*(kept[k % len(kept)] for k in range(count)), strict=True)))
