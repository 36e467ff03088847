"""What reading a .mod file costs: beside the same model in Python, and beside Dynare.

Usage: python -m benchmarks.modfile [likelihood] [sectors]

`likelihood` times Smets-Wouters from its two files, in turns, on the authors' 230 quarters.
`sectors` times whole processes on models/many_sectors.mod, netvol's with nothing compiled
beforehand. Both sides find the steady state, 40 periods of impulse responses, moments and the
variance decomposition, and netvol also writes its tables and report. Each side's best of three runs
counts. Everything runs on one core.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
from scipy import io

import netvol
from benchmarks.harness import data_folder, run, verdict
from benchmarks.peers.dynare import MODELS, ONE_THREAD
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.precision import in_double_precision

POINTS, ROUNDS = 100, 10


@in_double_precision
def likelihood() -> None:
    panel = netvol.read_panel(data_folder() / "reference/usmodel_data.mat")
    models = [netvol.load(MODELS / f"smets_wouters.{kind}") for kind in ("py", "mod")]
    names = list(models[0].priors)
    mode = np.array([models[0].parameters[name] for name in names])
    points = mode * (1 + 1e-3 * np.sin(np.outer(range(1, POINTS + 1), range(1, len(mode) + 1))))

    def of_point(model: netvol.Model) -> Any:
        function = netvol.likelihood_function(model, panel, presample=4)
        return lambda point: function(dict(zip(names, point, strict=True)))

    for what, wrap in (("Value", lambda f: f), ("Value and gradient", jax.value_and_grad)):
        functions, firsts = [tuned_jit(wrap(of_point(model))) for model in models], []
        for function in functions:
            started = time.process_time()
            found = np.hstack(jax.tree.leaves(function(points[0])))
            firsts.append((found, time.process_time() - started))
        if not np.allclose(firsts[0][0], firsts[1][0], rtol=1e-6, atol=1e-6):
            sys.exit("The two files give different results.")
        seconds = np.zeros((ROUNDS, 2))
        for turn, side in np.ndindex(seconds.shape):
            started = time.process_time()
            for point in points:
                jax.block_until_ready(functions[side](point))
            seconds[turn, side] = (time.process_time() - started) / POINTS
        python, mod = np.median(seconds, axis=0)
        print(
            f"{what}: .py {1e3 * python:.2f} ms, .mod {1e3 * mod:.2f} ms. "
            f"Compiling took {firsts[0][1]:.1f} s and {firsts[1][1]:.1f} s."
        )
        verdict(f"{what}, .mod over .py", mod / python, most=1.5)


def _both_processes(folder: Path) -> tuple[float, float]:
    """Time netvol and Dynare on the 66 sectors, and check that they agree."""
    model = shutil.copy(MODELS / "many_sectors.mod", folder)
    command = [sys.executable, "-m", "netvol", "solve", model, "--out", folder / "out"]
    ours = run(command, {**ONE_THREAD, "JAX_COMPILATION_CACHE_DIR": str(folder / "empty")})
    code = (
        f"cd('{folder}'); dynare many_sectors nolog; found = oo_.irfs.consumption_technology_1; "
        "save('-v6', 'result.mat', 'found');"
    )
    theirs = run(["octave", "--no-gui", "--quiet", "--eval", code], ONE_THREAD)
    irf = pd.read_csv(folder / "out/irf.csv")
    path = irf.query("shock == 'technology_1' & variable == 'consumption'")["value"].to_numpy()
    if not (gap := np.abs(path - io.loadmat(folder / "result.mat")["found"].ravel()).max()) < 1e-6:
        sys.exit(f"The two impulse responses differ by {gap}.")
    return ours.seconds, theirs.seconds


def sectors(runs: int = 3) -> None:
    seconds = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            seconds.append(_both_processes(Path(folder)))
    ours, theirs = np.min(seconds, axis=0)
    print(f"66 sectors: netvol {ours:.1f} s, Dynare on Octave {theirs:.1f} s")
    verdict("66 sectors, Dynare over netvol", theirs / ours, least=1)


def main() -> None:
    # Before JAX starts its threads, which inherit it, as the other processes do.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for part in (likelihood, sectors):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()


if __name__ == "__main__":
    main()
