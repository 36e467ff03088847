"""Smets-Wouters from parameters to log posterior, beside Dynare, on one core each.

Usage: python -m benchmarks.likelihood

Both sides evaluate the same points near the authors' mode, on all 230 quarters. The last line is
JSON: Dynare's time for a value over ours for a value, and over ours for a value and its gradient.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Before JAX starts its threads, which inherit it, as Octave does.
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import jax
import numpy as np

import netvol
from benchmarks.harness import data_folder, verdict
from benchmarks.peers.dynare import MODELS, run_dynare
from netvol.dsge.estimation.parameters import log_prior, model_priors
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.precision import in_double_precision

POINTS, PRESAMPLE = 300, 4
_TIMING = f"""
for k = 1:{POINTS}
  moved = point .* (1 + 1e-3 * sin(k * (1:numel(point))'));
  started = tic; result.values(k) = log_posterior(moved); result.seconds(k) = toc(started);
end
"""


def median_seconds(function: Callable[[np.ndarray], Any], points: np.ndarray) -> float:
    seconds = []
    for point in np.tile(points, (3, 1)):
        started = time.perf_counter()
        jax.block_until_ready(function(point))
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds))


@in_double_precision
def main() -> None:
    model = netvol.load(MODELS / "smets_wouters.py")
    panel = netvol.read_panel(data_folder() / "reference/usmodel_data.mat")
    likelihood = netvol.likelihood_function(model, panel, presample=PRESAMPLE)
    priors = model_priors(model)

    def log_posterior(point: jax.Array) -> jax.Array:
        values = dict(zip(priors, point, strict=True))
        return likelihood(values) + log_prior(priors, values)

    mode = np.array([model.parameters[name] for name in priors])
    points = mode * (1 + 1e-3 * np.sin(np.outer(range(1, POINTS + 1), range(1, len(mode) + 1))))
    value, gradient = tuned_jit(log_posterior), tuned_jit(jax.value_and_grad(log_posterior))
    started = time.perf_counter()
    jax.block_until_ready((value(mode), gradient(mode)))
    print(f"Compiling both took {time.perf_counter() - started:.1f} s.")

    dynare = run_dynare("smets_wouters", _TIMING, panel, PRESAMPLE)
    theirs = float(np.median(dynare["seconds"]))
    ours = median_seconds(value, points), median_seconds(gradient, points)
    gap = np.abs(np.array([value(point) for point in points]) - dynare["values"]).max()
    if not gap < 1e-3:
        sys.exit(f"The two log posteriors differ by {gap}.")
    print(f"The log posteriors differ by at most {gap:.1e}.")
    print(f"Dynare {dynare['version']} on Octave, value: {1e3 * theirs:.2f} ms")
    print(f"netvol, value: {1e3 * ours[0]:.2f} ms; value and gradient: {1e3 * ours[1]:.2f} ms")
    ratios = {"value_ratio": theirs / ours[0], "gradient_ratio": theirs / ours[1]}
    verdict("Value", ratios["value_ratio"], least=15)
    verdict("Value and gradient", ratios["gradient_ratio"], least=6)
    print(json.dumps(ratios))


if __name__ == "__main__":
    main()
