"""A file's static equations, with their slopes and the sizes of their terms, from the graph."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import jax.numpy as jnp
import numpy as np

from netvol.dsge.steady_search import Function, Statics
from netvol.dynare.symbolic.evaluation import Tape, scattered
from netvol.dynare.symbolic.graph import Graph
from netvol.inference.parameters import Parameters, values_of
from netvol.numerics.root_search import Equations


class Symbolic(Statics):
    """The equations `dated` at rest, which is how `at_rest` rewrites any nodes."""

    def __init__(
        self,
        graph: Graph,
        dated: list[int],
        positions: Mapping[str, int],
        at_rest: Callable[[list[int]], list[int]],
    ) -> None:
        self._graph, self._positions, self._nodes = graph, positions, at_rest(dated)
        self._shape = len(dated), len(positions)
        self.residuals = Tape(graph, self._nodes, positions)
        self._net, self._gross = (self._slopes(n, at_rest) for n in (self._nodes, dated))
        self.linear = not any(leaf.kind == "steady" for leaf in self._net[0].leaves)

    def _slopes(
        self, residuals: list[int], at_rest: Callable[[list[int]], list[int]]
    ) -> tuple[Tape, np.ndarray]:
        """The residuals' slopes in the variables, and where those lie in the Jacobian."""
        graph = self._graph
        entries = [
            (row, self._positions[graph.leaves[leaf].name], slope)
            for row, residual in enumerate(residuals)
            for leaf, slope in graph.gradient(residual).items()
            if graph.leaves[leaf].kind != "shock"
        ]
        table = np.array(entries, int).reshape(-1, 3).T
        return Tape(graph, at_rest(table[2].tolist()), self._positions), table[:2]

    @cached_property
    def _terms(self) -> tuple[Tape, np.ndarray]:
        """Every equation's terms, and the equation of each."""
        terms = [self._graph.terms(node) for node in self._nodes]
        rows = np.repeat(np.arange(len(terms)), [*map(len, terms)])
        flat = [term for own in terms for term in own]
        return Tape(self._graph, flat, self._positions), np.stack([rows, 0 * rows])

    def _sizes(self, xp: Any, values: Mapping[str, Any], x: Any) -> Any:
        tape, at = self._terms
        # A term of zero with an infinite weight adds nothing.
        return scattered((self._shape[0], 1), at, xp.fmax(xp.abs(tape(values, x)), 0.0))[:, 0]

    def _jacobian(self, values: Mapping[str, Any], x: Any) -> Any:
        return scattered(self._shape, self._net[1], self._net[0](values, x))

    def in_numpy(self, values: Mapping[str, Any]) -> Equations:
        def slopes(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            tape, at = self._gross
            return self._jacobian(values, x), scattered(self._shape, at, np.abs(tape(values, x)))

        residuals, terms = partial(self.residuals, values), partial(self._sizes, np, values)
        pattern = scattered(self._shape, self._net[1], 1.0) > 0
        return Equations(residuals, terms, slopes, pattern, self.linear)

    def in_jax(self, p: Parameters) -> tuple[Function, Function, Function]:
        values = values_of(p)
        residuals, jacobian = partial(self.residuals, values), partial(self._jacobian, values)
        return residuals, partial(self._sizes, jnp, values), jacobian
