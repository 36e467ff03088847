"""Time and peak memory of the whole `netvol sv` command as the panel grows.

Usage: python -m benchmarks.scaling

The first panel is the real one, and the others are simulated. Each runs twice, since the first
run may compile: the time is that of the second, and the memory the larger of the two.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.harness import real_panel, run_sv, verdict
from netvol.papers.saijo.simulated_tfp import simulate_panel

BASE = (67, 64)
LARGER = [(670, 64), (67, 640)]


def measure(panel: pd.DataFrame, scratch: Path) -> tuple[float, float]:
    panel.to_csv(scratch / "panel.csv")
    cache = {"JAX_COMPILATION_CACHE_DIR": str(scratch / "cache")}
    runs = [run_sv(scratch / "panel.csv", scratch / "out", cache) for _ in range(2)]
    seconds, gigabytes = runs[1].seconds, max(finished.gigabytes for finished in runs)
    print(f"{panel.shape[1]} series, {len(panel)} periods: {seconds:.1f} s, {gigabytes:.2f} GB")
    return seconds, gigabytes


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        results = {"real": measure(real_panel(), Path(name))}
        verdict("  GB on the real panel", results["real"][1], most=2)
        base, _ = measure(simulate_panel(0, BASE[0] - 1, BASE[1])[0], Path(name))
        for series, periods in LARGER:
            seconds, gigabytes = measure(simulate_panel(0, series - 1, periods)[0], Path(name))
            verdict(
                "  Time over the base's", seconds / base, most=series * periods / BASE[0] / BASE[1]
            )
            verdict("  GB", gigabytes, most=4)
            results[f"{series}x{periods}"] = seconds, gigabytes
    print(json.dumps(results))


if __name__ == "__main__":
    main()
