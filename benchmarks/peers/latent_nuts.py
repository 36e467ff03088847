"""NumPyro's NUTS on every series of a panel, to netvol's stopping rule, on all cores.

Usage: python -m benchmarks.peers.latent_nuts PANEL FORM PASSES

Prints one JSON line a pass: its seconds, the sum of the series' smallest ESS, and the number that
converged. It drives NumPyro's kernel from compiled chunks, since `MCMC.run` would trace again for
each series. It writes no files and draws no report.
"""

import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer.hmc import hmc
from numpyro.infer.util import constrain_fn, potential_energy

from benchmarks.peers.latent_models import Data, model, prepare
from netvol.inference.diagnostics import summarise

CHAINS, CHUNK, ESS, MOST_DRAWS = 4, 50, 1000, 5000


class Form(NamedTuple):
    tuned: bool  # the recentred model, on weighted regressors
    warmup: int
    depth: int
    vectorised: bool


FORMS = {
    "usual": Form(tuned=False, warmup=500, depth=10, vectorised=False),
    "tuned": Form(tuned=True, warmup=150, depth=6, vectorised=True),
    # Run with XLA told to compile whole loops into one kernel, where vmap only adds work.
    "fused": Form(tuned=True, warmup=150, depth=6, vectorised=False),
}


@partial(jax.jit, static_argnums=0, compiler_options={"xla_cpu_prefer_vector_width": 512})
def advance(form: Form, data: Data, keys: jax.Array, states: Any) -> Any:
    """CHUNK more steps of each chain. With `states` None, the chains' first states instead."""
    arguments = (data, form.tuned)
    start, step = hmc(partial(potential_energy, model, arguments, {}), algo="NUTS")

    def first(key: jax.Array) -> Any:
        shocks = 0.3 * jax.random.normal(key, data.outcome.shape)
        values = {"rho": 1.0, "rho_sigma": 0.4, "eta": -0.7, "level": 0.0, "g": np.zeros(3)}
        point = jax.tree.map(lambda x: jnp.asarray(x, float), {**values, "shocks": shocks})
        return start(point, form.warmup, max_tree_depth=form.depth, rng_key=key)

    def draw(state: Any, _: None) -> tuple[Any, jax.Array]:
        state = step(state)
        sites = constrain_fn(model, arguments, {}, state.z, return_deterministic=True)
        return state, jnp.hstack([sites[n] for n in ("trend", "rho", "sigma", "rho_sigma", "eta")])

    def chunk(state: Any) -> Any:
        return jax.lax.scan(draw, state, None, CHUNK)

    fresh = jax.vmap(first)(keys)  # also tells `step` its settings; dropped if unused
    if states is None:
        return fresh
    return jax.vmap(chunk)(states) if form.vectorised else jax.lax.map(chunk, states)


def fit(form: Form, y: np.ndarray, seed: int) -> tuple[float, bool]:
    data = prepare(y, 3, True, form.tuned)
    keys = jax.random.split(jax.random.key(seed), CHAINS)
    states, chunks = advance(form, data, keys, None), []
    wanted = form.warmup + ESS // CHAINS
    while True:
        while CHUNK * len(chunks) < wanted:
            states, values = advance(form, data, keys, states)
            chunks.append(np.asarray(values))
        draws = np.concatenate(chunks, axis=1)[:, form.warmup :]
        *_, ess, r_hat, _ = summarise(draws.transpose(2, 0, 1))
        converged = bool(ess.min() >= ESS and r_hat.max() <= 1.01)
        if converged or draws.shape[1] >= MOST_DRAWS:
            return float(ess.min()), converged
        wanted = form.warmup + draws.shape[1] * np.clip(ESS / ess.min(), 1.1, 2)


def main(path: str, form: str, passes: str) -> None:
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    panel = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:].T
    for number in range(int(passes)):
        started, seeds = time.perf_counter(), number * len(panel) + np.arange(len(panel))
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            ess, converged = np.sum(list(pool.map(partial(fit, FORMS[form]), panel, seeds)), axis=0)
        seconds = time.perf_counter() - started
        print(json.dumps({"seconds": seconds, "ess": ess, "converged": int(converged)}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
