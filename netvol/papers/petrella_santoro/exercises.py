"""The tables and figures of Petrella and Santoro (2010) that vary the economy."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.policy.outcomes import Outcome
from netvol.dsge.policy.tables import Found
from netvol.papers.petrella_santoro.equations import SHOCKS, VARIABLES
from netvol.papers.petrella_santoro.parameters import derived, fault
from netvol.results.tables import long_table

LINKAGES, NO_LINKAGES = "linkages", "no_linkages"
ECONOMIES: dict[str, dict[str, Any]] = {LINKAGES: {}, NO_LINKAGES: {"alpha_n": 0.0, "alpha_d": 0.0}}
SOURCES = {
    "technology": ("technology_n", "technology_d"),
    "cost_push": ("cost_push_n", "cost_push_d"),
    "durable_sector": ("technology_d", "cost_push_d"),
    "nondurable_sector": ("technology_n", "cost_push_n"),
    "both": ("technology_n", "technology_d", "cost_push_n", "cost_push_d"),
}
KINDS = ["technology", "cost_push", "both"]
# The outcomes under optimal policy, for a list of changes to the parameters.
Solver = Callable[[list[dict[str, Any]]], list[Outcome]]


def _losses(found: Sequence[Outcome | str], sources: Sequence[str]) -> np.ndarray:
    """The loss from each group of shocks, as (case, source), or NaN without a solution."""
    members = np.array([np.isin(SHOCKS, SOURCES[source]) for source in sources])
    losses = np.full((len(found), len(sources)), np.nan)
    for row, one in zip(losses, found, strict=True):
        if not isinstance(one, str) and one.valid:
            row[:] = members @ one.mean.by_shock.sum(axis=0)
    return losses


def by_source(found: Found) -> pd.DataFrame:
    """Each regime's loss by group of shocks, for Tables 3 and 4."""
    losses = _losses(list(found.values()), list(SOURCES))
    return long_table({"loss": losses}, regime=list(found), shocks=list(SOURCES))


def _shares(grid: Sequence[float]) -> list[dict[str, Any]]:
    return [{"alpha_n": n, "alpha_d": d} for n, d in itertools.product(grid, grid)]


def misperception(solve: Solver) -> pd.DataFrame:
    """The loss of a central bank that overlooks the linkages, for Table 1.

    It keeps to the first-order conditions of the model without them.
    """
    grid = [0.0, 0.3, 0.6, 0.8]
    cases = _shares(grid)
    right = _losses(solve(cases), KINDS)
    wrong = _losses(solve([case | {"believed_share": 0.0} for case in cases]), KINDS)
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {"loss": wrong, "excess_percent": 100 * (wrong / right - 1)}
    return long_table(columns, alpha_n=grid, alpha_d=grid, shocks=KINDS)


def by_linkages(solve: Solver) -> pd.DataFrame:
    """The optimal loss over the two sectors' shares of materials, for Figure 2."""
    grid = [k / 10 for k in range(9)]
    losses = _losses(solve(_shares(grid)), KINDS)
    return long_table({"loss": losses}, alpha_n=grid, alpha_d=grid, shocks=KINDS)


def by_asymmetry(solve: Solver, values: Mapping[str, Any]) -> pd.DataFrame:
    """The optimal loss over the sectors' gaps in stickiness and competition, for Figure 5.

    The means of both, weighted by employment, are kept.
    """
    rigidity, competition = [k / 20 for k in range(-4, 5)], [2.0 * k for k in range(-4, 5)]
    phi = {e: derived(SimpleNamespace(**{**values, **own}))["phi"] for e, own in ECONOMIES.items()}

    def apart(name: str, gap: float, weight: float) -> dict[str, float]:
        mean = phi[LINKAGES] * values[f"{name}_n"] + (1 - phi[LINKAGES]) * values[f"{name}_d"]
        return {f"{name}_n": mean + (1 - weight) * gap, f"{name}_d": mean - weight * gap}

    cases = [
        ECONOMIES[e] | apart("theta", theta, phi[e]) | apart("epsilon", epsilon, phi[e])
        for e, theta, epsilon in itertools.product(ECONOMIES, rigidity, competition)
    ]
    losses = _losses(solve(cases), KINDS)
    losses[[fault(case) is not None for case in cases]] = np.nan
    axes = {"economy": list(ECONOMIES), "rigidity_gap": rigidity, "competition_gap": competition}
    return long_table({"loss": losses}, **axes, shocks=KINDS)


def comovement(solve: Callable[[dict[str, Any]], Outcome | str]) -> dict[str, pd.DataFrame]:
    """Section 2.1: spending in percent after a tightening of one point, by durables' stickiness."""
    grid, shown = (
        [k / 100 for k in range(76)],
        ["consumption_n", "consumption_d", "relative_price_gap"],
    )
    rows, paths = [VARIABLES.index(name) for name in shown], {}
    for economy, own in ECONOMIES.items():
        for theta in grid:
            case = own | {"theta_d": theta, "monetary_sd": 1.0}
            if not isinstance(found := solve(case), str):
                paths[economy, theta] = found.responses[:, rows, SHOCKS.index("monetary")].T
    blank = np.full_like(next(iter(paths.values()), np.zeros((len(shown), 1))), np.nan)
    values = np.array([paths.get(key, blank) for key in itertools.product(ECONOMIES, grid)])
    axes = {"economy": list(ECONOMIES), "theta_d": grid}
    whole = long_table({"value": values}, **axes, variable=shown, horizon=range(values.shape[-1]))
    return {
        "comovement": long_table(
            {name: values[:, k, 0] for k, name in enumerate(shown[:2])}, **axes
        ),
        "figure1": whole[whole["theta_d"].isin([0, 0.25, 0.5, 0.75])].reset_index(drop=True),
    }
