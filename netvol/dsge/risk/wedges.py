"""Risk wedges by autodiff.

If the variables are conditionally normal, an equation's expectation exceeds its linear part by
half its second derivative along each shock's effect on the future, times that shock's variance.
For log variables in an equation written in levels, that is the lognormal correction.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.arguments import Dated
from netvol.dsge.names import pick
from netvol.dsge.risk.foresight import Foresight
from netvol.dsge.solvers.doubling import Linear
from netvol.dsge.solvers.first_order import first_order
from netvol.dsge.structure import Structure, by_name
from netvol.errors import InputError
from netvol.messages import unknown


@partial(jax.jit, static_argnums=0)
def _linearise(structure: Structure, changes: Mapping[str, Any]) -> Any:
    """The linear system, the steady state, the shocks' sds and whether the steady state holds.

    The rest of `first_order` is unused, so it is not compiled.
    """
    found = first_order(structure, changes)
    sds = structure.shock_sds(structure.parameters(changes))
    return found.system, found.steady_state, sds, ~found.unmet.any()


@partial(jax.jit, static_argnums=0)
def _curvature(
    structure: Structure, changes: Mapping[str, Any], steady: jax.Array, moves: Any, shocks: Any
) -> jax.Array:
    """Half of each equation's second derivative, (equation, column), along each column of future
    variables `moves` (lead, variable, column) and future `shocks` (lead, shock, column)."""
    p = structure.parameters(changes)

    def residuals(step: jax.Array, moves: jax.Array, shocks: jax.Array) -> jax.Array:
        def variable(name: str, date: int | None) -> jax.Array:
            at = structure.variables.of(name)
            if date is None or date < 1:
                return pick(steady, at)
            return pick(steady, at) + step * pick(moves[date - 1], at)

        def shock(name: str, date: int | None) -> jax.Array:
            at = structure.shocks.of(name)
            if date is None or date < 1:
                return jnp.zeros(at.shape)
            if date > len(shocks):
                raise InputError(
                    f"e[{date}].{name} lies further ahead than any variable. "
                    "Give the shock a variable of its own, and lead that."
                )
            return step * pick(shocks[date - 1], at)

        found = by_name(structure.model.equations(Dated(variable), Dated(shock), p))
        return jnp.concatenate([jnp.ravel(part) for part in found.values()])

    def along(moves: jax.Array, shocks: jax.Array) -> jax.Array:
        def slope(step: jax.Array) -> jax.Array:
            return jax.jvp(lambda s: residuals(s, moves, shocks), (step,), (1.0,))[1]

        return jax.jvp(slope, (0.0,), (1.0,))[1] / 2

    return jax.vmap(along, -1, -1)(moves, shocks)


@dataclass(frozen=True, eq=False)
class Expansion:
    """A model around its steady state, which is valid only if `at_rest`."""

    structure: Structure
    changes: Mapping[str, Any]
    system: Linear
    steady_state: np.ndarray
    shock_sds: np.ndarray
    at_rest: bool

    @property
    def leads(self) -> int:
        return max(1, *(date for _, _, date in self.structure.uses))

    def _bend(self, moves: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """`_curvature` along these directions, with zeros for the auxiliary equations."""
        own = moves[:, : len(self.steady_state)]
        found = _curvature(self.structure, self.changes, self.steady_state, own, shocks)
        return np.pad(np.asarray(found), ((0, len(self.structure.owners) - len(found)), (0, 0)))

    def expectational_rows(self) -> np.ndarray:
        """The equations with a slope or a curvature in the future, as one of a variance has."""
        sizes = len(self.steady_state), len(self.shock_sds)
        rng = np.random.default_rng(0)
        bent = self._bend(*(rng.random((self.leads, size, sizes[1])) for size in sizes))
        return np.flatnonzero(bent.any(axis=1) | np.asarray(self.system.expected).any(axis=1))

    def wedges(self, rule: Foresight, impact: np.ndarray | None = None) -> np.ndarray:
        """What a unit of each shock's variance, 1 to `leads` periods ahead, adds to the equations.

        The shape is (lead, rule.rows, shock). `impact` replaces the rule's own.
        """
        path = rule.propagate(rule.impact if impact is None else impact, self.leads)
        found = []
        for wait in range(self.leads):
            moves = np.concatenate([np.zeros_like(path[:wait]), path[: self.leads - wait]])
            shocks = np.zeros((self.leads, path.shape[2], path.shape[2]))
            np.fill_diagonal(shocks[wait], 1.0)
            found.append(self._bend(moves, shocks)[rule.rows])
        return np.stack(found)

    def among(self, rule: Foresight, equations: Iterable[str]) -> np.ndarray:
        """Which of `rule.rows` are these equations, each a whole name or one entry of a vector."""
        labels = self.structure.equations
        chosen = []
        for name in equations:
            own = [k for k, label in enumerate(labels) if name in (label, label.rsplit("[", 1)[0])]
            if not own:
                raise unknown("equation", name, dict.fromkeys(s.rsplit("[", 1)[0] for s in labels))
            chosen += own
        return np.isin(rule.rows, chosen)


def expand(structure: Structure, changes: Mapping[str, Any]) -> Expansion:
    """Linearise at the model's default parameters with `changes`."""
    values = jax.device_put({name: np.asarray(value, float) for name, value in changes.items()})
    system, steady, sds, at_rest = jax.device_get(_linearise(structure, values))
    return Expansion(structure, values, system, steady, sds, bool(at_rest))
