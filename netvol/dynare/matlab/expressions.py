"""The values of expressions outside the model: numbers, or MATLAB's matrices.

This is arithmetic, indexing and a few functions. All else has a value that netvol does not know,
which is an error only if a result needs it.
"""

import math
import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from netvol.dynare.language.functions import ARGUMENTS, ON_NUMPY, called
from netvol.dynare.language.source import Span
from netvol.dynare.language.syntax import NUMBER, Tree, matlab_expression, to_float
from netvol.errors import LocatedError

MOST_CELLS = 5_000_000
_CONSTANTS = {"pi": np.pi, "inf": np.inf, "nan": np.nan, "eps": 2.0**-52, "true": 1.0, "false": 0.0}
_PLAIN = re.compile(rf"[-+]?{NUMBER}")


class UnknownError(Exception):
    """Raised for a value that netvol cannot know, and then stored in place of it."""

    def __init__(self, span: Span, reason: str, at: int = 0) -> None:
        self.span, self.reason, self.at = span, reason, at

    def needed(self, what: str) -> LocatedError:
        """Make the error for a result that needs this value."""
        remedy = "Write it in the file as a number or a formula."
        return self.span.fault(f"{self.reason}, so {what} is unknown. {remedy}", self.at)


def _sized(*lengths: Any) -> tuple[int, ...]:
    """Turn lengths into a shape, and refuse one with too many cells."""
    if not all(float(n) >= 0 for n in lengths) or not np.prod(lengths) <= MOST_CELLS:
        raise ValueError(f"a matrix may have {MOST_CELLS:,} cells")
    return tuple(int(n) for n in lengths)


def _along(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function work down the columns, or along a lone row, unless a dimension is given."""
    return lambda x, dim=None: function(x, axis=int(dim) - 1 if dim else int(len(x) == 1))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": _along(lambda x, axis: x.sum(axis, keepdims=True)),
    "mean": _along(lambda x, axis: x.mean(axis, keepdims=True)),
    "diff": lambda x: _along(np.diff)(x),
    "length": lambda x: max(x.shape) if x.size else 0,
    "numel": lambda x: x.size,
    "size": lambda x, dim: x.shape[int(dim) - 1],
    "transpose": lambda x: x.T,
    "inv": np.linalg.inv,
    "prod": _along(lambda x, axis: x.prod(axis, keepdims=True)),
    "floor": lambda x: np.floor(x),
    "ceil": lambda x: np.ceil(x),
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),
    "gamma": np.vectorize(math.gamma),
    "norminv": np.vectorize(lambda p, mean=0, sd=1: NormalDist(mean, sd).inv_cdf(p)),
}
_MAKERS: dict[str, Callable[..., Any]] = {
    "ones": np.ones,
    "zeros": np.zeros,
    "eye": lambda s: np.eye(*s),
}


def _operate(symbol: str, *operands: Any) -> Any:
    """Apply one of MATLAB's operators to numbers or matrices."""
    a, b = operands[0], operands[-1]
    matrices = isinstance(a, np.ndarray), isinstance(b, np.ndarray)
    if symbol == "'":
        return np.transpose(a)
    if symbol == ":":
        step = operands[1] if len(operands) == 3 else 1.0
        count = max(np.floor((b - a) / step + 1e-10) + 1, 0)
        return (a + step * np.arange(*_sized(count)))[None]
    if all(matrices) and symbol in ("*", "\\"):
        _sized(len(a), b.shape[1])
        return a @ b if symbol == "*" else np.linalg.solve(a, b)
    if (symbol == "/" and matrices[1]) or (symbol == "^" and any(matrices)) or symbol == "\\":
        raise ValueError(f"netvol lacks this use of {symbol}")
    if all(matrices):
        _sized(*np.broadcast_shapes(a.shape, b.shape))
    if symbol[0] in "&|":
        return 1.0 * (np.logical_and if symbol[0] == "&" else np.logical_or)(a, b)
    return ON_NUMPY[symbol.lstrip(".").replace("~", "!")](*operands)


def tidy(value: Any) -> Any:
    """Turn a value of one element into a float, and leave any other matrix as it is."""
    if not isinstance(value, np.ndarray):
        return float(value)
    return float(value.item()) if value.size == 1 else value


class Evaluation:
    """Evaluates the trees of one span.

    `lookup` gives a name's value, which may be an UnknownError, or None if it has none.
    """

    def __init__(self, span: Span, lookup: Callable[[str], Any]) -> None:
        self._span, self._lookup, self._ends = span, lookup, list[int]()

    def __call__(self, tree: Tree) -> Any:
        if tree[0] == "number":
            return tree[1]
        try:
            with np.errstate(all="ignore"):
                return self._value(tree)
        except (ValueError, TypeError, IndexError, ArithmeticError, RecursionError) as error:
            raise UnknownError(self._span, f"this cannot be computed ({error})") from None

    def _value(self, tree: Tree) -> Any:
        kind = tree[0]
        if kind == "number":
            return tree[1]
        if kind in ("sum", "product"):
            value = self._value(tree[1][0])
            for symbol, operand in zip(tree[2], tree[1][1:], strict=True):
                value = tidy(_operate(symbol, value, self._value(operand)))
            return value
        if kind == "apply":
            return tidy(_operate(tree[1], *map(self._value, tree[2:])))
        if kind == "matrix":
            return tidy(self._matrix(tree[1], tree[2]))
        if kind not in ("name", "call"):
            raise ValueError("netvol lacks this form")
        name, at, arguments = tree[1], tree[2], tree[3] if kind == "call" else None
        if name == "end" and self._ends:
            return float(self._ends[-1])
        if isinstance(value := self._lookup(name), UnknownError):
            raise value.with_traceback(None)
        if value is not None:
            return tidy(self._indexed(np.atleast_2d(value), arguments)) if arguments else value
        if arguments is None:
            if name.lower() in _CONSTANTS:
                return _CONSTANTS[name.lower()]
            raise UnknownError(self._span, f"{name} has no value that netvol can see", at)
        return tidy(self._called(name, at, arguments))

    def _called(self, name: str, at: int, arguments: list[Tree]) -> Any:
        if len(arguments) in ARGUMENTS.get(name.lower(), ()):
            return self._value(called(name.lower(), arguments))
        if name not in (*_FUNCTIONS, *_MAKERS):
            raise UnknownError(
                self._span, f"{name}(...) is MATLAB code that netvol does not run", at
            )
        first, *rest = map(self._value, arguments)
        if name in _MAKERS:
            (columns,) = rest or [first]
            return _MAKERS[name](_sized(first, columns))
        return _FUNCTIONS[name](np.atleast_2d(first), *rest)

    def _indexed(self, matrix: np.ndarray, arguments: list[Tree]) -> np.ndarray:
        """Index a matrix as MATLAB does: from 1, and down the columns if there is one index."""
        lengths, picks = matrix.shape if len(arguments) == 2 else [matrix.size], []
        for argument, length in zip(arguments, lengths, strict=True):
            self._ends.append(length)
            every = argument[0] == "everything"
            pick = np.arange(1.0, length + 1)[:, None] if every else self._value(argument)
            self._ends.pop()
            # A mask of zeros and ones would look like positions, since all values here are floats.
            mask = np.size(pick) == length > 1 and np.max(pick) <= 1
            if mask or np.any((pick % 1 != 0) | (pick < 1) | (pick > length)):
                raise ValueError(f"an index must be a whole number from 1 to {length}")
            picks.append(np.atleast_2d(pick).astype(int) - 1)
        if len(picks) == 2:
            _sized(picks[0].size, picks[1].size)
            return matrix[np.ix_(*(pick.ravel("F") for pick in picks))]
        found = matrix.ravel("F")[picks[0]]
        if 1 in matrix.shape and 1 in found.shape and not every:
            return found.reshape((1, -1) if len(matrix) == 1 else (-1, 1))
        return found

    def _matrix(self, text: str, at: int) -> np.ndarray:
        """Evaluate the text between [ and ].

        Spaces part the entries, except within brackets and on both sides of an operator.
        """
        joined = re.sub(
            r"\([^()\n]*\)|[ \t]+[-+*/^][ \t]+", lambda m: re.sub("[ \t,]", "_", m[0]), text
        )
        rows: list[list[Any]] = [[]]
        for found in re.finditer(r"[^\s,;]+|[;\n]", joined):
            if found[0] in ";\n":
                rows.append([])
            elif _PLAIN.fullmatch(found[0]):
                rows[-1].append(to_float(found[0]))
            else:
                entry = self._span.part(at + found.start(), at + found.end())
                rows[-1].append(read(entry, self._lookup))
        rows = [[entry for entry in row if isinstance(entry, float) or entry.size] for row in rows]
        if not (rows := [row for row in rows if row]):
            return np.empty((0, 0))
        _sized(sum(np.size(entry) if type(entry) is not float else 1 for r in rows for entry in r))
        if all(type(entry) is float for row in rows for entry in row):
            if len({*map(len, rows)}) > 1:
                raise ValueError("its rows differ in length")
            return np.array(rows, ndmin=2)
        return np.block(rows)


def read(span: Span, lookup: Callable[[str], Any]) -> Any:
    """The value of MATLAB text."""
    try:
        tree = matlab_expression(span)
    except LocatedError:
        raise UnknownError(span, "this is MATLAB code that netvol does not run") from None
    return Evaluation(span, lookup)(tree)
