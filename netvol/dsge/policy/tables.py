"""Regimes of policy side by side, as labelled tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.policy.loss import Loss
from netvol.dsge.policy.outcomes import Outcome
from netvol.messages import Doubt
from netvol.results.tables import long_table

OPTIMAL = "optimal"
# A regime's outcome, or why it has none.
Found = Mapping[str, Outcome | str]


def _solved(found: Found) -> dict[str, Outcome]:
    return {name: one for name, one in found.items() if not isinstance(one, str)}


def failures(found: Found, where: str = "") -> list[str]:
    """A warning for each regime that has no solution, with the cause."""
    return [
        Doubt(f"The regime {name} has no result{where}. {cause}")
        for name, cause in found.items()
        if isinstance(cause, str)
    ]


def responses(found: Found, variables: list[str], shocks: list[str]) -> pd.DataFrame:
    """Tabulate the impulse responses of the first variables and shocks, which all regimes share."""
    solved = _solved(found)
    paths = np.array([one.responses.T[: len(shocks), : len(variables)] for one in solved.values()])
    axes = {"shock": shocks, "variable": variables, "horizon": range(paths.shape[-1])}
    return long_table({"value": paths}, regime=list(solved), **axes)


def tabulate(found: Found, loss: Loss, variables: list[str], shocks: list[str]) -> dict[str, Any]:
    """The four tables of `Regimes`. A regime that failed keeps an empty row in the first two."""
    solved = _solved(found)

    def table(rows: Any, columns: list[str]) -> pd.DataFrame:
        frame = pd.DataFrame(rows, list(solved), columns)
        return frame.reindex(list(found)).rename_axis("regime").reset_index()

    parts = np.array([one.mean.level + one.mean.by_shock.sum(axis=1) for one in solved.values()])
    totals = parts.sum(axis=1)
    names = [f"{name}_part" if name in ("regime", "loss") else name for name in loss.names]
    losses = table(np.column_stack([totals, parts]), ["loss", *names])
    with np.errstate(divide="ignore", invalid="ignore"):
        best = totals[list(solved).index(OPTIMAL)]
        excess = 100 * (totals - best) / abs(best)
    discounted = [one.discounted.total for one in solved.values()]
    by_shock = np.array([one.mean.by_shock.sum(axis=0)[: len(shocks)] for one in solved.values()])
    return {
        "losses": losses[["regime", "loss"]] if loss.names == ["loss"] else losses,
        "comparison": table(
            np.column_stack([totals, excess, discounted]), ["loss", "excess_percent", "discounted"]
        ),
        "by_shock": long_table({"loss": by_shock}, regime=list(solved), shock=shocks),
        "irf": responses(found, variables, shocks),
    }
