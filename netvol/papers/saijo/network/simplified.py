"""The simplified model of Saijo (2025), section 4, which has a closed form.

There is no capital, nominal GDP is fixed, and a share of each sector's firms sets its price one
period ahead. Those firms add half the variance of their marginal cost, less its covariance with
the price level, as in equation (13).
"""

from typing import NamedTuple

import numpy as np


class Pricing(NamedTuple):
    """Log prices (in rows) by the sector that is hit. GDP is minus their consumption-weighted sum.

    `tfp` is the first term of the solution for prices, equation (21). The others are for a unit
    rise of the log standard deviation, per unit of the mean variance: `variance + covariance` is
    the second term.

    That solution has sticky firms expect no change in their costs. `foreseen` is the second term if
    they know that their suppliers will raise prices too, as rational expectations imply.
    """

    tfp: np.ndarray
    variance: np.ndarray
    covariance: np.ndarray
    foreseen: np.ndarray


def precautionary_pricing(
    spending: np.ndarray, stickiness: np.ndarray, consumption_share: np.ndarray
) -> Pricing:
    """Solve for the effect of each sector's TFP and volatility on every price.

    `spending[i, j]` is the share of sector i's costs that goes to sector j.
    """
    identity = np.eye(len(spending))
    leontief = np.linalg.inv(identity - (1 - stickiness)[:, None] * spending)
    passed_on = leontief * (1 - stickiness)
    cost = identity + spending @ passed_on  # (B.51)
    variance = stickiness[:, None] * cost**2
    covariance = -2 * stickiness[:, None] * cost * (consumption_share @ passed_on)
    foreseen = np.linalg.solve(identity - spending, variance + covariance)
    return Pricing(-passed_on, leontief @ variance, leontief @ covariance, foreseen)


def gdp_elasticities(
    spending: np.ndarray, stickiness: np.ndarray, consumption_share: np.ndarray
) -> dict[str, np.ndarray]:
    """GDP's elasticities to each sector's TFP and volatility, equations (24) and (26).

    That to volatility is also split into its value without linkages, and what the network adds
    through the variance and through the covariance.
    """
    linked, alone = (
        Pricing(*(consumption_share @ part for part in pricing))
        for pricing in (
            precautionary_pricing(links, stickiness, consumption_share)
            for links in (spending, np.zeros_like(spending))
        )
    )
    return {
        "tfp_elasticity": -linked.tfp,
        "volatility_elasticity": linked.variance + linked.covariance,
        "without_linkages": alone.variance + alone.covariance,
        "network_variance": linked.variance - alone.variance,
        "network_covariance": linked.covariance - alone.covariance,
        "with_foresight": linked.foreseen,
    }
