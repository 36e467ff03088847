"""A planner's objective, with the derivatives of its Lagrangian from the graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.prepared import PreparedLoss, Use
from netvol.dynare.symbolic.evaluation import Tape, scattered
from netvol.dynare.symbolic.graph import Graph
from netvol.dynare.symbolic.system import System, dated_values
from netvol.inference.parameters import Parameters, values_of
from netvol.numerics.backends import namespace


class Objective(PreparedLoss):
    """The loss at `node`, for a planner who is bound by the equations of `system`."""

    equations: System

    def __init__(self, graph: Graph, node: int, system: System) -> None:
        self.equations, self._graph, self._tape = system, graph, Tape(graph, [node], {})
        # (row, leaves, node), where the row after the equations' is the loss
        self._first = [
            (row, leaf, slope)
            for row, root in enumerate([*system.dynamic, node])
            for leaf, slope in self._dated_slopes(root)
        ]
        self._second = [
            (row, leaf, other, curve)
            for row, leaf, slope in self._first
            for other, curve in self._dated_slopes(slope)
        ]
        curved = [curve for row, *_, curve in self._second if row == len(system.dynamic)]
        self.linear = len(curved) == len(self._second)
        self.quadratic = not any(map(self._dated_slopes, curved))
        nodes = [
            *system.dynamic,
            *(one[2] for one in self._first),
            *(one[3] for one in self._second),
        ]
        self._at_rest = system.tape_at_rest(nodes)

    def _dated_slopes(self, node: int) -> list[tuple[Use, int]]:
        found = ((self._graph.leaves[k], slope) for k, slope in self._graph.gradient(node).items())
        return [
            ((leaf.kind == "shock", leaf.name, leaf.date), slope)
            for leaf, slope in found
            if leaf.kind != "steady"
        ]

    def __call__(self, x: Any, p: Parameters) -> Any:
        return self._tape(dated_values(self._tape, x, None, p))[0]

    def expand(
        self, uses: Mapping[Use, Any], p: Parameters, steady: Any, multipliers: Any
    ) -> tuple[Any, Any, Any, Any]:
        count, width = len(self.equations.dynamic), len(uses)
        values = self._at_rest(values_of(p), steady)
        xp, split = namespace(values), count + len(self._first)
        # Future shocks are no uses, and go to a column that is dropped.
        first, second = (
            np.array(
                [[row, *(uses.get(use, width) for use in own)] for row, *own, _ in entries], int
            )
            .reshape(-1, size)
            .T
            for entries, size in ((self._first, 2), (self._second, 3))
        )
        slopes = scattered((count + 1, width + 1), first, values[count:split])[:, :-1]
        curves = values[split:]
        if multipliers is None:
            curves = xp.where(second[0] == count, curves, 0.0)
        else:
            curves = curves * namespace(multipliers).append(multipliers, 1.0)[second[0]]
        curvature = scattered((width + 1, width + 1), second[1:], curves)[:-1, :-1]
        return values[:count], slopes[:-1], slopes[-1], curvature
