"""The panel engine's programs, compiled for an A100 on a machine with no card.

Usage: python -m benchmarks.gpu

Each fit runs on the CPU in the layout that it has on a card, which gives its programs, how often
they start and the arithmetic of their grid filters. XLA's CUDA compiler then gives each program's
launches and waits. Nothing runs on a GPU, so these are counts and no timings. The panel is the real
one if NETVOL_DATA is set, and otherwise simulated. The first run installs the compiler, 600 MB, in
.cuda-compiler.
"""

import json
import math
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from unittest import mock

import jax
import numpy as np
import pandas as pd

import netvol
from benchmarks.gpu import compiler
from benchmarks.gpu.recording import as_if_on_a_card, first_of_each, programs
from benchmarks.harness import ROOT, real_panel, verdict
from netvol.filters import grid_batches
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.series import batches


def _operations(periods: Any, nodes: Any, band: Any) -> Any:
    """Of a likelihood: three for each step of the band, and about twenty for a period's factor."""
    return periods * nodes * (3 * band + 20)


@contextmanager
def arithmetic() -> Iterator[Counter[str]]:
    """Count the grid filter's calls, its operations, and those that its draws need at the least."""
    evaluate, totals = grid_batches.log_likelihoods, Counter[str]()

    def tally(shapes: Any, widths: Any, periods: int, kernel: Any, needed: Any) -> None:
        totals["needed"] += float(np.asarray(needed)[np.asarray(kernel) >= 0].sum())
        for k, (shape, width) in enumerate(zip(shapes, widths, strict=True)):
            calls = math.ceil((np.asarray(kernel) == k).sum() / width)
            totals.update(calls=calls, done=calls * width * _operations(periods, *shape))

    def counted(draws: Any, wanted: Any, shapes: Any, dtype: Any, wide: bool) -> Any:
        values, beyond = evaluate(draws, wanted, shapes, dtype, wide)
        kernel = jax.numpy.where(wanted & ~beyond, grid_batches.assign(draws, shapes)[0], -1)
        needed = _operations(draws.length, draws.span.points, draws.span.move / draws.span.spacing)
        widths = grid_batches.call_widths(len(wanted), shapes, wide)
        jax.debug.callback(partial(tally, shapes, widths, draws.residuals.shape[1]), kernel, needed)
        return values, beyond

    with mock.patch.object(grid_batches, "log_likelihoods", counted):
        yield totals
        jax.effects_barrier()
    batches._program.cache_clear()


def measure(name: str, fit: Callable[[], Any]) -> dict[str, Any]:
    with as_if_on_a_card(), programs() as calls, arithmetic() as totals:
        if not fit().converged:
            sys.exit(f"{name} did not converge.")
    rows = []
    for call in first_of_each(calls):
        with jax.enable_x64(True):
            counts = compiler.count(compiler.for_a100(call.function, *call.arrays))
        starts = sum(
            one.function.func == call.function.func and one.function.args == call.function.args
            for one in calls
        )
        rows.append({"program": call.name, "starts": starts, **counts._asdict()})
    print(f"\n{name}", pd.DataFrame(rows).to_string(index=False), sep="\n")
    return {"programs": rows, **totals}


def main() -> None:
    real = "NETVOL_DATA" in os.environ
    panel = real_panel() if real else simulate_panel(0, 66)[0]
    print(
        "Counts from XLA's compiler for an A100. A loop of known length counts in full, and one "
        "that the host waits on counts once."
    )
    few, brief = panel.iloc[:, 1:3], {"ess": 100, "trend": "constant"}
    found = {
        "auto": measure(
            f"sv, 67 {'real' if real else 'simulated'} series",
            partial(netvol.fit_volatility, panel),
        )
    }
    default = found["auto"]
    print(
        f"The grid filter is called {default['calls']} times, for {default['done']:.2e} operations "
        f"where {default['needed']:.2e} are needed."
    )
    verdict("Arithmetic over that needed", default["done"] / default["needed"], most=2)
    for method in ("nuts", "pmmh"):
        fit = partial(netvol.fit_volatility, few, method=method, **brief)
        found[method] = measure(f"sv --method {method}, 2 series", fit)
    garch = partial(netvol.fit_panel, ROOT / "models/garch.py", panel.diff())
    found["garch"] = measure("fit-panel models/garch.py, 67 series", garch)
    late = sum(row["waits_in_periods"] for one in found.values() for row in one["programs"])
    verdict("\nWaits within a loop over periods", late, most=0)
    print(json.dumps(found))


if __name__ == "__main__":
    if sys.argv[1:] == ["--compile"]:
        main()
    else:
        command = [sys.executable, "-m", __spec__.parent, "--compile"]
        sys.exit(subprocess.run(command, env=compiler.environment(), cwd=ROOT).returncode)
