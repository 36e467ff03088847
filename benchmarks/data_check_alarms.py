"""How often the checks of a DSGE model's data warn of data that the model itself produced.

Usage: python -m benchmarks.data_check_alarms MODEL SAMPLES [--periods N] [--truth defaults/prior]

Each sample is checked as `netvol likelihood` checks it, at the model's defaults, and as
`netvol estimate` does, at its mode. Nothing is sampled. The last line is JSON.
"""

import argparse
import copy
import json

import jax
import numpy as np
import pandas as pd

import netvol
from netvol.dsge.estimation.data_checks import doubts_at, doubts_at_mode
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.observables import with_data
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.estimation.sampling import target_of
from netvol.dsge.names import words
from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.inference.modes import highest_end
from netvol.runtime.compilation_cache import cache_compilations
from netvol.runtime.precision import in_double_precision


def simulate(likelihood: Likelihood, solution: FirstOrder, rng: np.random.Generator) -> np.ndarray:
    """Draw the observables (T, M), from the stationary distribution."""
    move, impact, loadings, exposure, start = map(np.asarray, likelihood.state_space(solution)[:5])
    state, rows = rng.multivariate_normal(np.zeros(len(start)), start, check_valid="ignore"), []
    for shock in rng.standard_normal((len(likelihood.panel), impact.shape[1])):
        rows.append(loadings @ state + exposure @ shock)
        state = move @ state + impact @ shock
    return np.array(rows) + solution.steady_state[likelihood.observed.rows]


@in_double_precision
def count_alarms(name: str, samples: int, periods: int, truth: str) -> dict[str, int]:
    model = netvol.load(name)
    columns = words(model.observables)
    blank = pd.DataFrame(np.arange(periods * 1.0)[:, None] + np.zeros(len(columns)), None, columns)
    model, blank = with_data(model, blank)
    likelihood, estimated = Likelihood(model, blank, None, False), Estimated(model, {})
    target, space = target_of(likelihood, estimated), estimated.space
    filtered, at_defaults = jax.jit(likelihood.of_solution), solved(likelihood.structure, {})
    rng, alarms = np.random.default_rng(0), {"likelihood": 0, "estimate": 0}
    for _ in range(samples):
        point = estimated.start()
        while truth == "prior" and np.isinf(target.at(point := space.draw(rng, 1)[0]).logdensity):
            pass
        solution = solved(likelihood.structure, estimated.changes(space.values(point)[0]))
        own, data = copy.copy(likelihood), simulate(likelihood, solution, rng)
        own.observed, fitted = likelihood.observed._replace(values=data), target.on(data)
        starts = [point] if truth == "defaults" else [point, estimated.start()]
        mode = highest_end(fitted, starts, np.diag(space.spread**2)).position
        found = {
            "likelihood": doubts_at(
                own, {}, at_defaults, lambda y: float(filtered(at_defaults, y))
            ),
            "estimate": doubts_at_mode(own, estimated, fitted, [mode]),
        }
        for command, doubts in found.items():
            alarms[command] += bool(doubts)
            print(*(f"{command}: {doubt}\n" for doubt in doubts), sep="", end="", flush=True)
    return alarms


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("samples", type=int)
    parser.add_argument("--periods", type=int, default=120)
    parser.add_argument("--truth", choices=["defaults", "prior"], default="defaults")
    options = parser.parse_args()
    cache_compilations()
    counts = count_alarms(options.model, options.samples, options.periods, options.truth)
    print(json.dumps({**vars(options), "alarms": counts}))
