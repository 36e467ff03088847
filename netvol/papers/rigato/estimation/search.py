"""The search for a pricing economy's parameters: where it begins, and where it may go."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError, naming
from netvol.inference.smm.fit import MomentFit, fit_moments
from netvol.papers.rigato.economy import SHARED, Economy
from netvol.papers.rigato.moments.files import POOLED

BOUNDS = {
    **{"sigma_agg": (1e-3, 3.0), "sigma_sec": (1e-3, 3.0), "sigma_id": (2e-3, 3.0)},
    **{"K": (1e-8, 1.0), "F": (1e-7, 300.0)},
}


def free_labels(economy: Economy, held: Iterable[str]) -> list[str]:
    """The labels of the parameters to estimate.

    With one sector, sigma_sec cannot be told from sigma_agg.
    """
    names = [name for name in BOUNDS if name != "sigma_sec" or len(economy.names) > 1]
    fixed = set(held)
    return [
        one
        for name in names
        if name not in fixed
        for one in economy.labels(name)
        if one not in fixed
    ]


def fit_economy(
    economy: Economy,
    data: pd.Series,
    start: list[Mapping[str, float]],
    correction: Any = 1.0,
    **options: Any,
) -> MomentFit:
    """Fit the smooth moments times `correction`. What `start` does not name stays as it is."""
    rows = economy.index.get_indexer(data.index)
    bounds = {label: BOUNDS[label.partition("[")[0]] for label in start[0]}
    inside = [{label: np.clip(one[label], *bounds[label]) for label in bounds} for one in start]

    def moments(values: dict[str, Any]) -> np.ndarray:
        # Plain floats, which also tell `fit_moments` to take differences. A sector's derivatives
        # then cost four solves, where JAX's would treble the time spent compiling.
        changed = economy.changed({label: float(value) for label, value in values.items()})
        return (changed.smooth_moments() * correction)[rows]

    return fit_moments(moments, data, inside, bounds=bounds, parallel=True, **options)


def guesses(data: Mapping[str, float], period: float) -> list[dict[str, float]]:
    """Guess starts by the Ss formulas, with long and short information intervals."""
    mean = data.get("mean_size", data.get("median_size", 0.1))
    band, frequency = data.get("median_size", mean), min(data.get("frequency", 0.1), 0.95)
    rate = -np.log1p(-frequency) / period
    sigma_id = band * np.sqrt(0.8 * rate)
    sigma_c = np.sqrt(max(data.get("std_change", mean) ** 2 * rate - sigma_id**2, sigma_id**2 / 4))
    own = {"sigma_agg": sigma_c, "sigma_id": sigma_id, "K": band**4 / (6 * sigma_id**2)}
    return [{**own, "F": (sigma_c * changes / rate) ** 2 / 2} for changes in (10, 2)]


def joint_starts(
    economy: Economy, data: pd.Series, covariance: Any, free: list[str], **options: Any
) -> list[Mapping[str, float]]:
    """Make the starts of the search over all sectors together.

    Each sector is fitted alone, and its common shock is then split in several ways.
    """
    found = []
    for k, sector in enumerate(economy.names):
        values = {name: v if name in SHARED else v[k : k + 1] for name, v in economy.values.items()}
        alone = replace(economy, names=[POOLED], values={**values, "sigma_sec": np.zeros(1)})
        own = data[[sector]].rename({sector: POOLED}, level=0)
        rows = data.index.get_level_values(0) == sector
        noise = None if covariance is None else np.asarray(covariance)[np.ix_(rows, rows)]
        held = [name for name in ("sigma_id", "K", "F") if economy.labels(name)[k] not in free]
        start = [
            {name: value for name, value in guess.items() if name not in held}
            for guess in guesses(own[POOLED].to_dict(), economy.period)
        ]
        weights = "relative" if noise is None else "diagonal"
        with naming(sector):
            fit = fit_economy(alone, own, [*start], covariance=noise, weights=weights, **options)
        found.append(alone.changed(fit.estimates.to_dict()).values)
    alike = {name: np.concatenate([one[name] for one in found]) for name in ("sigma_id", "K", "F")}
    sigma_c = np.concatenate([one["sigma_agg"] for one in found])
    sizes = np.array([0.2, 0.5, 0.85]) * sigma_c.min()
    starts: list[Mapping[str, float]] = []
    for size in sizes if "sigma_agg" in free else economy.values["sigma_agg"]:
        sectoral = np.sqrt(np.maximum(sigma_c**2 - size**2, 0.01 * sigma_c**2))
        split = economy.changed({**alike, "sigma_agg": size, "sigma_sec": sectoral})
        starts.append({k: v for k, v in split.by_label(list(BOUNDS)).items() if k in free})
    return starts


def search_from_guesses(
    economy: Economy, values: pd.Series, noise: Any, free: list[str], weights: str, **options: Any
) -> MomentFit:
    """Fit the smooth moments from every start.

    Weights that need the model's covariance must wait for this estimate.
    """
    if len(zero := values.index[values <= 0]):
        raise InputError(
            f"the {zero[0][1]} of {zero[0][0]} is zero, which no parameters can give. "
            "Leave out that sector or moment, or use --pooled."
        )
    if len(economy.names) > 1:
        start = joint_starts(economy, values, noise, free, **options)
        options["starts"] = 1
    else:
        guessed = guesses(values[POOLED].to_dict(), economy.period)
        start = [{name: guess[name] for name in free} for guess in guessed]
    weights = "relative" if noise is None and weights in ("diagonal", "optimal") else weights
    return fit_economy(economy, values, start, covariance=noise, weights=weights, **options)
