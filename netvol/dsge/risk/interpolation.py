"""Volatility responses for many draws of the shocks' processes, from one solution.

A response is proportional to the shock's variance and to the size of the volatility shock, and is
a smooth function of two persistences: the level's, which sets the wedges, and the volatility's.
So it is computed at a few Chebyshev nodes of each, and interpolated. Leads must be of one period.
"""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from netvol.dsge.risk.foresight import Foresight
from netvol.dsge.risk.responses import Lens, impact_at
from netvol.dsge.risk.wedges import Expansion

# Responses have poles just beyond a persistence of one, and are smoother in log(_POLE - rho).
_POLE = 1.02
_DRAWS_AT_ONCE = 50


def nodes_and_weights(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Persistences that span `values`, and weights (..., count) that interpolate between them."""
    mapped = np.log(_POLE - values)
    low, half = mapped.min(), max(np.ptp(mapped) / 2, 0.01)
    points = chebyshev.chebpts1(count)
    inverse = np.linalg.inv(chebyshev.chebvander(points, count - 1))
    weights = chebyshev.chebvander((mapped - low) / half - 1, count - 1) @ inverse
    return _POLE - np.exp(low + half * (points + 1)), weights


def echoed(persistence: Any, weights: np.ndarray, echo: Any, its_weights: np.ndarray) -> np.ndarray:
    """The weights for an AR(1) whose innovations are 1, echo, echo^2, ..., from those of each rate.

    By partial fractions, that path is a sum of two that decay at `persistence` and at `echo`, which
    must differ.
    """
    first, second = persistence[..., None], echo[..., None]
    return (first * weights - second * its_weights) / (first - second)


class Interpolation:
    """The responses to volatility shocks at the nodes, from which each draw's is interpolated.

    `persistence` (shock,) is that of the solved model. `weights` (2, shock, draw, node) are for the
    draws of the level's persistence and the volatility's. The methods' `sizes` (shock, draw) are
    the rises of variance on impact.
    """

    def __init__(
        self,
        expansion: Expansion,
        rule: Foresight,
        persistence: np.ndarray,
        nodes: np.ndarray,
        weights: np.ndarray,
        lens: Lens,
    ) -> None:
        self._level, self._volatility = weights
        wedges, kernels = [], []
        for node in nodes:
            operator = rule.discount.matrix(node)
            wedges.append(expansion.wedges(rule, impact_at(rule, persistence, node, operator))[0].T)
            kernels.append(lens.paths(operator, node))
        self._wedges = np.stack(wedges, axis=1)  # (shock, node, row)
        self.kernel = np.stack(kernels)  # to each row's wedge: (node, horizon, variable, row)

    def each(self, kernel: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The responses (shock, draw, ...) to each shock, from a kernel (node, ..., row)."""
        flat, draws = kernel.reshape(-1, kernel.shape[-1]).T, sizes.shape[1]
        found = np.empty((*sizes.shape, *kernel.shape[1:-1]))
        for k, wedges in enumerate(self._wedges):
            level = self._level[k] * sizes[k, :, None]
            pairs = (level[:, :, None] * self._volatility[k][:, None]).reshape(draws, -1)
            found[k] = (pairs @ (wedges @ flat).reshape(pairs.shape[1], -1)).reshape(found[k].shape)
        return found

    def together(self, sizes: np.ndarray, weights: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """The responses (group, draw, ...) to all shocks at once, through each group's rows.

        `weights` (shock, draw, node) are for the volatility's persistence.
        """
        kernel, hit, found = self.kernel, np.flatnonzero(sizes.any(axis=1)), []
        for rows in groups:
            own, parts = self._wedges[hit].compress(rows, axis=-1), []
            flat = np.moveaxis(kernel[..., rows], -1, 1).reshape(-1, kernel[0, ..., 0].size)
            for start in range(0, sizes.shape[1], _DRAWS_AT_ONCE):
                some = hit, slice(start, start + _DRAWS_AT_ONCE)
                wedges = (self._level[some] * sizes[some][..., None]) @ own
                push = weights[some].transpose(1, 2, 0) @ wedges.transpose(1, 0, 2)
                parts.append(push.reshape(len(push), -1) @ flat)
            found.append(np.concatenate(parts).reshape(-1, *kernel.shape[1:-1]))
        return np.stack(found)
