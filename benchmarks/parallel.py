"""Throughput on two devices and on two workers against one core, and what checkpoints cost.

Usage: python -m benchmarks.parallel [ROUNDS]

Each setting is a new process that fits a few series to load its compiled code, and then 670
simulated ones. The time is all of `fit_volatility`, serial parts and transfers included. The
settings take turns, and a ratio is the median of those within a round, since machines drift.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from typing import Any

import pandas as pd

from benchmarks.harness import ROOT, verdict

SERIES, WARM_UP, ROUNDS = 670, 48, 3
ONE, THREADS, SAVED = "one core", "two threads", "two threads, checkpointed"
DEVICES, WORKERS, BOUND = "two devices", "two workers", "two bound workers"
# The most that two cores give here: half of the series each, and nothing shared.
APART, HALVES = "two separate programs", ("half 0", "half 1")
SETTINGS = (THREADS, SAVED, DEVICES, ONE, BOUND, WORKERS, APART)
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


def _cluster(stack: ExitStack, cores: list[int], bound: bool) -> Any:
    """`bound` gives each worker a core of its own, and turns dask's profilers off."""
    import dask
    from distributed import Client, LocalCluster

    stack.enter_context(dask.config.set(_UNWATCHED if bound else {}))
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": quiet}
    cluster = stack.enter_context(LocalCluster(n_workers=2, threads_per_worker=1, **loopback))
    client = stack.enter_context(Client(cluster))
    for worker, core in zip(client.nthreads() if bound else (), cores, strict=False):
        client.run(os.sched_setaffinity, 0, [core], workers=[worker])
    return client


def serve(setting: str) -> None:
    """Warm up and say so, wait for a line of input, and print one fit's figures."""
    cores, half = sorted(os.sched_getaffinity(0))[:2], setting in HALVES
    own = int(setting == HALVES[1])
    os.sched_setaffinity(0, [cores[own]] if half or setting == ONE else cores)
    os.environ["JAX_NUM_CPU_DEVICES"] = "2" if setting == DEVICES else "1"

    from netvol import fit_volatility
    from netvol.papers.saijo.simulated_tfp import simulate_panel
    from netvol.runtime.checkpoints import Journal, digest

    flush, writing = Journal.flush, []

    def timed_flush(journal: Journal) -> None:
        started = time.thread_time()
        flush(journal)
        writing.append(time.thread_time() - started)

    Journal.flush = timed_flush
    panel = simulate_panel(0, SERIES - 1)[0].iloc[:, own :: 1 + half]
    with ExitStack() as stack:
        client = _cluster(stack, cores, setting == BOUND) if setting in (WORKERS, BOUND) else None
        folder = stack.enter_context(tempfile.TemporaryDirectory()) if setting == SAVED else None
        fit_volatility(panel.iloc[:, :WARM_UP], client=client)
        print(flush=True)
        input()
        started, used = time.perf_counter(), time.process_time()
        fit = fit_volatility(panel, client=client, checkpoint=folder)
        seconds, used = time.perf_counter() - started, time.process_time() - used
        result = None if half else digest(fit.summary["mean"].to_numpy())
        print(json.dumps({"seconds": seconds, "writing": sum(writing) / used, "result": result}))


def measure(setting: str, cache: str) -> dict[str, Any]:
    env = {**os.environ, "JAX_COMPILATION_CACHE_DIR": cache}
    env["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = [
        subprocess.Popen([sys.executable, "-m", __spec__.name, part], cwd=ROOT, env=env, **pipes)
        for part in (HALVES if setting == APART else [setting])
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    ends = [json.loads(process.communicate()[0]) for process in processes]
    found = max(ends, key=lambda end: end["seconds"])
    print(f"{setting}: {found['seconds']:.1f} s", flush=True)
    return {"setting": setting, **found}


def main(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as cache:
        measure(THREADS, cache)  # compiles the grids that few series need
        table = pd.DataFrame(
            {"round": number, **measure(setting, cache)}
            for number in range(rounds)
            for setting in SETTINGS[:: -1 if number % 2 else 1]
        )
    if table["result"].nunique() != 1:
        sys.exit("The settings gave different posteriors.")
    seconds = table.pivot(index="round", columns="setting", values="seconds")
    gains = seconds.rdiv(seconds[ONE], axis=0)
    columns = {"seconds": seconds.median(), "gain": gains.median()}
    print(pd.DataFrame({**columns, "least": gains.min(), "most": gains.max()}).round(2))
    for setting in (DEVICES, WORKERS, BOUND):
        verdict(f"Throughput of {setting} over one core", gains[setting].median(), least=1.6)
    longer = (seconds[SAVED] / seconds[THREADS]).median() - 1
    verdict("Percent longer with checkpoints", 100 * longer, most=3)
    share = table[table["setting"] == SAVED]["writing"].median()
    verdict("Percent of processor time spent writing them", 100 * share, most=3)


if __name__ == "__main__":
    [choice] = sys.argv[1:] or [str(ROUNDS)]
    main(int(choice)) if choice.isdigit() else serve(choice)
