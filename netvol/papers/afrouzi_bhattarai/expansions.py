"""Section 4.2: the economy to first order in the purchases between different sectors.

Each function returns the value in the diagonal economy, and the term in epsilon. They are for the
paper's baseline, with no discounting, elastic labour and a rule for nominal GDP.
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
    """(47), whose first term is printed without its xi. At month 0 the basket's average is (48).

    The paper needs distinct xi. This form is the same, and has the limit where two are equal.
    """
    xi, links = _links(economy)
    fast, slow = np.maximum.outer(xi, xi), np.minimum.outer(xi, xi)
    delayed = slow * month * np.exp(-slow * month) * exprel((slow - fast) * month)
    return xi * np.exp(-xi * month), (links * (delayed - np.exp(-fast * month))).sum(axis=1)


def cumulative_gdp(economy: Economy) -> Terms:
    """(50), after a rise in nominal GDP of one."""
    xi, links = _links(economy)
    return economy.basket @ (1 / xi), (economy.basket / xi) @ links @ (1 / xi)


def pass_through(economy: Economy, rate: float) -> Terms:
    """(51): CPI inflation over a sector's own, on impact of a shock that dies out at `rate`."""
    xi, links = _links(economy)
    return economy.basket, (economy.basket / (xi + rate)) @ links


def slowest_mode(economy: Economy) -> tuple[Terms, Terms]:
    """The eigenvector (46) of the smallest xi, which must be distinct, and the weight (49) of its
    exponential in CPI inflation. In (49) the slowest sector's own purchases are printed with the
    supplier's consumption share, and need the slowest sector's.
    """
    xi, links = _links(economy)
    slowest, basket = xi.argmin(), economy.basket
    own = np.eye(len(xi))[slowest]
    distance = xi - xi[slowest] + own
    buyers, suppliers = links[:, slowest] / distance, links[slowest] / distance
    weight = basket[slowest], basket @ buyers + basket[slowest] * suppliers.sum()
    return (own, buyers), (xi[slowest] * weight[0], xi[slowest] * weight[1])
