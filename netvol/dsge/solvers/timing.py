"""Slips of timing behind a failure of the Blanchard-Kahn conditions.

A remedy is only suggested once the model has been solved with it.
"""

from collections.abc import Iterator

import numpy as np

from netvol.dsge.solvers.doubling import solve_in_numpy
from netvol.dsge.solvers.first_order import FirstOrder, system_of
from netvol.dsge.structure import Structure
from netvol.messages import listing

_MOST_TRIES = 6


def _slopes(structure: Structure, solution: FirstOrder) -> np.ndarray:
    """The equations' Jacobian in the uses, back from the linear system."""
    matrix = np.hstack(solution.system)[: len(structure.equations)]
    return matrix[:, np.argsort(structure.sources, kind="stable")[: structure.width]]


@np.errstate(all="ignore")
def _stocks_with_leads(structure: Structure, slopes: np.ndarray, steady: np.ndarray) -> list[str]:
    """The variables that some equation accumulates forward, as in k(+1) = (1 - delta) k + i.

    Every lead in that equation either decays, or stands bare as k(+1) or exp(k(+1)), which a
    discounted expectation does not.
    """
    uses, accumulates = structure.uses, {}
    others = np.zeros(len(slopes), bool)  # the equations with any other lead
    for (is_shock, name, date), at in uses.items():
        if date > 0 and not is_shock:
            ahead, fits = slopes[:, at.ravel()], np.zeros((len(slopes), at.size), bool)
            if date == 1 and (False, name, 0) in uses:
                roots = -slopes[:, uses[False, name, 0].ravel()] / ahead
                level = steady[structure.variables.of(name).ravel()]
                bare = (np.abs(ahead) == 1) | np.isclose(np.abs(ahead), np.exp(level), 1e-12, 0)
                fits = (roots > 0) & ((roots < 1 - 1e-9) | (bare & (roots > 1 + 1e-9)))
                accumulates[name] = fits.any(axis=1)
            others |= ((ahead != 0) & ~fits).any(axis=1)
    return [name for name, rows in accumulates.items() if (rows & ~others).any()]


def _groups(names: list[str]) -> Iterator[list[str]]:
    """All the names, then each alone, then all but one."""
    if names:
        yield names
    if len(names) > 1:
        yield from ([name] for name in names[:_MOST_TRIES])
    if len(names) > 2:
        yield from ([other for other in names if other != name] for name in names[:_MOST_TRIES])


def _cure(structure: Structure, slopes: np.ndarray, suspects: list[str], shift: int) -> list[str]:
    """Find suspects whose dates, moved by `shift`, give the model a unique stable solution."""
    for names in _groups(suspects):
        moved = structure.retimed(names, shift)
        if solve_in_numpy(system_of(moved, slopes), moved.states, moved.forward) is not None:
            return names
    return []


def timing_remedy(structure: Structure, solution: FirstOrder) -> str | None:
    """Say which variables are dated a period late or early, if that is why there is no solution."""
    slopes, prepared = _slopes(structure, solution), structure.prepared
    dates: dict[str, set[int]] = {name: set() for name in structure.variables.positions}
    for is_shock, name, date in structure.uses:
        if not is_shock:
            dates[name].add(date)

    declared = prepared.predetermined if prepared else set()
    early = [n for n, own in dates.items() if max(own) < 0 or (n in declared and min(own) < -1)]
    if names := _cure(structure, slopes, early, 1):
        if twice := listing(name for name in names if name in declared):
            return (
                f"The likely cause is timing: the equations already give {twice} a lag, and "
                "`predetermined_variables` shifts it a second time. Remove it from there."
            )
        return (
            f"The likely cause is timing: {listing(names)} appears only with lags. A stock carries "
            "the date at which it is chosen, so move all its dates a period later."
        )
    stocks = _stocks_with_leads(structure, slopes, np.asarray(solution.steady_state))
    if not (names := _cure(structure, slopes, stocks, -1)):
        return None
    name = names[0]
    ahead, now, past = (
        (f"{name}(+1)", name, f"{name}(-1)")
        if prepared
        else (f"x[1].{name}", f"x.{name}", f"x[-1].{name}")
    )
    remedy = f"rite {now} for {ahead}, and {past} for {now}"
    if any(min(dates[name]) < 0 for name in names):
        remedy = f"W{remedy}, in its law of motion."
    elif prepared:
        remedy = f"Add `predetermined_variables {' '.join(names)};`, or w{remedy}."
    else:
        remedy = f"W{remedy}."
    return (
        f"The likely cause is timing: the law of motion of {listing(names)} is written with a "
        f"lead, but a stock carries the date at which it is chosen. {remedy}"
    )
