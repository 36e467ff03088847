"""An autoregression with Student-t shocks for `netvol fit-panel`, written in NumPyro:

y[t] = intercept + rho y[t-1] + scale e[t],    e[t] ~ t(nu)
"""

import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist


def model(y: jax.Array) -> None:
    intercept = numpyro.sample("intercept", dist.Normal(0, 10))
    rho = numpyro.sample("rho", dist.Normal(0, 1))
    scale = numpyro.sample("scale", dist.LogNormal(-2, 3))
    nu = numpyro.sample("nu", dist.Gamma(2, 0.1))
    # A missing y[t] is skipped without asking. A missing lag is the model's to deal with.
    with numpyro.handlers.mask(mask=~jnp.isnan(y[:-1])):
        forecast = intercept + rho * jnp.nan_to_num(y[:-1])
        numpyro.sample("y", dist.StudentT(nu, forecast, scale), obs=y[1:])
