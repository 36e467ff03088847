"""The rank and null spaces of a square matrix, whatever the units of its rows and columns."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

RANK = 1e-11


class Balanced(NamedTuple):
    """A matrix as diag(rows) scaled diag(columns), with scaled rows and columns of size one."""

    scaled: np.ndarray
    rows: np.ndarray
    columns: np.ndarray

    @property
    def rank(self) -> int:
        triangle = linalg.qr(self.scaled, mode="r", pivoting=True, check_finite=False)[0]
        return int(np.sum(np.abs(np.diag(triangle)) > RANK))

    def null_spaces(self, least: float = RANK) -> tuple[np.ndarray, np.ndarray]:
        """Orthonormal bases of the scaled matrix's left and right null spaces, in rows."""
        left, sizes, right = np.linalg.svd(self.scaled)
        null = sizes <= least * max(sizes[0], 1)
        return left.T[null], right[null]


def _by_largest(matrix: np.ndarray, units: np.ndarray) -> Balanced:
    rows = np.abs(matrix / units).max(axis=1)
    rows[rows == 0] = 1
    columns = np.abs(matrix / rows[:, None]).max(axis=0)
    columns[columns == 0] = 1
    return Balanced(matrix / rows[:, None] / columns, rows, columns)


def _fitted_units(matrix: np.ndarray) -> np.ndarray:
    """The columns' scales that, with the rows', best fit the entries' logarithms."""
    used = matrix != 0
    logs = np.log(np.abs(matrix), out=np.zeros(matrix.shape), where=used)
    shares = used / np.maximum(used.sum(axis=1, keepdims=True), 1)
    normal = np.diag(used.sum(axis=0)) - used.T @ shares
    return np.exp(np.linalg.lstsq(normal, logs.sum(axis=0) - logs.sum(axis=1) @ shares, 1e-10)[0])


def balanced(matrix: np.ndarray) -> Balanced:
    """Scale the rows and then the columns by their largest entries.

    A column in very large units can then drown the rest of its rows. So where that leaves the
    matrix singular, its columns' units are estimated and taken out first.
    """
    plain = _by_largest(matrix, np.ones(len(matrix)))
    if np.abs(plain.scaled[matrix != 0]).min(initial=1) > 1e-4 or (rank := plain.rank) == len(
        matrix
    ):
        return plain
    fitted = _by_largest(matrix, _fitted_units(matrix))
    return fitted if fitted.rank > rank else plain


def loose_directions(matrix: np.ndarray) -> np.ndarray:
    """A matrix that makes a singular one regular when added. Zero if it is regular."""
    if not np.isfinite(matrix).all():
        return np.zeros(matrix.shape)
    _, rows, columns = found = balanced(matrix)
    left, right = found.null_spaces()
    return rows[:, None] * (left.T @ right) * columns
