"""Data whose mean, trend or scale the model cannot produce.

A fit hides such a fault. It pushes a persistence to one or a shock's size far from its prior, until
the data look likely. So each check proposes a repair of the data where they are plainly off, and
the doubt stands only if the model fits the repaired data far better.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from netvol.dsge.analysis.dynamics import Dynamics, impulse_responses
from netvol.messages import Doubt, listing

LEAST_PERIODS = 12
# A repair of data that the model did produce gains a few log points at most.
_LEAST_GAIN = 12.0
_HORIZONS = 80


class Limits(NamedTuple):
    """How far off data must be for a repair to be tried."""

    mean: float  # in the series' own standard deviations
    trend: float  # the share of its variance that a line explains
    scale: float  # the ratio of its size to the model's
    relative_scale: float  # that ratio over the other series'


# Parameters that were not fitted explain smaller faults by themselves.
FITTED, GIVEN = Limits(1.0, 0.5, 10.0, 2.5), Limits(3.0, 0.9, 15.0, np.inf)


class Repair(NamedTuple):
    """A change of some series' deviations from the model's mean."""

    kind: str  # "mean", "trend", which also removes the mean, or "scale"
    columns: tuple[int, ...]
    factor: float = 1.0  # by which a scale is too large


def _line(series: np.ndarray) -> np.ndarray:
    """The least-squares line through a series with gaps."""
    times, seen = np.arange(len(series)), ~np.isnan(series)
    return np.polyval(np.polyfit(times[seen], series[seen], 1), times)


def repaired(deviations: np.ndarray, repairs: Sequence[Repair]) -> np.ndarray:
    """Carry out the repairs on deviations (T, M)."""
    result = deviations.copy()
    for kind, columns, factor in repairs:
        for series in (result[:, k] for k in columns):
            if kind == "scale":
                series /= factor
            else:
                series -= _line(series) if kind == "trend" else np.nanmean(series)
    return result


def scale_ratios(deviations: np.ndarray, dynamics: Dynamics) -> np.ndarray:
    """The size of each series' changes over that of the model's, or NaN where it cannot be told.

    Changes depend less on persistence than levels do, and have a variance under unit roots too.
    """
    responses = np.asarray(impulse_responses(dynamics, _HORIZONS))
    ratios = np.full(deviations.shape[1], np.nan)
    for k, series in enumerate(deviations.T):
        if len(times := np.flatnonzero(~np.isnan(series))) < LEAST_PERIODS:
            continue
        changes = np.diff(series[times])
        sizes, own = abs(changes - np.median(changes)), responses[:, k]
        usual = np.sqrt(np.mean(np.minimum(sizes, np.quantile(sizes, 0.9)) ** 2))  # but outliers
        earlier = np.pad(own, ((int(np.median(np.diff(times))), 0), (0, 0)))[:_HORIZONS]
        if usual > 1e-12 * np.nanmax(abs(series)) and (expected := np.linalg.norm(own - earlier)):
            ratios[k] = usual / expected
    return ratios


def _rescalings(ratios: np.ndarray, limits: Limits) -> list[Repair]:
    """Propose a common factor if all series are off alike, and one for each that differs."""
    known = np.flatnonzero(np.isfinite(ratios))
    logs, repairs = np.log(ratios[known]), []
    if len(logs) and (np.all(logs > np.log(2.5)) or np.all(logs < -np.log(2.5))):
        if abs(common := np.median(logs)) > np.log(limits.scale):
            repairs.append(Repair("scale", tuple(known), np.exp(common)))
        logs = logs - common
    gross = abs(logs) > np.log(limits.scale)
    # The median of the others, and of two middle ones the nearer to the model's.
    typical = min(logs[~gross], key=lambda x: abs(logs[~gross] - x).sum() + abs(x) / 1e3, default=0)
    for k, log, far in zip(known, logs - typical, gross, strict=True):
        if far or abs(log) > np.log(limits.relative_scale):
            # The ratio is rough, and the slips that people make are annual rates and percent.
            factor = 4.0 if abs(log) < np.log(20) else 100.0 ** round(abs(log) / np.log(100))
            repairs.append(Repair("scale", (int(k),), factor ** np.sign(log)))
    return repairs


def proposals(deviations: np.ndarray, ratios: np.ndarray, limits: Limits) -> list[Repair]:
    """List the repairs that the data's moments suggest, given their `scale_ratios`."""
    repairs = []
    for k, series in enumerate(deviations.T):
        if np.count_nonzero(~np.isnan(series)) < LEAST_PERIODS:
            continue
        if np.nanvar(series - _line(series)) < (1 - limits.trend) * np.nanvar(series):
            repairs.append(Repair("trend", (k,)))
        elif abs(np.nanmean(series)) > limits.mean * np.nanstd(series):
            repairs.append(Repair("mean", (k,)))
    return [*repairs, *_rescalings(ratios, limits)]


def confirmed(
    deviations: np.ndarray,
    repairs: Sequence[Repair],
    fit: Callable[[np.ndarray], float],
    unrepaired: float,
    presample: int,
) -> list[Repair]:
    """Keep the repairs that each improve the fit by more than chance would.

    `fit` gives the log density of some deviations, which is `unrepaired` for these.
    """
    counts = np.count_nonzero(~np.isnan(deviations[presample:]), axis=0)

    def score(chosen: Sequence[Repair]) -> float:
        if not chosen:
            return unrepaired
        jacobian = sum(counts[list(one.columns)].sum() * np.log(one.factor) for one in chosen)
        return fit(repaired(deviations, chosen)) - jacobian

    kept, best = list(repairs), score(repairs)
    for repair in reversed(repairs):
        others = [one for one in kept if one != repair]
        if (without := score(others)) > best - _LEAST_GAIN:
            kept, best = others, without
    return kept if best > unrepaired + _LEAST_GAIN else []


def _times(ratio: float) -> str:
    size = float(f"{max(ratio, 1 / ratio):.2g}")
    return f"{size:,g} times as much as" if ratio > 1 else f"1/{size:,g} as much as"


def doubts_of(
    repairs: Sequence[Repair],
    names: Sequence[str],
    data: np.ndarray,
    deviations: np.ndarray,
    ratios: np.ndarray,
) -> list[str]:
    """Put the confirmed repairs in words, with one warning for each kind."""
    columns = {
        kind: sorted({k for one in repairs if one.kind == kind for k in one.columns})
        for kind in ("trend", "mean", "scale")
    }
    ours = np.where(np.isnan(data), np.nan, data - deviations)

    def beside(k: int, measure: Callable[[np.ndarray], float]) -> str:
        size = np.nanmax(abs(data[:, k]))
        own, model = (float(measure(values[:, k])) for values in (data, ours))
        return f"{own:.3g} where the model has {model if abs(model) > 1e-12 * size else 0:.3g}"

    found = []
    if trending := [
        f"{names[k]} has a slope of {beside(k, lambda x: np.diff(_line(x))[0])}, and a mean of "
        f"{beside(k, np.nanmean)}"
        for k in columns["trend"]
    ]:
        found.append(
            f"The data have a trend that the model cannot produce: {listing(trending, 8, '; ')}. "
            "Detrend such a series, observe its growth rate, or give it a trend in the model "
            "(observation_trends, or `trends` in Python)."
        )
    if off := [f"{names[k]} has a mean of {beside(k, np.nanmean)}" for k in columns["mean"]]:
        found.append(
            f"The data have a mean that the model cannot produce: {listing(off, 8, '; ')}. "
            "Subtract the mean, or add a constant to the observable's equation. Check also for "
            "levels against logarithms, and for gross against net rates."
        )
    if sized := [f"{names[k]} moves {_times(ratios[k])} in the model" for k in columns["scale"]]:
        rest = np.setdiff1d(np.flatnonzero(np.isfinite(ratios)), columns["scale"])
        others = listing(f"{ratios[k]:.2g} for {names[k]}" for k in rest)
        found.append(
            f"The data's scale is not the model's. At its starting values, "
            f"{listing(sized, 8, '; ')}.{f' That ratio is {others}.' * bool(others)} "
            "Check the units: percent against fractions is a factor of 100, and annual against "
            "quarterly rates one of 4. Rescale the data, or the shocks' sizes and their priors."
        )
    return [Doubt(text) for text in found]
