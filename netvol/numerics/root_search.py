"""The search for a steady state in NumPy, from guesses that may be poor."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg

from netvol.numerics.roots import NewtonStep, newton

# From a point, the residuals or their Jacobian.
Function = Callable[[np.ndarray], np.ndarray]
_RANK = 1e-11


def _balanced(jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Jacobian with rows and columns of size one, and the scales of both.

    Units then do not decide its rank.
    """
    rows = np.abs(jacobian).max(axis=1)
    rows[rows == 0] = 1
    columns = np.abs(jacobian / rows[:, None]).max(axis=0)
    # A column of mere rounding, as under a unit root, must stay as small as it is.
    columns[columns < 1e-14] = 1
    return jacobian / rows[:, None] / columns, rows, columns


def loose_directions(jacobian: np.ndarray) -> np.ndarray:
    """A matrix that makes a singular Jacobian regular when added. Zero if it is regular."""
    if not np.isfinite(jacobian).all():
        return np.zeros(jacobian.shape)
    scaled, rows, columns = _balanced(jacobian)
    left, sizes, right = np.linalg.svd(scaled)
    null = sizes <= _RANK * max(sizes[0], 1)
    return rows[:, None] * (left[:, null] @ right[null]) * columns


def _newton(residuals: Function, jacobian: Function, start: np.ndarray) -> np.ndarray:
    """Run Newton's method with least-squares steps on balanced equations, which may be singular."""

    def propose(x: np.ndarray, now: np.ndarray) -> NewtonStep:
        if not np.isfinite(slopes := jacobian(x)).all():
            return NewtonStep(np.zeros_like(x), np.linalg.norm, usable=False)
        scaled, rows, columns = _balanced(slopes)
        way = linalg.lstsq(scaled, -now / rows, _RANK, lapack_driver="gelsy", check_finite=False)[0]
        negligible = np.all(np.abs(way := way / columns) <= 1e-14 * np.abs(x))
        return NewtonStep(way, lambda found: np.linalg.norm(found / rows), usable=not negligible)

    return newton(residuals, propose, start, halvings=29)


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


def search(
    residuals: Function, jacobian: Function, starts: list[np.ndarray], pattern: np.ndarray
) -> np.ndarray:
    """Seek a root by Newton's method from each start, then by blocks and by a trust region.

    `pattern` marks the Jacobian's entries that can differ from zero. The result is the first root
    found, or else the best point, so the caller checks its residuals.
    """

    def attempts() -> Iterator[np.ndarray]:
        for start in starts:
            yield _newton(residuals, jacobian, start)
        # Variables without a guess are zero, where logarithms and ratios have no value.
        others = [np.where(starts[-1] == 0, fill, starts[-1]) for fill in (1.0, 0.5)]
        for start in (starts[-1], *others[: 2 * (starts[-1] == 0).any()]):
            yield _newton(residuals, jacobian, _by_blocks(residuals, jacobian, start, pattern))
            yield _newton(residuals, jacobian, _trust_region(residuals, jacobian, start))

    best, least = starts[0], np.inf
    with np.errstate(all="ignore"):
        for x in attempts():
            sizes = 1 + np.nan_to_num(np.abs(jacobian(x)) @ np.abs(x), posinf=0)
            if (size := np.abs(residuals(x) / sizes).max()) < 1e-11:
                tidy = np.where(np.abs(x) < 1e-17, 0.0, x)  # what rounding leaves of a zero
                return tidy if np.abs(residuals(tidy) / sizes).max() < 1e-11 else x
            if size < least:
                best, least = x, size
    return best
