"""The study on the built-in economy, where the truth is known."""

from dataclasses import replace
from typing import Any

import numpy as np

from netvol.papers.saijo.demo_network import builtin_network
from netvol.papers.saijo.simulated_tfp import fit_simulated
from netvol.papers.saijo.study import Study, complete
from netvol.runtime.resources import active, choose

_NOISE = 0.01


def run_demo(seed: int, **options: Any) -> Study:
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
        return complete(fit, outcomes, network, None, {}, {})
