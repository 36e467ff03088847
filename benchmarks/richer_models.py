"""Student errors and leverage beside stochvol, in speed and in their posteriors.

Usage: python -m benchmarks.richer_models [store]

Both fit daily log returns under stochvol's priors, as whole commands, and are timed in processor
seconds. With `store`, stochvol makes long runs instead, and the tests' figures are written anew.

Neither estimates a mean. With one, stochvol 3.2.9 disagrees with its own fit without it, even where
that mean is next to zero: on the simulated returns its nu goes from 8 to 14.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import netvol
from benchmarks import simulation
from benchmarks.harness import ROOT, data_folder, euro_returns, run_netvol, verdict
from benchmarks.peers.stochvol import by_stochvol

STORED = ROOT / "tests/volatility/stochvol.csv"
MODELS = {
    "student": {"errors": "student"},
    "leverage": {"leverage": True},
    "student leverage": {"errors": "student", "leverage": True},
}
CURRENCIES = ["USD", "JPY", "GBP", "CHF", "AUD", "SEK"]
_TIMED = {"student": (["--errors", "student"], 10), "leverage": (["--leverage"], 5)}
_TRUTH = {
    "intercept": 5e-4,
    "sigma": -4.5,
    "rho_sigma": 0.95,
    "eta": 0.12,
    "nu": 7,
    "leverage": -0.6,
}


def simulated_returns() -> pd.Series:
    """800 days with fat tails and leverage."""
    return pd.Series(simulation.alone(np.random.default_rng(0), 800, _TRUTH)[0], name="simulated")


def pound_dollar(data: Path) -> pd.Series:
    """The daily returns of Kim, Shephard and Chib (1998), in percent."""
    returns = netvol.read_panel(data / "reference/ksc_svpdx.csv").iloc[:, 0]
    return returns.reset_index(drop=True).rename("pound_dollar")


def gaps(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    """The differences of the posterior means, in their Monte Carlo standard errors."""
    variance = sum(table["sd"] ** 2 / table["ess_bulk"] for table in (ours, theirs))
    return ((ours["mean"] - theirs["mean"]) / variance**0.5).dropna()


def store(scratch: Path) -> None:
    panel = pd.concat([simulated_returns(), pound_dollar(data_folder())], axis=1)
    parts = {
        model: by_stochvol(panel, scratch, exact=True, model=model, draws=100_000)[0]
        for model in MODELS
    }
    pd.concat(parts, names=["model"]).to_csv(STORED, float_format="%.6g")


def compare(scratch: Path) -> None:
    returns = euro_returns(data_folder())[CURRENCIES]
    returns.to_csv(path := scratch / "returns.csv")
    command = "sv", path, "--preset=returns", "--trend=none"
    for model, (options, target) in _TIMED.items():
        runs = {}
        for kind in ("netvol, first run", "netvol, later runs"):
            taken = run_netvol(*command, *options, out=scratch / "out", cache=scratch / model)
            ours = pd.read_csv(scratch / "out/summary.csv", index_col=["series", "parameter"])
            runs[kind] = ours, taken
        # Without the correction its leverage is only an approximation, but may be faster.
        for exact in [False, True][: 1 + (model == "leverage")]:
            kind = "stochvol, corrected" if exact else "stochvol"
            runs[kind] = by_stochvol(returns, scratch, exact=exact, model=model)
        table = pd.DataFrame(
            [
                (
                    taken.processor,
                    summary["ess_bulk"].groupby("series").min().sum() / taken.processor,
                )
                for summary, taken in runs.values()
            ],
            list(runs),
            ["processor seconds", "smallest ESS a second"],
        )
        print(f"\n{model}\n{table.round(1)}")
        rates, apart = table.iloc[:, 1], gaps(ours, runs[kind][0]).abs()
        print(f"Means differ from those of {kind} by a median of {apart.median():.1f} Monte Carlo")
        print(f"standard errors, and at most {apart.max():.1f}, for {apart.idxmax()}.")
        for name, rate in rates[:2].items():
            verdict(f"{name}, over stochvol's best", rate / rates[2:].max(), least=target)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        (store if sys.argv[1:] == ["store"] else compare)(Path(name))
