"""The demo's economy: BEA's 2021 shares, with simulated price frequencies.

use_2021.csv holds millions of dollars from the summary use table of the US Bureau of Economic
Analysis, which is in the public domain. scripts/builtin_economy.py says how it was made.
"""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

from netvol.datasets.bea.calibration import from_use_tables
from netvol.datasets.bea.cost_shares import mean_shares
from netvol.datasets.bea.use_tables import UseTable
from netvol.datasets.industries import INDUSTRIES
from netvol.datasets.networks.network import Network, check_network
from netvol.datasets.networks.shares import FREQUENCY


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
