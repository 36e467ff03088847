"""A joint run as labelled tables, and what to say of it."""

from typing import Any

import numpy as np
import pandas as pd

from netvol.inference.diagnostics import Summary, summarise
from netvol.inference.stopping import CHAINS, R_HAT_LIMIT
from netvol.messages import Doubt
from netvol.series.fitting import shortfall
from netvol.volatility.cross_section import AGGREGATE
from netvol.volatility.factor import sampler
from netvol.volatility.factor.layout import Layout
from netvol.volatility.factor.model import COMMON, Joint, split
from netvol.volatility.smoothing import LEVELS, Smoothed
from netvol.volatility.tables import advice, by_series_and_period

_MOST_DIVERGENT = 0.01


def volatility(panel: pd.DataFrame, layout: Layout, run: sampler.Run) -> pd.DataFrame:
    """volatility.csv, with each series from its own first usable period to its last."""
    log_scale, seen = layout.data.pilots.log_scale, layout.data.seen > 0
    low, median, high = np.exp(np.quantile(run.paths, LEVELS, axis=0) + log_scale)
    logs, level, shocks = run.means
    begun = np.logical_or.accumulate(seen)
    shocks = np.where(begun.cumsum(axis=0) > 1, shocks, np.nan)
    found = Smoothed(median, low, high, logs + log_scale, np.where(seen, level, np.nan), shocks)
    inside = begun & np.logical_or.accumulate(seen[::-1])[::-1]
    paths = np.full((len(found), *panel.T.shape), np.nan)
    paths[:, :, layout.first : layout.first + len(seen)] = np.where(inside, found, np.nan).swapaxes(
        1, 2
    )
    return by_series_and_period(panel, paths)


def summaries(panel: pd.DataFrame, model: Joint, layout: Layout, run: sampler.Run, ess: int) -> Any:
    """The summary, the diagnostics and the factor."""
    names, sample = panel.columns, run.sample
    each, common, path = split(model, len(names), np.transpose(summarise(sample.values)))
    columns = list(Summary._fields)
    summary = pd.DataFrame(np.vstack([*each.swapaxes(0, 1), common]), columns=columns)
    owners = [*names.repeat(len(model.names)), *[COMMON] * len(common)]
    summary.insert(0, "parameter", [*model.names * len(names), *model.common_names])
    summary.insert(0, "series", owners)
    factor = pd.DataFrame(path, columns=columns)[["mean", "q05", "q95", "sd", "ess_bulk", "r_hat"]]
    factor.insert(0, "period", panel.index[layout.first + 1 :][: len(factor)])

    worst = pd.concat([summary, factor.assign(series=COMMON)]).groupby("series", sort=False)
    least, most = worst["ess_bulk"].min(), worst["r_hat"].max()

    def problem(name: str) -> str:
        if sample.converged or (least[name] >= ess and most[name] <= R_HAT_LIMIT):
            return ""
        said = "the chains never moved"
        if np.isfinite(most[name]):
            said = shortfall(least[name], most[name], ess)
        return said if name == COMMON else f"{said}; {advice(panel[name])}"

    diagnostics = {
        "series": least.index,
        "observations": [*layout.spans["observations"], int(layout.data.seen.sum())],
        "converged": sample.converged,  # of all or none, since they share one posterior
        "method": "hmc",
        "ess_bulk": least.to_numpy(),
        "r_hat": most.to_numpy(),
        "iterations": CHAINS * sample.iterations,
        "divergences": run.divergences,
        "problem": list(map(problem, least.index)),
    }
    return summary.assign(converged=sample.converged), pd.DataFrame(diagnostics), factor


def notes_on(panel: pd.DataFrame, summary: pd.DataFrame, run: sampler.Run) -> list[str]:
    notes: list[str] = []
    if AGGREGATE in panel:
        notes.append(f"`{AGGREGATE}` loads on the factor as any other series does.")
    if (share := run.divergences / (CHAINS * run.sample.iterations)) > _MOST_DIVERGENT:
        notes.append(
            Doubt(
                f"{share:.0%} of the sampler's moves diverged, so it may have missed part of the "
                "posterior. Look for series with many zeros or an extreme outlier, and leave them "
                "out or try --errors student."
            )
        )
    loadings = summary[summary["parameter"] == "loading"]
    if not ((loadings["q05"] > 0) | (loadings["q95"] < 0)).any():
        notes.append(
            Doubt(
                "No series' loading is clearly apart from zero, so these data show little of a "
                "common factor. Its path and its persistence are then mostly their priors."
            )
        )
    return notes
