"""Evaluating many nodes of a graph at once.

Nodes of one depth and one operation form a single vector operation, so a model of thousands of
terms takes dozens. NumPy computes all that is known beforehand. JAX sees only what depends on its
own arrays, which in an estimation is a small part of a large model.
"""

import itertools
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dynare.language.functions import ON_JAX, ON_NUMPY
from netvol.dynare.symbolic.graph import Graph

# Up to this many operations XLA does better with scalars, which it fuses, than with gathers.
MOST_SCALARS = 1500


def scattered(shape: tuple[int, int], at: np.ndarray, entries: Any, unique: bool = False) -> Any:
    """Scatter entries into a matrix of zeros. Unless they are `unique`, repeats add up."""
    if isinstance(entries, jax.Array):
        empty = jnp.zeros(shape).at[at[0], at[1]]
        return empty.set(entries, unique_indices=True) if unique else empty.add(entries)
    np.add.at(matrix := np.zeros(shape), (at[0], at[1]), entries)
    return matrix


class Tape:
    """A function from the leaves' values to the vector of `outputs`."""

    def __init__(self, graph: Graph, outputs: list[int], positions: Mapping[str, int]) -> None:
        """Group the nodes below `outputs` by depth and operation.

        `positions` says where each variable lies in a vector of steady states.
        """
        nodes = graph.below(outputs)
        slot = {node: k for k, node in enumerate(nodes)}
        self._outputs = np.array([slot[node] for node in outputs], int)
        self._numbers = np.array([graph.numbers.get(node, np.nan) for node in nodes])
        self.leaves = [graph.leaves[node] for node in nodes if node in graph.leaves]
        self._slots = [slot[node] for node in nodes if node in graph.leaves]
        self._positions = positions
        depths, groups = [0] * len(nodes), dict[tuple[int, str], list[list[int]]]()
        for k, node in enumerate(nodes):
            if operands := [slot[operand] for operand in graph.operands[node]]:
                depths[k] = 1 + max(depths[operands[0]], depths[operands[-1]])
                groups.setdefault((depths[k], graph.operations[node]), []).append([k, *operands])
        # (depth, operation, the slots of the results and then of each operand)
        self._steps = [(*key, np.array(rows).T) for key, rows in sorted(groups.items())]

    def __call__(self, values: Mapping[Any, Any], steady: Any = None) -> Any:
        """Evaluate the outputs, in NumPy as far as no JAX array enters.

        `values` has parameters by name, and any other leaf that `steady` lacks by itself.
        """
        known, scalars, entries = self._numbers.copy(), {}, {}
        for leaf, slot in zip(self.leaves, self._slots, strict=True):
            if steady is not None and leaf.kind == "steady":
                entries[slot] = self._positions[leaf.name]
            elif isinstance(
                v := values[leaf.name if leaf.kind == "parameter" else leaf], jax.Array
            ):
                scalars[slot] = v
            else:
                known[slot] = v
        if entries and not isinstance(steady, jax.Array):
            known[[*entries]], entries = steady[[*entries.values()]], {}
        with np.errstate(all="ignore"):
            for _, operation, (results, *operands) in self._steps:
                known[results] = ON_NUMPY[operation](*(known[slots] for slots in operands))
        if not scalars and not entries:
            return known[self._outputs]

        live = np.zeros(len(known), bool)
        live[[*scalars, *entries]] = True
        for _, _, slots in self._steps:
            live[slots[0]] = live[slots[1:]].any(axis=0)
        wanted = np.flatnonzero(live[self._outputs])
        if not len(wanted):
            return known[self._outputs]
        if live.sum() <= MOST_SCALARS:
            traced = {**scalars, **{slot: steady[at] for slot, at in entries.items()}}
            found = self._one_by_one(known, live, traced, self._outputs[wanted])
        else:
            inputs = [jnp.stack([*scalars.values()])] if scalars else []
            inputs += [steady[np.array([*entries.values()])]] if entries else []
            order = [*scalars, *entries]
            found = self._by_level(known, live, inputs, order, self._outputs[wanted])
        rest = jnp.asarray(np.where(live, 0.0, known)[self._outputs])
        return rest.at[wanted].set(found, unique_indices=True, indices_are_sorted=True)

    def _one_by_one(
        self, known: np.ndarray, live: np.ndarray, traced: dict[int, Any], outputs: np.ndarray
    ) -> jax.Array:
        """Trace the `live` nodes, which depend on JAX arrays, as scalars."""
        for _, operation, slots in self._steps:
            for result, *operands in slots.T[live[slots[0]]].tolist():
                given = [traced[k] if live[k] else float(known[k]) for k in operands]
                traced[result] = ON_JAX[operation](*given)
        return jnp.stack([traced[slot] for slot in outputs.tolist()])

    def _by_level(
        self,
        known: np.ndarray,
        live: np.ndarray,
        inputs: list[Any],
        order: list[int],
        outputs: np.ndarray,
    ) -> jax.Array:
        """Trace the `live` nodes as one vector for each depth and operation."""
        store, where, count = jnp.concatenate(inputs), np.zeros(len(known), int), len(order)
        where[order] = range(count)
        for _, steps in itertools.groupby(self._steps, lambda step: step[0]):
            parts = [store]
            for _, operation, slots in steps:
                # Known operands stay apart, or the slope in a fixed exponent would bring NaN.
                pattern = live[slots[1]] + 2 * live[slots[-1]]
                for kind in np.unique(pattern[pattern > 0]):
                    results, *operands = slots[:, pattern == kind]
                    given = [store[where[k]] if live[k[0]] else known[k] for k in operands]
                    parts.append(ON_JAX[operation](*given))
                    where[results], count = count + np.arange(len(results)), count + len(results)
            store = jnp.concatenate(parts)
        return store[where[outputs]]
