"""Stochastic volatility for every series of a panel."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.priors import Prior
from netvol.inference.settings import check_choice, checked_counts
from netvol.inference.stopping import CHAINS, kept_draws
from netvol.io.panel import as_panel
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.series.schedule import fit_all
from netvol.volatility.least_squares import fit_pilot
from netvol.volatility.model import regression
from netvol.volatility.outcome import METHODS, Series, stages_of
from netvol.volatility.posterior import GridPosterior
from netvol.volatility.result import VolatilityFit
from netvol.volatility.specification import Model, specify
from netvol.volatility.tables import assemble

MOST_STORED_VALUES = 200_000_000
_FAULTS_LISTED = 10


def _prepare(panel: pd.DataFrame, model: Model) -> list[Series]:
    """Check every series before any is sampled, and name the unusable ones together."""
    prepared, faults = [], []
    for name, values in zip(panel.columns, panel.to_numpy().T, strict=True):
        data = regression(values, model.trend, model.lag)
        try:
            posterior = GridPosterior(model, fit_pilot(name, data, model))
            constant = fit_pilot(name, data, model, weighted=False)
            prepared.append(Series(name, data.first, posterior, constant))
        except InputError as fault:
            faults.append(str(fault))
    if faults:
        rest = len(faults) - _FAULTS_LISTED
        lines = faults[:_FAULTS_LISTED] + ([f"{rest} more are unusable too."] if rest > 0 else [])
        advice = "Remove such series, or choose the others with --columns."
        place = [f"{panel.attrs['source']}:"] if "source" in panel.attrs else []
        raise InputError("\n".join([*place, *lines, advice]))
    return prepared


def _treatment(series: list[Series], panel: pd.DataFrame, lag: bool) -> list[str]:
    notes = []
    if any(len(one.posterior.pilot.residuals) < len(panel) - lag for one in series):
        notes.append("Each series is fitted from its own first observation to its own last.")
    if any(one.posterior.pilot.extent.longest_gap for one in series):
        notes.append(
            "A missing period adds nothing to the likelihood, and volatility moves on through it. "
            + ("The first value after a gap serves only as a lag. " if lag else "")
            + "Nothing is interpolated."
        )
    return notes


def fit_volatility(
    panel: pd.DataFrame | pd.Series,
    *,
    method: str = "auto",
    ess: int = 1000,
    trend: str = "quadratic",
    lag: bool = True,
    priors: Mapping[str, Prior | str] | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: resources.Folder | None = None,
) -> VolatilityFit:
    """Estimate stochastic volatility in each series of a panel, with the model of Saijo (2025).

        y[t] = trend(t) + rho y[t-1] + exp(s[t-1]) e[t]
        s[t] = (1 - rho_sigma) sigma + rho_sigma s[t-1] + eta v[t]

    A series' result depends only on its values, its name and these settings. See
    docs/volatility.md, and docs/scaling.md for the last three arguments.

    Args:
        panel: The series, wide or long, with NaN for what is missing.
        method: "auto", "nuts" or "pmmh".
        ess: Sampling goes on until every parameter has this bulk ESS, and an R-hat of at most 1.01.
        trend: "none", "constant", "linear" or "quadratic".
        lag: Whether the model has the term in rho.
        priors: Those that replace the defaults, by name, as in {"eta": "gamma(0.2, 0.1)"}.
        seed: The same seed gives the same draws.
        progress: Is called with the number of series finished, and their total.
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
    model = specify(trend, lag, priors)
    check_choice("The method", method, list(METHODS))
    checked_counts(least_ess=1, ess=ess, seed=seed)
    panel, chosen = as_panel(panel), resources.choose(device, client)
    stored = panel.shape[1] * len(model.names) * CHAINS * kept_draws(ess)
    if stored > MOST_STORED_VALUES:
        raise InputError(
            f"{panel.shape[1]:,} series at an ESS of {ess:,} would store {stored:,} values, and "
            f"the limit is {MOST_STORED_VALUES:,}. Lower the ESS, or fit the panel in parts."
        )
    with np.errstate(all="ignore"):
        series = _prepare(panel, model)
    settings = {
        "method": method,
        "trend": trend,
        "lag": model.lag,
        "priors": {name: str(model.prior(name)) for name in model.names},
        "seed": int(seed),
    }
    data = digest(list(panel.columns), panel.to_numpy())
    with resources.running(chosen, checkpoint, fit="sv", data=data, **settings):
        named, stages = {one.name: one for one in series}, stages_of(method)
        outcomes = fit_all(named, stages, ess, seed, progress or (lambda done, total: None))
        settings |= {"ess": int(ess), "device": chosen.description}
    notes = [*panel.attrs.get("notes", []), *_treatment(series, panel, model.lag)]
    return assemble(panel, series, outcomes, settings, notes)
