"""One solution in NumPy, in far less time than `doubling` takes to compile.

It answers only for a system with a plainly unique and stable solution. Every hard case, and every
verdict on a failure, is left to `doubling`.
"""

import numpy as np

from netvol.dsge.solvers.doubling import UNIT_ROOT_MARGIN, Linear, Rule, join_links
from netvol.dsge.status import Status

_MOST_DOUBLINGS = 30


def _radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _from(
    start: np.ndarray, system: Linear, states: np.ndarray, forward: np.ndarray
) -> Rule | None:
    lagged, current, expected, shocks = map(np.asarray, system)
    count = len(states)

    def solved(rule: np.ndarray, *sides: np.ndarray) -> np.ndarray:
        folded = current.copy()
        folded[:, states] += expected @ rule
        return -np.linalg.solve(folded, np.hstack(sides))

    links = solved(start, lagged, expected)
    (e, g), (h, f) = (np.hsplit(links[rows], [count]) for rows in (states, forward))
    h = h - start
    for _ in range(_MOST_DOUBLINGS):
        if not np.linalg.norm(e) * np.linalg.norm(f) > 1e-17:
            break
        e, f, g, h = join_links(e, f, g, h)

    probe = np.sin(np.arange(1.0, len(current) + 1))[:, None]
    found = solved(h + start, lagged, expected, shocks, probe)
    transition, feedback, impact = np.hsplit(found[:, :-1], [count, count + len(forward)])
    consistent = np.linalg.norm(transition[forward] - h - start) <= 1e-10 * (
        1 + np.linalg.norm(h + start)
    )
    largest = _radius(transition[states])
    if not consistent or largest > 1 + UNIT_ROOT_MARGIN or _radius(feedback[forward]) > 1 - 1e-4:
        return None
    status = Status.UNIT_ROOT if largest > 1 - UNIT_ROOT_MARGIN else Status.SOLVED
    # A system that is singular but for rounding can be consistent, and the probe then blows up.
    return Rule(transition, impact, np.array(int(status))) if np.abs(found).max() < 1e10 else None  # type: ignore[arg-type]


def solve_at_once(system: Linear, states: np.ndarray, forward: np.ndarray) -> Rule | None:
    general = np.random.default_rng(0).uniform(-0.5, 0.5, (len(forward), len(states)))
    for start in (0 * general, general):
        try:
            with np.errstate(all="ignore"):
                if (rule := _from(start, system, states, forward)) is not None:
                    return rule
        except np.linalg.LinAlgError:
            continue
    return None
