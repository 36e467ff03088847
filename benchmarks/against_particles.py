"""netvol beside the `particles` library: the whole sampler, and the particle filter alone.

Usage: python -m benchmarks.against_particles

The library needs NumPy 1, so the first run installs it in .venv-particles.
"""

import json
import os
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import numpy as np
import pandas as pd

from benchmarks.harness import ROOT, compiled_rate, real_panel, run, verdict
from benchmarks.peers.latent_models import Data, prepare
from netvol.filters.grid_filter import Process
from netvol.filters.particle import particle_filter
from netvol.inference.diagnostics import summarise
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.precision import in_double_precision
from netvol.volatility.model import state_space

ENVIRONMENT = ROOT / ".venv-particles"
PEER = [ENVIRONMENT / "bin/python", ROOT / "benchmarks/peers/particles_library.py"]
# Series without a large outlier, which is where a particle filter does best.
SERIES = ["333", "HS"]
# The library's cost is mostly per period, so it does best with more particles than netvol uses.
PMMH_PARTICLES, PMMH_ITERATIONS = 256, 25_000
FILTER_PARTICLES = (128, 1024, 8192)


def install_peer() -> None:
    if not (ENVIRONMENT / "installed").exists():
        run([sys.executable, "-m", "venv", ENVIRONMENT])
        run([PEER[0], "-m", "pip", "install", "--quiet", "particles==0.4"])
        (ENVIRONMENT / "installed").touch()


def stored(panel: pd.DataFrame, name: str, scratch: Path) -> tuple[Data, Path]:
    data, path = prepare(panel[name].to_numpy(), 3, True, True), scratch / f"{name}.npz"
    np.savez(path, **data._asdict())
    return data, path


def peer_chain(path: Path) -> tuple[float, float]:
    """The smallest ESS of one chain, and its seconds."""
    output = path.with_suffix(".npy")
    [record] = run([*PEER, "pmmh", path, PMMH_PARTICLES, PMMH_ITERATIONS, output]).records
    return summarise(np.load(output)[:, None]).ess_bulk.min(), record["seconds"]


@in_double_precision
def time_our_filter(path: str, count: int) -> dict[str, float]:
    """At the parameters from which the peer's script starts."""
    data = np.load(path)
    residuals = data["outcome"] - 0.7 * data["lag"]

    @tuned_jit
    def estimate(key: jax.Array, residuals: jax.Array, process: Process) -> jax.Array:
        return particle_filter(key, state_space(process), residuals, count).log_likelihood

    seconds, values = [], []
    for key in list(jax.random.split(jax.random.key(0, impl="philox4x32"), 101)):
        started = time.perf_counter()
        values.append(float(estimate(key, residuals, Process(0.0, 0.6, 0.5))))
        seconds.append(time.perf_counter() - started)
    return {
        "seconds": statistics.median(seconds[1:]),
        "mean": np.mean(values),
        "sd": np.std(values),
    }


def main() -> None:
    install_peer()
    panel, cores, ratios = real_panel(), os.sched_getaffinity(0), {}
    with tempfile.TemporaryDirectory() as name:
        paths = [stored(panel, series, Path(name))[1] for series in SERIES]
        started = time.perf_counter()
        with ThreadPoolExecutor(len(cores)) as pool:
            chains = list(pool.map(peer_chain, paths))
        print(f"The peer's chains took {time.perf_counter() - started:.0f} s.")
        theirs = sum(ess / seconds for ess, seconds in chains)
        ours = compiled_rate(panel[SERIES], passes=21)
        print(f"Smallest ESS a second on {SERIES}: netvol {ours:,.0f}, particles {theirs:.2f}")
        ratios["sampler"] = ours / theirs
        verdict("Sampler", ratios["sampler"], least=1000)

        one_core = ["taskset", "-c", min(cores)]
        for count in FILTER_PARTICLES:
            own = [sys.executable, "-m", "benchmarks.against_particles", paths[0], count]
            [mine] = run([*one_core, *own]).records
            [peer] = run([*one_core, *PEER, "filter", paths[0], count]).records
            for who, record in (("netvol", mine), ("particles", peer)):
                estimate = f"log likelihood {record['mean']:.2f} (sd {record['sd']:.2f})"
                print(f"  {who}: {1e3 * record['seconds']:.2f} ms, {estimate}")
            ratios[f"filter_{count}"] = peer["seconds"] / mine["seconds"]
            verdict(f"Filter with {count} particles", ratios[f"filter_{count}"], least=3)
    print(json.dumps(ratios))


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(time_our_filter(sys.argv[1], int(sys.argv[2]))))
    else:
        main()
