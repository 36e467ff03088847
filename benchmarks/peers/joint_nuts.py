"""The joint model by NumPyro's NUTS on all latent states, non-centred, with a chain on each core.

Usage: python -m benchmarks.peers.joint_nuts PANEL ESS

It stops once every parameter has that ESS, whatever the R-hat, and prints the smallest with the
common parameters' means as JSON. The regressors are weighted and orthogonal, and each path's own
mean stands in for sigma, which both help it. It writes no files and draws no report.
"""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from numpyro.infer.hmc import hmc
from numpyro.infer.util import constrain_fn, potential_energy

from benchmarks.peers.latent_models import FLAT, Data, prepare
from netvol.inference.diagnostics import summarise

WARM_UP, CHUNK = 500, 50
_POOLED = {
    "rho_sigma": (dist.Normal(0.4, 1), 0.5),
    "own": (dist.Normal(np.log(0.3), 1), 0.3),
    "loading": (dist.HalfNormal(0.5), 0.2),
}
COMMON = ["factor_persistence", "factor_share"]
COMMON += [f"{name}_{part}" for name in _POOLED for part in ("centre", "spread")]
EACH = ["rho", "sigma", "rho_sigma", "eta", "loading", "own", "trend"]


def stacked(panel: pd.DataFrame) -> Data:
    """The data of a panel without gaps, with a leading axis for the series."""
    each = [prepare(panel[name].to_numpy(), 3, True, weighted=True) for name in panel]
    return jax.tree.map(lambda *parts: np.stack(parts), *each)


def model(data: Data) -> None:
    count, periods = data.outcome.shape
    record, sample = numpyro.deterministic, numpyro.sample
    logit, log_own, loading = (
        sample(f"{name}_centre", centre)
        + sample(f"{name}_spread", dist.HalfNormal(spread))
        * sample(f"{name}_z", dist.Normal().expand([count]))
        for name, (centre, spread) in _POOLED.items()
    )
    echo = record("factor_persistence", 2 * sample("unit", dist.Beta(2.0, 2.0)) - 1)
    rho, own = record("rho_sigma", jax.nn.sigmoid(logit)), record("own", jnp.exp(log_own))
    eta = record("eta", jnp.hypot(own, record("loading", loading)))
    record("factor_share", (loading**2 / eta**2).mean())
    news = sample("news", dist.Normal().expand([periods - 1]))
    shocks = sample("shocks", dist.Normal().expand([periods, count]))

    news = news * jnp.where(jnp.arange(periods - 1) == 0, 1, jnp.sqrt(1 - echo**2))
    factor = record("factor", jax.lax.scan(lambda f, u: (echo * f + u,) * 2, 0.0, news)[1])
    first = eta / jnp.sqrt(1 - rho**2) * shocks[0]
    moves = jnp.vstack([first, loading * factor[:, None] + own * shocks[1:]])
    path = jax.lax.scan(lambda h, move: (rho * h + move,) * 2, jnp.zeros(count), moves)[1]
    sigma = sample("level", FLAT.expand([count])) - path.mean(axis=0)
    slope, g = (
        sample("rho", dist.Beta(3.0, 2.0).expand([count])),
        sample("g", FLAT.expand([count, 3])),
    )
    residuals = data.outcome - slope[:, None] * data.lag - (data.basis * g[:, None]).sum(axis=2)
    h = (sigma + path).T
    numpyro.factor("fit", jnp.sum(-h - 0.5 * residuals**2 * jnp.exp(-2 * h)))
    record("sigma", sigma + jnp.log(data.scale))
    record("log_sd", h + jnp.log(data.scale)[:, None])
    record("trend", data.offset - slope[:, None] * data.slope + (data.loadings * g[:, None]).sum(2))


def _first(data: Data, key: jax.Array) -> dict[str, jax.Array]:
    """A start near the priors' centres, in NumPyro's unconstrained coordinates."""
    count, periods = data.outcome.shape
    values = {"rho_sigma_centre": 0.4, "own_centre": -1.2, "loading_centre": -1.5, "unit": 0.0}
    values |= {f"{name}_spread": -2.0 for name in _POOLED}
    shapes = {f"{name}_z": (count,) for name in _POOLED} | {"rho": (count,), "level": (count,)}
    shapes |= {"g": (count, 3), "news": (periods - 1,), "shocks": (periods, count)}
    keys = jax.random.split(key, len(shapes))
    drawn = {n: 0.3 * jax.random.normal(k, shapes[n]) for k, n in zip(keys, shapes, strict=True)}
    return {name: jnp.asarray(value, float) for name, value in values.items()} | drawn


def main(path: str, ess: str) -> None:
    jax.config.update("jax_enable_x64", True)
    data, cores = stacked(pd.read_csv(path, index_col=0)), len(os.sched_getaffinity(0))
    start, step = hmc(partial(potential_energy, model, (data,), {}), algo="NUTS")

    def draw(state: Any, _: None) -> tuple[Any, jax.Array]:
        state = step(state)
        sites = constrain_fn(model, (data,), {}, state.z, return_deterministic=True)
        return state, jnp.hstack([sites[name].ravel() for name in COMMON + EACH])

    advance = jax.jit(
        lambda state: jax.lax.scan(draw, state, length=CHUNK),
        compiler_options={"xla_cpu_prefer_vector_width": 512},
    )
    begin = jax.jit(lambda key: start(_first(data, key), WARM_UP, rng_key=key))
    states, chunks, least = [begin(jax.random.key(k)) for k in range(cores)], [], 0.0
    advance = advance.lower(states[0]).compile()
    with ThreadPoolExecutor(cores) as pool:
        while least < int(ess):
            states, rows = zip(*pool.map(lambda s: jax.block_until_ready(advance(s)), states))  # noqa: B905
            chunks.append(np.array(rows))
            if len(chunks) > WARM_UP // CHUNK and len(chunks) % 4 == 0:
                found = summarise(np.hstack(chunks[WARM_UP // CHUNK :]).transpose(2, 0, 1))
                least = found.ess_bulk.min()
    means = dict(zip(COMMON, found.mean, strict=False))
    print(json.dumps({"ess": least, "r_hat": found.r_hat.max(), "means": means}))


if __name__ == "__main__":
    main(*sys.argv[1:])
