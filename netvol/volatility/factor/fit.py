"""A joint fit, from a checked panel to its tables."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.priors import Prior
from netvol.messages import listing
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.series.outliers import outlier_doubts
from netvol.volatility import forecasting
from netvol.volatility.data_checks import FAT_TAILS, check
from netvol.volatility.factor import sampler, tables
from netvol.volatility.factor.forecast import forecast
from netvol.volatility.factor.layout import lay_out, seasons_of
from netvol.volatility.factor.model import COMMON, specify_jointly, split
from netvol.volatility.factor.result import JointFit
from netvol.volatility.panel_model import regressions
from netvol.volatility.regressors import Regressors
from netvol.volatility.specification import Specification
from netvol.volatility.tables import treatment

_FEWEST_SERIES, _MOST_STATES = 3, 2_000_000


def _check(panel: pd.DataFrame, settings: Mapping[str, Any]) -> None:
    for refused, said in (
        (settings["leverage"], "The joint model has no leverage. Drop --leverage or --factor."),
        (
            settings["method"] != "auto",
            "The joint model has one sampler, Hamiltonian Monte Carlo. Drop --method.",
        ),
        (
            settings["predictive"],
            "One-step predictions are for series fitted alone. Drop --predictive or --factor.",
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
    model = specify_jointly(each, priors, seasons.cycle if seasons else 0)
    with np.errstate(all="ignore"):
        fits = regressions(panel, model.each, regressors.values)
        ties, doubts = check(panel, model.each, fits)
        layout = lay_out(panel, model.each, fits, seasons)
    if pegs := [f"{name} {own.said}" for name, own in ties.items() if own.gross]:
        raise InputError(
            f"Series {listing(pegs, separator='; ')}. That leaves no posterior for any series. "
            "Mark those periods as missing, or choose the other series with --columns."
        )
    settings = settings | {"priors": {name: str(prior) for name, prior in model.priors.items()}}
    facts = {name: settings[name] for name in ("priors", "seed", "seasonal")}
    data = digest(list(panel.columns), panel.to_numpy(), regressors.values, layout.data.seasons)
    with (
        resources.running(where, checkpoint, fit="sv --factor", data=data, **facts),
        jax.enable_x64(True),
        np.errstate(all="ignore"),
    ):
        run = sampler.sample(model, layout.data, ess, seed, progress or (lambda done, total: None))
        summary, diagnostics, factor = tables.summaries(panel, model, layout, run, ess)
        ahead = None
        if horizon:
            ahead = forecast(panel, model, regressors, layout, seasons, run.sample, horizon, seed)
    notes = [*panel.attrs["notes"], *treatment(layout.spans, panel, each.lags)]
    notes += [f"season_1 is {seasons.meaning}."] if seasons else []
    notes += doubts
    if not model.each.error_parameters:
        notes += outlier_doubts(panel, summary, None, FAT_TAILS)
    draws, common, path = split(model, panel.shape[1], run.sample.values)
    return JointFit(
        summary=summary,
        volatility=tables.volatility(panel, layout, run),
        evidence=pd.DataFrame(),
        diagnostics=diagnostics,
        factor=factor,
        forecast=ahead,
        panel=panel,
        settings=settings,
        notes=[*notes, *forecasting.notes_on(ahead), *tables.notes_on(panel, summary, run)],
        _draws=np.moveaxis(draws, 1, -1),
        _common=dict(zip(model.common_names, common, strict=True)),
        _path=np.moveaxis(path, 0, -1),
    )
