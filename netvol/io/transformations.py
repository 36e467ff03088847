"""Logarithms and differences of a panel's series, as chosen or by FRED-MD's and FRED-QD's codes."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.messages import listing, quote


class _Steps(NamedTuple):
    description: str
    logs: bool
    differences: int
    growth: bool = False  # x[t] / x[t-1] - 1 comes first


# McCracken and Ng (2016) number them.
_CODES = {
    1: _Steps("levels", False, 0),
    2: _Steps("differences", False, 1),
    3: _Steps("second differences", False, 2),
    4: _Steps("logarithms", True, 0),
    5: _Steps("log differences", True, 1),
    6: _Steps("second log differences", True, 2),
    7: _Steps("differences of growth rates", False, 1, growth=True),
}
TRANSFORMS = {"none": 1, "log": 4, "diff": 2, "log-diff": 5, "codes": None}


def _steps(panel: pd.DataFrame, how: str) -> list[_Steps]:
    if code := TRANSFORMS[how]:
        return [_CODES[code]] * panel.shape[1]
    if not (codes := panel.attrs.get("codes")):
        raise InputError(
            "--transform codes needs a row of codes under the header that begins with "
            "'transform', as FRED-MD and FRED-QD have. Choose log, diff or log-diff instead."
        )
    if wrong := [name for name in panel if codes.get(name) not in _CODES]:
        raise InputError(
            f"There is no transformation code from 1 to 7 for {listing(map(quote, wrong))}. "
            "Fill in the row of codes, or choose the other series with --columns."
        )
    return [_CODES[codes[name]] for name in panel]


def _apply(series: pd.Series, steps: _Steps) -> pd.Series:
    barred = series <= 0 if steps.logs else (series == 0) & steps.growth
    if barred.any():
        raise InputError(
            f"Series {quote(str(series.name))} is {series[barred].iloc[0]:g} in "
            f"{series.index.astype(str)[barred][0]}, so it has no {steps.description}. If the "
            "data are returns already, leave out --transform. Otherwise mend that value, or "
            "choose the other series with --columns."
        )
    series = np.log(series) if steps.logs else series
    series = series / series.shift() - 1 if steps.growth else series
    for _ in range(steps.differences):
        series = series.diff()
    return series


def transformed(panel: pd.DataFrame, how: str) -> pd.DataFrame:
    """Transform a checked panel, and say so in its notes. Periods that all series lose go."""
    if how not in TRANSFORMS:
        raise InputError(f"Unknown transformation {how!r}. Choose from {', '.join(TRANSFORMS)}.")
    if how == "none":
        return panel
    steps, bare = _steps(panel, how), pd.DataFrame(panel.to_numpy(), panel.index, panel.columns)
    found = pd.DataFrame({n: _apply(bare[n], own) for n, own in zip(bare, steps, strict=True)})
    found = found.iloc[min(own.differences + own.growth for own in steps) :]
    if found.empty:
        raise InputError("The panel has too few periods to take differences.")
    kinds = Counter(own.description for own in steps)
    said = ", ".join(f"{count} as {kind}" for kind, count in kinds.most_common())
    said = f"The series are fitted {said if len(kinds) > 1 else f'as {steps[0].description}'}."
    found.attrs = {**panel.attrs, "notes": [*panel.attrs.get("notes", []), said]}
    found.attrs.pop("codes", None)
    return found
