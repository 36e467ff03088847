"""The search for a steady state in NumPy, from guesses that may be poor."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import linalg

from netvol.numerics.balancing import RANK, balanced, loose_directions
from netvol.numerics.root_checks import Examined, examine
from netvol.numerics.roots import NewtonStep, newton

# From a point, the residuals or their Jacobian.
Function = Callable[[np.ndarray], np.ndarray]
_EXACT = 1e-11
_SCALINGS, _DRAWS = (0.5, 0.25, 0.1, 2.0, 10.0), 20
# Further starts are tried while their number times the cube of the size is below this.
_MOST_WORK = 3e8


class Equations(NamedTuple):
    """Equations in NumPy, as functions of the point."""

    residuals: Function
    terms: Function  # the size of each residual's terms
    # The Jacobian, and what it would be if none of the slopes that it adds up cancelled.
    slopes: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    pattern: np.ndarray  # the Jacobian's entries that can differ from zero
    linear: bool = False

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        """The Jacobian, without the rounding that slopes leave where they cancel."""
        net, gross = self.slopes(x)
        return np.where((np.abs(net) < 1e-13 * gross) & np.isfinite(gross), 0.0, net)


class Finding(NamedTuple):
    """Where a search ended: at a root, or else at the point that came closest."""

    examined: Examined
    residuals: np.ndarray
    faults: np.ndarray  # the equations that keep it from being a root
    strayed: bool = False  # whether it took a start far from those given

    @property
    def point(self) -> np.ndarray:
        return self.examined.point


def _newton(
    residuals: Function, jacobian: Function, start: np.ndarray, enough: float = 1e-14
) -> np.ndarray:
    """Run Newton's method with least-squares steps on balanced equations, which may be singular."""

    def propose(x: np.ndarray, now: np.ndarray) -> NewtonStep:
        if not np.isfinite(slopes := jacobian(x)).all():
            return NewtonStep(np.zeros_like(x), np.linalg.norm, usable=False)
        scaled, rows, columns = balanced(slopes)
        way = linalg.lstsq(scaled, -now / rows, RANK, lapack_driver="gelsy", check_finite=False)[0]
        negligible = np.all(np.abs(way := way / columns) <= 1e-14 * np.abs(x))
        return NewtonStep(way, lambda found: np.linalg.norm(found / rows), usable=not negligible)

    return newton(residuals, propose, start, 29, enough)


def _trust_region(residuals: Function, jacobian: Function, x: np.ndarray) -> np.ndarray:
    """Minimise the sum of squared residuals from `x`, by SciPy's trust-region method."""
    from scipy import optimize

    try:
        return optimize.least_squares(residuals, x, jacobian, max_nfev=300, gtol=1e-14).x
    except (ValueError, np.linalg.LinAlgError):  # it met a value that is not finite
        return x


def _by_blocks(
    residuals: Function, jacobian: Function, x: np.ndarray, pattern: np.ndarray
) -> np.ndarray:
    """Solve each set of equations that must be solved together, after those that it builds on."""
    import graphlib

    from scipy.sparse import csgraph, csr_array

    rows = csgraph.maximum_bipartite_matching(csr_array(pattern), "row")
    if (rows < 0).any():
        return x
    count, block = csgraph.connected_components(pattern[rows], connection="strong")
    needs = {k: {*block[pattern[rows[block == k]].any(axis=0)]} - {k} for k in range(count)}
    x = x.copy()
    for k in graphlib.TopologicalSorter(needs).static_order():
        own = np.flatnonzero(block == k)

        def placed(part: np.ndarray, own: np.ndarray = own) -> np.ndarray:
            x[own] = part
            return x

        def some(part: np.ndarray, own: np.ndarray = own) -> np.ndarray:
            return residuals(placed(part))[rows[own]]

        def slopes(part: np.ndarray, own: np.ndarray = own) -> np.ndarray:
            return jacobian(placed(part))[np.ix_(rows[own], own)]

        start = x[own]
        if not np.abs(some(found := _newton(some, slopes, start))).max() < 1e-9:
            found = _newton(some, slopes, _trust_region(some, slopes, start))
        placed(found)
    return x


def _inverse(jacobian: np.ndarray) -> np.ndarray:
    """Invert the Jacobian, once the directions that it leaves open are pinned."""
    if np.isfinite(jacobian).all():
        scaled, rows, columns = balanced(jacobian + loose_directions(jacobian))
        with suppress(np.linalg.LinAlgError):
            return np.linalg.inv(scaled) / columns[:, None] / rows
    return np.full(jacobian.shape, np.nan)


def _judge(equations: Equations, x: np.ndarray, tolerance: float) -> tuple[Finding, float]:
    """Examine a point. With that comes its largest residual, as against terms of at least one."""
    now, jacobian = equations.residuals(x), equations.jacobian(x)
    examined = examine(
        equations.residuals, x, now, equations.terms(x), jacobian, _inverse(jacobian)
    )
    faults = examined.faults(tolerance)
    if (examined.point != x).any():  # it may have run into a corner
        faults |= ~np.isfinite(equations.jacobian(examined.point)).all(axis=1)
    sizes = 1 + np.nan_to_num(np.abs(jacobian) @ np.abs(x), posinf=0)
    return Finding(examined, now, faults), np.nan_to_num(np.abs(now / sizes).max(), nan=np.inf)


def _other_starts(guess: np.ndarray) -> list[np.ndarray]:
    """Starts on other scales than the guess, with its signs: all alike, then at random."""
    filled, rng = np.where(guess == 0, 0.5, guess), np.random.default_rng(0)
    alike = [share * guess for share in _SCALINGS if guess.any()]
    alike += [np.copysign(level, filled) for level in (0.5, 1.0)]
    drawn = filled * np.exp(rng.normal(0, 1.2, (_DRAWS, len(guess))))
    return [*alike, *drawn][: int(_MOST_WORK / len(guess) ** 3)]


def _attempts(equations: Equations, starts: list[np.ndarray]) -> Iterator[tuple[np.ndarray, bool]]:
    """Points from which Newton's method may succeed, and whether each is far from `starts`."""
    residuals, jacobian, guess = equations.residuals, equations.jacobian, starts[-1]
    yield from ((start, False) for start in starts)
    if equations.linear:
        return
    # Variables without a guess are zero, where logarithms and ratios have no value.
    filled = [np.where(guess == 0, fill, guess) for fill in (1.0, 0.5)]
    for start in (guess, *filled[: 2 * (guess == 0).any()]):
        yield _by_blocks(residuals, jacobian, start, equations.pattern), False
        yield _trust_region(residuals, jacobian, start), False
    for count, start in enumerate(_other_starts(guess)):
        yield start, True
        if count < len(_SCALINGS):
            yield _by_blocks(residuals, jacobian, start, equations.pattern), True


@np.errstate(all="ignore")
def descend(equations: Equations, start: np.ndarray, tolerance: float) -> Finding:
    """Run Newton's method from this one start, and examine where it ends."""
    return _judge(equations, _newton(equations.residuals, equations.jacobian, start), tolerance)[0]


@np.errstate(all="ignore")
def search(equations: Equations, starts: list[np.ndarray], tolerance: float) -> Finding:
    """Seek a root from each start, then by blocks, by a trust region and from other starts.

    The result is the first exact root at which no equation or variable has lost all its slopes, or
    else the best point. That may leave residuals of up to `tolerance` of their terms.
    """
    found: list[tuple[tuple[bool, bool, float], Finding]] = []
    for x, strayed in _attempts(equations, starts):
        # Residuals that are tiny only in their units need the second, longer run.
        for enough in (1e-14, 0.0):
            x = _newton(equations.residuals, equations.jacobian, x, enough)
            finding, size = _judge(equations, x, tolerance)
            finding, faulty = finding._replace(strayed=strayed), bool(finding.faults.any())
            found.append(((faulty, strayed, max(size, _EXACT)), finding))
            if not size < _EXACT:
                break
            if not faulty and finding.examined.shares.max() < _EXACT:
                gross = equations.slopes(x)[1]
                if gross.any(axis=0).all() and gross.any(axis=1).all():
                    return finding
    return min(found, key=lambda pair: pair[0])[1]
