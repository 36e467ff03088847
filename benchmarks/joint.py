"""The joint model: beside NumPyro, at ten times the series, and against simulated truths.

Usage: python -m benchmarks.joint [peer] [size] [coverage]

`peer` fits the 66 real sectors to an ESS of 400, as whole commands on a first run. `size` times a
move of the sampler on simulated panels. `coverage` fits 20 panels that are simulated as the demo's
is, both jointly and in Saijo's (2025) two steps.
"""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import netvol
from benchmarks.harness import real_panel, run, run_netvol, verdict
from netvol.papers.saijo.facts.factor import fit_factor, sector_innovations
from netvol.papers.saijo.published import PAPER_FACTOR
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.volatility.factor.sampler import CHUNK, WARM_UP

ESS, PANELS, TIMED_CHUNKS = 400, 20, 6


def peer(scratch: Path) -> None:
    real_panel().drop(columns="aggregate").to_csv(path := scratch / "tfp.csv")
    command = "sv", path, "--factor", "--ess", ESS
    ours = run_netvol(*command, out=scratch / "out", cache=scratch / "cache")
    summary = pd.read_csv(scratch / "out/summary.csv")
    theirs = run([sys.executable, "-m", "benchmarks.peers.joint_nuts", path, ESS])
    [record] = theirs.records
    rows = {
        "netvol": (ours, summary["ess_bulk"].min(), summary["r_hat"].max()),
        "NumPyro": (theirs, record["ess"], record["r_hat"]),
    }
    table = pd.DataFrame(
        [(one.seconds, one.processor, one.gigabytes, *checks) for one, *checks in rows.values()],
        list(rows),
        ["seconds", "processor seconds", "peak GB", "smallest ESS", "largest R-hat"],
    )
    common = summary[summary["series"] == "common"].set_index("parameter")[["mean", "sd"]]
    print(table.round(3), common.assign(NumPyro=record["means"]).round(3), sep="\n")
    for clock in ("seconds", "processor seconds"):
        rates = table["smallest ESS"] / table[clock]
        verdict(f"Rate over NumPyro's, in {clock}", rates.iloc[0] / rates.iloc[1], least=3)
    verdict("Peak GB", ours.gigabytes, most=3)


def _timed(count: int) -> float:
    """Milliseconds a move of all chains, over the first chunks after warm-up."""
    panel, marks = simulate_panel(0, count, factor=True)[0].drop(columns="aggregate"), []

    def mark(done: int, total: int) -> None:
        marks.extend([time.perf_counter()] * (done >= WARM_UP))
        if len(marks) > TIMED_CHUNKS:
            raise InterruptedError

    with suppress(InterruptedError):
        netvol.fit_volatility(panel, factor=True, ess=ESS, progress=mark)
    return 1000 * np.median(np.diff(marks)) / CHUNK


def size(scratch: Path) -> None:
    few, many = map(_timed, (66, 660))
    print(f"Milliseconds a move: {few:.1f} at 66 series, and {many:.1f} at 660")
    verdict("Time a move and a series, at 660 series over that at 66", many / few / 10, most=1.25)


def both_methods(seed: int) -> pd.DataFrame:
    """Each method's estimates of the factor's persistence and share, on one simulated panel."""
    panel = simulate_panel(seed, factor=True)[0].drop(columns="aggregate")
    factor = fit_factor(sector_innovations(netvol.fit_volatility(panel, seed=seed).volatility))
    joint = netvol.fit_volatility(panel, factor=True, ess=ESS, seed=seed)
    rows = joint.summary.set_index("parameter").loc[list(PAPER_FACTOR)]
    return rows.assign(truth=PAPER_FACTOR, two_step=[factor.persistence, factor.r_squared])


def coverage(scratch: Path) -> None:
    rows = pd.concat(map(both_methods, range(1, PANELS + 1)))
    rows["covered"] = rows["truth"].between(rows["q05"], rows["q95"])
    errors = rows[["mean", "two_step"]].sub(rows["truth"], axis=0).groupby(level=0)
    print("Bias", errors.mean().round(3), "Its standard error", errors.sem().round(3), sep="\n")
    print(f"{rows['converged'].sum() // 2} of {PANELS} converged.")
    fewest = stats.binom.ppf(0.05, PANELS, 0.9)
    for name, count in rows.groupby(level=0)["covered"].sum().items():
        verdict(f"90% intervals of {PANELS} that cover the true {name}", count, least=fewest)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peer, size, coverage)}
    with tempfile.TemporaryDirectory() as folder:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(folder))
