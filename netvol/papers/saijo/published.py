"""The results that Saijo (2025) prints, for reports to set beside their own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netvol.datasets.industries import INDUSTRIES
from netvol.volatility.cross_section import AGGREGATE, PERCENTILES
from netvol.volatility.result import VolatilityFit

# Posterior means in Table 1: the aggregate, then the sectors' 10th, 50th and 90th
# percentiles.
PAPER_TABLE_1 = {
    "rho": (0.51, 0.68, 0.81, 0.90),
    "sigma": (-6.56, -5.95, -5.27, -4.64),
    "rho_sigma": (0.63, 0.49, 0.62, 0.77),
    "eta": (0.50, 0.43, 0.46, 0.52),
}
# Section 6: GDP in percent, on impact and summed, and the top five sectors by BEA's codes.
PAPER_GDP = {
    ("aggregate", "baseline"): (-0.01, -0.04),
    ("factor", "baseline"): (-0.02, -0.20),
    ("factor", "equal_stickiness"): (np.nan, -0.35),
}
PAPER_FACTOR = {"factor_persistence": 0.44, "factor_share": 0.2}
PAPER_TOP_FIVE = {
    "baseline": ("523", "211", "334", "HS", "ORE"),
    "no_linkages": ("523", "524", "315AL", "441", "621"),
}


def beside_table_one(fit: VolatilityFit) -> VolatilityFit:
    """Give a fit of the 66 industries and their aggregate the means of Saijo's (2025) Table 1."""
    if set(fit.panel.columns) != {AGGREGATE, *INDUSTRIES}:
        return fit
    return replace(fit, _published=pd.DataFrame(PAPER_TABLE_1, [AGGREGATE, *PERCENTILES]))
