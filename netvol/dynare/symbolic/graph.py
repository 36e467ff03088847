"""Expressions as one graph of shared nodes, with their derivatives.

A node is a number, larger than those of its operands. So a walk in order needs no recursion.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from netvol.dynare.language.functions import COMPARISONS, ON_NUMPY

ZERO, ONE = 0, 1


class Leaf(NamedTuple):
    """A name at a date."""

    kind: str  # "parameter", "variable", "shock", "steady" or "trend"
    name: str
    date: int = 0


class Graph:
    """Numbers, leaves and operations on them, each of which is stored once."""

    def __init__(self) -> None:
        self.operations: list[str] = []  # empty for numbers and leaves
        self.operands: list[tuple[int, ...]] = []
        self.moving: list[bool] = []  # whether more than parameters enter
        self.numbers: dict[int, float] = {}
        self.leaves: dict[int, Leaf] = {}
        self._known: dict[object, int] = {}
        self._gradients: dict[int, dict[int, int]] = {}
        for value in (0.0, 1.0):
            self.number(value)

    def _new(self, key: object, operation: str, operands: tuple[int, ...], moving: bool) -> int:
        node = self._known[key] = len(self.moving)
        self.operations.append(operation)
        self.operands.append(operands)
        self.moving.append(moving)
        return node

    def number(self, value: float) -> int:
        if (node := self._known.get(value)) is None:
            self.numbers[node := self._new(value, "", (), False)] = value
        return node

    def leaf(self, kind: str, name: str, date: int = 0) -> int:
        if (node := self._known.get((kind, name, date))) is None:
            leaf = Leaf(kind, name, date)
            self.leaves[node := self._new(leaf, "", (), kind != "parameter")] = leaf
        return node

    def apply(self, operation: str, *operands: int) -> int:
        """The node of an operation on other nodes.

        It is simplified as Dynare does, so a term times zero is gone, whatever its value.
        """
        a, b, key = operands[0], operands[-1], (operation, operands)
        if (node := self._known.get(key)) is not None:
            return node
        if a in self.numbers and b in self.numbers:
            with np.errstate(all="ignore"):
                value = ON_NUMPY[operation](*(self.numbers[k] for k in operands))
            node = self._known[key] = self.number(float(value))
            return node
        if (b == ZERO and operation in ("+", "-")) or (b == ONE and operation in ("*", "/", "^")):
            return a
        if (a == ZERO and operation == "+") or (a == ONE and operation == "*"):
            return b
        if (a == ZERO and operation in ("*", "/")) or (b == ZERO and operation == "*"):
            return ZERO
        if operation == "-" and a in (ZERO, b):
            return ZERO if a == b else self.apply("negative", b)
        if operation == "^" and b == ZERO:
            return ONE
        if operation == "negative" and self.operations[a] == "negative":
            return self.operands[a][0]
        return self._new(key, operation, operands, self.moving[a] or self.moving[b])

    def joined(self, operation: str, nodes: list[int]) -> int:
        """A sum or product, in pairs, so that its depth is the logarithm of its length."""
        while len(nodes) > 1:
            pairs = zip(nodes[::2], nodes[1::2], strict=False)
            nodes = [self.apply(operation, *pair) for pair in pairs] + nodes[len(nodes) // 2 * 2 :]
        return nodes[0] if nodes else ZERO if operation == "+" else ONE

    def below(self, nodes: Iterable[int], only_moving: bool = False) -> list[int]:
        """These nodes and all that they use, in order."""
        seen, pending = set(), list(nodes)
        while pending:
            node = pending.pop()
            if node not in seen and (self.moving[node] or not only_moving):
                seen.add(node)
                pending += self.operands[node]
        return sorted(seen)

    def leaves_of(self, nodes: Iterable[int]) -> list[Leaf]:
        return [self.leaves[node] for node in self.below(nodes) if node in self.leaves]

    def rewrite(self, nodes: list[int], replace: Callable[[Leaf], int | None]) -> list[int]:
        """Rewrite nodes with what `replace` gives for each leaf. None keeps a leaf."""
        new: dict[int, int] = {}
        for node in self.below(nodes):
            if operands := self.operands[node]:
                if operands[0] in new or operands[-1] in new:
                    new[node] = self.apply(self.operations[node], *map(new.get, operands, operands))
            elif node in self.leaves and (other := replace(self.leaves[node])) is not None:
                new[node] = other
        return [new.get(node, node) for node in nodes]

    def _weights(self, root: int) -> dict[int, int]:
        """The derivative in each moving node below the root, by one sweep down."""
        found, parts = {}, {root: [ONE]}
        for node in reversed(self.below([root], only_moving=True)):
            weight = found[node] = self.joined("+", parts.pop(node))
            for side, operand in enumerate(self.operands[node]):
                if self.moving[operand]:
                    parts.setdefault(operand, []).append(self._passed(weight, node, side))
        return found

    def gradient(self, root: int) -> dict[int, int]:
        """The derivative in each leaf but parameters."""
        if root not in self._gradients:
            weights = self._weights(root).items()
            self._gradients[root] = {node: w for node, w in weights if node in self.leaves}
        return self._gradients[root]

    def terms(self, root: int) -> list[int]:
        """Each variable and each term of a sum below the root, times the root's slope in it.

        Their absolute values add up to the size by which a residual and its rounding are judged.
        """
        return [
            self.apply("*", weight, term)
            for node, weight in self._weights(root).items()
            if node in self.leaves or self.operations[node] in ("+", "-")
            for term in self.operands[node] or [node]
        ]

    def _passed(self, weight: int, node: int, side: int) -> int:
        """`weight` times the node's derivative in one of its operands."""
        f, operation, operands = self.apply, self.operations[node], self.operands[node]
        a, b = operands[0], operands[-1]
        if operation == "+" or (operation == "-" and not side):
            return weight
        if operation in ("-", "negative"):
            return f("negative", weight)
        if operation == "*":
            return f("*", weight, a if side else b)
        if operation == "/":
            return f("negative", f("*", f("/", weight, b), node)) if side else f("/", weight, b)
        if operation == "^":
            slope = f("*", node, f("log", a)) if side else f("*", b, f("^", a, f("-", b, ONE)))
        elif operation in ("max", "min"):
            first = f(">" if operation == "max" else "<", a, b)
            slope = f("-", ONE, first) if side else first
        elif operation in COMPARISONS or operation == "sign":
            slope = ZERO
        else:
            slope = self._slope(operation, a, node)
        return f("*", weight, slope)

    def _slope(self, function: str, x: int, y: int) -> int:
        """The derivative of y = function(x) in x."""
        f, n = self.apply, self.number

        def bell(scale: float) -> int:
            return f("*", n(scale / math.sqrt(math.pi)), f("exp", f("negative", f("*", x, x))))

        slopes: dict[str, Callable[[], int]] = {
            "exp": lambda: y,
            "log": lambda: f("/", ONE, x),
            "log10": lambda: f("/", n(1 / math.log(10)), x),
            "sqrt": lambda: f("/", n(0.5), y),
            "cbrt": lambda: f("/", n(1 / 3), f("*", y, y)),
            "abs": lambda: f("sign", x),
            "sin": lambda: f("cos", x),
            "cos": lambda: f("negative", f("sin", x)),
            "tan": lambda: f("+", ONE, f("*", y, y)),
            "asin": lambda: f("/", ONE, f("cos", y)),
            "acos": lambda: f("/", n(-1.0), f("sin", y)),
            "atan": lambda: f("/", ONE, f("+", ONE, f("*", x, x))),
            "sinh": lambda: f("cosh", x),
            "cosh": lambda: f("sinh", x),
            "tanh": lambda: f("-", ONE, f("*", y, y)),
            "asinh": lambda: f("/", ONE, f("cosh", y)),
            "acosh": lambda: f("/", ONE, f("sinh", y)),
            "atanh": lambda: f("/", ONE, f("-", ONE, f("*", x, x))),
            "erf": lambda: bell(2),
            "erfc": lambda: bell(-2),
        }
        return slopes[function]()
