"""Bayesian estimation for multi-sector macroeconomics.

The names in `__all__` are the public interface, and later releases keep them working. Submodules
are internal. Each name is imported on first use, so that importing netvol is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from netvol.errors import InputError
from netvol.version import __version__

if TYPE_CHECKING:
    from netvol.data.download import download_sources
    from netvol.data.panel import read_panel
    from netvol.data.tfp import measure_tfp
    from netvol.filters.particle import StateSpace, backward_smoother, particle_filter
    from netvol.fits.dsge.estimate import estimate_model
    from netvol.fits.dsge.likelihood import evaluate_likelihood, likelihood_function
    from netvol.fits.dsge.loading import load
    from netvol.fits.dsge.result import ModelFit
    from netvol.fits.dsge.solution import Solution, solve_model
    from netvol.fits.volatility.fit import fit_volatility
    from netvol.fits.volatility.result import VolatilityFit
    from netvol.report.save import save
    from netvol.solve.model import Model

__all__ = [
    "InputError",
    "Model",
    "ModelFit",
    "Solution",
    "StateSpace",
    "VolatilityFit",
    "__version__",
    "backward_smoother",
    "download_sources",
    "estimate_model",
    "evaluate_likelihood",
    "fit_volatility",
    "likelihood_function",
    "load",
    "measure_tfp",
    "particle_filter",
    "read_panel",
    "save",
    "solve_model",
]

_HOMES = {
    "Model": "solve.model",
    "ModelFit": "fits.dsge.result",
    "Solution": "fits.dsge.solution",
    "StateSpace": "filters.particle",
    "VolatilityFit": "fits.volatility.result",
    "backward_smoother": "filters.particle",
    "download_sources": "data.download",
    "estimate_model": "fits.dsge.estimate",
    "evaluate_likelihood": "fits.dsge.likelihood",
    "fit_volatility": "fits.volatility.fit",
    "likelihood_function": "fits.dsge.likelihood",
    "load": "fits.dsge.loading",
    "measure_tfp": "data.tfp",
    "particle_filter": "filters.particle",
    "read_panel": "data.panel",
    "save": "report.save",
    "solve_model": "fits.dsge.solution",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netvol' has no attribute {name!r}")
    return getattr(importlib.import_module(f"netvol.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
