"""Stochastic volatility for every series of a panel."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.priors import Prior
from netvol.inference.settings import check_choice, check_count, checked_counts
from netvol.io.panel import as_panel
from netvol.io.transformations import transformed
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.series.data_checks import find_ties
from netvol.series.fitting import check_storage, sample_panel
from netvol.series.methods import METHODS, by_importance
from netvol.series.outliers import outlier_doubts
from netvol.series.posterior_checks import prior_doubts
from netvol.volatility import forecasting
from netvol.volatility.data_checks import FAT_TAILS, check
from netvol.volatility.least_squares import Fits
from netvol.volatility.panel_model import prepare, regressions
from netvol.volatility.regressors import match, refuse_redundant
from netvol.volatility.result import VolatilityFit
from netvol.volatility.specification import specify
from netvol.volatility.tables import assemble, treatment

_PRESETS = "For returns try --preset returns, and otherwise a wider --prior."


def fit_volatility(
    panel: pd.DataFrame | pd.Series,
    *,
    method: str = "auto",
    ess: int = 1000,
    preset: str = "tfp",
    transform: str = "none",
    trend: str | None = None,
    lag: bool | None = None,
    lags: int | None = None,
    regressors: pd.DataFrame | pd.Series | None = None,
    errors: str = "normal",
    leverage: bool = False,
    factor: bool = False,
    seasonal: bool = False,
    priors: Mapping[str, Prior | str] | None = None,
    forecast: int = 0,
    predictive: bool = False,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: resources.Folder | None = None,
) -> VolatilityFit:
    """Estimate stochastic volatility in each series of a panel, with the model of Saijo (2025).

        y[t] = trend(t) + rho y[t-1] + exp(s[t-1]) e[t]
        s[t] = (1 - rho_sigma) sigma + rho_sigma s[t-1] + eta v[t]

    Without `factor`, a series' result depends only on its values, its name and these settings. See
    docs/volatility.md, docs/common-factor.md, and docs/scaling.md for the last three arguments.

    Args:
        panel: The series, wide or long, with NaN for what is missing.
        method: "auto", "nuts" or "pmmh".
        ess: Sampling goes on until every parameter has this bulk ESS, and an R-hat of at most 1.01.
        preset: The default trend, lag and priors. "tfp" has a quadratic trend, a lag and Saijo's
            priors. "returns" has a constant, no lag and stochvol's priors.
        transform: What to take of each series first: "none", "log", "diff", "log-diff", or "codes"
            for the row of codes that `read_panel` finds in FRED-MD and FRED-QD.
        trend: "none", "constant", "linear" or "quadratic". By default, the preset's.
        lag: Whether the model has the term in rho. By default, as the preset has it.
        lags: The number of lags, whose coefficients are rho, rho_2 and so on.
        regressors: A panel whose every column enters every series' equation, matched by period.
        errors: The distribution of e: "normal", or "student" with nu degrees of freedom.
        leverage: Whether e[t] and v[t] are correlated.
        factor: Whether to fit all series jointly, with a common factor in their volatility.
        seasonal: Whether that joint model has a seasonal pattern in volatility.
        priors: Those that replace the defaults, by name, as in {"eta": "gamma(0.2, 0.1)"}.
        forecast: The periods to forecast, of each series and of its volatility.
        predictive: Whether to score each period's one-step prediction. A forecast does so too.
        seed: The same seed gives the same draws.
        progress: Is called with the work done and its total, in series or with `factor` in moves.
        device: "cpu" or "gpu". By default, a GPU if JAX finds one.
        client: A dask.distributed client, whose workers then fit the series.
        checkpoint: A folder that the fit records its work in, and continues from.

    Returns:
        The fit. A series that misses the target is flagged in it, and raises no error.

    Raises:
        InputError: The data or the settings cannot be used.

    Example:
        >>> panel = netvol.read_panel("models/data/simulated_tfp.csv")
        >>> fit = netvol.fit_volatility(panel.iloc[:, :2], trend="linear")
        >>> fit
        <VolatilityFit: 2 of 2 series converged>
        >>> figure = fit.plot()
    """
    check_choice("The method", method, list(METHODS))
    checked_counts(least_ess=1, ess=ess, seed=seed)
    check_count("forecast", forecast, 0, forecasting.MOST_HORIZONS)
    if seasonal and not factor:
        raise InputError("The seasonal pattern is common to all series. Add --factor.")
    panel, chosen = transformed(as_panel(panel), transform), resources.choose(device, client)
    given = match(regressors, panel)
    choices: Any = {"preset": preset, "lags": lags, "errors": errors, "leverage": leverage}
    model = specify(trend, lag, None if factor else priors, regressors=given.names, **choices)
    refuse_redundant(given, model.trend)
    check_storage(panel.shape[1], len(model.names), ess)
    facts: dict[str, Any] = {
        "method": method,
        "trend": model.trend,
        "lag": model.lags > 0,
        "priors": {name: str(model.prior(name)) for name in model.names},
        "seed": int(seed),
        # The priors' names say what else the model has.
        **({"regressors": digest(given.values)} if given.names else {}),
    }
    settings = facts | choices | {"lags": model.lags, "leverage": model.leverage}
    settings |= {"regressors": given.names, "transform": transform, "forecast": int(forecast)}
    settings |= {"ess": int(ess), "device": chosen.description}
    panel.attrs["notes"] = [*panel.attrs.get("notes", []), *given.notes]
    if factor:
        from netvol.volatility.factor.fit import fit_jointly

        settings |= {"factor": True, "seasonal": bool(seasonal), "predictive": predictive}
        return fit_jointly(panel, model, given, priors, settings, progress, chosen, checkpoint)

    def fitted(panel: pd.DataFrame, fits: Fits, ties: Any, **how: Any) -> VolatilityFit:
        with np.errstate(all="ignore"):
            groups, spans = prepare(panel, model, fits, ties)
        outcomes = sample_panel(panel, groups, ess=ess, where=chosen, fit="sv", **facts, **how)
        return assemble(panel, spans, outcomes, settings, treatment(spans, panel, model.lags))

    def refit(part: pd.DataFrame) -> pd.DataFrame:
        try:
            fits = regressions(part, model, given.values)
        except InputError:  # too short, or nothing but its outlier
            return fit.summary.assign(converged=False)
        quietly = {"methods": [by_importance], "progress": None, "checkpoint": None}
        return fitted(part, fits, find_ties(part), **quietly).summary

    with np.errstate(all="ignore"):
        fits = regressions(panel, model, given.values)
        ties, doubts = check(panel, model, fits)
    fit = fitted(
        panel, fits, ties, methods=METHODS[method], progress=progress, checkpoint=checkpoint
    )
    doubts += prior_doubts(fit.summary, dict(zip(model.names, model.priors, strict=True)), _PRESETS)
    if not model.error_parameters:
        doubts += outlier_doubts(panel, fit.summary, refit, FAT_TAILS)
    fit = replace(fit, notes=(notes := [*panel.attrs["notes"], *fit.notes, *doubts]))
    if not (forecast or predictive):
        return fit
    from netvol.volatility.prediction import predict

    with resources.active(chosen):
        scores, ahead = predict(panel, model, given, fit._draws, int(forecast), int(seed))
    return replace(
        fit, predictive=scores, forecast=ahead, notes=notes + forecasting.notes_on(ahead)
    )
