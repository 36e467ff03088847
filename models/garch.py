"""GARCH(1, 1) for `netvol fit-panel`, in whatever units the series has:

    y[t]        = mean + sqrt(variance[t]) e[t]
    variance[t] = (1 - persistence) sd^2 + alpha (y[t-1] - mean)^2 + beta variance[t-1]

alpha is `news_share` times the persistence, and beta is the rest of it. So the priors keep the
variance positive and stationary, and sd, which is exp(log_sd), is the long-run standard deviation.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax.scipy.stats import norm

import netvol


def log_likelihood(p: Any, y: jax.Array) -> jax.Array:
    sd, alpha = jnp.exp(p.log_sd), p.news_share * p.persistence

    def period(carry: tuple[jax.Array, jax.Array], value: jax.Array) -> tuple[tuple, None]:
        variance, total = carry
        seen = ~jnp.isnan(value)
        shock = jnp.where(seen, value, p.mean) - p.mean
        total += jnp.where(seen, norm.logpdf(shock, 0, jnp.sqrt(variance)), 0)
        # A missing period brings no news, so its squared shock is replaced by the forecast.
        news = jnp.where(seen, shock**2 - variance, 0)
        return (sd**2 + p.persistence * (variance - sd**2) + alpha * news, total), None

    return jax.lax.scan(period, (sd**2, 0.0), y)[0][1]


model = netvol.SeriesModel(
    priors={
        "mean": "normal(0, 1)",
        "log_sd": "normal(-2, 3)",
        "persistence": "beta(0.8, 0.15)",
        "news_share": "beta(0.2, 0.12)",
    },
    log_likelihood=log_likelihood,
)
