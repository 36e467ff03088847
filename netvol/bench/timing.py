"""Timing each case over growing batches, with compilation apart."""

import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netvol.bench.cases import CASES, Case, Run, volatility_fit
from netvol.errors import InputError
from netvol.runtime.devices import find_devices
from netvol.runtime.precision import in_double_precision
from netvol.runtime.resources import active, choose
from netvol.runtime.threads import available_cores

_GROWTH, _REPEATS = 8, 3
WHOLE_FIT = 67  # series


def _seconds(run: Run) -> float:
    started = time.perf_counter()
    jax.block_until_ready(run())
    return time.perf_counter() - started


def _timed(run: Run) -> tuple[float, float]:
    """The seconds that compiling takes, and those of a call after that."""
    first, later = _seconds(run), statistics.median(_seconds(run) for _ in range(_REPEATS))
    return max(first - later, 0.0), later


def _measure(case: Case, sizes: int, seconds: float, seed: int) -> Iterator[dict[str, Any]]:
    """Yield one case's row of timings for each batch size."""
    for size in (case.smallest * _GROWTH**k for k in range(sizes)):
        try:
            run = case.build(size, np.random.default_rng(seed))
            compiling, later = _timed(run)
        except (MemoryError, jax.errors.JaxRuntimeError) as error:
            if isinstance(error, MemoryError) or "RESOURCE_EXHAUSTED" in str(error):
                return
            raise
        yield {
            "case": case.name,
            "unit": case.unit,
            "batch": size,
            "compile_seconds": compiling,
            "seconds": later,
            "per_second": size / later,
        }
        if later * _GROWTH > seconds:
            return


@in_double_precision
def whole_fits(device: str | None, seed: int) -> pd.DataFrame:
    """Time the same whole fit on the device and on the CPU, a row each. They may be one."""
    rows = []
    for kind in dict.fromkeys([find_devices(device)[0].platform, "cpu"]):
        with active(choose(kind, None)) as chosen:
            run = volatility_fit(WHOLE_FIT, np.random.default_rng(seed))
            compiling, later = _timed(run)
            checks = run().diagnostics
        rows.append(
            {
                "device": chosen.description,
                "converged": int(checks["converged"].sum()),
                "compile_seconds": compiling,
                "seconds": later,
                "ess_per_second": checks["ess_bulk"].sum() / later,
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(times_the_cpu=table["ess_per_second"] / rows[-1]["ess_per_second"])


@in_double_precision
def measure_all(
    device: str | None,
    sizes: int,
    seconds: float,
    seed: int,
    progress: Callable[[int, int, str], None] | None,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Time every case, and return a row for each case and batch, and the machine's description.

    Batches grow eightfold, `sizes` times, or until the next might take over `seconds` or does not
    fit the memory. Compilation is a first call's time less the median of three later ones.
    """
    if not seconds > 0:
        raise InputError(f"--seconds is {seconds}. Give a time above zero.")
    rows: list[dict[str, Any]] = []
    with active(choose(device, None)) as chosen, threadpool_limits(1, "blas"):  # as in a fit
        for done, case in enumerate(CASES):
            if progress:
                progress(done, len(CASES), case.name)
            rows += _measure(case, sizes, seconds, seed)
        machine = {"device": chosen.description, "devices": len(chosen.devices)}
    cached = bool(jax.config.values["jax_compilation_cache_dir"])
    return pd.DataFrame(rows), {**machine, "cores": available_cores(), "compilation_cache": cached}
