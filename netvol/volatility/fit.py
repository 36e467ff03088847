"""Stochastic volatility for every series of a panel."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netvol.inference.priors import Prior
from netvol.inference.settings import check_choice, checked_counts
from netvol.io.panel import as_panel
from netvol.runtime import resources
from netvol.series.fitting import check_storage, sample_panel
from netvol.series.methods import METHODS
from netvol.volatility.panel_model import prepare
from netvol.volatility.result import VolatilityFit
from netvol.volatility.specification import specify
from netvol.volatility.tables import assemble


def _treatment(spans: pd.DataFrame, panel: pd.DataFrame, lag: bool) -> list[str]:
    notes = []
    if spans["periods"].min() < len(panel) - lag:
        notes.append("Each series is fitted from its own first observation to its own last.")
    if spans["gap"].any():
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
    check_storage(panel.shape[1], len(model.names), ess)
    with np.errstate(all="ignore"):
        groups, spans = prepare(panel, model)
    settings = {
        "method": method,
        "trend": trend,
        "lag": model.lag,
        "priors": {name: str(model.prior(name)) for name in model.names},
        "seed": int(seed),
    }
    outcomes = sample_panel(
        panel, groups, METHODS[method], ess, progress, chosen, checkpoint, fit="sv", **settings
    )
    settings |= {"ess": int(ess), "device": chosen.description}
    notes = [*panel.attrs.get("notes", []), *_treatment(spans, panel, model.lag)]
    return assemble(panel, spans, outcomes, settings, notes)
