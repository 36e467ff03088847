"""Simulation-based calibration of every volatility model (Talts et al. 2018).

Usage: python -m benchmarks.calibration [MODEL...]

Parameters are drawn from the prior, data from the model, and each truth is ranked among its
posterior draws. A correct sampler gives uniform ranks. Proper priors stand in for the paper's flat
ones, which cannot be drawn from.

With "seeds" for a model, the real panel is fitted with many seeds, to set the ESS that is claimed
beside the spread of the posterior means.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import netvol
from benchmarks import simulation
from benchmarks.harness import real_panel, verdict

# As netvol reads each prior, and as SciPy draws from it.
PRIORS = {
    "intercept": ("normal(0, 0.02)", stats.norm(0, 0.02)),
    "trend_linear": ("normal(0, 0.001)", stats.norm(0, 0.001)),
    "trend_quadratic": ("normal(0, 0.00002)", stats.norm(0, 0.00002)),
    "beta_x": ("normal(0, 0.01)", stats.norm(0, 0.01)),
    "rho": ("beta(0.6, 0.2)", stats.beta(3, 2)),
    "rho_2": ("normal(-0.2, 0.1)", stats.norm(-0.2, 0.1)),
    "sigma": ("normal(-4.5, 1)", stats.norm(-4.5, 1)),
    "rho_sigma": ("beta(0.6, 0.2)", stats.beta(3, 2)),
    "eta": ("gamma(0.5, 0.1)", stats.gamma(25, scale=1 / 50)),
    "nu": ("gamma(12, 10, 2)", stats.expon(2, 10)),
    "leverage": ("beta(0, 0.3333, -1, 1)", stats.beta(4, 4, -1, 2)),
}
# The joint model's defaults.
COMMON = {
    "factor_persistence": stats.beta(2, 2, -1, 2),
    "rho_sigma_centre": stats.norm(0.4, 1),
    "rho_sigma_spread": stats.halfnorm(0, 0.5),
    "own_centre": stats.norm(np.log(0.3), 1),
    "own_spread": stats.halfnorm(0, 0.3),
    "loading_centre": stats.halfnorm(0, 0.5),
    "loading_spread": stats.halfnorm(0, 0.2),
}
PERIODS, RANKED_AMONG, SEEDS = 64, 99, 50
# Of a false alarm in a whole table.
CHANCE = 0.01
_PROCESS = "sigma rho_sigma eta"
_PLAIN = {"trend": "constant", "lag": False}
# Each model's options, its parameters, and its replications in full.
MODELS: dict[str, tuple[dict[str, Any], str, int]] = {
    "default": ({}, f"intercept trend_linear trend_quadratic rho {_PROCESS}", 3000),
    "regressors": ({"trend": "none", "lags": 2}, f"beta_x rho rho_2 {_PROCESS}", 1000),
    "student": ({**_PLAIN, "errors": "student"}, f"intercept {_PROCESS} nu", 1000),
    "leverage": ({**_PLAIN, "leverage": True}, f"intercept {_PROCESS} leverage", 500),
    "both": (
        {**_PLAIN, "errors": "student", "leverage": True},
        f"intercept {_PROCESS} nu leverage",
        200,
    ),
    "joint": ({**_PLAIN, "factor": True, "seasonal": True}, "intercept sigma", 120),
}


class Calibration(NamedTuple):
    table: pd.DataFrame  # by parameter, the test of uniform ranks and the 90% interval's coverage
    covered: float  # the share of true volatilities in the bands
    converged: float

    @property
    def passes(self) -> bool:
        return bool(self.table["p_uniform"].min() > CHANCE / len(self.table))


def _ranks(draws: Any, truth: Any) -> np.ndarray:
    """Rank the truth among draws (chain, draw, ...) that are thinned to be near independent."""
    pooled = np.asarray(draws).reshape(-1, *np.shape(truth))
    return (pooled[:: len(pooled) // RANKED_AMONG][:RANKED_AMONG] < truth).sum(axis=0)


def _judge(ranks: pd.DataFrame, covered: Any, converged: Any) -> Calibration:
    bins, rows = 10 if len(ranks) >= 100 else 5, {}
    for name, own in ranks.items():
        counts = np.bincount(own * bins // (RANKED_AMONG + 1), minlength=bins)
        rows[name] = stats.chisquare(counts).pvalue, own.between(5, 94).mean()
    table = pd.DataFrame(rows, ["p_uniform", "coverage_90"]).T
    return Calibration(table, float(np.mean(covered)), float(np.mean(converged)))


def _in_bands(fit: netvol.VolatilityFit, log_sds: np.ndarray) -> pd.Series:
    bands = fit.volatility.assign(truth=np.exp(log_sds.T.ravel())).dropna(subset="volatility")
    return bands["truth"].between(bands["q05"], bands["q95"])


def _joint(rng: np.random.Generator, options: dict[str, Any], names: list[str]) -> tuple[Any, ...]:
    """One small panel with gaps and ragged ends. The first series stands for all."""
    count, periods = 5, pd.period_range("2000Q1", periods=24, freq="Q")
    p = {name: prior.rvs(random_state=rng) for name, prior in COMMON.items()}
    p |= {name: PRIORS[name][1].rvs(count, rng) for name in names}
    for name, scale in (("rho_sigma", special.expit), ("own", np.exp), ("loading", np.array)):
        p[name] = scale(rng.normal(p[f"{name}_centre"], p[f"{name}_spread"], count))
    seasons = rng.normal(0, 0.5, 4)
    seasons -= seasons.mean()
    # Choosing by the data leaves every posterior as it is. These would overflow any fit.
    levels, log_sds, factor = simulation.jointly(rng, len(periods), p, np.tile(seasons, 6))
    if np.ptp(np.log(np.abs(np.diff(levels, axis=0)) + 1e-300), axis=0).max() > 9:
        return _joint(rng, options, names)
    levels[:5, 0], levels[10:12, 0], levels[20:, 1] = np.nan, np.nan, np.nan
    priors = {name: PRIORS[name][0] for name in names}
    panel = pd.DataFrame(levels, periods).add_prefix("simulated_")
    fit = netvol.fit_volatility(
        panel, priors=priors, ess=200, seed=int(rng.integers(2**31)), **options
    )
    p |= {"season_1": seasons[0], "factor": factor[1:]}
    p["factor_share"] = np.mean(p["loading"] ** 2 / (p["loading"] ** 2 + p["own"] ** 2))
    posterior = fit.to_datatree()["posterior"]
    ranks = {name: _ranks(posterior[name], truth).flat[0] for name, truth in p.items()}
    return ranks, _in_bands(fit, log_sds).mean(), fit.converged


def calibrate(model: str, replications: int, seed: int = 0) -> Calibration:
    rng, (options, listed, _) = np.random.default_rng(seed), MODELS[model]
    names = listed.split()
    if options.get("factor"):
        ranks, *rest = zip(*(_joint(rng, options, names) for _ in range(replications)), strict=True)
        return _judge(pd.DataFrame(ranks), *rest)
    truth, given = {n: PRIORS[n][1].rvs(replications, rng) for n in names}, rng.normal(size=PERIODS)
    levels, log_sds = simulation.alone(rng, PERIODS, truth, given)
    fit = netvol.fit_volatility(
        pd.DataFrame(levels).add_prefix("simulated_"),
        regressors=pd.DataFrame({"x": given}) if "beta_x" in names else None,
        priors={name: PRIORS[name][0] for name in names},
        seed=seed,
        **options,
    )
    posterior, converged = fit.to_datatree()["posterior"], fit.diagnostics["converged"]
    ranks = pd.DataFrame({name: _ranks(posterior[name], truth[name]) for name in names})
    return _judge(ranks, _in_bands(fit, log_sds), converged)


def spread_over_seeds(panel: pd.DataFrame, seeds: int) -> pd.Series:
    """By parameter, the sd of the posterior means over seeds, as a share of what the ESS claims."""
    fits = pd.concat(netvol.fit_volatility(panel, seed=seed).summary for seed in range(seeds))
    by_row = fits.assign(claimed=fits["sd"] ** 2 / fits["ess_bulk"]).groupby(
        ["parameter", "series"]
    )
    return (by_row["mean"].var() / by_row["claimed"].mean()).groupby("parameter").mean() ** 0.5


def main(*models: str) -> None:
    for model in models or (*MODELS, "seeds"):
        if model == "seeds":
            ratios = spread_over_seeds(real_panel(), SEEDS)
            print(f"\nThe sd of the means over {SEEDS} seeds, over the ESS's\n{ratios.round(2)}")
            verdict("Largest", ratios.max(), most=1.1)
            continue
        found = calibrate(model, count := MODELS[model][2])
        print(f"\n{model}: {found.converged:.1%} of {count:,} converged\n{found.table.round(3)}")
        print(f"True volatilities inside the 90% bands: {found.covered:.3f}")
        print("Calibration", "passes" if found.passes else "FAILS", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
