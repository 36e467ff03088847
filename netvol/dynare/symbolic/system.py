"""A file's equations as the engine takes them: callable, and with their Jacobian ready."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import jax
import numpy as np

from netvol.dsge.prepared import Prepared
from netvol.dsge.steady_search import Start, SteadySearch
from netvol.dynare.symbolic.evaluation import Tape, scattered
from netvol.dynare.symbolic.graph import ZERO, Graph, Leaf
from netvol.dynare.symbolic.statics import Symbolic
from netvol.inference.parameters import Parameters, values_of

DYNARE_TOLERANCE = 2.0 ** (-52 / 3)


def dated_values(tape: Tape, x: Any, e: Any, p: Parameters) -> dict[Any, Any]:
    """What a tape needs, from the views that a model's functions are handed."""
    values: dict[Any, Any] = dict(values_of(p))
    for leaf in tape.leaves:
        if leaf.kind != "parameter":
            view = (
                x["steady"]
                if leaf.kind == "steady"
                else (e if leaf.kind == "shock" else x)[leaf.date]
            )
            values[leaf] = getattr(view, leaf.name)
    return values


class System(Prepared):
    """The residuals, their Jacobian and the steady state, as functions of the parameters.

    `steady` is each variable's node in the parameters alone, or else where to start a search.
    """

    def __init__(
        self,
        graph: Graph,
        variables: list[str],
        equations: Mapping[str, int],
        static: list[int],
        derived: Mapping[str, int],
        steady: list[int] | Start,
    ) -> None:
        self._graph, self.dynamic, self._static = graph, list(equations.values()), static
        self._positions = {name: k for k, name in enumerate(variables)}
        self._derived_names, self._derived = [*derived], self._tape([*derived.values()])
        self.names = list(equations)
        if isinstance(steady, Start) and not steady.guess.any():
            zeros = [ZERO] * len(variables)
            steady = zeros if not any(self._at_rest(static, zeros)) else steady
        self._closed = None if isinstance(steady, Start) else steady
        self.tolerance, self.predetermined, self.search = DYNARE_TOLERANCE, set(), None
        if isinstance(steady, Start):
            words = "initval", "steady_state_model"
            self.search = SteadySearch(self.statics, steady, DYNARE_TOLERANCE, words)

        columns: dict[Leaf, int] = {}
        at, self._slopes = [], []
        for row, residual in enumerate(self.dynamic):
            for node, slope in graph.gradient(residual).items():
                leaf = graph.leaves[node]
                # A future shock is zero in expectation.
                if leaf.kind == "variable" or (leaf.kind == "shock" and leaf.date <= 0):
                    at.append((row, columns.setdefault(leaf, len(columns))))
                    self._slopes.append(slope)
        self._at = np.array(at, int).reshape(-1, 2).T
        self.uses = [(leaf.kind == "shock", leaf.name, leaf.date) for leaf in columns]
        self.linear = not any(graph.moving[slope] for slope in self._slopes)

    def _tape(self, nodes: list[int]) -> Tape:
        return Tape(self._graph, nodes, self._positions)

    def _at_rest(self, nodes: list[int], closed: list[int] | None) -> list[int]:
        """Rewrite nodes with no shocks, and each variable at rest, or in its `closed` form."""

        def rest(leaf: Leaf) -> int | None:
            if leaf.kind in ("parameter", "shock"):
                return ZERO if leaf.kind == "shock" else None
            if closed is None:
                return self._graph.leaf("steady", leaf.name)
            return closed[self._positions[leaf.name]]

        return self._graph.rewrite(nodes, rest)

    def tape_at_rest(self, nodes: list[int]) -> Tape:
        """The tape of these nodes as functions of the parameters and of any steady state."""
        return self._tape(self._at_rest(nodes, None))

    @cached_property
    def _equations(self) -> Tape:
        return self._tape(self.dynamic)

    @cached_property
    def _formulas(self) -> Tape:
        return self._tape(self._closed or [])

    @cached_property
    def _expansion(self) -> Tape:
        """The tape of any closed-form steady state, and of the residuals and slopes there."""
        at_rest = self._at_rest([*self.dynamic, *self._slopes], self._closed)
        return self._tape([*(self._closed or []), *at_rest])

    @cached_property
    def statics(self) -> Symbolic:
        at_rest = partial(self._at_rest, closed=None)
        return Symbolic(self._graph, self._static, self._positions, at_rest)

    def _steady(self, p: Parameters) -> Any:
        """Find the steady state: by formula, by a search in NumPy, or in JAX if that is tracing."""
        values = values_of(p)
        if self.search is None:
            return self._formulas(values)
        used = {leaf.name for leaf in self.statics.residuals.leaves if leaf.kind == "parameter"}
        if any(isinstance(values[name], jax.Array) for name in used):
            return self.search.traced(p)
        found = self.search.find({n: v for n, v in values.items() if not isinstance(v, jax.Array)})
        return np.where(found.faults.any(), np.nan, found.point)

    def __call__(self, x: Any, e: Any, p: Parameters) -> dict[str, Any]:
        found = self._equations(dated_values(self._equations, x, e, p))
        return dict(zip(self.names, found, strict=True))

    def derived(self, p: Parameters) -> dict[str, Any]:
        return dict(zip(self._derived_names, self._derived(values_of(p)), strict=True))

    def steady_state(self, p: Parameters) -> dict[str, Any]:
        return dict(zip(self._positions, self._steady(p), strict=True))

    def linearise(self, p: Parameters, steady: Any = None) -> tuple[Any, Any, Any]:
        """The steady state, and there the residuals and their Jacobian in `uses`."""
        values, count = values_of(p), len(self.names)
        if self._closed is None:
            steady = self._steady(p) if steady is None else steady
            found = self._expansion(values, steady)
        else:
            both = self._expansion(values)
            steady, found = both[: len(self._closed)], both[len(self._closed) :]
        return (
            steady,
            found[:count],
            scattered((count, len(self.uses)), self._at, found[count:], unique=True),
        )
