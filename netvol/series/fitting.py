"""What every fit of a panel does around its model: check the request, sample, and tabulate."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.diagnostics import Summary, summarise
from netvol.inference.stopping import CHAINS, R_HAT_LIMIT, kept_draws
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.series.methods import Method
from netvol.series.model import TOLERANCE
from netvol.series.outcome import Outcome
from netvol.series.schedule import Group, fit_all

MOST_STORED_VALUES = 200_000_000
_FAULTS_LISTED = 10
_EXTRAS = ("grid_error", "divergences", "particles", "log_likelihood_sd")


def check_storage(series: int, parameters: int, ess: int) -> None:
    stored = series * parameters * CHAINS * kept_draws(ess)
    if stored > MOST_STORED_VALUES:
        raise InputError(
            f"{series:,} series at an ESS of {ess:,} would store {stored:,} values, and "
            f"the limit is {MOST_STORED_VALUES:,}. Lower the ESS, or fit the panel in parts."
        )


def refuse_unusable(panel: pd.DataFrame, faults: Sequence[str]) -> None:
    """Name together all the series that have a fault. `faults` has an entry for every column."""
    named = [f"Series {name!r} {fault}" for name, fault in zip(panel, faults, strict=True) if fault]
    if named:
        rest = len(named) - _FAULTS_LISTED
        lines = named[:_FAULTS_LISTED] + ([f"{rest} more are unusable too."] if rest > 0 else [])
        advice = "Remove such series, or choose the others with --columns."
        place = [f"{panel.attrs['source']}:"] if "source" in panel.attrs else []
        raise InputError("\n".join([*place, *lines, advice]))


def sample_panel(
    panel: pd.DataFrame,
    groups: Sequence[Group],
    methods: Sequence[Method],
    ess: int,
    progress: Callable[[int, int], None] | None,
    where: resources.Resources,
    checkpoint: resources.Folder | None,
    **facts: Any,
) -> list[Outcome]:
    """Each column's outcome. `facts` name the fit, its seed and all else that the draws need.

    A column that is in no group is one that cannot have a posterior.
    """
    data = digest(list(panel.columns), panel.to_numpy())
    with resources.running(where, checkpoint, data=data, **facts):
        found = fit_all(groups, methods, ess, facts["seed"], progress or (lambda done, total: None))
    unsampled = Outcome(None, problem="it can have no posterior, and was not sampled")
    return [found.get(name, unsampled) for name in panel.columns]


def shortfall(least: float, r_hat: float, ess: int) -> str:
    return f"ESS is {least:.0f} and R-hat {r_hat:.3f}, against a target of {ess} and {R_HAT_LIMIT}"


def _problem(outcome: Outcome, ess: int, advice: str) -> str:
    """Why a series missed the target, and what to try."""
    drawn = outcome.drawn
    if drawn is None or outcome.problem:
        cause = outcome.problem
    elif np.isnan(drawn.sample.r_hat).any():
        cause = "the chains never moved"
    elif drawn.grid_error > TOLERANCE:
        cause = "no grid was fine enough for its volatility"
    else:
        cause = shortfall(drawn.sample.ess.min(), drawn.sample.r_hat.max(), ess)
        if drawn.method == "pmmh":
            return f"{cause}; the default method is far more efficient"
    return f"{cause}; {advice}"


class Tables(NamedTuple):
    """What the fits of all models report. A series with no posterior keeps its rows, as NaN."""

    summary: pd.DataFrame
    diagnostics: pd.DataFrame
    draws: np.ndarray  # (parameter, chain, draw, series)


def tabulate(
    names: pd.Index,
    parameters: list[str],
    observations: np.ndarray,
    outcomes: Sequence[Outcome],
    ess: int,
    advice: Callable[[int], str],
) -> Tables:
    """Gather the outcomes. `advice` says what to look for in a numbered series that failed."""
    draws = np.empty((len(names), len(parameters), CHAINS, kept_draws(ess)))
    columns = np.full((len(Summary._fields), len(names), len(parameters)), np.nan)
    for k, one in enumerate(outcomes):
        draws[k] = one.drawn.sample.values if one.drawn else np.nan
        if one.drawn:
            columns[:, k] = summarise(draws[k]) if one.summary is None else one.summary

    found = [outcome.drawn for outcome in outcomes]
    converged = np.array([drawn is not None and drawn.converged for drawn in found])
    diagnostics = {
        "series": names,
        "observations": observations,
        "converged": converged,
        "method": [drawn.method if drawn else "none" for drawn in found],
        "ess_bulk": Summary(*columns).ess_bulk.min(axis=1),
        "r_hat": Summary(*columns).r_hat.max(axis=1),
        "iterations": [CHAINS * drawn.sample.iterations if drawn else 0 for drawn in found],
        **{name: [getattr(drawn, name, math.nan) for drawn in found] for name in _EXTRAS},
        "problem": [
            "" if met else _problem(outcomes[k], ess, advice(k)) for k, met in enumerate(converged)
        ],
    }
    summary = {
        "series": names.repeat(len(parameters)),
        "parameter": np.tile(parameters, len(names)),
        **Summary(*columns.reshape(len(columns), -1))._asdict(),
        "converged": np.repeat(converged, len(parameters)),
    }
    return Tables(pd.DataFrame(summary), pd.DataFrame(diagnostics), np.moveaxis(draws, 0, -1))


def evidence_of(outcomes: Sequence[Outcome]) -> np.ndarray:
    """The series' log marginal likelihoods and their standard errors, (2, S)."""
    return np.array([one.drawn.evidence if one.drawn else (np.nan, np.nan) for one in outcomes]).T
