"""A rank test of local identification, from the Jacobian of any moments in the parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

# Exact dependence leaves rounding of about 1e-14. Weak identification stays far above this.
_RANK_TOLERANCE = 1e-9


def identification(jacobian: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """Test which parameters the moments identify, in a table with a row for each.

    The Jacobian's columns should be per prior standard deviation. `collinearity` is the cosine
    between a parameter's effect and the best imitation of it by the others. `confounded_with` names
    those that imitate it exactly.
    """
    lengths = np.linalg.norm(jacobian, axis=0)
    silent = lengths < _RANK_TOLERANCE
    unit = jacobian / np.where(silent, np.inf, lengths)
    _, sizes, directions = np.linalg.svd(np.pad(unit, ((0, len(names)), (0, 0))), False)
    null = sizes < _RANK_TOLERANCE
    tied = abs(directions[null].T @ directions[null]) > 1e-10
    identified = ~tied.diagonal()
    inflation = ((directions[~null] / sizes[~null, None]) ** 2).sum(axis=0)
    return pd.DataFrame(
        {
            "parameter": names,
            "identified": identified,
            "collinearity": np.where(identified, np.sqrt(1 - 1 / np.maximum(inflation, 1)), 1.0),
            "confounded_with": [
                ", ".join(name for j, name in enumerate(names) if row[j] and j != k)
                for k, row in enumerate(tied & np.outer(~identified, ~identified))
            ],
        }
    )
