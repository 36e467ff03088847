"""Inputs on which whole fits are quick."""

import numpy as np
import pandas as pd

from netvol import Model

LEVEL = Model(
    variables="y",
    shocks={"u": 1.0},
    parameters={"level": 1.0},
    equations=lambda x, e, p: [x.y - p.level - e.u],
    steady_state=lambda p: {"y": p.level},
    priors={"level": "normal(0, 2)"},
    observables="y",
)
LEVELS = pd.DataFrame({"y": 2 + np.random.default_rng(0).normal(size=20)})

PRICE_MOMENTS = pd.DataFrame(
    {"moment": ["frequency", "mean_size", "std_change"], "value": [0.1, 0.07, 0.1], "se": 0.004}
)
HELD = {"sigma_agg": 0.2, "F": 1.0}
