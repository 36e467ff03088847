"""The fits of the stored checkpoints, each with the number of steps at which it was stopped."""

from functools import partial

import numpy as np
import pandas as pd

from netvol import estimate_model, fit_pricing, fit_volatility
from tests.runtime.small_fits import HELD, LEVEL, PRICE_MOMENTS

# Made up, in whole numbers, so that they are the same on any machine.
SERIES = pd.DataFrame({"a": np.arange(40) ** 3 % 23 - 11.0, "b": np.arange(40) ** 5 % 19 - 9.0})
LEVELS = SERIES[["a"]].set_axis(["y"], axis=1)[:10]

_volatility = partial(fit_volatility, ess=50, trend="none", lag=False)
_estimate = partial(estimate_model, LEVEL, LEVELS, ess=400, starts=2)
FITS = {
    "sv": (partial(_volatility, SERIES), 1),
    "sv-nuts": (partial(_volatility, SERIES[["a"]], method="nuts"), 6),
    "sv-pmmh": (partial(_volatility, SERIES[["a"]], method="pmmh"), 3),
    "estimate-nuts": (partial(_estimate, method="nuts"), 32),
    "estimate-chees": (partial(_estimate, method="chees"), 30),
    "estimate-smc": (partial(_estimate, method="smc"), 7),
    "pricing-fit": (partial(fit_pricing, PRICE_MOMENTS, HELD, starts=1), 1000),
}
