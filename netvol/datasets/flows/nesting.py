"""Sectors that a table counts twice, as when it lists both manufacturing and its branches."""

import numpy as np

# Of a line's absolute sum. Published cells are rounded, each on its own.
_ROUNDING = 0.005


def counted_twice(sales: np.ndarray, totals: np.ndarray | None) -> np.ndarray:
    """Mark the sectors to leave out of a table, so that the rest add up to its `totals`.

    These are a sum of other sectors, or else part of another ("of which"). The numbers tell, since
    codes and names follow no one rule. `sales` has a row for each sector, and a column for each in
    the same order and then for any final uses. `totals` are the columns' sums, if published.
    """
    twice = np.zeros(len(sales), bool)

    def excess() -> np.ndarray:
        return sales[~twice].sum(axis=0) - (0 if totals is None else totals)

    def is_settled() -> bool:
        if totals is None:
            return False
        # A small sector shows only in the purchases of its chief buyer.
        over, whole = excess().clip(min=0), _ROUNDING * totals.sum()
        return bool(over.sum() <= whole and (over <= 4 * _ROUNDING * totals + whole / 50).all())

    if is_settled():
        return twice
    gap = np.abs(excess()).sum()
    flows = sales[:, : len(sales)]
    lines = np.hstack([flows, flows.T])
    sizes = np.abs(lines).sum(axis=1)
    # Two sectors of a typed table may be alike, so only the totals can show a copy.
    fewest = 2 if totals is None else 1
    for k in np.argsort(sizes, kind="stable"):
        parts = _fit_in(lines, lines[k]) & ~twice & (sizes > 0)
        parts[k] = False
        twice[k] = parts.sum() >= fewest and _count_parts(lines[k], lines[parts]) >= fewest
    if totals is None:
        return twice

    if np.abs(excess()).sum() > gap:
        return np.zeros_like(twice)  # the totals are at fault
    exact = twice.copy()
    while not is_settled():
        fits = _fit_in(sales, excess()) & ~twice & (sizes > 0)
        if not fits.any():
            return exact
        twice[np.argmax(np.where(fits, sales.sum(axis=1), -np.inf))] = True
    return twice


def _fit_in(lines: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Which lines are nowhere larger than `whole`, but for rounding."""
    over = (lines.clip(min=0) - whole.clip(min=0)).clip(min=0).sum(axis=1)
    return over <= 4 * _ROUNDING * np.abs(lines).sum(axis=1)


def _count_parts(whole: np.ndarray, parts: np.ndarray) -> int:
    """How many of the parts add up to the whole, or 0 if no choice of them does."""
    from scipy.optimize import nnls

    chosen = nnls(parts.T, whole, maxiter=50 * len(parts))[0] > 0.5
    gap = np.abs(parts[chosen].sum(axis=0) - whole).sum()
    return int(chosen.sum()) if gap <= _ROUNDING * np.abs(whole).sum() else 0
