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
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from unittest import mock

import jax
import numpy as np
import pandas as pd

import netvol
from benchmarks.gpu import compiler
from benchmarks.gpu.recording import Call, as_if_on_a_card, first_of_each, programs
from benchmarks.harness import ROOT, real_panel, verdict
from netvol.filters import grid_batches
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.series import batches
from netvol.series.chains import CHUNK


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
            totals.update(calls=calls, done=calls * width * _operations(periods, *shape[:2]))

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


def describe(calls: list[Call], title: str) -> list[dict[str, Any]]:
    """Compile each program among the calls, and print its counts."""
    rows, starts = [], Counter(call.program for call in calls)
    for call in first_of_each(calls):
        with jax.enable_x64(True):
            counts = compiler.count(compiler.for_a100(call.function, *call.arrays))
        rows.append({"program": call.name, "starts": starts[call.program], **counts._asdict()})
    print(f"\n{title}", pd.DataFrame(rows).to_string(index=False), sep="\n", flush=True)
    return rows


def _with_a_traced_bound(values: jax.Array, periods: jax.Array) -> jax.Array:
    with jax.named_scope("periods"):
        return jax.lax.fori_loop(0, periods, lambda t, x: jax.numpy.sin(x + t), values)


def main() -> None:
    real = "NETVOL_DATA" in os.environ
    panel, found = real_panel() if real else simulate_panel(0, 66)[0], {}
    print(
        "Counts from XLA's compiler for an A100. A loop of known length counts in full, and one "
        "that the host waits on counts once."
    )
    with as_if_on_a_card(), programs() as calls, arithmetic() as totals:
        if not netvol.fit_volatility(panel).converged:
            sys.exit("The fit did not converge.")
    found["auto"] = describe(calls, f"sv, on 67 {'real' if real else 'simulated'} series")
    print(
        f"The grid filter's kernels are called {totals['calls']} times, each after a wait, for "
        f"{totals['done']:.2e} operations where {totals['needed']:.2e} are needed."
    )
    verdict("Arithmetic over that needed", totals["done"] / totals["needed"], most=2)

    for method in ("nuts", "pmmh"):
        with as_if_on_a_card(), programs(until="chunk") as calls:
            netvol.fit_volatility(panel.iloc[:, :8], method=method)
        found[method] = describe(calls[-1:], f"sv --method {method}: {CHUNK} moves of every chain")
    with as_if_on_a_card(), programs(until="rounds") as calls:
        netvol.fit_panel(ROOT / "models/garch.py", panel)
    found["garch"] = describe(calls, "fit-panel models/garch.py: its rounds")
    print()
    late = sum(row["waits_in_periods"] for rows in found.values() for row in rows)
    verdict("Waits within a loop over periods", late, most=0)
    # It shows that such a wait would be found.
    control = compiler.for_a100(_with_a_traced_bound, np.ones(9, np.float32), np.int32(3))
    print(json.dumps({**found, **totals, "control": compiler.count(control)._asdict()}))


if __name__ == "__main__":
    if sys.argv[1:] == ["--compile"]:
        main()
    else:
        command = [sys.executable, "-m", __spec__.parent, "--compile"]
        sys.exit(subprocess.run(command, env=compiler.environment(), cwd=ROOT).returncode)
