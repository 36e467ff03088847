"""A failed solution's status as a sentence that names the variables involved.

This runs once, outside compiled code, so it can afford SciPy's eigenvalue routines.
"""

from collections.abc import Iterator

import jax
import numpy as np
from scipy import linalg, sparse

from netvol.dsge.solvers.doubling import UNIT_ROOT_MARGIN
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.solvers.no_steady_state import collapse, named, unmet_steady_state
from netvol.dsge.solvers.scales import in_own_units
from netvol.dsge.solvers.timing import timing_remedy
from netvol.dsge.solvers.unit_roots import unit_subspace, wandering
from netvol.dsge.status import Status
from netvol.dsge.structure import Structure
from netvol.messages import listing
from netvol.numerics.balancing import balanced

_NEARLY_SINGULAR = 1e-7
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


def _redundancy(structure: Structure, matrices: np.ndarray) -> str | None:
    """Name an equation that follows from others, and the variables that are left open, if any."""
    # A regular system is singular only at its roots, so one arbitrary point tells.
    pencil = balanced(np.tensordot(0.7391 ** np.arange(3), matrices, 1))
    left, right = pencil.null_spaces(_NEARLY_SINGULAR)
    if not len(left):
        return None
    gap = np.abs(left @ pencil.scaled).sum(axis=1).min()
    # Of several dependencies, take one that leaves out an equation of each of the others.
    pivots = linalg.qr(left, mode="r", pivoting=True)[1][: len(left)]
    weights = np.abs(np.linalg.solve(left[:, pivots], left)[0, : len(structure.equations)])
    *others, last = np.flatnonzero(weights > max(1e-7, 100 * gap) * weights.max())
    open_ = involved(structure.owners, np.abs(right).max(axis=0))
    if gap > 1e-13 and others:
        return (
            f"Rank failure: {named(structure, [last])} follows from {named(structure, others)} to "
            f"within {gap:.0e}, so rounding decides {open_}. Look for a condition that the others "
            "imply, as by Walras' law, or for very large coefficients that cancel."
        )
    if not others:
        cause = "has no slope in any variable at the steady state"
        remedy = "Look for a coefficient that is zero, or terms that cancel."
    else:
        cause = f"follows from {named(structure, others)}"
        remedy = (
            "Replace one of these by the condition that is missing. By Walras' law, one budget "
            "constraint or market-clearing condition is implied by the rest."
        )
    return (
        f"Rank failure: {named(structure, [last])} {cause}, so the equations do not determine "
        f"{open_}. {remedy}"
    )


def _growth(structure: Structure, solution: FirstOrder, matrices: np.ndarray) -> str:
    """Name a growing level, as in P = 1.02 P(-1), that the search has put at zero."""
    count = len(structure.variables)
    lagged, current, expected = matrices[:, :count, :count]
    grows = (np.abs(lagged) > np.abs(current)).any(axis=1) & ~expected.any(axis=1)
    slopes = np.where(grows[:, None], lagged + current, 0.0)
    return collapse(structure, slopes, np.asarray(solution.steady_state))


def _no_solution(structure: Structure, solution: FirstOrder) -> str:
    """Say why the linear system has no unique stable solution."""
    matrices, names = _square(structure, solution), structure.owners
    if len(broken := np.flatnonzero(~np.isfinite(matrices).all(axis=(0, 2)))):
        equations = listing(structure.equations[k] for k in broken)
        return f"These equations have no finite derivative at the steady state: {equations}."
    if cause := _redundancy(structure, matrices):
        return cause
    explosive, loose = ("; ".join(faults[:3]) for faults in _root_faults(names, matrices))
    if explosive and loose:
        cause = (
            f"Rank failure: {explosive} can explode while {loose} is not pinned down, and neither "
            "can make up for the other."
        )
        remedy = "Check the timing in their equations."
    elif explosive:
        cause = f"No stable solution: there are too many explosive roots, in {explosive}."
        remedy = _growth(structure, solution, matrices) or (
            "Look for a persistence above one, or a forward-looking variable written with a lag."
        )
    elif loose:
        cause = f"Indeterminacy: there are many stable solutions for {loose}."
        remedy = (
            "Look for a policy rule that responds too weakly, or a stock written with a lead"
            f"{' and left out of `predetermined_variables`' if structure.prepared else ''}."
        )
    else:
        cause = (
            "Rank failure: the roots are right in number, but the stable ones do not span the "
            f"states {listing(names[k] for k in structure.states)}."
        )
        remedy = "Check their timing and scale."
    own = hasattr(structure.model.equations, "explain")  # netvol's own equations are timed right
    return f"{cause} {_FAILED} {(not own and timing_remedy(structure, solution)) or remedy}"


def explain(structure: Structure, solution: FirstOrder) -> str:
    """Say why `solution` failed, for any status of `first_order` but SOLVED."""
    # Equations that netvol wrote itself, as for optimal policy, know better why they failed.
    if (own := getattr(structure.model.equations, "explain", None)) and (cause := own(solution)):
        return cause
    status = int(solution.status)
    if status == Status.NO_STEADY_STATE:
        return unmet_steady_state(structure, solution)
    if status != Status.UNIT_ROOT:
        return _no_solution(structure, solution)
    transition = in_own_units(structure, jax.device_get(solution))[0].transition
    unit = unit_subspace(transition[structure.states])
    wanders = np.flatnonzero(wandering(transition[: len(structure.variables)], unit))
    return (
        f"Unit root: {listing(structure.owners[k] for k in wanders)} never returns to its steady "
        "state, so has no unconditional variance. For one, write the model in differences."
    )
