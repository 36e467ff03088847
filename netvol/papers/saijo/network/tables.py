"""The network model's impulse responses as labelled tables."""

from collections.abc import Mapping, Sequence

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
    """Tabulate impulse responses, from an array of (*axes, draw, horizon, variable)."""
    columns = _banded(values.swapaxes(-3, -1))
    return long_table(columns, **axes, variable=AGGREGATES, horizon=range(QUARTERS))


def _totals(values: np.ndarray, **axes: Sequence[str]) -> pd.DataFrame:
    """Tabulate GDP on impact and summed, from an array of (*axes, draw, 2)."""
    columns = {**_banded(values[..., 0], "impact"), **_banded(values[..., 1], "cumulative")}
    first = {name: columns[name] for name in ("impact", "cumulative")}
    return long_table({**first, **columns}, **axes)


def _ranking(totals: np.ndarray, names: pd.Series) -> pd.DataFrame:
    """Rank the sectors from the deepest fall of cumulative GDP on, with the aggregate last."""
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
    """Tabulate every economy's impulse responses, totals and ranking.

    `names` has the sectors' names by code, and `common` is the common shock's name.
    """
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
