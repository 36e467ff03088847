"""SciPy's ordered QZ decomposition as a solver of netvol's linear systems."""

import numpy as np
from scipy import linalg

from netvol.dsge.solvers.doubling import Linear


def smallest_pencil(
    system: Linear, states: np.ndarray, forward: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(now, later), with later v[t+1] = now v[t] for v[t] = (z[t-1][states], z[t][forward]).

    Static variables are removed first, as Dynare does, so that QZ has the least to do.
    """
    lagged, current, expected = map(np.asarray, system[:3])
    static = np.setdiff1d(np.arange(len(current)), np.union1d(states, forward))
    keep = linalg.qr(current[:, static])[0][:, len(static) :].T
    only_forward = current[:, forward] * ~np.isin(forward, states)
    both, identity = np.intersect1d(states, forward), np.eye(len(states) + len(forward))
    now = -keep @ np.hstack([lagged, only_forward])
    later = keep @ np.hstack([current[:, states], expected])
    return (
        np.vstack([now, identity[len(states) + np.searchsorted(forward, both)]]),
        np.vstack([later, identity[np.searchsorted(states, both)]]),
    )


def forward_rule(vectors: np.ndarray, count: int) -> np.ndarray:
    """z[t][forward] from the `count` states, given the right Schur vectors, stable ones first."""
    return np.linalg.solve(vectors[:count, :count].T, vectors[count:, :count].T).T
