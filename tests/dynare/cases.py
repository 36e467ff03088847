"""The files whose results in Dynare scripts/modfile_reference.py stores."""

import shutil
from pathlib import Path

import numpy as np
from scipy import io

FOLDER = Path(__file__).parent / "files"
STORE = FOLDER / "results.json"
HORIZONS = 12
SOLVED = {
    "language": ("language.mod", {}),
    "trends": ("growth.mod", {}),
    "loglinear responses": ("growth.mod", {"logs": 1}),
    "commitment": ("planner.mod", {"regime": 1}),
    "discretion": ("planner.mod", {"regime": 2}),
    "simple rule": ("planner.mod", {"regime": 3}),
}
# The variants of estimation.mod.
ESTIMATED = {
    "priors": 1,
    "wide start with a trend": 2,
    "wide start, presample, use_calibration": 3,
    "steady start": 4,
    "diffuse start": 5,
    "wide start with a unit root": 6,
    "prefilter with a trend": 7,
    "loglinear": 8,
    "mode file, first_obs with a trend": 9,
    "maximum likelihood": 10,
    "diffuse start with a shared root": 11,
    "wide start, missing values, a value on its bound": 12,
}


def laid_out(parent):
    """A copy of the files, with the mode file that one of them names."""
    folder = Path(shutil.copytree(FOLDER, parent / "files"))
    mode = {"rho": 0.4, "e": 0.45, "y": 0.15, "corr u, e": 0.1, "gone": 9.0}
    names = np.array([*mode], object)[:, None]
    point = np.array([*mode.values()])[:, None]
    io.savemat(folder / "start.mat", {"xparam1": point, "parameter_names": names})
    return folder
