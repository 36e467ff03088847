"""The whole of `netvol study` against its `netvol sv` step alone, on the real data.

Usage: python -m benchmarks.study

Both are whole processes with their reports, and start from empty compilation caches of their own.
First runs, which compile, are compared, and so are the medians of the later ones. They alternate,
so that a busy spell of the machine falls on both.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import data_folder, run, run_sv, verdict

RUNS = 3


def main() -> None:
    seconds: dict[str, list[float]] = {"study": [], "sv": []}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        caches = {key: {"JAX_COMPILATION_CACHE_DIR": f"{name}/{key}-cache"} for key in seconds}
        command = [sys.executable, "-m", "netvol", "study", data_folder() / "us-industry"]
        for _ in range(1 + RUNS):
            study = run([*command, "--out", scratch / "study", "--force"], caches["study"])
            step = run_sv(scratch / "study" / "tfp.csv", scratch / "sv", caches["sv"])
            seconds["study"].append(study.seconds)
            seconds["sv"].append(step.seconds)
    medians = {key: statistics.median(times[1:]) for key, times in seconds.items()}
    for key, times in seconds.items():
        print(f"netvol {key}: {medians[key]:.1f} s, and {times[0]:.1f} s on its first run")
    print(f"Peak memory of the study: {study.gigabytes:.2f} GB")
    verdict("First runs, study over sv", seconds["study"][0] / seconds["sv"][0], most=3)
    verdict("Later runs, study over sv", medians["study"] / medians["sv"], most=3)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()
