"""Can ten years of price quotes tell the size of the aggregate shock, in the three-sector model?

Usage: python -m benchmarks.pricing_identification

At the estimates of Rigato (2018, Table 4.3), each sector's sigma_c is held and its split between
the aggregate and sectoral shocks is varied. That moves only the co-movement of the sectors' monthly
mean sizes. Each size gets simulated samples of 120 months. The test rejects "no aggregate shock"
when the mean correlation over pairs of sectors exceeds its 95th percentile in separate samples with
none.
"""

import tomllib

import jax
import numpy as np

from benchmarks.harness import ROOT
from netvol.papers.rigato.economy import make_economy
from netvol.papers.rigato.model.moments import cross_products
from netvol.papers.rigato.model.panel import make_designs, simulate_statistics

SIZES, SAMPLES, MONTHS, FIRMS = (0.0, 0.0408, 0.10, 0.1677), 400, 120, 1000


def main() -> None:
    job = tomllib.loads((ROOT / "estimation/pricing_published.toml").read_text())
    economy = make_economy(job["sectors"], 1 / 12, 1).changed(job["set"])
    pairs, found = np.triu_indices(3, 1), economy.solve()[1]

    def comovement(size: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
        split = {"sigma_agg": size, "sigma_sec": np.sqrt(economy.sigma_c**2 - size**2)}
        sectors = economy.changed(split).solve()[0]
        designs = make_designs(sectors, SAMPLES, MONTHS, [FIRMS] * 3, False)
        sizes = simulate_statistics(sectors, designs, seed)[:, 1].swapaxes(0, 1)
        return tuple(
            np.array([of(one)[pairs].mean() for one in sizes]) for of in (np.cov, np.corrcoef)
        )

    critical = np.quantile(comovement(0.0, seed=0)[1], 0.95)
    print(f"{SAMPLES} simulated samples of each size. The test rejects above {critical:.3f}.")
    print("sigma_agg  true covariance  sd of its estimate  correlation (5%, 50%, 95%)  rejected")
    for size in SIZES:
        covariances, correlations = comovement(size, seed=1)
        with_shock, without = (
            cross_products(found, s / economy.sigma_c, 1 / 12) for s in (size, 0)
        )
        print(
            f"{size:9.4f}{(with_shock - without)[pairs].mean():17.1e}{covariances.std():20.1e}",
            *(f"{value:8.2f}" for value in np.quantile(correlations, [0.05, 0.5, 0.95])),
            f"{(correlations > critical).mean():10.0%}",
        )


if __name__ == "__main__":
    with jax.enable_x64(True):
        main()
