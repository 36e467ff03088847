"""The counterfactual economies of Afrouzi and Bhattarai (2023), sections 5.2 and 6.3."""

import numpy as np

from netvol.papers.afrouzi_bhattarai.expansions import adjusted_rates
from netvol.papers.afrouzi_bhattarai.model import Economy

BASELINE, WITHOUT_SLOWEST = "baseline", "without_slowest"
# The published cumulative response of GDP, and its ratio to that of each other economy.
PAPER_CIR = 132.0
PAPER_RATIOS = {"no_linkages": 4.1, "equal_stickiness": 2.4, "both": 6.8, WITHOUT_SLOWEST: 1.17}


def slowest_sectors(economy: Economy, count: int) -> np.ndarray:
    """Find the sectors with the smallest adjusted rates.

    They are `count`, or as many as leave households a good to buy.
    """
    order = adjusted_rates(economy).argsort(kind="stable")
    return order[: min(count, np.flatnonzero(economy.basket[order])[-1])]


def counterfactuals(economy: Economy, dropped: np.ndarray) -> dict[str, Economy]:
    """Make the economies without linkages, with equal stickiness, and without some sectors.

    Labour takes the place of the inputs that are cut. A `dropped` sector keeps its place in the
    arrays, but nobody buys from it.
    """
    alone = np.zeros_like(economy.inputs)
    equal = np.full_like(economy.rates, economy.basket @ economy.rates)
    economies = {
        "no_linkages": economy._replace(inputs=alone),
        "equal_stickiness": economy._replace(rates=equal),
        "both": economy._replace(inputs=alone, rates=equal),
    }
    if len(dropped):
        kept = ~np.isin(np.arange(len(equal)), dropped)
        basket = economy.basket * kept / (economy.basket @ kept)
        economies[WITHOUT_SLOWEST] = economy._replace(inputs=economy.inputs * kept, basket=basket)
    return economies
