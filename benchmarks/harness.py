"""What the benchmarks share: the panel, timed processes, and verdicts. They need Linux."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import netvol

ROOT = Path(__file__).resolve().parents[1]
# The first release, which later ones are timed against.
RELEASE = "4d53494"
# stochvol's model of returns and its default priors, in netvol's units.
RETURNS: dict[str, Any] = {
    "trend": "none",
    "lag": False,
    "priors": {
        "sigma": "normal(0, 50)",
        "rho_sigma": "beta(0.5385, 0.3077, -1, 1)",
        "eta": "normal(0, 0.5) within (0, inf)",
    },
}


class Finished(NamedTuple):
    seconds: float
    gigabytes: float  # peak resident memory
    output: str
    processor: float  # seconds, over all cores and child processes

    @property
    def records(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.output.splitlines() if line.startswith("{")]


def data_folder() -> Path:
    if "NETVOL_DATA" not in os.environ:
        sys.exit("Set NETVOL_DATA to the folder of real data (see docs/development.md).")
    return Path(os.environ["NETVOL_DATA"])


def real_panel() -> pd.DataFrame:
    return netvol.measure_tfp(data_folder() / "us-industry")


def euro_returns(data: Path) -> pd.DataFrame:
    """The demeaned daily log returns of 23 currencies against the euro."""
    returns = np.log(netvol.read_panel(data / "reference/euro_exchange_rates.csv")).diff().iloc[1:]
    return returns - returns.mean()


def run(
    command: Sequence[object], environment: Mapping[str, str] | None = None, folder: Path = ROOT
) -> Finished:
    """Run a process to its end. Any exit status but 0 stops the benchmark."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        env = {**os.environ, **(environment or {})}
        process = subprocess.Popen(list(map(str, command)), stdout=output, env=env, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            sys.exit(f"Failed with status {os.waitstatus_to_exitcode(status)}: {process.args}")
        output.seek(0)
        return Finished(
            seconds, usage.ru_maxrss * 1024 / 1e9, output.read(), usage.ru_utime + usage.ru_stime
        )


def run_sv(
    panel: Path,
    out: Path,
    environment: Mapping[str, str] | None = None,
    model: Mapping[str, Any] | None = None,
    folder: Path = ROOT,
) -> Finished:
    """Run the `netvol sv` of the source in `folder`, on the default `model` or one like RETURNS."""
    command = [sys.executable, "-m", "netvol", "sv", panel, "--out", out, "--force"]
    if model:
        command += ["--trend", model["trend"], "--lag" if model["lag"] else "--no-lag"]
        command += [f"--prior={name}={prior}" for name, prior in model["priors"].items()]
    return run(command, environment, folder)


def run_netvol(*arguments: object, out: Path, cache: Path) -> Finished:
    """Run a command of netvol's with this compilation cache."""
    command = [sys.executable, "-m", "netvol", *arguments, "--out", out, "--force"]
    return run(command, {"JAX_COMPILATION_CACHE_DIR": str(cache)})


def compiled_rate(panel: pd.DataFrame, passes: int = 5) -> float:
    """netvol's smallest ESS a second once compiled, summed over series: the median of the passes.

    The time covers the whole of `fit_volatility`, with its smoothing and marginal likelihoods.
    """
    rates = []
    for seed in range(passes + 1):
        started = time.perf_counter()
        fit = netvol.fit_volatility(panel, seed=seed)
        rates.append(fit.diagnostics["ess_bulk"].sum() / (time.perf_counter() - started))
        if not fit.converged:
            sys.exit(f"netvol did not converge with seed {seed}.")
    return float(pd.Series(rates[1:]).median())


def verdict(what: str, value: float, *, least: float = -math.inf, most: float = math.inf) -> None:
    target = f"at least {least:g}" if most == math.inf else f"at most {most:g}"
    print(f"{what}: {value:,.2f} ({target}): {'met' if least <= value <= most else 'MISSED'}")
