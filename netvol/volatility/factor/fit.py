"""A joint fit, from a checked panel to its tables."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.diagnostics import Summary, summarise
from netvol.inference.priors import Prior
from netvol.inference.stopping import CHAINS, R_HAT_LIMIT
from netvol.messages import Doubt
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.volatility import forecasting
from netvol.volatility.cross_section import AGGREGATE
from netvol.volatility.factor import sampler
from netvol.volatility.factor.forecast import forecast
from netvol.volatility.factor.layout import Layout, lay_out, seasons_of
from netvol.volatility.factor.model import COMMON, Joint, specify_jointly, split
from netvol.volatility.factor.result import JointFit
from netvol.volatility.regressors import Regressors
from netvol.volatility.smoothing import LEVELS, Smoothed
from netvol.volatility.specification import Specification
from netvol.volatility.tables import advice, by_series_and_period, treatment

_FEWEST_SERIES, _MOST_STATES, _MOST_DIVERGENT = 3, 2_000_000, 0.01


def _check(panel: pd.DataFrame, settings: Mapping[str, Any]) -> None:
    for refused, said in (
        (settings["leverage"], "The joint model has no leverage. Drop --leverage or --factor."),
        (
            settings["method"] != "auto",
            "The joint model has one sampler, Hamiltonian Monte Carlo. Drop --method.",
        ),
        (
            settings["predictive"],
            "One-step predictions come from the filter of one series. Drop --predictive or --factor.",
        ),
        (
            panel.shape[1] < _FEWEST_SERIES,
            f"A common factor needs {_FEWEST_SERIES} series, and the panel has {panel.shape[1]}.",
        ),
        (
            COMMON in panel,
            f"The name {COMMON!r} is kept for what all series share. Rename that one.",
        ),
        (
            panel.size > _MOST_STATES,
            f"A joint fit takes up to {_MOST_STATES:,} values, and the panel has {panel.size:,}. "
            "Choose some series with --columns.",
        ),
    ):
        if refused:
            raise InputError(said)


def _volatility(panel: pd.DataFrame, layout: Layout, run: sampler.Run) -> pd.DataFrame:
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


def _tables(panel: pd.DataFrame, model: Joint, layout: Layout, run: sampler.Run, ess: int) -> Any:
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
            said = f"ESS is {least[name]:.0f} and R-hat {most[name]:.3f}, against a target of {ess} and {R_HAT_LIMIT}"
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


def _notes(panel: pd.DataFrame, summary: pd.DataFrame, run: sampler.Run) -> list[str]:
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


def fit_jointly(
    panel: pd.DataFrame,
    each: Specification,
    regressors: Regressors,
    priors: Mapping[str, Prior | str] | None,
    settings: dict[str, Any],
    progress: Callable[[int, int], None] | None,
    where: resources.Resources,
    checkpoint: resources.Folder | None,
) -> JointFit:
    """Fit the joint model. `each` is a series' model with the default priors."""
    _check(panel, settings)
    ess, seed, horizon = settings["ess"], settings["seed"], settings["forecast"]
    seasons = seasons_of(panel.index, horizon) if settings["seasonal"] else None
    model = specify_jointly(each, priors, seasons.count if seasons else 0)
    with np.errstate(all="ignore"):
        layout = lay_out(panel, model.each, regressors.values, seasons)
    settings = settings | {"priors": {name: str(prior) for name, prior in model.priors.items()}}
    facts = {name: settings[name] for name in ("priors", "seed", "seasonal")}
    data = digest(list(panel.columns), panel.to_numpy(), regressors.values, layout.data.seasons)
    with (
        resources.running(where, checkpoint, fit="sv --factor", data=data, **facts),
        jax.enable_x64(True),
        np.errstate(all="ignore"),
    ):
        run = sampler.sample(model, layout.data, ess, seed, progress or (lambda done, total: None))
        summary, diagnostics, factor = _tables(panel, model, layout, run, ess)
        ahead = None
        if horizon:
            ahead = forecast(panel, model, regressors, layout, seasons, run.sample, horizon, seed)
    notes = [*panel.attrs["notes"], *treatment(layout.spans, panel, each.lags)]
    notes += [f"season_1 is {seasons.meaning}."] if seasons else []
    draws, common, path = split(model, panel.shape[1], run.sample.values)
    return JointFit(
        summary=summary,
        volatility=_volatility(panel, layout, run),
        evidence=pd.DataFrame(),
        diagnostics=diagnostics,
        factor=factor,
        forecast=ahead,
        panel=panel,
        settings=settings,
        notes=[*notes, *forecasting.notes_on(ahead), *_notes(panel, summary, run)],
        _draws=np.moveaxis(draws, 1, -1),
        _common=dict(zip(model.common_names, common, strict=True)),
        _path=np.moveaxis(path, 0, -1),
    )
