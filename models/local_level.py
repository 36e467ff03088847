"""The local level model for `netvol fit-panel`: a random walk that is observed with noise.

    y[t]         = level[t] + noise_sd u[t]
    level[t + 1] = level[t] + level_sd v[t]

The first level has a flat prior. The priors suit series in percent.
"""

from typing import Any

import jax

import netvol


def log_likelihood(p: Any, y: jax.Array) -> jax.Array:
    return netvol.kalman_log_likelihood(
        y, transition=1.0, shock_sd=p.level_sd, loadings=1.0, noise_sd=p.noise_sd, diffuse=True
    )


model = netvol.SeriesModel(
    priors={"level_sd": "gamma(2, 1.5)", "noise_sd": "gamma(2, 1.5)"},
    log_likelihood=log_likelihood,
)
