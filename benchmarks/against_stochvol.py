"""netvol beside R's stochvol on the daily returns of 23 currencies, both as whole commands.

Usage: python -m benchmarks.against_stochvol

Both use all cores, the same model and the same priors, and both ESS are computed alike. The first
run installs stochvol in .r-stochvol, which needs micromamba.
"""

import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import RETURNS, ROOT, data_folder, euro_returns, run, run_sv, verdict
from netvol.inference.diagnostics import diagnose

ENVIRONMENT = ROOT / ".r-stochvol"


def by_stochvol(path: Path, names: pd.Index, scratch: Path) -> tuple[pd.DataFrame, float]:
    """Its summary in the form of netvol's, and its seconds."""
    if not (ENVIRONMENT / "bin/Rscript").exists():
        run(["micromamba", "create", "-qy", "-p", ENVIRONMENT, "-c", "conda-forge", "r-stochvol"])
    script, cores = ROOT / "benchmarks/peers/stochvol.R", len(os.sched_getaffinity(0))
    finished = run([ENVIRONMENT / "bin/Rscript", script, path, scratch, cores])
    print(finished.output.strip())
    parts = {}
    for name in names:
        draws = pd.read_csv(scratch / f"{name}.csv")
        ess = diagnose(draws.to_numpy().T[:, None])[0]
        parts[name] = pd.DataFrame({"mean": draws.mean(), "sd": draws.std(), "ess_bulk": ess})
    return pd.concat(parts, names=["series", "parameter"]), finished.seconds


def main() -> None:
    panel = euro_returns(data_folder())
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        panel.to_csv(path := scratch / "returns.csv")
        cache = {"JAX_COMPILATION_CACHE_DIR": str(scratch / "cache")}
        first = run_sv(path, scratch / "out", cache, RETURNS).seconds
        theirs, peer = by_stochvol(path, panel.columns, scratch)
        later = run_sv(path, scratch / "out", cache, RETURNS).seconds
        ours = pd.read_csv(scratch / "out/summary.csv", index_col=["series", "parameter"])

    print(f"{ours['converged'].groupby('series').all().sum()} of {panel.shape[1]} converged.")
    own, other = (table["ess_bulk"].groupby("series").min().sum() for table in (ours, theirs))
    rates = {"first run": own / first, "later runs": own / later, "stochvol": other / peer}
    table = {"seconds": [first, later, peer], "smallest ESS a second": rates.values()}
    print(pd.DataFrame(table, list(rates)).round(1))
    for kind in ("first run", "later runs"):
        verdict(f"netvol's {kind} over stochvol", rates[kind] / rates["stochvol"], least=15)

    # stochvol approximates the log of a squared normal by a mixture, which outliers strain.
    error = np.sqrt(sum(table["sd"] ** 2 / table["ess_bulk"] for table in (ours, theirs)))
    gap = ours["mean"] - theirs["mean"]
    means = {"netvol": ours["mean"], "stochvol": theirs["mean"]}
    means = pd.DataFrame({**means, "in sds": gap / ours["sd"], "in errors": gap / error})
    print("\nThe posterior means that differ most")
    print(means.loc[means["in errors"].abs().nlargest(8).index].round(3))
    sizes = means[["in sds", "in errors"]].abs()
    print("Sizes of all gaps", sizes.quantile([0.5, 0.9, 1]).round(2), sep="\n")
    print(json.dumps(rates))


if __name__ == "__main__":
    main()
