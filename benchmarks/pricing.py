"""The pricing model from parameters to moments, beside Rigato's (2018) method in NumPy.

Usage: python -m benchmarks.pricing

Both run on one core, at the parameters of Rigato's Table 4.1.

An error is the largest relative error of the frequency, the mean size, the sd and the squared mean
size (for a simulation, each one's root mean square over seeds). The median is shown but not judged,
since it is the one that depends on how time is cut into steps. The reference is a large panel that
follows a policy solved on a grid 27 times as large.

The peer runs at ever finer settings. The verdict takes the cheapest that is as accurate as netvol,
or the finest if none is, which understates the ratio.
"""

import os
import time

import numpy as np

from benchmarks.harness import verdict
from benchmarks.peers import value_iteration

# Steps a month, nodes of z, paths and firms.
LADDER = [(5, 41, 32, 1000), (10, 61, 64, 2000), (30, 91, 128, 4000), (100, 121, 128, 8000)]
SEEDS, JUDGED = 3, [0, 1, 3, 4]


def main() -> None:
    # Before JAX starts its threads, which inherit it.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    import jax
    from threadpoolctl import threadpool_limits

    from netvol.papers.rigato.economy import make_economy
    from netvol.papers.rigato.model.panel import make_designs
    from netvol.papers.rigato.solution import panel_average

    def show(name: str, found: np.ndarray, seconds: float) -> float:
        errors = np.sqrt(((np.atleast_2d(found) / reference - 1) ** 2).mean(axis=0))
        worst = float(errors[JUDGED].max())
        print(f"{name:58}{1e3 * seconds:9.1f} ms  error {worst:6.2%}  (median {errors[2]:.2%})")
        return worst

    with jax.enable_x64(True), threadpool_limits(1, "blas"):
        economy, fine = (make_economy(["all"], 1 / 12, refine) for refine in (1, 3))
        started = time.perf_counter()
        ours = economy.smooth_moments()
        print(f"Compiling took {time.perf_counter() - started:.1f} s.")
        reference = panel_average(fine, make_designs(fine.solve()[0], 256, 6, [20_000], True), 0)
        print("Reference moments:", *(f"{value:.5g}" for value in reference))
        times = []
        for k in range(1, 201):  # each point is new, so nothing is remembered
            moved = economy.changed({"K": 0.00043 * (1 + 1e-3 * np.sin(k))})
            started = time.perf_counter()
            moved.smooth_moments()
            times.append(time.perf_counter() - started)
        seconds = float(np.median(times))
        error = show("netvol, smooth route", ours, seconds)

        firm, rungs = value_iteration.Firm(*economy.sectors()[0][:6]), []
        for setting in LADDER:
            started = time.perf_counter()
            found = [value_iteration.moments(firm, *setting, seed) for seed in range(SEEDS)]
            theirs = (time.perf_counter() - started) / SEEDS
            name = "NumPy, {} steps a month, {} nodes, {} paths of {:,} firms".format(*setting)
            rungs.append((theirs, show(name, np.array(found), theirs)))
    equal = [theirs for theirs, worst in rungs if worst <= error]
    if not equal:
        print("No setting of the peer is as accurate, so the finest stands in.")
    print(f"Against the peer's roughest setting: {rungs[0][0] / seconds:.0f} times as fast.")
    verdict("Speed at equal accuracy", min(equal, default=rungs[-1][0]) / seconds, least=20)


if __name__ == "__main__":
    main()
