"""Why a model has no steady state, in a sentence that names the equation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.solvers.statics import search_of, statics_of
from netvol.dsge.steady_search import SteadySearch
from netvol.dsge.structure import Structure
from netvol.messages import listing
from netvol.numerics.balancing import balanced
from netvol.numerics.root_search import Equations, Finding, descend


def named(structure: Structure, rows: Any) -> str:
    """Name some equations, as the subject or the object of a sentence."""
    return f"equation{'s' * (len(rows) > 1)} {listing(structure.equations[k] for k in rows)}"


def _support(basis: np.ndarray) -> np.ndarray:
    """The entries on which some vectors load."""
    sizes = np.abs(np.atleast_2d(basis)).max(axis=0)
    return sizes > 1e-7 * sizes.max()


def _only(equations: Equations, rows: np.ndarray) -> Equations:
    """These equations alone, with zeros in place of the others."""

    def slopes(x: np.ndarray) -> Any:
        return tuple(np.where(rows[:, None], part, 0.0) for part in equations.slopes(x))

    return equations._replace(
        residuals=lambda x: np.where(rows, equations.residuals(x), 0.0),
        terms=lambda x: np.where(rows, equations.terms(x), 1.0),
        slopes=slopes,
    )


def _drift(structure: Structure, equations: Equations, start: np.ndarray) -> str | None:
    """Name a variable that drifts, or equations that contradict each other, if that is the cause.

    Then some equations depend on each other, a combination of them keeps its residual, and a move
    that they leave open does not change it.
    """
    if not np.isfinite(jacobian := equations.jacobian(start)).all():
        return None
    if not len(dependent := balanced(jacobian).null_spaces()[0]):
        return None
    equations = _only(equations, _support(dependent))
    found = descend(equations, start, 1e-8)
    x, now, jacobian = found.point, found.residuals, equations.jacobian(found.point)
    if not (found.faults.any() and np.isfinite(jacobian).all() and np.isfinite(now).all()):
        return None
    _, rows, columns = scaled = balanced(jacobian)
    left, right = scaled.null_spaces()
    kept = left.T @ left @ (now / rows)
    if not np.abs(kept).max() > 0.1 * np.abs(now / rows).max():
        return None
    blamed, gross = _support(kept), equations.slopes(x)[1]
    way = np.sin(np.arange(1.0, len(right) + 1)) @ right / columns
    moved = equations.residuals(x + 0.01 * way / np.abs(way / (1 + np.abs(x))).max())
    if not abs(kept @ ((moved - now) / rows)) <= 1e-6 * kept @ kept:
        return None
    if not gross[blamed].any(axis=1).all():  # flat, and not cancelled
        return None
    which = named(structure, np.flatnonzero(blamed))
    # A variable drifts where its slopes at different dates cancel.
    cancels = (gross > 1.5 * np.abs(jacobian))[blamed].any(axis=0) & _support(right)
    if not cancels.any():
        return (
            f"There is no steady state: {which} cannot hold at once, whatever the starting "
            "values. Look for a repeated equation with another constant."
            if equations.linear
            else None
        )
    names = listing(np.array(structure.variables.labels)[cancels])
    return (
        f"There is no steady state: {names} has a unit root with drift, by {which}, so no starting "
        "value can help. Write the model in its growth rate, or remove its trend."
    )


def collapse(structure: Structure, slopes: np.ndarray, steady: np.ndarray) -> str:
    """Name a variable that was guessed not to be zero, and that an equation alone makes zero.

    `slopes` is the static Jacobian. The result is empty if there is no such variable.
    """
    if not (search := search_of(structure)) or search.statics.linear:
        return ""
    alone = (slopes != 0) & ((slopes != 0).sum(axis=1, keepdims=True) == 1)
    rows, columns = np.nonzero(alone & (steady == 0) & (search.guess != 0))
    if not len(rows):
        return ""
    name = structure.variables.labels[columns[0]]
    return (
        f"By {named(structure, rows[:1])}, {name} can only rest at zero. If it grows, write the "
        "model in its growth rate or remove its trend, and otherwise give it a mean."
    )


def _false_root(
    structure: Structure, equations: Equations, found: Finding, guess: np.ndarray
) -> str | None:
    """Describe the corner or the flat tail in which a search ended, if it did."""
    x, (_, shares, flat, unsettled) = found.point, found.examined
    gross, small = equations.slopes(x)[1], np.abs(found.residuals) < 1e-6
    defined = np.isfinite(gross).all(axis=1) & np.isfinite(equations.residuals(x))
    vanished = ~(equations.terms(x) > 1e-6 * equations.terms(guess)) & (shares > 1e-8)
    rows = np.flatnonzero(found.faults & small & (flat | vanished | ~defined))
    if not len(rows):
        return None
    # The others tend to follow from the equation with the fewest variables.
    row = min(rows, key=lambda k: (bool(shares[k] < 1e-8), equations.pattern[k].sum()))
    cornered = (np.abs(x) <= 1e-8 * np.abs(guess)) & (gross[row] != 0)
    at_corner = not defined[row] or (vanished[row] and (cornered & (guess != 0)).any())
    suspects = (cornered if at_corner else unsettled) & equations.pattern[row]
    own = np.flatnonzero(suspects if suspects.any() else equations.pattern[row])
    own = own[np.argsort(-np.abs(x - guess)[own])]
    place = listing((f"{structure.variables.labels[k]} = {x[k]:.3g}" for k in own), 3)
    which = named(structure, [row])
    if not defined[row]:
        cause = collapse(structure, equations.jacobian(x), x)
        corner = f"The search ran to a corner, {place}, where {which} has no finite slope."
        return f"{corner} {cause}" if cause else corner
    if vanished[row]:
        return (
            f"The search ran {'to a corner,' if at_corner else 'off to'} {place}, where {which} "
            "has a small residual only because all its terms vanish. Check that it can hold with "
            "its variables constant."
        )
    return (
        f"The search ran into a flat tail, at {place}, where {which} is too flat to tell whether "
        "it holds. Check that it can hold at finite values."
    )


def _unmet(structure: Structure, residuals: np.ndarray, unmet: np.ndarray) -> str:
    return listing(f"{structure.equations[k]} ({residuals[k]:.3g})" for k in np.flatnonzero(unmet))


def _advice(search: SteadySearch) -> str:
    guess, formula = search.words
    return f"Give closer values in {guess} (variables left out start at zero), or write {formula}."


@np.errstate(all="ignore")
def failed_search(structure: Structure, values: Mapping[str, Any], found: Finding) -> str:
    """Say why the search at these values of the parameters found no steady state."""
    search = search_of(structure)
    assert search
    equations = search.statics.in_numpy(values)
    for start in (np.where(search.guess == 0, 0.5, search.guess), found.point):
        if cause := _drift(structure, equations, start):
            return cause
    if not (cause := _false_root(structure, equations, found, search.guess)):
        unmet = ~(found.examined.shares <= search.tolerance)
        left = _unmet(structure, found.residuals, unmet if unmet.any() else found.faults)
        cause = f"These equations keep a residual: {left}."
    return f"Newton's method found no steady state from any start. {cause} {_advice(search)}"


@np.errstate(all="ignore")
def drift_near(structure: Structure, values: Mapping[str, Any], steady: np.ndarray) -> str | None:
    """Name the variable that drifts, if that is why the equations do not hold at `steady`."""
    return _drift(structure, statics_of(structure).in_numpy(values), steady)


def unmet_steady_state(structure: Structure, solution: FirstOrder) -> str:
    """Say which variables or equations fail in a solution's steady state."""
    labels, search = structure.variables.labels, search_of(structure)
    if search and np.isnan(solution.steady_state).all() and np.isnan(solution.residuals).any():
        return f"Newton's method found no steady state. {_advice(search)}"
    if len(undefined := np.flatnonzero(~np.isfinite(solution.steady_state))):
        names = listing(labels[k] for k in undefined)
        if structure.model.loglinear:
            return f"With `loglinear` every steady state must be positive. That of {names} is not."
        return (
            f"The steady state of {names} is not a finite number. "
            "Check that the parameters are in range."
        )
    formula = "steady_state_model" if structure.prepared else "`steady_state`"
    unmet = _unmet(structure, np.asarray(solution.residuals), np.asarray(solution.unmet))
    return (
        f"The steady state leaves residuals in these equations, beyond what the size of their "
        f"terms allows: {unmet}. {_advice(search) if search else f'Check them and {formula}.'}"
    )
