"""The network model's solution against SciPy's ordered QZ, and its memory at 393 sectors.

Usage: python -m benchmarks.network

The networks are the real ones. The shocks' processes are simulated, which the times and the memory
barely depend on. netvol's time covers the linearisation, the first-order solution, all wedges, the
constant and every variable's response to every volatility. QZ's is the call to `ordqz` alone.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, run, verdict
from benchmarks.peers.qz import forward_rule, smallest_pencil
from netvol.datasets.calibration import calibrate_network
from netvol.papers.saijo.network.economy import Economy, Shocks
from netvol.papers.saijo.network.estimates import PARAMETERS
from netvol.papers.saijo.network.trace import calibration_of
from netvol.runtime.precision import in_double_precision


def simulated_processes(count: int) -> np.ndarray:
    """rho, sigma, rho_sigma and eta in rows, over the range of the US estimates."""
    low, high = [0.5, -5.5, 0.45, 0.4], [0.95, -3.5, 0.8, 0.55]
    return np.random.default_rng(0).uniform(low, high, (count, 4)).T


def timed(work: Callable[[], Any], passes: int) -> tuple[float, Any]:
    """The median of the processor time, which counts every thread, and the last result."""
    seconds = []
    for _ in range(passes):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return statistics.median(seconds), result


@in_double_precision
def against_qz() -> None:
    """Time the 66-sector solution beside SciPy's ordered QZ, and check that the two agree."""
    network = calibrate_network(data_folder() / "us-industry")
    calibration, count = calibration_of(network, {}), len(network.sectors) + 1
    shocks = Shocks(simulated_processes(count)[..., None], np.ones(count), 0.0)

    def solve() -> Economy:
        economy = Economy("baseline", calibration, shocks)
        economy.constant()
        rise = economy.wedges * shocks.sizes[:, 0]
        responses = economy.rule.anticipation @ economy.rule.discount(rise, shocks.processes[2].T)
        if not np.isfinite(responses).all():
            sys.exit("The volatility responses are not finite.")
        return economy

    first, _ = timed(solve, 1)
    ours, economy = timed(solve, 9)
    rule = economy.rule
    pencil = smallest_pencil(rule.system, rule.states, rule.forward)
    theirs, decomposition = timed(lambda: linalg.ordqz(*pencil, sort="iuc"), 3)
    known = forward_rule(decomposition[-1], len(rule.states))
    gap = np.abs(known - rule.transition[rule.forward]).max()
    print(f"{count - 1} sectors: {len(rule.transition)} variables, a pencil of {len(pencil[0])}")
    print(f"netvol: {ours:.3f} s ({first:.1f} s the first time, with compilation)")
    print(f"ordqz: {theirs:.2f} s. The two decision rules differ by {gap:.0e}.")
    if gap > 1e-8:
        sys.exit("That is too much.")
    verdict("QZ's time over netvol's", theirs / ours, least=10)


def at_full_detail() -> None:
    """Measure all of `netvol risk` on the detail network: four economies, and the report."""
    netvol = sys.executable, "-m", "netvol"
    with tempfile.TemporaryDirectory() as name:
        network, summary = Path(name, "network"), Path(name, "summary.csv")
        run([*netvol, "data", "network", data_folder() / "us-detail-2012", "--out", network])
        series = ["aggregate", *pd.read_csv(network / "sectors.csv", dtype=str)["code"]]
        means = pd.DataFrame(simulated_processes(len(series)), PARAMETERS, series).unstack()
        table = means.rename_axis(["series", "parameter"]).reset_index(name="mean")
        table.assign(data="simulated").to_csv(summary, index=False)
        finished = run([*netvol, "risk", network, summary, "--out", Path(name, "risk")])
    print(f"netvol risk with {len(series) - 1} sectors: {finished.seconds:.0f} s")
    verdict("Peak memory in GB", finished.gigabytes, most=8)


if __name__ == "__main__":
    # Threads do little for either side at this size, and their waiting would count as work.
    with threadpool_limits(1, "blas"):
        against_qz()
    at_full_detail()
