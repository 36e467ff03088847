"""The facts about sectoral volatility shocks in section 2.2 of Saijo (2025)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from netvol.datasets.bea.span import parse_quarter
from netvol.errors import InputError
from netvol.papers.saijo.facts.factor import Factor, fit_factor, sector_innovations
from netvol.statistics.local_projections import local_projections
from netvol.volatility.cross_section import by_period, innovation_counts

PAPER_QUARTERS = ("2009Q1", "2020Q2")


@dataclass(frozen=True, eq=False)
class Facts:
    """The empirical facts about sectoral volatility shocks, which a `Study` holds.

    The figures are those of Saijo (2025), and the study's `plot` draws them.

    Attributes:
        counts: By period, the number of sectors with a large volatility innovation (Figure 1).
        two_quarters: By sector, that innovation in each of two quarters (Figure 2).
        projections: Each `variable`'s impulse response to a sector's own shocks, in percent, by
            local projections (Figure 3).
        factor: The innovations' common factor.
    """

    counts: pd.DataFrame
    two_quarters: pd.DataFrame
    projections: pd.DataFrame
    factor: Factor

    def __repr__(self) -> str:
        return f"<Facts of {len(self.two_quarters)} sectors>"


def choose_quarters(wanted: Sequence[str] | None, span: pd.Index) -> list[pd.Period] | None:
    """The quarters asked for, or else those of Saijo (2025) if the span has their innovations."""
    # The first quarter serves as a lag, and the second starts the volatility off.
    dated = span[2:]
    if wanted is None:
        paper = [pd.Period(quarter, "Q") for quarter in PAPER_QUARTERS]
        return paper if all(quarter in dated for quarter in paper) else None
    quarters = [] if isinstance(wanted, str) else [parse_quarter(q, "A quarter") for q in wanted]
    if len(quarters) != 2 or quarters[0] == quarters[1]:
        raise InputError("Name two different quarters to compare, such as 2009Q1 and 2020Q2.")
    for quarter in quarters:
        if quarter not in dated:
            raise InputError(
                f"There is no volatility innovation in {quarter}. Compare quarters from "
                f"{span[0] + 2} to {span[-1]}."
            )
    return quarters


def find_facts(
    volatility: pd.DataFrame,
    outcomes: Mapping[str, pd.DataFrame],
    quarters: Sequence[pd.Period] | None,
) -> Facts:
    """Find the facts in a fit's long table of volatility.

    `outcomes` are in natural logs, as periods by sectors. Without `quarters`, the two with the
    largest mean innovation are compared.
    """
    innovations = sector_innovations(volatility)
    quarters = quarters or sorted(innovations.mean(axis=1).nlargest(2).index)
    # Saijo (2025) dates a volatility shock by when it is known, which is a quarter before
    # it first scales a shock to TFP.
    shocks = {
        "tfp": by_period(volatility, "level_innovation"),
        "volatility": by_period(volatility, "volatility_innovation").shift(-1),
    }
    responses = {name: local_projections(100 * logs, shocks) for name, logs in outcomes.items()}
    return Facts(
        counts=innovation_counts(volatility),
        two_quarters=innovations.loc[list(quarters)]
        .T.rename(columns=str)
        .rename_axis(columns=None),
        projections=pd.concat(responses, names=["variable"]).reset_index(0).reset_index(drop=True),
        factor=fit_factor(innovations),
    )
