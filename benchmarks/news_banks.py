"""Estimating news-banks on US data, beside Dynare's Metropolis, on all cores.

Usage: python -m benchmarks.news_banks [DYNARE_DRAWS_PER_CHAIN [ESS]]

netvol's time is the whole benchmark job with an empty compilation cache, from imports to the
report, which stays in results/news-banks/timed. Dynare's is its Metropolis run alone, burn-in
included, with a chain on each core. Its own search for the mode would be very slow, so it gets for
free the mode of netvol's fit, and as its proposal the covariance of netvol's draws. The last line
is JSON.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import netvol
from benchmarks.estimation import against_dynare, timed_estimate
from benchmarks.harness import ROOT, Finished, data_folder, run
from benchmarks.peers.dynare import metropolis
from netvol.messages import STAND_IN_SUFFIX

RESULTS = ROOT / "results/news-banks"


def dynare_name(parameter: str) -> str:
    """Give Dynare's name for a parameter, which for a standard deviation is its shock's."""
    return f"e_{parameter.removesuffix('_sd')}" if parameter.endswith("_sd") else parameter


def race(ours: Finished, fit: Path, data: Path, draws: int) -> None:
    """Compare a finished fit with Dynare's chains, which start from its mode and covariance."""
    summary = pd.read_csv(fit / "summary.csv")
    posterior = xr.load_dataset(fit / "posterior.nc", group="posterior", engine="h5netcdf")
    covariance = np.cov([posterior[name].to_numpy().ravel() for name in summary["parameter"]])
    mode = summary["mode"].set_axis(summary["parameter"].map(dynare_name))
    panel = netvol.read_panel(data).rename(columns=lambda name: name.removesuffix(STAND_IN_SUFFIX))

    def chain(seed: int) -> dict[str, Any]:
        return metropolis("news_banks", panel, 0, draws, seed, start=(mode, covariance))

    print("Dynare starts from netvol's mode and covariance, at no cost.", flush=True)
    against_dynare(ours, summary, chain, draws, gigabytes=4)


def main(draws: int = 20_000, ess: int = 400) -> None:
    data, fit = RESULTS / "timed-data/observables.csv", RESULTS / "timed"
    build = ["data", "macro", data_folder() / "us-macro", "--out", data.parent, "--force"]
    run([sys.executable, "-m", "netvol", *build])
    job = ["run", ROOT / "estimation/news_banks_benchmark.toml"]
    ours, _ = timed_estimate([*job, "--with", f"panel={data}", "--with", f"ess={ess}"], fit)
    race(ours, fit, data, draws)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
