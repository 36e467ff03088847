"""Bayesian estimation for multi-sector macroeconomics.

The names in `__all__` are the public interface, and later releases keep them working. Submodules
are internal. Each name is imported on first use, so that importing netvol is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from netvol.errors import InputError
from netvol.version import __version__

if TYPE_CHECKING:
    from netvol.catalog.models import load
    from netvol.catalog.policy import compare_regimes
    from netvol.datasets.bea.download import download_sources
    from netvol.datasets.calibration import calibrate_network
    from netvol.datasets.networks.folder import read_network
    from netvol.datasets.networks.network import Network
    from netvol.datasets.quotes.read import read_quotes
    from netvol.dsge.estimation.estimate import estimate_model
    from netvol.dsge.estimation.evaluation import evaluate_likelihood
    from netvol.dsge.estimation.likelihood import likelihood_function
    from netvol.dsge.estimation.result import ModelFit
    from netvol.dsge.model import Model
    from netvol.dsge.policy.expected_loss import expected_loss, loss_function
    from netvol.dsge.policy.planner import optimal_policy
    from netvol.dsge.policy.result import Regimes
    from netvol.dsge.policy.rule_result import OptimalRule
    from netvol.dsge.policy.rules import optimal_rule
    from netvol.dsge.risk.solution import RiskSolution, solve_risk
    from netvol.dsge.solution import Solution, solve_model
    from netvol.filters.linear_model import kalman_log_likelihood
    from netvol.filters.particle import Filtered, StateSpace, backward_smoother, particle_filter
    from netvol.inference.comparison import compare_fits
    from netvol.inference.priors import Prior
    from netvol.inference.smm.fit import MomentFit, fit_moments
    from netvol.inference.smm.standard_errors import JTest
    from netvol.io.panel import read_panel
    from netvol.numerics.square_root import principal_root
    from netvol.papers.afrouzi_bhattarai.result import InflationResult
    from netvol.papers.afrouzi_bhattarai.trace import trace_inflation
    from netvol.papers.gortz_tsoukalas.observables import macro_observables
    from netvol.papers.rigato.estimation.fit import PricingFit, fit_pricing
    from netvol.papers.rigato.moments.measure import PriceMoments, price_moments
    from netvol.papers.rigato.solution import PricingSolution, solve_pricing
    from netvol.papers.saijo.facts.factor import Factor
    from netvol.papers.saijo.facts.facts import Facts
    from netvol.papers.saijo.network.result import RiskResult
    from netvol.papers.saijo.network.trace import trace_risk
    from netvol.papers.saijo.study import Study, run_study
    from netvol.papers.saijo.tfp.measure import measure_tfp
    from netvol.results.result import Result, save
    from netvol.results.stored import StoredResult, open_result
    from netvol.series.fit import fit_panel
    from netvol.series.result import PanelFit
    from netvol.series.series_model import SeriesModel
    from netvol.statistics.local_projections import local_projections
    from netvol.volatility.fit import fit_volatility
    from netvol.volatility.result import VolatilityFit

__all__ = [
    "Factor",
    "Facts",
    "Filtered",
    "InflationResult",
    "InputError",
    "JTest",
    "Model",
    "ModelFit",
    "MomentFit",
    "Network",
    "OptimalRule",
    "PanelFit",
    "PriceMoments",
    "PricingFit",
    "PricingSolution",
    "Prior",
    "Regimes",
    "Result",
    "RiskResult",
    "RiskSolution",
    "SeriesModel",
    "Solution",
    "StateSpace",
    "StoredResult",
    "Study",
    "VolatilityFit",
    "__version__",
    "backward_smoother",
    "calibrate_network",
    "compare_fits",
    "compare_regimes",
    "download_sources",
    "estimate_model",
    "evaluate_likelihood",
    "expected_loss",
    "fit_moments",
    "fit_panel",
    "fit_pricing",
    "fit_volatility",
    "kalman_log_likelihood",
    "likelihood_function",
    "load",
    "local_projections",
    "loss_function",
    "macro_observables",
    "measure_tfp",
    "open_result",
    "optimal_policy",
    "optimal_rule",
    "particle_filter",
    "price_moments",
    "principal_root",
    "read_network",
    "read_panel",
    "read_quotes",
    "run_study",
    "save",
    "solve_model",
    "solve_pricing",
    "solve_risk",
    "trace_inflation",
    "trace_risk",
]

_HOMES = {
    "Factor": "papers.saijo.facts.factor",
    "Facts": "papers.saijo.facts.facts",
    "Filtered": "filters.particle",
    "InflationResult": "papers.afrouzi_bhattarai.result",
    "JTest": "inference.smm.standard_errors",
    "Model": "dsge.model",
    "ModelFit": "dsge.estimation.result",
    "MomentFit": "inference.smm.fit",
    "Network": "datasets.networks.network",
    "OptimalRule": "dsge.policy.rule_result",
    "PanelFit": "series.result",
    "PriceMoments": "papers.rigato.moments.measure",
    "PricingFit": "papers.rigato.estimation.fit",
    "PricingSolution": "papers.rigato.solution",
    "Prior": "inference.priors",
    "Regimes": "dsge.policy.result",
    "Result": "results.result",
    "RiskResult": "papers.saijo.network.result",
    "RiskSolution": "dsge.risk.solution",
    "SeriesModel": "series.series_model",
    "Solution": "dsge.solution",
    "StateSpace": "filters.particle",
    "StoredResult": "results.stored",
    "Study": "papers.saijo.study",
    "VolatilityFit": "volatility.result",
    "backward_smoother": "filters.particle",
    "calibrate_network": "datasets.calibration",
    "compare_fits": "inference.comparison",
    "compare_regimes": "catalog.policy",
    "download_sources": "datasets.bea.download",
    "estimate_model": "dsge.estimation.estimate",
    "evaluate_likelihood": "dsge.estimation.evaluation",
    "expected_loss": "dsge.policy.expected_loss",
    "fit_moments": "inference.smm.fit",
    "fit_panel": "series.fit",
    "fit_pricing": "papers.rigato.estimation.fit",
    "fit_volatility": "catalog.volatility",
    "kalman_log_likelihood": "filters.linear_model",
    "likelihood_function": "dsge.estimation.likelihood",
    "load": "catalog.models",
    "local_projections": "statistics.local_projections",
    "loss_function": "dsge.policy.expected_loss",
    "macro_observables": "papers.gortz_tsoukalas.observables",
    "measure_tfp": "papers.saijo.tfp.measure",
    "open_result": "results.stored",
    "optimal_policy": "dsge.policy.planner",
    "optimal_rule": "dsge.policy.rules",
    "particle_filter": "filters.particle",
    "price_moments": "papers.rigato.moments.measure",
    "principal_root": "numerics.square_root",
    "read_network": "datasets.networks.folder",
    "read_panel": "catalog.panels",
    "read_quotes": "datasets.quotes.read",
    "run_study": "papers.saijo.study",
    "save": "results.result",
    "solve_model": "dsge.solution",
    "solve_pricing": "papers.rigato.solution",
    "solve_risk": "dsge.risk.solution",
    "trace_inflation": "papers.afrouzi_bhattarai.trace",
    "trace_risk": "papers.saijo.network.trace",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netvol' has no attribute {name!r}")
    return getattr(importlib.import_module(f"netvol.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
