"""Correlated shocks or measurement errors, as mixtures of independent ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.model import Size
from netvol.dsge.names import Names
from netvol.errors import InputError
from netvol.numerics.backends import namespace, scan

_ROUNDING = 1e-12


class Correlated:
    """The correlations within one group, the shocks or the measurement errors.

    `at` is the entries of `names` that are in some pair, in their declared order.
    """

    def __init__(self, names: Names, pairs: Mapping[tuple[str, str], Size]) -> None:
        found = [sorted(k for name in pair for k in names.find(name)) for pair in pairs]
        for pair, entries in zip(pairs, found, strict=True):
            if len(entries) != 2 or entries[0] == entries[1] or found.count(entries) > 1:
                raise InputError(f"The correlation {pair} must name two scalars, and only once.")
        self.sizes = list(pairs.values())
        self.at = np.unique(np.array(found, int))
        self.selection = 1.0 * (self.at[:, None] == np.arange(len(names)))
        # Which correlation each cell holds. One more is zero, and the next is one.
        self._cells = len(found) + np.eye(len(self.at), dtype=int)
        for k, (row, column) in enumerate(np.searchsorted(self.at, np.reshape(found, (-1, 2)))):
            self._cells[row, column] = self._cells[column, row] = k

    def root(self, correlations: Any, sds: Any) -> Any:
        """The lower Cholesky factor of the correlations, or NaN if no distribution has them.

        A perfect correlation leaves a column of zeros, where a library's factor would fail.
        """
        xp, count, moves = namespace(correlations), len(self.at), sds[self.at] != 0
        matrix = xp.append(correlations, np.array([0.0, 1.0]))[self._cells]

        def eliminate(rest: Any, k: Any) -> tuple[Any, Any]:
            alive = rest[k, k] > _ROUNDING
            kept = alive & (xp.arange(count) >= k)
            column = xp.where(kept, rest[k], 0.0) / xp.sqrt(xp.where(alive, rest[k, k], 1.0))
            return rest - xp.outer(column, column), column

        matrix = xp.where(moves & moves[:, None], matrix, xp.eye(count))
        rest, columns = scan(eliminate, matrix, np.arange(count))
        return xp.where(xp.abs(rest).max() < 1e-9, columns.T, xp.nan)
