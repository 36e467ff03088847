"""Panel local projections (Jordà, 2005), as in section 2.2 of Saijo (2025):

x[i, t + h] = sector[i] + period[t] + sum over shocks of beta[h] shock[i, t] + error[i, t + h]
"""

import numbers
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from netvol.errors import InputError
from netvol.messages import listing


def local_projections(
    outcome: pd.DataFrame, shocks: Mapping[str, pd.DataFrame], *, horizon: int = 3
) -> pd.DataFrame:
    """Estimate a panel's impulse responses to shocks by local projections (Jordà, 2005).

    All shocks enter one regression a horizon, with sector and period effects. Every table has
    periods in rows and sectors in columns, matched by label, with NaN for what is missing.

    Args:
        outcome: What responds. Its rows must be consecutive periods.
        shocks: A table of each shock, by name.
        horizon: The last period of the impulse responses, where 0 is the impact.

    Returns:
        A row for each `shock` and `horizon`, with the `estimate`, its `standard_error` clustered
        by sector, the ends `q05` and `q95` of a 90% interval, and the number of `observations`.

    Raises:
        InputError: The tables' labels do not match, there are too few sectors or periods, or the
            fixed effects and the other shocks leave nothing of a shock.

    Example:
        >>> import numpy as np
        >>> import pandas as pd
        >>> shock = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 50)))
        >>> outcome = shock + 0.5 * shock.shift()
        >>> found = netvol.local_projections(outcome, {"tfp": shock}, horizon=1)
        >>> found["estimate"].round(1).tolist()
        [1.0, 0.5]
    """
    if not isinstance(horizon, numbers.Integral) or horizon < 0:
        raise InputError(f"The horizon is {horizon!r}. Give a whole number from 0 up.")
    if not isinstance(shocks, Mapping):
        raise InputError('Give the shocks as tables by name, as in {"tfp": table}.')
    if not shocks:
        raise InputError("There are no shocks. Give a table of each, by name.")
    _check_labels(outcome, shocks)
    regressors = np.stack(
        [table.reindex_like(outcome).to_numpy(float) for table in shocks.values()]
    )
    rows = []
    for ahead in range(horizon + 1):
        later = outcome.shift(-ahead).to_numpy(float)
        estimates, errors, count, clusters = _regress(np.concatenate([[later], regressors]), ahead)
        reach = stdtrit(clusters - 1, 0.95) * errors
        values = zip(shocks, estimates, errors, estimates - reach, estimates + reach, strict=True)
        rows += [(name, ahead, *rest, count) for name, *rest in values]
    columns = ["shock", "horizon", "estimate", "standard_error", "q05", "q95", "observations"]
    by_shock = [row for first in range(len(shocks)) for row in rows[first :: len(shocks)]]
    return pd.DataFrame(by_shock, columns=columns)


def _check_labels(outcome: pd.DataFrame, shocks: Mapping[str, pd.DataFrame]) -> None:
    for name, table in {"The outcome": outcome, **shocks}.items():
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"{name} is no DataFrame. Give one of periods by sectors.")
    periods = outcome.index
    has_holes = isinstance(periods, pd.PeriodIndex) and (np.diff(periods.asi8) != 1).any()
    if has_holes or not periods.is_monotonic_increasing:
        raise InputError(
            "The outcome's rows are not consecutive periods. Sort them, and add a row of NaN for "
            "each missing one."
        )
    for name, table in {"the outcome": outcome, **shocks}.items():
        if table.index.has_duplicates or table.columns.has_duplicates:
            raise InputError(f"A period or sector is repeated in {name}. Give each once.")
        if absent := [str(sector) for sector in outcome if sector not in table]:
            raise InputError(f"{name} has no column for {listing(absent)}. Use the same sectors.")


def _regress(values: np.ndarray, ahead: int) -> tuple[np.ndarray, np.ndarray, int, int]:
    """Regress the outcome on K shocks and both fixed effects, from `values` of (1 + K, T, N).

    Returns the estimates, their clustered errors, and the numbers of observations and clusters.
    """
    seen = np.isfinite(values).all(axis=0)
    keep = np.ix_(seen.any(axis=1), seen.any(axis=0))
    values, seen = values[:, keep[0], keep[1]], seen[keep]
    (periods, sectors), count, shocks = seen.shape, int(seen.sum()), len(values) - 1
    freedom = count - (shocks + periods + sectors - 1)
    if sectors < 3 or freedom < 1:
        raise InputError(
            f"At horizon {ahead} the outcome and the shocks share {sectors} sectors and {periods} "
            "periods, too few for both fixed effects. Check their labels, or shorten the horizon."
        )
    swept = _sweep_effects(np.where(seen, values, 0.0), seen)
    outcome, regressors = swept[0], swept[1:]
    gram = np.einsum("atn,btn->ab", regressors, regressors)
    sizes = np.sqrt((values[1:, seen] ** 2).sum(axis=1))
    if not sizes.all() or np.linalg.eigvalsh(gram / np.outer(sizes, sizes))[0] < 1e-12:
        raise InputError(
            "A shock is the same in all sectors, constant over time, or a combination of the "
            "others, so the fixed effects leave nothing of it. Leave it out."
        )
    estimates = np.linalg.solve(gram, np.einsum("atn,tn->a", regressors, outcome))
    residuals = outcome - np.tensordot(estimates, regressors, 1)
    influence = np.linalg.solve(gram, (regressors * residuals).sum(axis=1))
    correction = sectors / (sectors - 1) * (count - 1) / freedom
    return estimates, np.sqrt(correction * (influence**2).sum(axis=1)), count, sectors


def _sweep_effects(values: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Residuals on both sets of dummies, zero where not `seen`.

    Subtracting the two means is exact only in a balanced panel. So the sector means go first, and
    the period effects then solve their own normal equations, which are only (T, T).
    """
    weights = seen / seen.sum(axis=0)

    def within(block: np.ndarray) -> np.ndarray:
        return (block - (block * weights).sum(axis=1, keepdims=True)) * seen

    values = within(values)
    normal = np.diag(seen.sum(axis=1)) - weights @ seen.T
    effects = np.linalg.lstsq(normal, values.sum(axis=2).T, rcond=1e-10)[0].T
    return values - within(effects[:, :, None])
