"""A panel on the one calendar that the joint model needs, with its seasons."""

from typing import NamedTuple

import jax
import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.volatility.factor.posterior import Data, cosine_transform
from netvol.volatility.least_squares import Fits, fit_pilots
from netvol.volatility.specification import Specification

_IN_A_YEAR = {"Q": 4, "M": 12}


class Seasons(NamedTuple):
    """Each period's season, from 0, of which there are `cycle`."""

    cycle: int
    numbers: np.ndarray
    meaning: str


def seasons_of(periods: pd.Index, more: int = 0) -> Seasons:
    """The seasons of these periods, and of `more` after them."""
    if isinstance(periods, pd.PeriodIndex) and (count := _IN_A_YEAR.get(periods.freqstr[0])):
        first = (periods[0].quarter if count == 4 else periods[0].month) - 1
        meaning = "the first quarter" if count == 4 else "January"
        return Seasons(count, (first + np.arange(len(periods) + more)) % count, meaning)
    raise InputError(
        "--seasonal needs quarterly or monthly periods, such as 2006Q2 or 2006-04, in the panel's "
        f"first column. These run from {' to '.join(periods[[0, -1]].astype(str))}."
    )


class Layout(NamedTuple):
    """The series from the first period that any can use, at position `first`, to the last."""

    data: Data
    first: int
    spans: pd.DataFrame  # as in `panel_model.Prepared`


def _first_guide(residuals: np.ndarray) -> np.ndarray:
    """Local log sds (T, S), transformed. They err high, since too low a one flings a chain far."""
    squares = np.pad(np.nan_to_num(residuals, nan=1.0) ** 2, [(1, 1), (0, 0)], "edge")
    logs = 0.5 * np.log(squares[1:-1] + (squares[:-2] + squares[2:]) / 4 + 1e-4)
    with jax.enable_x64(True):
        return np.asarray(cosine_transform(logs))


def lay_out(
    panel: pd.DataFrame, model: Specification, fits: Fits, seasons: Seasons | None
) -> Layout:
    """Fit each series' pilot regression, and place it on the calendar."""
    spans = np.empty((panel.shape[1], 4), int)
    first = min(plain.data.first for _, plain in fits)
    end = max(plain.data.first + plain.data.outcome.shape[1] for _, plain in fits)
    parts = []
    for at, plain in fits:
        pilots, start = fit_pilots(plain, model), plain.data.first
        spans[at] = start, pilots.length[0], pilots.extent.count[0], pilots.extent.longest_gap[0]
        parts.append(pilots.padded(end - start, before=start - first))
    order = np.argsort(np.concatenate([at for at, _ in fits]))
    pilots = jax.tree.map(lambda *leaves: np.concatenate(leaves)[order], *parts)
    seen = np.ascontiguousarray(~np.isnan(pilots.residuals.T), float)
    marks = np.eye(seasons.cycle)[seasons.numbers[first:end]] if seasons else seen[:, :0]
    guide = _first_guide(pilots.residuals.T)
    wide = np.nan_to_num(pilots.residuals).T.copy(), np.moveaxis(pilots.to_residuals, 0, -1).copy()
    data = Data(pilots._replace(residuals=None, to_residuals=None), *wide, seen, marks, guide)
    return Layout(
        data, first, pd.DataFrame(spans, columns=["first", "periods", "observations", "gap"])
    )
