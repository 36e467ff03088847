"""The search for posterior modes from several starts, and the curvature there.

SciPy's BFGS drives the one compiled gradient that the rest of a fit also uses. A search inside
compiled code would compile the model again, which takes longer than the search.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import optimize

from netvol.inference.target import State, Target
from netvol.numerics.resampling import systematic_resample
from netvol.runtime.checkpoints import digest
from netvol.runtime.steps import recorded_each
from netvol.runtime.threads import in_parallel

_MOST_PRIOR_DRAWS = 2048
_STEP = 1e-5


class Mode(NamedTuple):
    """A peak of the density in free coordinates, where the priors' bounds are infinitely far."""

    point: np.ndarray
    log_density: float
    covariance: np.ndarray  # the inverse curvature, made positive definite where it is not
    log_evidence: float  # by Laplace's method, and NaN unless the peak is smooth and concave
    starts: int = 1  # how many searches ended here


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence SciPy's line searches, whose own silencing does not hold across threads."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="scipy.optimize")
        yield


def _climb(evaluate: Callable[[np.ndarray], State], start: np.ndarray) -> State:
    """Maximise the log density from `start` by BFGS, and return the best point met."""
    best = evaluate(start)

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        state = evaluate(point.copy())
        if state.logdensity > best.logdensity:
            best = state
        # A line search cannot interpolate to infinity, but backs away from a finite wall.
        wall = -best.logdensity + 1e3 + abs(best.logdensity)
        if -state.logdensity > wall:
            return float(wall), np.zeros(len(point))
        return -float(state.logdensity), -state.logdensity_grad

    for _ in range(6):  # a fresh start often frees a search that has stalled
        before = best.logdensity
        found = optimize.minimize(
            objective, best.position, jac=True, method="BFGS", options={"gtol": 1e-4}
        )
        if found.success or best.logdensity < before + 1e-3:
            break
    return best


def climb_from(
    evaluate: Callable[[np.ndarray], State], start: np.ndarray, root: np.ndarray
) -> State:
    """Climb from `start` in coordinates that the covariance's `root` whitens.

    With a known mode's covariance, that saves most of the steps.
    """

    def whitened(white: np.ndarray) -> State:
        _, value, gradient = evaluate(start + root @ white)
        return State(white, value, gradient @ root)

    return evaluate(start + root @ _climb(whitened, np.zeros(len(start))).position)


def hessian_at(target: Target, state: State) -> np.ndarray:
    """The log density's Hessian, by differences of the exact gradient.

    They are one-sided beside a region with no solution.
    """
    steps = _STEP * np.eye(len(state.position))
    sides = [target.at_each(state.position + sign * steps) for sign in (1, -1)]
    valid = [np.isfinite(side.logdensity)[:, None] for side in sides]
    up, down = (
        np.where(ok, side.logdensity_grad, state.logdensity_grad)
        for ok, side in zip(valid, sides, strict=True)
    )
    hessian = (up - down) / (_STEP * np.maximum(np.sum(valid, axis=0), 1))
    return (hessian + hessian.T) / 2


def _describe(target: Target, state: State) -> Mode:
    """Make a `Mode` of a search's end, with its covariance and Laplace's approximation."""
    spread = target.space.spread
    sizes, directions = np.linalg.eigh(-hessian_at(target, state) * np.outer(spread, spread))
    directions *= spread[:, None]
    # Where the curvature says nothing, the posterior is taken to be twice as wide as the prior.
    covariance = directions / np.maximum(abs(sizes), 0.25) @ directions.T
    slope, log_evidence = state.logdensity_grad, math.nan
    if sizes.min() > 0 and slope @ covariance @ slope < 0.01:
        log_volume = np.log(spread * np.sqrt(2 * np.pi / sizes)).sum()
        log_evidence = float(state.logdensity + log_volume)
    return Mode(state.position, float(state.logdensity), covariance, log_evidence)


def choose_starts(
    target: Target, default: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Choose up to `count` starts for the search, all with a finite density.

    They are the default point, the priors' centre, and the best of some prior draws.
    """
    fixed = target.at_each(np.array([default, target.space.centre]))
    starts = fixed.position[np.isfinite(fixed.logdensity)]
    drawn, batch = 0, 4 * count
    while len(starts) < count and drawn < _MOST_PRIOR_DRAWS:
        found = target.at_each(target.space.draw(rng, batch))
        order = np.argsort(-found.logdensity)[: np.isfinite(found.logdensity).sum()]
        starts, drawn, batch = np.vstack([starts, found.position[order]]), drawn + batch, 2 * batch
    return starts[:count]


def find_modes(
    target: Target, starts: np.ndarray, tick: Callable[[], None], known: Sequence[Mode] = ()
) -> list[Mode]:
    """The `known` modes and the distinct ends of a search from each start, highest first.

    `tick` follows each search.
    """
    root = np.linalg.cholesky(known[0].covariance) if known else np.eye(len(target.space))
    searches = {digest("search", k, start, root): start for k, start in enumerate(starts)}

    with _quietly():
        ends = recorded_each(lambda start: climb_from(target.at, start, root), searches, tick)
    modes = list(known)
    for end in sorted(ends, key=lambda state: -state.logdensity):
        for k, mode in enumerate(modes):
            gap = end.position - mode.point
            if gap @ np.linalg.solve(mode.covariance, gap) < 0.5:
                higher = end.logdensity > mode.log_density + 0.01  # the earlier search had stalled
                kept = _describe(target, end) if higher else mode
                modes[k] = kept._replace(starts=mode.starts + 1)
                break
        else:
            modes.append(_describe(target, end))
    return sorted(modes, key=lambda mode: -mode.log_density)


def shares(modes: list[Mode]) -> np.ndarray:
    """Roughly each mode's share of the posterior, from its height and its width."""
    masses = np.array([m.log_density + np.linalg.slogdet(m.covariance)[1] / 2 for m in modes])
    masses = np.exp(masses - masses.max())
    return masses / masses.sum()


def highest_end(target: Target, starts: Sequence[np.ndarray], covariance: np.ndarray) -> State:
    """Climb from each start, in the scale of `covariance`, and give the highest end."""
    root = np.linalg.cholesky(covariance)
    with _quietly():
        ends = in_parallel(lambda start: climb_from(target.at, start, root), starts)
    return max(ends, key=lambda end: end.logdensity)


def scatter(target: Target, modes: list[Mode], count: int, rng: np.random.Generator) -> State:
    """Starts for chains, around the modes in proportion to their shares."""
    chosen = systematic_resample(shares(modes), count, 0.5)
    states = []
    for mode in (modes[k] for k in chosen):
        root = np.linalg.cholesky(mode.covariance)
        floor = mode.log_density - 10 - 2 * len(root)
        for width in (*0.8 ** np.arange(40), 0.0):
            state = target.at(mode.point + width * root @ rng.standard_normal(len(root)))
            if state.logdensity > floor:
                break
        states.append(state)
    return State(*map(np.array, zip(*states, strict=True)))
