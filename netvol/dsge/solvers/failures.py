"""A failed solution's status as a sentence that names the variables involved.

This runs once, outside compiled code, so it can afford SciPy's eigenvalue routines.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from netvol.dsge.solvers.doubling import UNIT_ROOT_MARGIN
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.solvers.unit_roots import unit_subspace, wandering
from netvol.dsge.status import Status
from netvol.dsge.structure import Structure
from netvol.messages import listing

_FAILED = "The Blanchard-Kahn conditions are not met."


def involved(names: list[str], loadings: np.ndarray) -> str:
    """The names whose loading is more than rounding, largest first."""
    sizes = np.abs(loadings)
    order = np.argsort(-sizes.round(9), kind="stable")
    return listing(names[k] for k in order if sizes[k] > 1e-7 * sizes.max())


def _square(structure: Structure, solution: FirstOrder) -> np.ndarray:
    """The matrices on z[t-1], z[t] and z[t+1], (3, N, N)."""
    size = len(structure.owners)
    matrices = np.zeros((3, size, size))
    matrices[0][:, structure.states] = solution.system.lagged
    matrices[1] = solution.system.current
    matrices[2][:, structure.forward] = solution.system.expected
    return matrices


def _blocks(matrices: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The equations and variables of each set that must be solved together."""
    pattern = np.abs(matrices).sum(axis=0) > 0
    rows = sparse.csgraph.maximum_bipartite_matching(sparse.csr_array(pattern), "row")
    count, block = sparse.csgraph.connected_components(pattern[rows], connection="strong")
    for number in range(count):
        columns = np.flatnonzero(block == number)
        yield rows[columns], columns


def _root_faults(names: list[str], matrices: np.ndarray) -> tuple[list[str], list[str]]:
    """Describe the blocks with too few stable roots, and those with too many.

    By the Blanchard-Kahn conditions, N variables need N stable roots of 2N.
    """
    explosive, loose = [], []
    for rows, columns in _blocks(matrices):
        a, b, c = matrices[:, rows][:, :, columns]
        size, one, zero = len(a), np.eye(len(a)), np.zeros_like(a)
        roots, vectors = linalg.eig(np.block([[zero, one], [-a, -b]]), linalg.block_diag(one, c))
        order, own = np.argsort(np.abs(roots)), [names[k] for k in columns]
        inner, outer = order[size - 1], order[size]
        if abs(roots[inner]) > 1 + UNIT_ROOT_MARGIN:
            explosive.append(
                f"{involved(own, vectors[:size, inner])} (root {abs(roots[inner]):.4g})"
            )
        if abs(roots[outer]) < 1 + UNIT_ROOT_MARGIN:
            loose.append(f"{involved(own, vectors[:size, outer])} (root {abs(roots[outer]):.4g})")
    return explosive, loose


def _no_steady_state(structure: Structure, solution: FirstOrder) -> str:
    """Say which variables or equations keep the model from a steady state."""
    unmet = listing(
        f"{structure.equations[k]} ({solution.residuals[k]:.3g})"
        for k in np.flatnonzero(solution.unmet)
    )
    labels = structure.variables.labels
    if len(undefined := np.flatnonzero(~np.isfinite(solution.steady_state))):
        names = listing(labels[k] for k in undefined)
        if structure.model.loglinear:
            return f"With `loglinear` every steady state must be positive. That of {names} is not."
        return (
            f"The steady state of {names} is not a finite number. "
            "Check that the parameters are in range."
        )
    if structure.prepared:
        return (
            f"The steady state leaves residuals in these equations: {unmet}. "
            f"{structure.prepared.advice}"
        )
    if structure.model.steady_state is None:
        return (
            f"Newton's method found no steady state. These equations keep a residual: {unmet}. "
            "Give a closer `guess` (variables left out start at zero), or write `steady_state`."
        )
    return f"The model's steady state leaves residuals in these equations: {unmet}. Check both."


def _no_solution(structure: Structure, solution: FirstOrder) -> str:
    """Say why the linear system has no unique stable solution."""
    matrices, names = _square(structure, solution), structure.owners
    if len(broken := np.flatnonzero(~np.isfinite(matrices).all(axis=(0, 2)))):
        equations = listing(structure.equations[k] for k in broken)
        return f"These equations have no finite derivative at the steady state: {equations}."
    # A regular system is singular only at its roots, so one arbitrary point tells.
    pencil = np.tensordot(0.7391 ** np.arange(3), matrices, 1)
    pencil /= np.maximum(np.abs(pencil).max(axis=1, keepdims=True), 1e-300)
    _, values, right = np.linalg.svd(pencil)
    if values[-1] < 1e-13 * values[0]:
        return (
            f"Rank failure: the equations do not determine {involved(names, right[-1])}. "
            "Look for an equation that repeats others, or a coefficient that is zero."
        )
    explosive, loose = ("; ".join(faults[:3]) for faults in _root_faults(names, matrices))
    if explosive and loose:
        return (
            f"Rank failure: {explosive} can explode while {loose} is not pinned down, and neither "
            f"can make up for the other. {_FAILED} Check the timing in their equations."
        )
    if explosive:
        return (
            f"No stable solution: there are too many explosive roots, in {explosive}. {_FAILED} "
            "Look for a persistence above one, or a forward-looking variable written with a lag."
        )
    if loose:
        return (
            f"Indeterminacy: there are many stable solutions for {loose}. {_FAILED} Look for a "
            "policy rule that responds too weakly, or a predetermined variable written with a lead."
        )
    return (
        "Rank failure: the roots are right in number, but the stable ones do not span the states "
        f"{listing(names[k] for k in structure.states)}. {_FAILED} Check their timing and scale."
    )


def explain(structure: Structure, solution: FirstOrder) -> str:
    """Say why `solution` failed, for any status of `first_order` but SOLVED."""
    # Equations that netvol wrote itself, as for optimal policy, know better why they failed.
    if (own := getattr(structure.model.equations, "explain", None)) and (cause := own(solution)):
        return cause
    status = int(solution.status)
    if status == Status.NO_STEADY_STATE:
        return _no_steady_state(structure, solution)
    if status != Status.UNIT_ROOT:
        return _no_solution(structure, solution)
    transition = np.asarray(solution.transition)
    unit = unit_subspace(transition[structure.states])
    wanders = np.flatnonzero(wandering(transition[: len(structure.variables)], unit))
    return (
        f"Unit root: {listing(structure.owners[k] for k in wanders)} never returns to its steady "
        "state, so has no unconditional variance. For one, write the model in differences."
    )
