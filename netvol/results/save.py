"""Writing any result's folder from Python."""

import importlib
from pathlib import Path
from typing import Any

from netvol.errors import InputError
from netvol.results.folder import REPORT, check_free

# By the result's class: the module that reports it, which may take seconds to import, and its
# writer. The module names its `FILES`, or has `files_for(result)` where they are not fixed.
_WRITERS = {
    "ModelFit": ("dsge.estimation.report", "write_estimate"),
    "Solution": ("dsge.report", "write_solution"),
    "Network": ("datasets.networks.report", "write_network"),
    "RiskResult": ("papers.saijo.network.report", "write_risk"),
    "InflationResult": ("papers.afrouzi_bhattarai.report", "write_inflation"),
    "PriceMoments": ("papers.rigato.moments.report", "write_price_moments"),
    "PricingSolution": ("papers.rigato.report", "write_pricing_solution"),
    "PricingFit": ("papers.rigato.estimation.report", "write_pricing_fit"),
    "Regimes": ("dsge.policy.report", "write_regimes"),
    "Study": ("papers.saijo.report", "write_study"),
}


def save(result: Any, folder: str | Path, *, force: bool = False) -> Path:
    """Write what the result's command writes, and return the path of the report.

    It takes a VolatilityFit, ModelFit, Solution, Network, RiskResult, Study, InflationResult,
    Regimes, PriceMoments, PricingSolution or PricingFit. Raises InputError, and writes nothing, if
    the folder holds such files and `force` is not set.
    """
    kinds = [kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _WRITERS]
    if not kinds:
        raise InputError(f"Cannot save a {type(result).__name__}. Give a {', '.join(_WRITERS)}.")
    name, write = _WRITERS[kinds[0]]
    module, folder = importlib.import_module(f"netvol.{name}"), Path(folder).expanduser()
    names = module.files_for(result) if hasattr(module, "files_for") else module.FILES
    check_free(folder, names, force)
    getattr(module, write)(result, folder)
    return folder / REPORT
