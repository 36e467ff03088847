"""The first-order expansions, in a table beside the exact values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from netvol.papers.afrouzi_bhattarai import expansions
from netvol.papers.afrouzi_bhattarai.model import Economy
from netvol.papers.afrouzi_bhattarai.solution import TFP, Solved
from netvol.papers.afrouzi_bhattarai.tables import GDP, INFLATION
from netvol.volatility.cross_section import AGGREGATE

_MONTHS = (0, 3, 12)
_DISTINCT = 1e-6


def _rows(
    statistic: str, series: Any, exact: Any, terms: tuple[Any, Any], horizon: int | None = None
) -> pd.DataFrame:
    """One statistic's rows, from its `terms`: the diagonal value and the first-order term."""
    return pd.DataFrame(
        {
            "statistic": statistic,
            "series": series,
            "horizon": pd.array([horizon] * len(series), "Int64"),
            "exact": exact,
            "first_order": terms[0] + terms[1],
            "diagonal": terms[0],
        }
    )


def _stands_alone(rates: np.ndarray) -> bool:
    """Whether the smallest rate is distinct from the rest."""
    ordered = np.sort(rates)
    return len(rates) == 1 or ordered[1] > ordered[0] * (1 + _DISTINCT)


def _spectrum(economy: Economy, codes: list[str]) -> list[pd.DataFrame]:
    """The rows of the root's eigenvalues, and of its slowest mode if that is distinct.

    As in Table 3, the k-th smallest eigenvalue is set beside the k-th smallest xi.
    """
    gamma = economy.rates[:, None] ** 2 * (np.eye(len(codes)) - economy.inputs)
    squares, left, right = linalg.eig(gamma, left=True)
    roots, xi = np.sqrt(squares).real, expansions.adjusted_rates(economy)
    matched = np.sort(roots)[xi.argsort(kind="stable").argsort()]
    tables = [_rows("eigenvalue", codes, matched, (xi, 0.0))]
    # The smallest eigenvalue of an M-matrix is real, and so are its vectors.
    left, right = left[:, roots.argmin()].real, right[:, roots.argmin()].real
    if _stands_alone(xi) and _stands_alone(roots) and abs(right[xi.argmin()]) > _DISTINCT:
        vector, weight = expansions.slowest_mode(economy)
        tail = roots.min() * (economy.basket @ right) * left.sum() / (left @ right)
        tables.append(_rows("slowest_eigenvector", codes, right / right[xi.argmin()], vector))
        tables.append(_rows("inflation_tail", [AGGREGATE], tail, weight))
    return tables


def expansion_table(plain: Solved, codes: list[str], rate: float) -> pd.DataFrame:
    """Tabulate each expansion beside its exact value.

    `plain` has none of the extensions, and `rate` is that of the sectoral shocks.
    """
    economy, basket = plain.economy, plain.economy.basket
    (money, sectors), costs = plain.money(0.0), plain.each_sector(TFP, rate)
    cumulative = money.cumulative[GDP], expansions.cumulative_gdp(economy)
    tables = [_rows("unit_cir", [AGGREGATE], *cumulative)]
    for month in (month for month in _MONTHS if month < plain.months):
        exact, *terms = (
            np.append(basket @ values, values)
            for values in (
                sectors.inflation[:, month],
                *expansions.sector_inflation(economy, month),
            )
        )
        tables.append(_rows("inflation", [AGGREGATE, *codes], exact, (terms[0], terms[1]), month))
    passed = costs.paths[INFLATION, :, 0] / np.diag(costs.impact)
    tables.append(_rows("pass_through", codes, passed, expansions.pass_through(economy, rate)))
    return pd.concat(tables + _spectrum(economy, codes), ignore_index=True)
