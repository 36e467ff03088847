"""Impulse responses to all 393 sectoral shocks against SciPy, and the command's memory.

Usage: python -m benchmarks.inflation

Each side starts from the same arrays of the real network, and ends with 60 months of inflation, GDP
and the gap after a TFP shock to each sector, their cumulative responses and their half-lives. All
times are processor time on one core.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, run, verdict
from benchmarks.network import timed
from benchmarks.peers import scipy_prices
from netvol.datasets.calibration import calibrate_network
from netvol.papers.afrouzi_bhattarai.settings import DEFAULTS, economy_of
from netvol.papers.afrouzi_bhattarai.solution import TFP, Solved
from netvol.runtime.precision import in_double_precision

MONTHS, RATE = 60, 1 / DEFAULTS["shock_duration"]


@in_double_precision
def against_scipy() -> None:
    economy = economy_of(calibrate_network(data_folder() / "us-detail-2012"), DEFAULTS, [])

    def respond() -> object:
        return Solved(economy, MONTHS).each_sector(TFP, RATE)

    first, _ = timed(respond, 1)
    ours, found = timed(respond, 15)
    plain, known = timed(lambda: scipy_prices.respond(*economy[:3], RATE, MONTHS, True), 3)
    stepped, _ = timed(lambda: scipy_prices.respond(*economy[:3], RATE, MONTHS, False), 7)
    paths = np.abs(found.paths[:3] - known.paths).max()
    cumulative = np.abs(found.cumulative[2] - known.cumulative_gap).max()
    halved = np.nanmax(np.abs(found.half_lives[::2] / known.half_lives - 1))
    print(f"{len(economy.rates)} sectors, {MONTHS} months")
    print(f"netvol: {ours:.3f} s ({first:.1f} s the first time, with compilation)")
    print(f"SciPy, with expm at each month: {plain:.2f} s")
    print(f"SciPy, with one expm and a recursion: {stepped:.3f} s, {stepped / ours:.1f} times ours")
    print(f"Responses differ by {max(paths, cumulative):.0e}, and half-lives by {halved:.1%}.")
    if not (max(paths, cumulative) < 1e-8 and halved < 0.02):
        sys.exit("That is too much.")
    verdict("Plain SciPy's time over netvol's", plain / ours, least=10)


def whole_command() -> None:
    """Time the command, with its counterfactuals, derivatives, expansions and report."""
    netvol = sys.executable, "-m", "netvol"
    with tempfile.TemporaryDirectory() as name:
        network, cache = Path(name, "network"), {"JAX_COMPILATION_CACHE_DIR": f"{name}/cache"}
        run([*netvol, "data", "network", data_folder() / "us-detail-2012", "--out", network])
        command = [*netvol, "inflation", network, "--out", Path(name, "inflation"), "--force"]
        first, again = run(command, cache), run(command, cache)
    print(f"netvol inflation: {again.seconds:.1f} s ({first.seconds:.1f} s the first time)")
    verdict("Peak memory in GB", max(first.gigabytes, again.gigabytes), most=2)


if __name__ == "__main__":
    whole_command()
    # JAX sizes its pool of threads when it first computes, which is after this.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with threadpool_limits(1, "blas"):
        against_scipy()
