"""The first-order rule of a large model, with its response to what is foreseen.

Risk adds a wedge w[t] to the equations that hold expectations, which are the system's `rows`:

    A z[t-1][states] + B z[t] + C E z[t+1][forward] + D e[t] + w[t] = 0.

The method is that of `doubling`, on a smaller problem. It carries one expectation for each of
those equations in place of the forward-looking variables, and sets exogenous states aside. Both
sizes depend on the numbers in the system, so this runs in NumPy, with nothing to compile.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from netvol.dsge.solvers.doubling import (
    UNIT_ROOT_MARGIN,
    Linear,
    double_links,
    join_links_by_states,
)

# 2^20 periods tell a root from the unit circle to about UNIT_ROOT_MARGIN.
_MOST_DOUBLINGS = 20
_ROUNDING = 1e-13


class Discount:
    """Sums of the form  c + r F c + r^2 F^2 c + ...,  with a rate r of its own for each column.

    Each is a Stein equation with a diagonal right factor. Unlike `solve_stein`, this squares F only
    once for all sums, and never forms that factor.
    """

    def __init__(self, feedback: np.ndarray) -> None:
        self.feedback = feedback
        self._squares = [feedback]  # F, F^2, F^4, ..., kept from one sum to the next

    def __call__(self, columns: np.ndarray, rates: np.ndarray | float) -> np.ndarray:
        for level in range(2 * _MOST_DOUBLINGS):
            if level == len(self._squares):
                self._squares.append(self._squares[-1] @ self._squares[-1])
            square = self._squares[level]
            columns = columns + square @ (columns * rates)
            # The next term is as small as this one squared.
            if np.linalg.norm(square) * np.abs(rates).max(initial=0) < 1e-8:
                break
            rates = rates * rates
        return columns

    def matrix(self, rate: float) -> np.ndarray:
        """The sum as (I - rate F)^-1, which is cheaper where many columns share a rate."""
        return np.linalg.inv(np.eye(len(self.feedback)) - rate * self.feedback)


@dataclass(frozen=True, eq=False)
class Foresight:
    """A decision rule with its response to expected wedges:

        z[t] = transition z[t-1][states] + impact e[t] + anticipation E sum_j F^j w[t+j].

    The shocks e are in their own units, not in standard deviations, and `discount` holds F.
    """

    system: Linear
    states: np.ndarray
    forward: np.ndarray
    rows: np.ndarray
    transition: np.ndarray
    impact: np.ndarray
    anticipation: np.ndarray
    discount: Discount

    @cached_property
    def news(self) -> np.ndarray:
        """The wedge that is as good as knowing of each shock one period ahead, (rows, shocks)."""
        return np.asarray(self.system.expected)[self.rows] @ self.impact[self.forward]

    def propagate(self, first: np.ndarray, horizons: int) -> np.ndarray:
        """The path (horizon, z, column) that follows the deviations `first`, left to themselves."""
        path = [first]
        for _ in range(horizons - 1):
            path.append(self.transition @ path[-1][self.states])
        return np.stack(path)

    def reach(self, variables: np.ndarray, horizons: int) -> np.ndarray:
        """The rows `variables` of `propagate(anticipation)`, at a fraction of the cost."""
        loadings, move = [self.transition[variables]], self.transition[self.states]
        for _ in range(horizons - 2):
            loadings.append(loadings[-1] @ move)
        later = np.stack(loadings)[: horizons - 1] @ self.anticipation[self.states]
        return np.concatenate([self.anticipation[variables][None], later])


def _expectations(
    e: np.ndarray, g: np.ndarray, h: np.ndarray, f: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The H of f[t] = H s[t-1], in the notation of `doubling`, and whether it is plainly stable.

    It is if E dies out. F must die out for the rule to be the only one, or this raises LinAlgError.
    """

    def unsettled(past: float, future: float) -> bool:
        if not past + future < 1e100:
            raise np.linalg.LinAlgError
        return past * future >= 1e-14 or future >= 0.1

    (e, f, _, h), _ = double_links(
        (e, f, g, h), unsettled, _MOST_DOUBLINGS - 1, join=join_links_by_states
    )
    past, future = float(np.linalg.norm(e)), float(np.linalg.norm(f))
    if unsettled(past, future):
        raise np.linalg.LinAlgError
    return h, past < 0.1


def _solve(system: Linear, states: np.ndarray, forward: np.ndarray, rows: np.ndarray) -> Foresight:
    """Find the rule by doubling on the endogenous states, or raise LinAlgError."""
    lagged, current, expected, shocks = map(np.asarray, system)
    expected, count = expected[rows], len(states)
    known = np.zeros((len(current), count + shocks.shape[1] + len(rows)), order="F")
    known[:, :count], known[:, count : count + shocks.shape[1]] = -lagged, -shocks
    known[rows, count + shocks.shape[1] + np.arange(len(rows))] = -1.0
    *_, links, singular = linalg.lapack.dgesv(current, known, overwrite_b=True)
    if singular:
        raise np.linalg.LinAlgError
    direct, pushed = np.hsplit(links, [count + shocks.shape[1]])

    move = direct[states, :count]
    own = move.diagonal()
    others = np.abs(np.hstack([move - np.diag(own), pushed[states]])).max(axis=1, initial=0)
    exogenous = (others < _ROUNDING) & (np.abs(own) < 1 - UNIT_ROOT_MARGIN)
    inner, outer = np.flatnonzero(~exogenous), np.flatnonzero(exogenous)
    g, f = pushed[states[inner]], expected @ pushed[forward]
    h, stable = _expectations(move[inner][:, inner], g, expected @ direct[forward][:, inner], f)

    through = np.linalg.inv(np.eye(len(rows)) - h @ g)
    anticipation, discount = pushed @ through, Discount(f @ through)
    foreseen = h @ direct[states[inner]]
    # What exogenous states add to expectations is a discounted sum, as they die out geometrically.
    first = expected @ direct[forward][:, outer] + discount.feedback @ foreseen[:, outer]
    foreseen += discount(first, own[outer]) @ direct[states[outer]]
    transition, impact = np.hsplit(direct + anticipation @ foreseen, [count])
    # A unit root is allowed: a sector that makes its own capital without labour has one.
    roots = np.zeros(0) if stable else np.linalg.eigvals(transition[states])
    if (np.abs(roots) > 1 + UNIT_ROOT_MARGIN).any():
        raise np.linalg.LinAlgError
    return Foresight(system, states, forward, rows, transition, impact, anticipation, discount)


def _holds(rule: Foresight) -> bool:
    """Whether the equations are met from one arbitrary state, which a near-singular B can spoil."""
    state = np.cos(np.arange(len(rule.states)))
    now = rule.transition @ state + rule.impact.sum(axis=1)
    values = state, now, (rule.transition @ now[rule.states])[rule.forward]
    terms = [np.asarray(m) @ v for m, v in zip(rule.system[:3], values, strict=True)]
    terms.append(np.asarray(rule.system.shocks).sum(axis=1))
    return bool(np.abs(sum(terms)).max() <= 1e-9 * np.abs(terms).max())


def solve_foresight(
    system: Linear, states: np.ndarray, forward: np.ndarray, rows: np.ndarray
) -> Foresight | None:
    """Solve the system for its rule and its response to wedges in `rows`.

    It returns None unless that is plainly unique and not explosive. `solve_linear` judges the rest.
    """
    try:
        with np.errstate(all="ignore"):
            rule = _solve(system, states, forward, rows)
            return rule if _holds(rule) else None
    except np.linalg.LinAlgError:
        return None


def add_foresight(
    system: Linear, states: np.ndarray, forward: np.ndarray, rows: np.ndarray, rule: np.ndarray
) -> Foresight:
    """Add the response to wedges in `rows` to a transition matrix `rule` that is already known."""
    folded, expected = np.array(system.current), np.asarray(system.expected)
    folded[:, states] += expected @ rule[forward]
    solved = -np.linalg.solve(folded, np.hstack([system.shocks, np.eye(len(folded))[:, rows]]))
    impact, anticipation = np.hsplit(solved, [system.shocks.shape[1]])
    discount = Discount(expected[rows] @ anticipation[forward])
    return Foresight(system, states, forward, rows, rule, impact, anticipation, discount)
