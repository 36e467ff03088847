"""Running R's stochvol. The first use installs it in .r-stochvol, which needs micromamba."""

import os
from pathlib import Path

import pandas as pd

from benchmarks.harness import ROOT, Finished, run
from netvol.inference.diagnostics import summarise

ENVIRONMENT = ROOT / ".r-stochvol"


def by_stochvol(
    panel: pd.DataFrame, scratch: Path, *, exact: bool, model: str = "", draws: int = 10_000
) -> tuple[pd.DataFrame, Finished]:
    """Its summary in the form of netvol's, and what the run took. stochvol.R explains `model`."""
    if not (ENVIRONMENT / "bin/Rscript").exists():
        run(["micromamba", "create", "-qy", "-p", ENVIRONMENT, "-c", "conda-forge", "r-stochvol"])
    script, cores = ROOT / "benchmarks/peers/stochvol.R", len(os.sched_getaffinity(0))
    panel.to_csv(path := scratch / "given.csv")
    settings = cores, str(exact).upper(), draws, f"model:{model}"
    finished = run([ENVIRONMENT / "bin/Rscript", script, path, scratch, *settings])
    parts = {}
    for name in panel:
        found = pd.read_csv(scratch / f"{name}.csv")
        summary = summarise(found.to_numpy().T[:, None])._asdict()
        parts[name] = pd.DataFrame(summary, found.columns)[["mean", "sd", "ess_bulk"]]
    return pd.concat(parts, names=["series", "parameter"]), finished
