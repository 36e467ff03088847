"""Identities among the observables: relations that follow from equations with no shock in them."""

import numpy as np

from netvol.dsge.solvers.doubling import Linear
from netvol.dsge.structure import Structure

_MOST_LAGS, _MOST_EQUATIONS = 4, 2000
_ROUNDING = 1e-9


def _stacked(structure: Structure, system: Linear, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Write the equations without shocks for today and for `lags` earlier periods.

    The first matrix is on the variables by (lag, variable), and the second on expectations.
    """
    exact, size = ~np.asarray(system.shocks).any(axis=1), len(structure.owners)
    lagged = np.zeros((size, size))
    lagged[:, structure.states] = system.lagged
    blocks = lagged[exact], np.asarray(system.current)[exact], np.asarray(system.expected)[exact]
    scale = np.maximum(abs(np.hstack(blocks)).max(axis=1, keepdims=True), 1e-300)
    past, now, expected = (block / scale for block in blocks)
    today, before = (np.eye(lags + 1, lags + 2, k) for k in (0, 1))
    return np.kron(today, now) + np.kron(before, past), np.kron(np.eye(lags + 1), expected)


def _shortest(relations: np.ndarray) -> np.ndarray | None:
    """Reduce the rows by Gauss-Jordan elimination, and give the one with the fewest terms."""
    done = 0
    while done < len(relations) and (sizes := abs(relations[done:])).max() > _ROUNDING:
        row, column = divmod(int(sizes.argmax()), sizes.shape[1])
        relations[[done, done + row]] = relations[[done + row, done]]
        pivot = relations[done] / relations[done, column]
        relations = relations - np.outer(relations[:, column], pivot)
        relations[done], done = pivot, done + 1
    reduced = np.where(abs(relations[:done]) > _ROUNDING, relations[:done], 0.0)
    return min(reduced, key=np.count_nonzero, default=None)


def find_identity(structure: Structure, system: Linear, rows: np.ndarray) -> np.ndarray | None:
    """Find weights (lag, variable) on the variables `rows` whose sum is always zero, if any."""
    from scipy import linalg

    size = len(structure.owners)
    for lags in range(min(_MOST_LAGS, max(_MOST_EQUATIONS // size, 1))):
        dated, expected = _stacked(structure, system, lags)
        if not len(dated):
            return None
        seen = (size * np.arange(lags + 2)[:, None] + rows).ravel()
        unseen = np.hstack([np.delete(dated, seen, axis=1), expected])
        unseen = unseen / np.maximum(abs(unseen).max(axis=0), 1e-300)
        sums = linalg.null_space(unseen.T, 1e-11).T if unseen.size else np.eye(len(dated))
        if (weights := _shortest(sums @ dated[:, seen])) is not None:
            weights = weights.reshape(lags + 2, len(rows))
            return weights[weights.any(axis=1).argmax() :]
    return None


def written(weights: np.ndarray, names: list[str]) -> str:
    """Write an identity as an equation for the last of today's variables, as in "c = a - b(-1)"."""
    subject = np.flatnonzero(weights[0])[-1]
    terms = []
    for (lag, k), weight in np.ndenumerate(-weights / weights[0, subject]):
        if weight and (lag, k) != (0, subject):
            size = f"{abs(weight):.4g}*".removeprefix("1*")
            terms.append((lag, weight < 0, f"{size}{names[k]}{f'(-{lag})' * bool(lag)}"))
    right = "".join(f" {'+-'[int(minus)]} {term}" for _, minus, term in sorted(terms))
    return f"{names[subject]} ={right.removeprefix(' +') or ' 0'}"
