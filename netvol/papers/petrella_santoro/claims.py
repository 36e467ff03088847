"""The claims of Petrella and Santoro (2010), each judged on the computed tables."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from netvol.papers.petrella_santoro.exercises import LINKAGES, NO_LINKAGES

# The claim, whether it holds, and the figures behind that.
Verdict = tuple[str, bool, str]
_OTHERS = [
    *("consumption_gap", "production_gap"),
    *("flexible_core_consumption", "flexible_core_production"),
]


def _below(claim: str, lower: float, higher: float) -> Verdict:
    return claim, lower < higher, f"{lower:.3f} against {higher:.3f}"


def _regimes(tables: Mapping[str, pd.DataFrame]) -> Iterator[Verdict]:
    losses = (
        tables["loss_by_source"].set_index(["economy", "shocks", "regime"])["loss"].sort_index()
    )
    loss = losses[LINKAGES, "both"]
    excess = 100 * (loss["flexible_core_consumption"] / loss["optimal"] - 1)
    yield (
        "Flexible targeting with consumption is within 1% of optimal",
        excess < 1,
        f"{excess:.2f}%",
    )
    yield _below(
        "Flexible targeting loses less with consumption than with production",
        *loss[["flexible_core_consumption", "flexible_core_production"]],
    )
    worst, rest = loss["core_inflation"], loss[_OTHERS].max()
    yield (
        "Strict core inflation targeting loses most",
        worst > rest,
        f"{worst:.3f} against {rest:.3f}",
    )
    yield _below(
        "Targeting the production gap loses less than the consumption gap",
        *loss[["production_gap", "consumption_gap"]],
    )
    for shocks, what in (("both", "the optimal loss"), ("technology", "its part from technology")):
        without, with_them = (losses[e, shocks, "optimal"] for e in (NO_LINKAGES, LINKAGES))
        yield (
            f"Linkages raise {what}",
            with_them > without,
            f"{with_them:.3f} against {without:.3f}",
        )


def _responses(tables: Mapping[str, pd.DataFrame]) -> Iterator[Verdict]:
    impact = tables["optimal_irf"].query("horizon == 0 and variable == 'real_rate'")
    rates = 400 * impact.set_index(["economy", "shock"])["value"]
    for economy, shock, sign, claim in (
        (LINKAGES, "technology_n", -1, "With linkages, a non-durable technology shock lowers"),
        (NO_LINKAGES, "technology_n", 1, "Without linkages, it raises"),
        (LINKAGES, "cost_push_n", -1, "With linkages, a non-durable cost-push shock lowers"),
    ):
        rate = rates[economy, shock]
        yield f"{claim} the real rate", sign * rate > 0, f"{rate:+.2f} points a year on impact"
    spending = tables["comovement"].query("theta_d == 0").set_index("economy")
    for economy, where, sign in ((LINKAGES, "With", -1), (NO_LINKAGES, "Without", 1)):
        others, durables = spending.loc[economy, ["consumption_n", "consumption_d"]]
        falling = tables["comovement"].query("economy == @economy and consumption_d < 0")
        least = f", and fall from theta_d = {falling['theta_d'].min():g}" if len(falling) else ""
        yield (
            f"{where} linkages, a tightening {'lowers' if sign < 0 else 'raises'} purchases of "
            "durables whose prices are flexible",
            sign * durables > 0 and others < 0,
            f"They move {durables:+.2f}% on impact{least}",
        )


def _surfaces(tables: Mapping[str, pd.DataFrame]) -> Iterator[Verdict]:
    excess = tables["misperception"].set_index(["shocks", "alpha_n", "alpha_d"])["excess_percent"]
    own, other = excess["both", 0.6, 0.0], excess["both", 0.0, 0.6]
    yield (
        "Overlooking alpha_n = 0.6 costs more than overlooking alpha_d = 0.6",
        own > other,
        f"{own:.1f}% against {other:.1f}%",
    )
    surface = tables["figure2"].query("shocks == 'both'")
    steps = np.diff(surface.pivot(index="alpha_n", columns="alpha_d", values="loss"), axis=0)
    yield (
        "The optimal loss rises with alpha_n",
        (steps > 0).all(),
        f"In {(steps > 0).sum()} of {steps.size} steps of Figure 2",
    )
    gaps = ["shocks", "rigidity_gap", "competition_gap"]
    both = tables["figure5"].pivot(index=gaps, columns="economy", values="loss")
    added = 100 * (both[LINKAGES] / both[NO_LINKAGES] - 1)
    for shocks, low, high in (("cost_push", 15, 55), ("technology", 25, 50)):
        own, kind = added[shocks], shocks.replace("_", "-")
        # The paper's text does not give its grid, so the ends cannot be compared.
        yield (
            f"In Figure 5, linkages add {low}% to {high}% to the {kind} loss",
            low <= own.mean() <= high,
            f"{own.mean():.0f}% on average, from {own.min():.0f}% to {own.max():.0f}%",
        )


def claims(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate each claim, whether it holds, and the figures behind that.

    A claim that cannot be judged, because a regime has no solution, is left out.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        verdicts = [*_regimes(tables), *_responses(tables), *_surfaces(tables)]
    rows = [(claim, bool(holds), seen) for claim, holds, seen in verdicts if "nan" not in seen]
    return pd.DataFrame(rows, columns=["claim", "holds", "computed"])
