"""Doubts about a solution: a steady state that is loosely met, and moments spoilt by rounding."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.analysis.dynamics import Dynamics, dynamics_of, impulse_responses
from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.solvers.no_steady_state import named
from netvol.dsge.solvers.scales import is_tied, measures
from netvol.dsge.solvers.statics import statics_of
from netvol.dsge.structure import Structure
from netvol.errors import InputError
from netvol.messages import Doubt, listing

_PERIODS, _TRIES, _TOLERANCE = 60, 2, 1e-6
_LOOSE = 1e-3


def _spreads(dynamics: Dynamics) -> np.ndarray:
    """Each variable's forecast error sd far ahead, which a unit root leaves finite."""
    return np.sqrt(np.sum(np.asarray(impulse_responses(dynamics, _PERIODS)) ** 2, axis=(0, 2)))


def _rounding(
    structure: Structure, changes: Mapping[str, Any], solution: FirstOrder, rows: np.ndarray
) -> list[str]:
    """Warn of those variables among `rows` whose moments depend on the coefficients' last digits.

    The model is solved again with other last digits, but only where much cancels.
    """
    if not is_tied(structure, solution, rows):
        return []
    terms = measures(structure, solution)[1]
    own = _spreads(dynamics_of(structure, solution, rows)[0])
    try:
        again = [solved(structure, changes, rounding=seed) for seed in range(1, _TRIES + 1)]
        others = np.array([_spreads(dynamics_of(structure, one, rows)[0]) for one in again])
    except InputError:
        others = np.full((1, len(rows)), np.inf)
    errors = np.abs(others / own - 1).max(axis=0)
    # Of a variable that never moves there is only rounding, which is no error.
    moving = own > 1e-12 * np.maximum(terms[len(structure.states) :][rows], own.max() / 10)
    if not (spoilt := moving & ~(errors <= _TOLERANCE)).any():
        return []
    digits = np.clip(np.nan_to_num(-np.log10(errors[spoilt].max())), 0, 6).astype(int)
    return [
        Doubt(
            f"Rounding leaves as few as {digits} correct digits in the responses and moments of "
            f"{listing(structure.owners[k] for k in rows[spoilt])}, since large terms cancel in "
            "the solution. Look for states that move almost in step under a large weight, and "
            "make their difference a variable in place of one of them."
        )
    ]


def _loosely_met(
    structure: Structure, changes: Mapping[str, Any], solution: FirstOrder
) -> list[str]:
    """Warn of a formula's residuals that passed only because the variables' units are tiny."""
    model, prepared, residuals = structure.model, structure.prepared, np.abs(solution.residuals)
    unchecked = prepared and prepared.tolerance == math.inf
    if unchecked or model.loglinear or hasattr(model.equations, "explain"):
        return []
    count, steady = len(residuals), np.asarray(solution.steady_state)
    slopes = np.abs(solution.system.current[:count, :count])
    # That leaves out constant terms, so it only finds suspects, but it costs nothing.
    suspects = residuals > slopes @ (_LOOSE * np.abs(steady) + 1e-14)
    if not (suspects := suspects & (residuals > 1e-15)).any():
        return []
    terms = statics_of(structure).in_numpy({**model.parameters, **changes}).terms(steady)
    if not len(rows := np.flatnonzero(suspects & (residuals > _LOOSE * terms) & (terms > 0))):
        return []
    return [
        Doubt(
            f"The steady state leaves up to {(residuals / terms)[rows].max():.1%} of the terms of "
            f"{named(structure, rows)} unmet, which passes only because they are tiny. Check its "
            "formulas."
        )
    ]


@np.errstate(all="ignore")
def accuracy_doubts(
    structure: Structure, changes: Mapping[str, Any], solution: FirstOrder, rows: np.ndarray
) -> list[str]:
    """Warn if a solution in NumPy is less accurate than it looks, for the variables in `rows`."""
    return _loosely_met(structure, changes, solution) + _rounding(
        structure, changes, solution, rows
    )
