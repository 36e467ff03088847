"""Estimating Smets-Wouters on the authors' sample, beside Dynare's Metropolis, on all cores.

Usage: python -m benchmarks.estimation [DYNARE_DRAWS_PER_CHAIN]

netvol's time is the whole command with an empty compilation cache: imports, compiling, the search
for modes, warm-up, sampling, the analysis and the report. Dynare's is its Metropolis run alone,
burn-in included, with a chain on each core. The last line is JSON.
"""

import json
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import netvol
from benchmarks.harness import Finished, data_folder, run, verdict
from benchmarks.peers.dynare import MODELS, metropolis
from netvol.inference.diagnostics import summarise
from netvol.runtime.threads import available_cores

FIRST_ROW, PRESAMPLE, BURN_IN = 71, 4, 0.1


def timed_estimate(arguments: list[object], out: Path) -> tuple[Finished, pd.DataFrame]:
    """Run a netvol command from an empty compilation cache, and read the summary it wrote."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "netvol", *arguments, "--out", out, "--force"]
        ours = run(command, {"JAX_COMPILATION_CACHE_DIR": cache})
    summary = pd.read_csv(out / "summary.csv")
    print(ours.output)
    ess = summary["ess_bulk"]
    print(
        f"netvol: {ours.seconds:.0f} s, {ours.gigabytes:.2f} GB. "
        f"Smallest ESS {ess.min():.0f}, median {ess.median():.0f}.",
        flush=True,
    )
    return ours, summary


def against_dynare(
    ours: Finished,
    summary: pd.DataFrame,
    chain: Callable[[int], dict[str, Any]],
    draws: int,
    gigabytes: float,
) -> None:
    """Run Dynare's chains, and compare their posterior and their ESS a second with netvol's.

    `chain(seed)` gives Dynare's draws, in the order of `summary`.
    """
    ess = summary["ess_bulk"]
    with ThreadPoolExecutor() as pool:
        chains = list(pool.map(chain, range(1, available_cores() + 1)))
    paths = np.array([one["draws"] for one in chains]).transpose(2, 0, 1)
    kept = paths[:, :, int(BURN_IN * draws) :]
    *_, their_ess, r_hat, _ = summarise(kept)
    seconds, start = np.mean([one["seconds"] for one in chains]), "from a start given for free"
    if "mode_seconds" in chains[0]:
        search = np.mean([one["mode_seconds"] for one in chains])
        start = f"after {search:.0f} s for the mode, which is not counted"
    print(
        f"Dynare {chains[0]['version']} on Octave: {len(chains)} chains of {draws:,} in "
        f"{seconds:.0f} s, {start}. Acceptance "
        f"{(np.diff(paths[0]) != 0).mean():.2f}. Smallest ESS {their_ess.min():.0f}, median "
        f"{np.median(their_ess):.0f}. Largest R-hat {r_hat.max():.3f}."
    )
    gaps = abs(kept.mean(axis=(1, 2)) - summary["mean"]) / summary["sd"]
    errors = gaps / np.sqrt(1 / their_ess + 1 / ess)
    print(f"Means differ by at most {gaps.max():.2f} sd, or {errors.max():.1f} standard errors.")
    if r_hat.max() > 1.1:
        print("Dynare's chains have not converged, so its ESS and those errors are rough.")
    elif not errors.max() < 5:
        sys.exit("The two posteriors differ.")
    ratio = ess.min() / ours.seconds / (their_ess.min() / seconds)
    by_median = ess.median() / ours.seconds / (np.median(their_ess) / seconds)
    print(f"Median ESS a second, over Dynare's: {by_median:.1f}")
    verdict("Smallest ESS a second, over Dynare's", ratio, least=50)
    verdict("Peak memory in GB", ours.gigabytes, most=gigabytes)
    print(json.dumps({"ess_ratio": ratio, "gigabytes": ours.gigabytes}))


def main() -> None:
    draws = int(sys.argv[1]) if len(sys.argv) > 1 else 20_000
    data = data_folder() / "reference/usmodel_data.mat"
    command = ["estimate", MODELS / "smets_wouters.py", data]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--start", FIRST_ROW, "--presample", PRESAMPLE]
        ours, summary = timed_estimate([*command, *options], Path(folder))

    def chain(seed: int) -> dict[str, Any]:
        panel = netvol.read_panel(data).loc[FIRST_ROW:]
        return metropolis("smets_wouters", panel, PRESAMPLE, draws, seed)

    against_dynare(ours, summary, chain, draws, gigabytes=3)


if __name__ == "__main__":
    main()
