"""Time and peak memory of the whole `netvol sv` command as the panel grows.

Usage: python -m benchmarks.scaling

The first panel is the real one, and the others are simulated: quarterly ones under the default
model, and daily ones under stochvol's. The real panel and each kind's smallest run twice, so that
their time has no compiling in it. The larger ones run once, and theirs may have.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import RETURNS, real_panel, run_sv, verdict
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.volatility.model import simulate


def quarterly(series: int, periods: int) -> pd.DataFrame:
    return simulate_panel(0, series - 1, periods)[0]


def daily(series: int, periods: int) -> pd.DataFrame:
    """Returns whose parameters span those of the euro's exchange rates."""
    rng, panel = np.random.default_rng(0), {}
    for k, eta in enumerate(np.geomspace(0.035, 0.2, series)):
        process = {"sigma": -5.0, "rho_sigma": 1 - eta / 4, "eta": eta}
        panel[f"simulated_{k}"] = simulate(rng, periods + 1, process)[0][1:]
    return pd.DataFrame(panel)


# How each kind is made and fitted, its base size, and the larger ones.
KINDS = [
    (quarterly, None, (67, 64), [(6700, 64), (67, 640)]),
    (daily, RETURNS, (23, 3100), [(23, 31000)]),
]


def measure(
    panel: pd.DataFrame, model: dict | None, scratch: Path, times: int = 2
) -> tuple[float, float]:
    panel.to_csv(scratch / "panel.csv")
    cache = {"JAX_COMPILATION_CACHE_DIR": str(scratch / "cache")}
    runs = [run_sv(scratch / "panel.csv", scratch / "out", cache, model) for _ in range(times)]
    seconds, gigabytes = runs[-1].seconds, max(finished.gigabytes for finished in runs)
    size = f"{panel.shape[1]:,} series, {len(panel):,} periods"
    print(f"{size}: {seconds:.1f} s, {gigabytes:.2f} GB", flush=True)
    return seconds, gigabytes


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        results = {"real": measure(real_panel(), None, Path(name))}
        verdict("  GB on the real panel", results["real"][1], most=2)
        for make, model, small, larger in KINDS:
            base, _ = measure(make(*small), model, Path(name))
            for size in larger:
                seconds, gigabytes = results[str(size)] = measure(make(*size), model, Path(name), 1)
                verdict(
                    "  Time over the base's", seconds / base, most=np.prod(size) / np.prod(small)
                )
                verdict("  GB", gigabytes, most=4)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
