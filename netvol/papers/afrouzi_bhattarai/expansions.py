"""The economy to first order in the purchases between different sectors.

This is section 4.2 of Afrouzi and Bhattarai (2023). Each function returns the value in the diagonal
economy, and the term in epsilon. They are for that paper's baseline, with no discounting, elastic
labour and a rule for nominal GDP.
"""

import numpy as np
from scipy.special import exprel

from netvol.papers.afrouzi_bhattarai.model import Economy

Terms = tuple[np.ndarray, np.ndarray]


def adjusted_rates(economy: Economy) -> np.ndarray:
    """xi of Lemma 1: the eigenvalues of the root, up to terms of second order."""
    return economy.rates * np.sqrt(1 - np.diag(economy.inputs))


def _links(economy: Economy) -> tuple[np.ndarray, np.ndarray]:
    """xi, and theta_i^2 a_ij / (xi_i + xi_j): minus the first-order term of the root."""
    xi = adjusted_rates(economy)
    others = economy.inputs - np.diag(np.diag(economy.inputs))
    return xi, economy.rates[:, None] ** 2 * others / np.add.outer(xi, xi)


def sector_inflation(economy: Economy, month: float) -> Terms:
    """Each sector's inflation, `month` months after a rise in nominal GDP of one.

    This is Proposition 5, whose first term is printed without its xi, and which needs distinct xi.
    This form is the same, and has the limit where two are equal. At month 0 the basket's average is
    the impact response of Proposition 6.
    """
    xi, links = _links(economy)
    fast, slow = np.maximum.outer(xi, xi), np.minimum.outer(xi, xi)
    delayed = slow * month * np.exp(-slow * month) * exprel((slow - fast) * month)
    return xi * np.exp(-xi * month), (links * (delayed - np.exp(-fast * month))).sum(axis=1)


def cumulative_gdp(economy: Economy) -> Terms:
    """Cumulative GDP after a rise in nominal GDP of one: Proposition 7."""
    xi, links = _links(economy)
    return economy.basket @ (1 / xi), (economy.basket / xi) @ links @ (1 / xi)


def pass_through(economy: Economy, rate: float) -> Terms:
    """The pass-through (51): CPI inflation over a sector's own, on impact of its shock.

    The shock dies out at `rate`.
    """
    xi, links = _links(economy)
    return economy.basket, (economy.basket / (xi + rate)) @ links


def slowest_mode(economy: Economy) -> tuple[Terms, Terms]:
    """The eigenvector of the smallest xi, and the weight of its exponential in CPI inflation.

    They are those of Lemma 1 and Proposition 6, and that xi must be distinct. The proposition
    prints the slowest sector's own purchases with the supplier's consumption share, where they
    need the slowest sector's.
    """
    xi, links = _links(economy)
    slowest, basket = xi.argmin(), economy.basket
    own = np.eye(len(xi))[slowest]
    distance = xi - xi[slowest] + own
    buyers, suppliers = links[:, slowest] / distance, links[slowest] / distance
    weight = basket[slowest], basket @ buyers + basket[slowest] * suppliers.sum()
    return (own, buyers), (xi[slowest] * weight[0], xi[slowest] * weight[1])
