"""Every series' outcome, gathered into the labelled tables of a fit."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netvol.inference.draws import describe_draws
from netvol.inference.stopping import CHAINS, R_HAT_LIMIT, kept_draws
from netvol.volatility.outcome import Outcome, Series
from netvol.volatility.samplers import GRID_TOLERANCE
from netvol.volatility.smoothing import Smoothed

if TYPE_CHECKING:
    pass
from netvol.volatility.result import VolatilityFit

_EXTRAS = ("grid_error", "divergences", "particles", "log_likelihood_sd")


def _problem(outcome: Outcome, ess: int) -> str:
    """Why a series missed the target, and what to try. Empty if it did not."""
    drawn = outcome.drawn
    if drawn is not None and drawn.converged:
        return ""
    if drawn is None:
        cause = outcome.problem
    elif np.isnan(drawn.sample.r_hat).any():
        cause = "the chains never moved"
    elif drawn.grid_error > GRID_TOLERANCE:
        cause = "no grid was fine enough for its volatility"
    else:
        cause = (
            f"ESS is {drawn.sample.ess.min():.0f} and R-hat {drawn.sample.r_hat.max():.3f}, "
            f"against a target of {ess} and {R_HAT_LIMIT}"
        )
        if drawn.method == "pmmh":
            return f"{cause}; the default method is far more efficient"
    return f"{cause}; look for zeros, repeated values or a break, and check the priors"


def _diagnostics(outcome: Outcome, ess: int) -> dict[str, Any]:
    drawn = outcome.drawn
    return {
        "converged": drawn is not None and drawn.converged,
        "method": drawn.method if drawn else "none",
        "ess_bulk": drawn.sample.ess.min() if drawn else math.nan,
        "r_hat": drawn.sample.r_hat.max() if drawn else math.nan,
        "iterations": CHAINS * drawn.sample.iterations if drawn else 0,
        **{name: getattr(drawn, name, math.nan) for name in _EXTRAS},
        "problem": _problem(outcome, ess),
    }


def _evidence(outcome: Outcome) -> dict[str, float]:
    own, error = outcome.drawn.evidence if outcome.drawn else (math.nan, math.nan)
    return {
        "log_bayes_factor": own - outcome.constant.log_value,
        "standard_error": math.hypot(error, outcome.constant.standard_error),
        "log_evidence": own,
        "log_evidence_constant": outcome.constant.log_value,
    }


def assemble(
    panel: pd.DataFrame,
    series: list[Series],
    outcomes: list[Outcome],
    settings: dict[str, Any],
    notes: list[str],
) -> VolatilityFit:
    """Gather the outcomes into a fit. A series with no posterior keeps its rows, as NaN."""
    names, parameters = panel.columns.to_numpy(object), list(settings["priors"])
    draws = np.full((len(names), len(parameters), CHAINS, kept_draws(settings["ess"])), np.nan)
    checks = np.full((3, len(names), len(parameters)), np.nan)
    paths = np.full((len(Smoothed._fields), len(names), len(panel)), np.nan)
    for k, (one, outcome) in enumerate(zip(series, outcomes, strict=True)):
        if outcome.drawn is not None:
            sample, smoothed = outcome.drawn.sample, outcome.drawn.smoothed
            draws[k] = sample.values
            checks[0, k], checks[1, k], checks[2, k] = sample.ess, sample.r_hat, outcome.ess_tail
            paths[:, k, one.first : one.first + len(smoothed.volatility)] = smoothed

    diagnostics = pd.DataFrame([_diagnostics(outcome, settings["ess"]) for outcome in outcomes])
    diagnostics.insert(0, "observations", [int(s.posterior.pilot.extent.count) for s in series])
    evidence = pd.DataFrame([_evidence(outcome) for outcome in outcomes])
    for table in (diagnostics, evidence):
        table.insert(0, "series", names)
    pooled = draws.reshape(len(names) * len(parameters), -1)
    summary = pd.DataFrame(
        {
            "series": np.repeat(names, len(parameters)),
            "parameter": np.tile(parameters, len(names)),
            **describe_draws(pooled),
            **dict(zip(("ess_bulk", "r_hat", "ess_tail"), checks.reshape(3, -1), strict=True)),
            "converged": np.repeat(diagnostics["converged"].to_numpy(), len(parameters)),
        }
    )
    volatility = pd.DataFrame(
        {
            "series": np.repeat(names, len(panel)),
            "period": panel.index[np.tile(np.arange(len(panel)), len(names))],
            **dict(zip(Smoothed._fields, paths.reshape(len(paths), -1), strict=True)),
        }
    )
    return VolatilityFit(
        summary=summary,
        volatility=volatility,
        evidence=evidence,
        diagnostics=diagnostics,
        panel=panel,
        settings=settings,
        notes=notes,
        _draws=np.moveaxis(draws, 0, -1),
    )
