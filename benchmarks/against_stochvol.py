"""netvol beside R's stochvol on the daily returns of 23 currencies, both as whole commands.

Usage: python -m benchmarks.against_stochvol

Both use all cores, the same model and the same priors, and both ESS are computed alike. The first
run installs stochvol in .r-stochvol, which needs micromamba.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.harness import RETURNS, data_folder, euro_returns, run_sv, verdict
from benchmarks.peers.stochvol import by_stochvol


def main() -> None:
    panel = euro_returns(data_folder())
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        panel.to_csv(path := scratch / "returns.csv")
        cache = {"JAX_COMPILATION_CACHE_DIR": str(scratch / "cache")}
        first = run_sv(path, scratch / "out", cache, RETURNS).seconds
        theirs, (peer, *_) = by_stochvol(panel, scratch, exact=False)
        later = run_sv(path, scratch / "out", cache, RETURNS).seconds
        ours = pd.read_csv(scratch / "out/summary.csv", index_col=["series", "parameter"])
        # stochvol takes the log of a squared normal for a mixture, which extreme values strain.
        gaps = ((ours["mean"] - theirs["mean"]) / ours["sd"]).abs()
        apart = list(gaps[gaps > 0.5].index.unique("series"))
        exact = by_stochvol(panel[apart], scratch, exact=True)[0] if apart else theirs[:0]

    print(f"{ours['converged'].groupby('series').all().sum()} of {panel.shape[1]} converged.")
    own, other = (table["ess_bulk"].groupby("series").min().sum() for table in (ours, theirs))
    rates = {"first run": own / first, "later runs": own / later, "stochvol": other / peer}
    table = {"seconds": [first, later, peer], "smallest ESS a second": rates.values()}
    print(pd.DataFrame(table, list(rates)).round(1))
    for kind in ("first run", "later runs"):
        verdict(f"netvol's {kind} over stochvol", rates[kind] / rates["stochvol"], least=15)

    rest = gaps.drop(apart, level="series")
    print(f"\nPosterior means differ by a median of {gaps.median():.2f} posterior sd.")
    print(f"But for {apart}, they differ by at most {rest.max():.2f}.")
    means = {"netvol": ours["mean"], "stochvol": theirs["mean"], "reweighed": exact["mean"]}
    print(pd.DataFrame({**means, "sd": ours["sd"]}).dropna().round(3))
    print(json.dumps(rates))


if __name__ == "__main__":
    main()
