"""The diagnostics of a fit of moments: its errors, its J test, and what to be wary of."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.inference.smm import search
from netvol.inference.smm.standard_errors import JTest, j_test, sandwich
from netvol.messages import Doubt
from netvol.statistics.identification import identification

_Z90 = 1.6448536269514722
_LOOSE, _COLLINEAR = 0.5, 0.99995
_SILENT = "moves no moment"
LONE_SEARCH = Doubt("Only one search found this minimum, so more starts may find a lower one.")


class Findings(NamedTuple):
    """The tables and the J test of a fit, at its estimate."""

    summary: pd.DataFrame
    covariance: pd.DataFrame
    moments: pd.DataFrame
    identification: pd.DataFrame
    j_test: JTest


def _identify(names: list[str], weighted: Any, errors: Any, box: search.Box, point: Any) -> Any:
    """Tabulate which parameters are weakly identified, and why.

    `errors` are in the box's coordinates, so they are relative for a positive parameter.
    """
    table = identification(weighted, names)[["parameter", "collinearity"]]
    width = np.subtract(*box.limits[::-1])
    reasons = {
        _SILENT: ~weighted.any(axis=0),
        "is at a bound": box.at_edge(point),
        "has a wide interval": errors > np.where(box.logged, _LOOSE, width / 4),
        "can be imitated by others": (table["collinearity"] > _COLLINEAR)
        & ~(box.logged & (errors <= _LOOSE)),
    }
    reason = np.select(list(reasons.values()), list(reasons), "")
    return table.assign(weak=reason != "", reason=reason)


def weak_warning(table: pd.DataFrame) -> list[str]:
    """The warning that names the weakly identified parameters, if there are any."""
    found = [f"{row.parameter} ({row.reason})" for row in table.query("weak").itertuples()]
    remedy = "Do not rely on these estimates or their errors. Add moments, or fix their values."
    return [Doubt(f"Weakly identified: {', '.join(found)}. {remedy}")] if found else []


def assess(
    function: search.MomentFunction,
    point: np.ndarray,
    names: list[str],
    data: pd.Series,
    root: np.ndarray,
    noise: np.ndarray | None,
) -> Findings:
    """Compute the standard errors, the J test and the identification at the estimate `point`.

    A parameter at a bound has no standard error, and counts as fixed for those of the others.
    """
    box, model, observed = function.box, function.moments(point), data.to_numpy()
    jacobian, free = np.nan_to_num(function.jacobian(point)), ~box.at_edge(point)
    spread, sds = np.full((len(names),) * 2, np.nan), np.full(len(data), np.nan)
    test = JTest(np.nan, len(data) - int(free.sum()), np.nan)
    if noise is not None:
        spread[np.ix_(free, free)] = sandwich(jacobian[:, free], root, noise)
        sds, test = np.sqrt(np.diag(noise)), j_test(model - observed, jacobian[:, free], noise)
    errors = np.sqrt(np.abs(np.diag(spread)))
    errors[errors > 1e6] = np.inf
    with np.errstate(over="ignore"):
        q05, q95 = box.values(np.clip(point + np.outer([-_Z90, _Z90], errors), *box.limits))
    values = box.values(point)
    slopes = box.slopes(values)
    columns = {"mean": values, "sd": errors * slopes, "q05": q05, "q95": q95}
    summary = pd.DataFrame({"parameter": names, **columns, "ess_bulk": np.nan, "r_hat": np.nan})
    compared = {"data": observed, "model": model, "se": sds, "t": (model - observed) / sds}
    return Findings(
        summary=summary.assign(estimate=values, standard_error=errors * slopes),
        covariance=pd.DataFrame(spread * np.outer(slopes, slopes), names, names),
        moments=pd.DataFrame(compared, data.index),
        identification=_identify(names, root @ jacobian, errors, box, point),
        j_test=test,
    )


def search_problems(best: search.End, found: Findings) -> list[str]:
    """The reasons why the best search has not converged, if there are any."""
    if (found.identification["reason"] == _SILENT).all():
        return ["No moment has a slope. If the moments have jumps, give a step."]
    short = (
        "The best search stopped short of a minimum, perhaps where the model has no moments. "
        "Try more starts."
    )
    return [] if best.converged else [short]


def cautions(ends: list[search.End], found: Findings) -> list[str]:
    """The notes and warnings of a fit. `ends` are sorted, the best first."""
    notes = weak_warning(found.identification)
    if len(ends) > 1 and ends[1].distance > 1.01 * ends[0].distance + 1e-10:
        notes.append(LONE_SEARCH)
    if found.j_test.p_value < 0.05:
        notes.append(Doubt(f"The J test rejects the model (p = {found.j_test.p_value:.2g})."))
    if found.moments["se"].isna().all():
        notes.append("Without the covariance of the moments there are no errors and no J test.")
    return notes
