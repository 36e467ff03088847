"""The checks of a model's data, at its mode or at given parameters."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netvol.dsge.analysis.dynamics import Dynamics
from netvol.dsge.estimation import mismatches
from netvol.dsge.estimation.extreme_shocks import extreme_shock_doubts
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated, model_priors
from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.errors import InputError
from netvol.inference.modes import highest_end
from netvol.inference.target import Target
from netvol.messages import Doubt, listing

Changes = Mapping[str, Any]


def _solution(likelihood: Likelihood, changes: Changes) -> FirstOrder | None:
    try:
        return solved(likelihood.structure, changes)
    except InputError:
        return None


def _dynamics(likelihood: Likelihood, solution: FirstOrder) -> Dynamics:
    """The observables' dynamics in NumPy, with the measurement errors as further shocks."""
    x, r = np.asarray(solution.transition), np.asarray(solution.impact)
    rows, states = likelihood.observed.rows, likelihood.structure.states
    noise = np.diag(np.asarray(solution.measurement_sds)[rows])
    impact = np.pad(r[states], ((0, 0), (0, len(rows))))
    return Dynamics(x[rows], np.hstack([r[rows], noise]), x[states], impact)  # type: ignore[arg-type]


def _constant(likelihood: Likelihood) -> list[str]:
    """Warn of series that never change, which shocks of any size cannot produce."""
    data = pd.DataFrame(likelihood.observed.values, columns=likelihood.observed.labels)
    still = data.columns[(data.nunique() == 1) & (data.count() >= mismatches.LEAST_PERIODS)]
    remedy = "Check that column, or drop the observable."
    return [Doubt(f"The data for {listing(still)} never change. {remedy}")] if len(still) else []


def _extremes(likelihood: Likelihood, changes: Changes, data: np.ndarray, first: int) -> list[str]:
    """Warn of extreme shocks in `data` at these parameters, from row `first` on."""
    if not (solution := _solution(likelihood, changes)):
        return []
    likelihood, observed = copy.copy(likelihood), likelihood.observed
    likelihood.count_unit_roots(changes)
    errors = [f"the measurement error of {observed.labels[k]}" for k in observed.noisy]
    deviations = np.asarray(likelihood.deviations(solution, data))
    return extreme_shock_doubts(
        likelihood.state_space(solution),
        pd.DataFrame(deviations, likelihood.panel.index, observed.labels),
        [*(f"the shock {name}" for name in likelihood.structure.shocks.labels), *errors],
        max(first, likelihood.presample),
    )


def doubts_at_mode(
    likelihood: Likelihood, estimated: Estimated, target: Target, found: Sequence[np.ndarray]
) -> list[str]:
    """Check the data against the best that the model can do, given the modes of `target`.

    Each repair of the data is judged by a new search for the mode.
    """
    space, data, start = target.space, likelihood.observed.values, estimated.start()

    def changes(point: np.ndarray) -> Changes:
        return estimated.changes(space.values(point)[0])

    # Heights are in the parameters' own units, where a wide uniform prior favours no scale.
    heights = target.in_own_units().at_each(np.array(found)).logdensity
    mode = found[heights.argmax()]
    if not (solution := _solution(likelihood, changes(mode))):
        return []
    deviations = np.asarray(likelihood.deviations(solution))
    means, ends = np.nan_to_num(data - deviations), {deviations.tobytes(): mode}

    def fit(repaired: np.ndarray) -> float:
        other = target.on(means + repaired)
        starts = other.at_each(np.array([start, *ends.values()]))
        chosen = starts.position[sorted({0, int(starts.logdensity.argmax())})]
        end = highest_end(other, chosen, np.diag(space.spread**2))
        ends[repaired.tobytes()] = end.position
        return float(other.in_own_units().at(end.position).logdensity)

    reference = _solution(likelihood, changes(start)) or solution
    ratios = mismatches.scale_ratios(deviations, _dynamics(likelihood, reference))
    proposed = mismatches.proposals(deviations, ratios, mismatches.FITTED)
    repairs = mismatches.confirmed(deviations, proposed, fit, heights.max(), likelihood.presample)
    repaired = mismatches.repaired(deviations, repairs)
    return [
        *_constant(likelihood),
        *mismatches.doubts_of(repairs, likelihood.observed.labels, data, deviations, ratios),
        *_extremes(likelihood, changes(ends[repaired.tobytes()]), means + repaired, 0),
    ]


def _estimable_means(likelihood: Likelihood, changes: Changes, solution: FirstOrder) -> np.ndarray:
    """Mark the observables whose mean or trend some parameter with a prior could bring to the data.

    Each such parameter is nudged, and taken to be able to move four sds beyond its prior's mean.
    """
    model, deviations = likelihood.structure.model, np.asarray(likelihood.deviations(solution))
    reach = np.zeros(deviations.shape)
    for name, prior in model_priors(model).items():
        value = np.asarray(changes.get(name, model.parameters[name]), float)
        room = abs(value - prior.centre).max() + 4 * prior.sd
        step = 1e-6 * (abs(value).max() or 1.0)
        if nudged := _solution(likelihood, {**changes, name: value + step}):
            moved = abs(np.asarray(likelihood.deviations(nudged)) - deviations)
            real = moved > 1e-13 * (1 + abs(likelihood.observed.values))
            reach += np.where(real, moved / step * min(room, 1e100), 0.0)
    return np.nanmean(abs(deviations), axis=0) < reach.mean(axis=0)


def doubts_at(
    likelihood: Likelihood,
    changes: Changes,
    solution: FirstOrder,
    log_likelihood: Callable[[np.ndarray], float],
) -> list[str]:
    """Check the data at given parameters, with their solution and the likelihood of any data.

    The parameters may be poor, so only what no estimation would mend counts as a fault.
    """
    data, deviations = likelihood.observed.values, np.asarray(likelihood.deviations(solution))
    means = np.nan_to_num(data - deviations)
    ratios = mismatches.scale_ratios(deviations, _dynamics(likelihood, solution))
    proposed = mismatches.proposals(deviations, ratios, mismatches.GIVEN)
    if any(one.kind != "scale" for one in proposed):
        free = _estimable_means(likelihood, changes, solution)
        proposed = [one for one in proposed if one.kind == "scale" or not free[one.columns[0]]]
    repairs = mismatches.confirmed(
        deviations,
        proposed,
        lambda repaired: log_likelihood(means + repaired),
        log_likelihood(data),
        likelihood.presample,
    )
    # The first period is set against the unconditional variance, which poor values get most wrong.
    return [
        *_constant(likelihood),
        *mismatches.doubts_of(repairs, likelihood.observed.labels, data, deviations, ratios),
        *_extremes(likelihood, changes, means + mismatches.repaired(deviations, repairs), 1),
    ]
