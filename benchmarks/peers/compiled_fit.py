"""Fit a panel with whichever netvol is in the current folder, once for each line of input.

Usage: python compiled_fit.py PANEL CORE...

A line holds a seed, and "calls" to count Python's calls in place of timing. Compiled code runs on
XLA's own threads, so its time is that of the threads that Python did not start.
"""

import itertools
import json
import os
import sys
import threading
import time
from pathlib import Path


def seconds_by_thread() -> dict[int, float]:
    found = {}
    for task in Path("/proc/self/task").iterdir():
        try:
            fields = (task / "stat").read_text().rpartition(")")[2].split()
        except OSError:  # it has just ended
            continue
        found[int(task.name)] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return found


def main(path: str, *cores: str) -> None:
    os.sched_setaffinity(0, [sorted(os.sched_getaffinity(0))[int(core)] for core in cores])
    sys.path[0] = str(Path.cwd())
    import netvol

    panel = netvol.read_panel(path)
    for seed, *counting in map(str.split, sys.stdin):
        calls = itertools.count()

        def count(frame: object, event: str, _: object, calls: itertools.count = calls) -> None:
            if event in ("call", "c_call"):
                next(calls)

        for profile in (sys.setprofile, threading.setprofile):
            profile(count if counting else None)
        before, used, started = seconds_by_thread(), time.process_time(), time.perf_counter()
        checks = netvol.fit_volatility(panel, seed=int(seed)).diagnostics
        seconds, used = time.perf_counter() - started, time.process_time() - used
        sys.setprofile(None)
        after = seconds_by_thread()
        del after[threading.get_native_id()]
        record = {
            "seconds": seconds,
            "rate": checks["ess_bulk"].sum() / seconds,
            "converged": bool(checks["converged"].all()),
            "processor": used,
            "compiled": sum(total - before[one] for one, total in after.items() if one in before),
            "calls": next(calls),
        }
        print(json.dumps(record), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
