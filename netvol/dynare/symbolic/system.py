"""A file's equations as the engine takes them: callable, and with their Jacobian ready."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.prepared import Prepared
from netvol.dynare.symbolic.evaluation import Tape
from netvol.dynare.symbolic.graph import ZERO, Graph, Leaf
from netvol.inference.parameters import Parameters, values_of
from netvol.numerics.root_search import loose_directions, search
from netvol.numerics.roots import find_root


class Start(NamedTuple):
    """Where the search for a steady state begins, and the parameters that it passes through."""

    guess: np.ndarray
    stages: list[Mapping[Any, Any]]


def _matrix(shape: tuple[int, int], at: np.ndarray, entries: Any, unique: bool) -> Any:
    """Scatter entries into a matrix of zeros. Unless they are `unique`, repeats add up."""
    if isinstance(entries, jax.Array):
        empty = jnp.zeros(shape).at[at[0], at[1]]
        return empty.set(entries, unique_indices=True) if unique else empty.add(entries)
    np.add.at(matrix := np.zeros(shape), (at[0], at[1]), entries)
    return matrix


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
        self._graph, self._dynamic, self._static = graph, list(equations.values()), static
        self._positions = {name: k for k, name in enumerate(variables)}
        self._derived_names, self._derived = [*derived], self._tape([*derived.values()])
        self.names = list(equations)
        if isinstance(steady, Start) and not steady.guess.any():
            zeros = [ZERO] * len(variables)
            steady = zeros if not any(self._at_rest(static, zeros)) else steady
        self._start = steady if isinstance(steady, Start) else None
        self._closed = None if isinstance(steady, Start) else steady

        columns: dict[Leaf, int] = {}
        at, self._slopes = [], []
        for row, residual in enumerate(self._dynamic):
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

    @cached_property
    def _equations(self) -> Tape:
        return self._tape(self._dynamic)

    @cached_property
    def _formulas(self) -> Tape:
        return self._tape(self._closed or [])

    @cached_property
    def _expansion(self) -> Tape:
        """The tape of any closed-form steady state, and of the residuals and slopes there."""
        at_rest = self._at_rest([*self._dynamic, *self._slopes], self._closed)
        return self._tape([*(self._closed or []), *at_rest])

    @cached_property
    def _statics(self) -> tuple[Tape, Tape, np.ndarray]:
        """The static residuals, their slopes, and where those lie in their Jacobian."""
        graph, residuals = self._graph, self._at_rest(self._static, None)
        entries = [
            (row, self._positions[graph.leaves[leaf].name], slope)
            for row, residual in enumerate(residuals)
            for leaf, slope in graph.gradient(residual).items()
        ]
        table = np.array(entries, int).reshape(-1, 3).T
        return self._tape(residuals), self._tape(table[2].tolist()), table[:2]

    def _static_jacobian(self, values: Mapping[Any, Any], x: Any) -> Any:
        _, slopes, at = self._statics
        return _matrix((len(self._static), len(x)), at, slopes(values, x), unique=False)

    def _search(self, values: Mapping[Any, Any], starts: list[np.ndarray]) -> np.ndarray:
        """Search for a steady state in NumPy, from each of these starts."""
        residuals, _, at = self._statics
        pattern = _matrix((len(self._static), len(starts[0])), at, 1.0, unique=False) > 0
        return search(
            lambda x: residuals(values, x),
            lambda x: self._static_jacobian(values, x),
            starts,
            pattern,
        )

    @cached_property
    def _anchor(self) -> np.ndarray:
        """The steady state at the file's own values, from which all other searches start."""
        assert self._start
        starts = [self._start.guess]
        for values in self._start.stages:
            starts = [self._search(values, starts), self._start.guess]
        return starts[0]

    @cached_property
    def _loose(self) -> np.ndarray:
        """The matrix that pins the directions in which the steady state is not determined."""
        assert self._start
        return loose_directions(self._static_jacobian(self._start.stages[-1], self._anchor))

    @property
    def is_arbitrary(self) -> bool:
        """Whether the search had to move, and had many steady states to choose from."""
        if self._start is None or np.array_equal(self._anchor, self._start.guess):
            return False
        return bool(self._loose.any())

    def _steady(self, values: Mapping[str, Any]) -> Any:
        """Find the steady state: by formula, by a search in NumPy, or in JAX if that is tracing."""
        if self._start is None:
            return self._formulas(values)
        residuals, anchor = self._statics[0], self._anchor
        if not any(
            isinstance(values[leaf.name], jax.Array)
            for leaf in residuals.leaves
            if leaf.kind == "parameter"
        ):
            return self._search(values, [anchor, self._start.guess])
        # With a unit root there are many steady states. This picks the one beside the anchor.
        loose = self._loose if self._loose.any() else None
        if self.linear and not any(leaf.kind == "steady" for leaf in self._statics[1].leaves):
            jacobian = self._static_jacobian(values, anchor) + self._loose
            return anchor - jnp.linalg.solve(jacobian, residuals(values, anchor))

        def pinned(x: jax.Array) -> jax.Array:
            found = jnp.asarray(residuals(values, x))
            return found if loose is None else found + loose @ (x - anchor)

        return find_root(pinned, jnp.asarray(anchor))

    def __call__(self, x: Any, e: Any, p: Parameters) -> dict[str, Any]:
        found = self._equations(dated_values(self._equations, x, e, p))
        return dict(zip(self.names, found, strict=True))

    def derived(self, p: Parameters) -> dict[str, Any]:
        return dict(zip(self._derived_names, self._derived(values_of(p)), strict=True))

    def steady_state(self, p: Parameters) -> dict[str, Any]:
        return dict(zip(self._positions, self._steady(values_of(p)), strict=True))

    def linearise(self, p: Parameters) -> tuple[Any, Any, Any]:
        """The steady state, and there the residuals and their Jacobian in `uses`."""
        values, count = values_of(p), len(self.names)
        if self._closed is None:
            found = self._expansion(values, steady := self._steady(values))
        else:
            both = self._expansion(values)
            steady, found = both[: len(self._closed)], both[len(self._closed) :]
        return (
            steady,
            found[:count],
            _matrix((count, len(self.uses)), self._at, found[count:], True),
        )
