"""How often 90% intervals cover the truth, on data simulated from news-banks.

Usage: python -m benchmarks.news_banks_coverage DATA_SETS [--first SEED] [--ess N] [--only NAMES]

The truth is the posterior means of Görtz and Tsoukalas (2012), and each data set has their 84
quarters, from the stationary distribution. Each fit's intervals go to
results/news-banks/coverage.csv as soon as it ends. Fits that miss their convergence target are
counted all the same. The last line is JSON.

Bayesian intervals cover 90% on average over the prior, which need not hold at one point: a
parameter that the data say little of is covered always or never.
"""

import argparse
import json
from typing import Any

import jax
import numpy as np
import pandas as pd
from scipy import linalg

import netvol
from benchmarks.harness import ROOT, verdict
from netvol.dsge.solvers.checked import solved
from netvol.dsge.structure import structure_of
from netvol.runtime.compilation_cache import cache_compilations
from netvol.runtime.precision import in_double_precision

PERIODS = 84
STORE = ROOT / "results/news-banks/coverage.csv"


@in_double_precision
def simulate(model: netvol.Model, seed: int, periods: int = PERIODS) -> pd.DataFrame:
    """Simulate the observables at the model's defaults, in NumPy and apart from the filters."""
    structure, rng = structure_of(model), np.random.default_rng(seed)
    solution, states = solved(structure, model.parameters), structure.states
    x, r = solution.transition, solution.impact
    start = linalg.solve_discrete_lyapunov(x[states], r[states] @ r[states].T)
    state, rows = rng.multivariate_normal(np.zeros(len(states)), start, method="eigh"), []
    for shocks in rng.standard_normal((periods, r.shape[1])):
        rows.append(x @ state + r @ shocks)
        state = rows[-1][states]
    return pd.DataFrame(rows, columns=structure.owners)[list(model.observables)]


def intervals(model: netvol.Model, seed: int, only: list[str], **options: Any) -> pd.DataFrame:
    """Fit one simulated data set, and say which 90% intervals cover the truth."""
    held = {name: model.parameters[name] for name in model.priors if only and name not in only}
    fit = netvol.estimate_model(model, simulate(model, seed), held, seed=seed, **options)
    table = fit.summary[["parameter", "mean", "q05", "q95"]]
    truth = table["parameter"].map(model.parameters)
    covered = truth.between(table["q05"], table["q95"])
    return table.assign(truth=truth, covered=covered, simulated_set=seed, converged=fit.converged)


def summarise(table: pd.DataFrame) -> None:
    by_set = table.groupby("simulated_set")[["covered", "converged"]].mean()
    share, error = by_set["covered"].mean(), by_set["covered"].sem()
    print(table.groupby("parameter", sort=False)[["truth", "mean", "covered"]].mean().round(3))
    print(
        f"{len(by_set)} simulated data sets, of which {by_set['converged'].sum():.0f} converged. "
        f"{table['covered'].sum()} of {len(table)} intervals cover the truth: {share:.3f}, with a "
        f"standard error over data sets of {error:.3f}."
    )
    verdict("Distance of the coverage from 0.9", abs(share - 0.9), most=0.05)
    print(json.dumps({"coverage": share, "data_sets": len(by_set)}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_sets", type=int)
    parser.add_argument("--first", type=int, default=0, help="above 0, adds to the stored fits")
    parser.add_argument("--ess", type=int, default=200)
    parser.add_argument("--starts", type=int, default=8)
    parser.add_argument("--method", default="nuts")
    parser.add_argument("--only", nargs="+", default=[], help="hold the rest at the truth")
    given, model = parser.parse_args(), netvol.load("news-banks")
    options = {"ess": given.ess, "starts": given.starts, "method": given.method}
    cache_compilations()
    STORE.parent.mkdir(parents=True, exist_ok=True)
    tables = []
    if given.first and STORE.exists():
        tables.append(pd.read_csv(STORE).query("simulated_set < @given.first"))
    for seed in range(given.first, given.first + given.data_sets):
        tables.append(intervals(model, seed, given.only, **options))
        pd.concat(tables).to_csv(STORE, index=False)
        print(f"Simulated set {seed}: {tables[-1]['covered'].mean():.2f} covered.", flush=True)
        jax.clear_caches()  # each fit loads its own compiled code, which would pile up
    summarise(pd.concat(tables))


if __name__ == "__main__":
    main()
