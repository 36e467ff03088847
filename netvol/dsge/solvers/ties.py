"""Taking a large weight off tied states before the system is solved, in NumPy or in JAX.

If debts = 3 assets in every period, a term in 3 assets(-1) - debts(-1) is zero on every path. A
large weight on it changes nothing but the rounding, and can make the solver fail.
"""

from typing import Any

import jax
import numpy as np
from jax import lax

from netvol.dsge.solvers.doubling import Linear
from netvol.numerics.backends import namespace

_ROUNDING, _MOST_CANCELLATION = 1e-14, 1e8


def _inverse_sizes(matrix: Any, axis: int) -> Any:
    sizes = abs(matrix).max(axis=axis, keepdims=True)
    return 1 / namespace(matrix).where(sizes > 0, sizes, 1.0)


def untied(system: Linear, states: np.ndarray) -> Linear:
    """Confine last period's states to the values that the equations let them take.

    The solution is the same on every path from the steady state.
    """
    xp = namespace(system.current)
    held: Any = lax.stop_gradient if isinstance(system.current, jax.Array) else np.asarray
    causes = xp.hstack([system.lagged, system.expected, system.shocks])
    inverse = xp.linalg.inv(system.current)
    reach = inverse[states] @ causes
    reach *= held(_inverse_sizes(reach, 0))
    per_unit = held(_inverse_sizes(reach, 1))
    reach *= per_unit
    left, sizes, right = xp.linalg.svd(held(reach), full_matrices=False)
    kept = sizes > _ROUNDING
    # The first columns span what the states can reach, and move with it, so derivatives hold too.
    basis = xp.where(kept, reach @ right.T / xp.where(kept, sizes, 1.0), left)
    projection = (basis * kept) @ xp.linalg.inv(basis) * per_unit.T / per_unit
    # Where this period's equations alone do not determine the variables, nothing is known.
    regular = abs(inverse * system.current.T).max() < _MOST_CANCELLATION
    usable = regular & xp.isfinite(projection).all() & ~kept.all()
    return system._replace(lagged=xp.where(usable, system.lagged @ projection, system.lagged))
