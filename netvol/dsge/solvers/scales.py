"""How much the variables of a solution in NumPy move, which frees judgements of their units."""

import numpy as np

from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.structure import Structure
from netvol.numerics.state_basis import cancels, sizes_and_terms


def measures(structure: Structure, solution: FirstOrder) -> tuple[np.ndarray, np.ndarray]:
    """How much the states and then all variables move, and how much their terms do."""
    x, r, states = solution.transition, solution.impact, structure.states
    return sizes_and_terms(x[states], r[states], x, r)


@np.errstate(all="ignore")
def is_tied(structure: Structure, solution: FirstOrder, rows: np.ndarray) -> bool:
    """Whether so much cancels that the covariances of the variables in `rows` need care."""
    sizes, terms = measures(structure, solution)
    count, (lagged, current, expected, _) = len(structure.states), solution.system
    # A weight that the solver took off tied states shows only in the equations.
    sizes, past = sizes[count:], np.abs(lagged) @ sizes[:count]
    others = np.abs(current) @ sizes + np.abs(expected) @ sizes[structure.forward]
    own = np.union1d(rows, structure.states)
    return bool(cancels(sizes[own], terms[count:][own]) or cancels(others, past))


@np.errstate(all="ignore")
def plainly_moving(structure: Structure, solution: FirstOrder) -> np.ndarray:
    """Whether each variable moves by more than rounding, however small its units.

    It does if it takes up a shock, or counts in an equation beside a variable that moves.
    """
    states, (lagged, current, expected, shocks) = structure.states, solution.system
    terms = np.abs(current)
    terms[:, states] += np.abs(lagged)
    terms[:, structure.forward] += np.abs(expected)
    terms *= measures(structure, solution)[0][len(states) :]
    largest = terms.max(axis=1, keepdims=True)
    notable, struck = terms > 1e-8 * largest, shocks[:, solution.impact.any(axis=0)].any(axis=1)
    moving = (notable & (terms == largest))[struck].any(axis=0)
    while (more := notable[notable[:, moving].any(axis=1)].any(axis=0) & ~moving).any():
        moving |= more
    return moving


def in_own_units(structure: Structure, solution: FirstOrder) -> tuple[FirstOrder, np.ndarray]:
    """Divide the rule's variables by how much they move, and give those units too."""
    sizes = measures(structure, solution)[0][len(structure.states) :]
    units = np.where(plainly_moving(structure, solution) & (sizes > 0), sizes, 1.0)
    transition = solution.transition * units[structure.states] / units[:, None]
    return solution._replace(transition=transition, impact=solution.impact / units[:, None]), units
