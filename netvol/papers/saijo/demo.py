"""The study on the built-in economy, where the truth is known.

That economy has BEA's 2021 shares, and simulated price frequencies. use_2021.csv holds millions of
dollars from the summary use table of the US Bureau of Economic Analysis, which is in the public
domain. scripts/builtin_economy.py says how it was made.
"""

from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.bea.calibration import from_use_tables
from netvol.datasets.bea.cost_shares import mean_shares
from netvol.datasets.bea.use_tables import UseTable
from netvol.datasets.industries import INDUSTRIES
from netvol.datasets.networks.network import Network, check_network
from netvol.datasets.networks.shares import FREQUENCY
from netvol.papers.saijo.simulated_tfp import fit_simulated
from netvol.papers.saijo.study import Study, complete, with_joint_fit
from netvol.runtime.resources import active, choose

_NOISE, _JOINT_ESS = 0.01, 400


def builtin_network(seed: int) -> Network:
    """Build the demo's network, with price frequencies drawn from this seed."""
    with files(__package__).joinpath("use_2021.csv").open(encoding="utf-8") as file:
        tables = [UseTable("The built-in table", 2021, pd.read_csv(file, index_col="code"))]
    network = from_use_tables(tables, mean_shares(tables, list(INDUSTRIES))[0], INDUSTRIES)
    # A stream of its own, since the TFP is drawn from the same seed.
    frequencies = np.random.default_rng([seed, 1]).beta(4, 16, len(INDUSTRIES))
    notes = [
        "The shares are real: they come from the 2021 summary use table of the US Bureau of "
        "Economic Analysis, with trade and freight margins moved to the industries that earn them.",
        "The price frequencies are simulated, from a beta distribution with mean 0.2 and sd 0.09.",
        *network.notes,
    ]
    sectors = network.sectors.assign(**{FREQUENCY: frequencies})
    return check_network(replace(network, sectors=sectors, notes=notes, simulated=True))


def run_demo(seed: int, factor: bool = True, **options: Any) -> Study:
    """Run the study on simulated TFP, output and prices. `options` are for `fit_volatility`."""
    network = builtin_network(seed)
    codes = list(network.sectors.index)
    fit = fit_simulated(seed, codes, **options)
    tfp = fit.panel[codes].add(fit.panel["aggregate"], axis=0)
    noise = np.random.default_rng([seed, 2]).normal(0, _NOISE, (2, *tfp.shape))
    note = (
        "Output and prices are simulated: output rises and the price falls one for one with a "
        f"sector's TFP, plus noise of {_NOISE:.0%}. So in Figure 3 the true response to "
        "volatility is zero."
    )
    fit = replace(fit, notes=[*fit.notes, note])
    outcomes = {"output": tfp + noise[0], "price": noise[1] - tfp}
    with active(choose(options.get("device"), options.get("client"))):
        study = complete(fit, outcomes, network, None, {}, {})
        return with_joint_fit(study, ess=_JOINT_ESS, seed=seed, **options) if factor else study
