"""The network model's responses as labelled tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netvol.papers.saijo.network.economy import QUARTERS, Responses, gdp_totals
from netvol.papers.saijo.network.model import AGGREGATES, WEDGES
from netvol.results.tables import long_table, stacked
from netvol.volatility.cross_section import AGGREGATE

BASELINE, ALL_WEDGES = "baseline", "all"
# The common shock with an estimated factor, and without one.
FACTOR, ALL_SECTORS = "factor", "all_sectors"
TOP = 5
_QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


@dataclass(frozen=True, eq=False, kw_only=True)
class RiskResult:
    """What `trace_risk` returns. docs/risk.md lists every column.

    Values are in percent, after a two-sd volatility shock, at the posterior means. With posterior
    draws, the columns that end in q05, q50 and q95 are quantiles of the posterior.
    """

    irf: pd.DataFrame
    ranking: pd.DataFrame
    rankings: pd.DataFrame
    wedges: pd.DataFrame
    counterfactuals: pd.DataFrame
    totals: pd.DataFrame
    constant: pd.DataFrame
    multipliers: pd.DataFrame
    steady_state: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    simulated: bool

    def __repr__(self) -> str:
        return f"<RiskResult of {len(self.steady_state)} sectors>"


def _banded(values: np.ndarray, name: str = "value") -> dict[str, np.ndarray]:
    """Columns from an array with draws on its last axis, of which the first is at the means."""
    if values.shape[-1] == 1:
        return {name: values[..., 0]}
    ordered = np.sort(np.ascontiguousarray(values[..., 1:]))
    at = np.array([*_QUANTILES.values()]) * (ordered.shape[-1] - 1)
    below, above = ordered[..., np.floor(at).astype(int)], ordered[..., np.ceil(at).astype(int)]
    found = np.moveaxis(below + (above - below) * (at % 1), -1, 0)
    prefix = "" if name == "value" else f"{name}_"
    return {name: values[..., 0], **{prefix + q: v for q, v in zip(_QUANTILES, found, strict=True)}}


def _paths(values: np.ndarray, **axes: Sequence[str]) -> pd.DataFrame:
    """From (*axes, draw, horizon, variable)."""
    columns = _banded(values.swapaxes(-3, -1))
    return long_table(columns, **axes, variable=AGGREGATES, horizon=range(QUARTERS))


def _totals(values: np.ndarray, **axes: Sequence[str]) -> pd.DataFrame:
    """From (*axes, draw, 2)."""
    columns = {**_banded(values[..., 0], "impact"), **_banded(values[..., 1], "cumulative")}
    first = {name: columns[name] for name in ("impact", "cumulative")}
    return long_table({**first, **columns}, **axes)


def _ranking(totals: np.ndarray, names: pd.Series) -> pd.DataFrame:
    """Sectors from the deepest fall of cumulative GDP on, and then the aggregate."""
    table = _totals(totals, series=[AGGREGATE, *names.index])
    ranks = totals[1:, :, 1].argsort(axis=0, kind="stable").argsort(axis=0) + 1
    table.insert(3, "rank", pd.array([None, *ranks[:, 0]], "Int64"))
    if ranks.shape[1] > 1:
        table["top_five_probability"] = [np.nan, *(ranks[:, 1:] <= TOP).mean(axis=1)]
    table["name"] = ["Aggregate TFP", *names]
    return table.sort_values("rank", ignore_index=True)


def response_tables(
    economies: Mapping[str, Responses], names: pd.Series, common: str
) -> dict[str, pd.DataFrame]:
    """`names` has the sectors' names by code, and `common` is the common shock's name."""
    baseline, broad = economies[BASELINE], [AGGREGATE, common]
    wedges = [ALL_WEDGES, *WEDGES]
    # (shock, economy, wedge, draw, horizon, variable), with the wedges' sum in front.
    parts = np.stack([one.by_wedge for one in economies.values()], axis=1)
    parts = np.concatenate([parts.sum(axis=2, keepdims=True), parts], axis=2)
    rankings = {name: _ranking(one.totals, names) for name, one in economies.items()}
    irf = [_paths(parts[:, 0, 0], shock=broad), _paths(baseline.paths[1:], shock=names.index)]
    return {
        "irf": pd.concat(irf, ignore_index=True),
        "ranking": rankings[BASELINE],
        "rankings": stacked(rankings, "economy"),
        "wedges": _paths(parts[:, 0], shock=broad, wedge=wedges),
        "counterfactuals": _paths(parts[:, :, 0], shock=broad, economy=list(economies)),
        "totals": _totals(gdp_totals(parts), shock=broad, economy=list(economies), wedge=wedges),
    }


def headlines(result: RiskResult) -> dict[str, Any]:
    """The main figures, for results.json: by shock, and the top five of each economy."""
    found: dict[str, Any] = {}
    for shock, rows in result.totals.groupby("shock", sort=False):
        totals = rows.drop(columns="shock").set_index(["economy", "wedge"])
        paths = result.irf.set_index("variable").query("shock == @shock and horizon == 0")
        by_wedge, by_economy = totals.xs(BASELINE), totals.xs(ALL_WEDGES, level="wedge")
        found[shock] = {
            "gdp": by_wedge.loc[ALL_WEDGES].to_dict(),
            "inflation_impact": float(paths.loc["inflation", "value"]),
            "cumulative_by_wedge": by_wedge["cumulative"].drop(ALL_WEDGES).to_dict(),
            "cumulative_by_economy": by_economy["cumulative"].to_dict(),
        }
    top = result.rankings[result.rankings["rank"] <= TOP]
    found["top_five"] = top.groupby("economy", sort=False)["series"].agg(list).to_dict()
    return found
