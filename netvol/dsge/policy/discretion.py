"""Discretion: each period's planner takes its successors' rule as given (Markov-perfect).

In the form of `solvers.doubling`, let the successors' forward variables be H s and their loss be
s' P s / 2, with s the states left to them. Today's choice of z then solves one linear system, and
gives a new H and P. The equilibrium is the limit of this, as the horizon grows.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.policy.problem import Optimum, Problem
from netvol.dsge.solvers.doubling import Linear
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.status import Status
from netvol.dsge.structure import Structure, Use
from netvol.numerics.fixed_points import MOST_ITERATIONS, limit_of
from netvol.numerics.roots import solve_least_norm


def solve_discretion(
    system: Linear, weights: jax.Array, discount: jax.Array, states: Any, forward: Any
) -> tuple[jax.Array, jax.Array]:
    """Find the equilibrium's [transition, impact] by backward induction, and say if it converged.

    The loss is v' weights v, with v = (s, z). The last state is the constant one.
    """
    count, (rows, size) = len(states), system.current.shape
    keep = np.eye(size)[states]
    # Free of the loss's scale and sign, so that one tolerance serves both H and P.
    varying = weights[:-1, :-1]
    scale = jnp.where(jnp.trace(varying) < 0, -1, 1) * jnp.abs(varying).max()
    weights = weights / jax.lax.stop_gradient(scale)
    crossed = jnp.pad(weights[count:, :count], ((0, 0), (0, system.shocks.shape[1])))
    given = jnp.vstack([crossed, jnp.hstack([system.lagged, system.shocks])])
    # The loss of the constant alone moves no choice, and would converge slowest.
    matters = np.ones((count, count))
    matters[-1, -1] = 0.0

    def choose(later: jax.Array) -> jax.Array:
        rule, value = later[: len(forward)], later[len(forward) :]
        limits = system.current + system.expected @ rule @ keep
        costs = weights[count:, count:] + discount * keep.T @ value @ keep
        matrix = jnp.block([[costs, limits.T], [limits, jnp.zeros((rows, rows))]])
        return -jnp.linalg.solve(matrix, given)[:size]

    def step(later: jax.Array) -> jax.Array:
        transition = choose(later)[:, :count]
        v, move = jnp.vstack([np.eye(count), transition]), transition[states]
        value = v.T @ weights @ v + discount * move.T @ later[len(forward) :] @ move
        return jnp.vstack([transition[forward], matters * (value + value.T) / 2])

    # With nothing at stake after the last period, its choice may be open. The second start has a
    # stake in every state, and expectations in general position.
    general = np.random.default_rng(0).uniform(-0.1, 0.1, (len(forward), count))
    second = jnp.asarray(np.vstack([general, matters * np.eye(count)]))
    later, converged = limit_of(step, jnp.zeros(second.shape), second)
    return choose(later), converged


def _meanings(structure: Structure) -> list[tuple[Use, int]]:
    """What each state was a period ago: a use, and which entry of it."""
    own = len(structure.variables)

    def trace(entry: int, date: int) -> tuple[bool, int, int]:
        if entry < own:
            return False, entry, date
        column = int(np.argmin(structure.auxiliary_rows[entry - own]))
        if column >= structure.splits[-1]:
            return True, column - structure.splits[-1], date
        return trace(structure.states[column], date - 1)

    found = []
    for is_shock, entry, date in (trace(k, -1) for k in structure.states):
        positions = (structure.shocks if is_shock else structure.variables).positions
        name = next(name for name, at in positions.items() if entry in at)
        found.append(((is_shock, name, date), int(entry - positions[name].flat[0])))
    return found


class Equilibrium(NamedTuple):
    """The law of motion under discretion.

    x - centre = transition (states - their centre) + constant + impact e
    """

    centre: jax.Array
    transition: jax.Array
    constant: jax.Array
    impact: jax.Array
    steady: jax.Array
    converged: jax.Array


class Discretion:
    """The equations and the steady state of a problem's economy under discretion.

    The equations are the solution itself, since a rule that fits it may allow others too.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.meanings = problem, _meanings(problem.structure)
        self.added: dict[str, list[str]] = {}

    def solve(self, optimum: Optimum) -> Equilibrium:
        structure, (centre, _, at, _) = self.problem.structure, optimum
        states, own, size = structure.states, len(centre), len(structure.owners)
        # From u to the columns [A B C D], with the constant as the last state and variable.
        arrange = np.arange(structure.width)[:, None] == structure.sources
        places = structure.splits[:2]
        arrange = np.insert(arrange, places, False, axis=1).astype(float)
        was_one, is_one = np.eye(arrange.shape[1])[places + np.arange(2)]
        matrix = jnp.vstack(
            [
                at.jacobian @ arrange + jnp.outer(at.residuals, is_one),
                np.insert(structure.auxiliary_rows, places, 0.0, axis=1),
                is_one - was_one,
            ]
        )
        splits = structure.splits + np.array([1, 2, 2])
        linear = jnp.outer(at.gradient @ arrange, is_one)
        weights = arrange.T @ at.curvature @ arrange + linear + linear.T
        solved, converged = solve_discretion(
            Linear(*jnp.split(matrix, splits, axis=1)),
            weights[: splits[1], : splits[1]],
            at.discount,
            np.append(states, size),
            structure.forward,
        )
        solved = jnp.where(converged, solved, 0.0)
        transition, constant = solved[:, : len(states)], solved[:, len(states)]
        steady = centre
        # Elsewhere the expansion fails at any other point, so a bias is left to show as a residual.
        if self.problem.quadratic:
            steady += constant[:own]
            if len(states):
                rest = solve_least_norm(jnp.eye(len(states)) - transition[states], constant[states])
                steady += transition[:own] @ rest
        impact = solved[:own, len(states) + 1 :]
        return Equilibrium(centre, transition[:own], constant[:own], impact, steady, converged)

    def steady_state(self, found: Equilibrium) -> tuple[jax.Array, Mapping[str, jax.Array]]:
        return found.steady, {}

    def equations(self, x: Any, e: Any, found: Equilibrium) -> dict[str, Any]:
        structure = self.problem.structure

        def deviation(use: Use) -> jax.Array:
            is_shock, name, date = use
            if is_shock:
                return jnp.ravel(getattr(e[date], name))
            return jnp.ravel(getattr(x[date], name) - found.centre[structure.variables.of(name)])

        now = [jnp.ravel(getattr(x, name)) for name in structure.variables.positions]
        shocks = [deviation((True, name, 0)) for name in structure.shocks.positions]
        gaps = jnp.concatenate(now) - found.centre - found.constant
        gaps -= found.impact @ jnp.concatenate(shocks)
        if self.meanings:
            past = {use: deviation(use) for use in dict(self.meanings)}
            starts = dict(zip(past, np.cumsum([0, *map(len, past.values())]), strict=False))
            order = np.array([starts[use] + k for use, k in self.meanings])
            gaps -= found.transition @ jnp.concatenate(list(past.values()))[order]
        # Equations that say nothing get the solver's status NOT_CONVERGED.
        return {"discretion": jnp.where(found.converged, gaps, 0.0)}

    def explain(self, solution: FirstOrder) -> str | None:
        """Say why there is no solution, if there is no equilibrium or it has no steady state."""
        if not np.asarray(solution.system.current)[: len(solution.steady_state)].any():
            return (
                f"Found no equilibrium under discretion in {MOST_ITERATIONS:,} steps from either "
                "of two starts. Check that the parameters are in range, and that the loss pins "
                "down each instrument: a small weight on its square does."
            )
        if solution.status != Status.NO_STEADY_STATE:
            return None
        if self.problem.quadratic:
            return (
                "There is no steady state under discretion: the loss's targets keep a variable "
                "drifting, as a bias in inflation does the price level. Leave that variable out."
            )
        return (
            "Discretion needs a linear model with a quadratic loss, or else a steady state at "
            "which the loss is flat. Linearise the model, or write the loss in deviations from "
            'x["steady"].'
        )
