"""Simulation-based calibration of the default method (Talts et al. 2018).

Usage: python -m benchmarks.calibration [REPLICATIONS]

Parameters are drawn from the prior, data from the model, and each truth is ranked among its
posterior draws. A correct sampler gives uniform ranks. Proper
priors stand in for the paper's flat ones, which cannot be drawn from.

Then the real panel is fitted with many seeds, to set the ESS that is claimed beside the spread of
the posterior means.
"""

import json
import sys

import numpy as np
import pandas as pd
from scipy import stats

import netvol
from benchmarks.harness import real_panel, verdict
from netvol.volatility.model import simulate

# As netvol reads each prior, and as SciPy draws from it.
PRIORS = {
    "intercept": ("normal(0, 0.02)", stats.norm(0, 0.02)),
    "trend_linear": ("normal(0, 0.001)", stats.norm(0, 0.001)),
    "trend_quadratic": ("normal(0, 0.00002)", stats.norm(0, 0.00002)),
    "rho": ("beta(0.6, 0.2)", stats.beta(3, 2)),
    "sigma": ("normal(-4.5, 1)", stats.norm(-4.5, 1)),
    "rho_sigma": ("beta(0.6, 0.2)", stats.beta(3, 2)),
    "eta": ("gamma(0.5, 0.1)", stats.gamma(25, scale=1 / 50)),
}
PERIODS, RANKED_AMONG, BINS, SEEDS = 64, 99, 10, 50
# Of a false alarm in a whole table.
CHANCE = 0.01


def calibrate(replications: int, seed: int = 0) -> tuple[pd.DataFrame, float, netvol.VolatilityFit]:
    """Each parameter's test of uniform ranks, and the share of true volatilities in the bands."""
    rng = np.random.default_rng(seed)
    truth = pd.DataFrame(
        {name: prior.rvs(replications, rng) for name, (_, prior) in PRIORS.items()}
    )
    levels, log_sds = np.stack([simulate(rng, PERIODS, row) for row in truth.to_dict("records")], 2)
    panel = pd.DataFrame(levels).add_prefix("simulated_")
    fit = netvol.fit_volatility(
        panel, priors={n: text for n, (text, _) in PRIORS.items()}, seed=seed
    )

    rows, posterior = {}, fit.to_datatree()["posterior"]
    for name in PRIORS:
        draws = posterior[name].to_numpy().reshape(-1, replications)
        # Far enough apart to be as good as independent.
        thinned = draws[:: len(draws) // RANKED_AMONG][:RANKED_AMONG]
        ranks = (thinned < truth[name].to_numpy()).sum(axis=0)
        counts = np.bincount(ranks * BINS // (RANKED_AMONG + 1), minlength=BINS)
        rows[name] = stats.chisquare(counts).pvalue, np.mean((ranks >= 5) & (ranks < 95))
    bands = fit.volatility.assign(truth=np.exp(log_sds.T.ravel())).dropna(subset="volatility")
    covered = bands["truth"].between(bands["q05"], bands["q95"]).mean()
    return pd.DataFrame(rows, ["p_uniform", "coverage_90"]).T, float(covered), fit


def spread_over_seeds(panel: pd.DataFrame, seeds: int) -> pd.Series:
    """By parameter, the sd of the posterior means over seeds, as a share of what the ESS claims."""
    fits = pd.concat(netvol.fit_volatility(panel, seed=seed).summary for seed in range(seeds))
    by_row = fits.assign(claimed=fits["sd"] ** 2 / fits["ess_bulk"]).groupby(
        ["parameter", "series"]
    )
    return (by_row["mean"].var() / by_row["claimed"].mean()).groupby("parameter").mean() ** 0.5


def main(replications: int = 3000) -> None:
    table, covered, fit = calibrate(replications)
    print(fit, fit.diagnostics["method"].value_counts().to_dict(), table.round(3), sep="\n")
    print(f"True volatilities inside the 90% bands: {covered:.3f}")
    passed = bool(table["p_uniform"].min() > CHANCE / len(table))
    print("Calibration", "passes" if passed else "FAILS")
    ratios = spread_over_seeds(real_panel(), SEEDS)
    print(
        f"The real panel's means over {SEEDS} seeds: their sd over the ESS's",
        ratios.round(2),
        sep="\n",
    )
    verdict("Largest", ratios.max(), most=1.1)
    print(json.dumps({"passed": passed, "smallest_p": table["p_uniform"].min(), "bands": covered}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
