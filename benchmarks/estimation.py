"""Estimating Smets-Wouters on the authors' sample, beside Dynare's Metropolis, on all cores.

Usage: python -m benchmarks.estimation [DYNARE_DRAWS_PER_CHAIN]

netvol's time is the whole command with an empty compilation cache: imports, compiling, the search
for modes, warm-up, sampling, the analysis and the report. Dynare's is its Metropolis run alone,
burn-in included, with a chain on each core. The last line is JSON.
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import netvol
from benchmarks.harness import data_folder, run, verdict
from benchmarks.peers.dynare import MODELS, metropolis
from netvol.inference.cores import available_cores
from netvol.inference.diagnostics import bulk_ess_and_r_hat

FIRST_ROW, PRESAMPLE, BURN_IN = 71, 4, 0.1


def main() -> None:
    draws = int(sys.argv[1]) if len(sys.argv) > 1 else 30_000
    data = data_folder() / "reference/usmodel_data.mat"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "netvol", "estimate", MODELS / "smets_wouters.py", data]
        options = ["--start", FIRST_ROW, "--presample", PRESAMPLE, "--out", folder]
        ours = run(command + options, {"JAX_COMPILATION_CACHE_DIR": f"{folder}/cache"})
        summary = pd.read_csv(Path(folder, "summary.csv"))
    print(ours.output)
    ess = summary["ess_bulk"]
    print(
        f"netvol: {ours.seconds:.0f} s, {ours.gigabytes:.2f} GB. "
        f"Smallest ESS {ess.min():.0f}, median {ess.median():.0f}.",
        flush=True,
    )

    def chain(seed: int) -> dict[str, Any]:
        panel = netvol.read_panel(data).loc[FIRST_ROW:]
        return metropolis("smets_wouters", panel, PRESAMPLE, draws, seed)

    with ThreadPoolExecutor() as pool:
        chains = list(pool.map(chain, range(1, available_cores() + 1)))
    paths = np.array([one["draws"] for one in chains]).transpose(2, 0, 1)
    kept = paths[:, :, int(BURN_IN * draws) :]
    their_ess, r_hat = bulk_ess_and_r_hat(kept)
    seconds, search = (np.mean([one[key] for one in chains]) for key in ("seconds", "mode_seconds"))
    print(
        f"Dynare {chains[0]['version']} on Octave: {len(chains)} chains of {draws:,} in "
        f"{seconds:.0f} s, after {search:.0f} s for the mode, which is not counted. Acceptance "
        f"{(np.diff(paths[0]) != 0).mean():.2f}. Smallest ESS {their_ess.min():.0f}, median "
        f"{np.median(their_ess):.0f}. Largest R-hat {r_hat.max():.3f}."
    )
    gaps = abs(kept.mean(axis=(1, 2)) - summary["mean"]) / summary["sd"]
    errors = gaps / np.sqrt(1 / their_ess + 1 / ess)
    print(f"Means differ by at most {gaps.max():.2f} sd, or {errors.max():.1f} standard errors.")
    if not errors.max() < 5:
        sys.exit("The two posteriors differ.")
    ratio = ess.min() / ours.seconds / (their_ess.min() / seconds)
    by_median = ess.median() / ours.seconds / (np.median(their_ess) / seconds)
    print(f"Median ESS a second, over Dynare's: {by_median:.1f}")
    verdict("Smallest ESS a second, over Dynare's", ratio, least=50)
    verdict("Peak memory in GB", ours.gigabytes, most=3)
    print(json.dumps({"ess_ratio": ratio, "gigabytes": ours.gigabytes}))


if __name__ == "__main__":
    main()
