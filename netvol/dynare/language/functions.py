"""Dynare's operators and functions, on NumPy and on JAX."""

import math
import operator
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dynare.language.syntax import Tree

_SAME_NAME = (
    "exp log log10 sqrt cbrt sign sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
)
COMPARISONS = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def _table(xp: Any, erf: Callable[..., Any], erfc: Callable[..., Any]) -> dict[str, Any]:
    """Each operator and function by name, on the array library `xp`."""

    def counted(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        return lambda a, b: xp.where(compare(a, b), 1.0, 0.0)

    return {
        **{name: getattr(xp, name) for name in (*_SAME_NAME.split(), "negative")},
        **{name: counted(compare) for name, compare in COMPARISONS.items()},
        **{"+": xp.add, "-": xp.subtract, "*": xp.multiply, "/": xp.divide, "^": xp.power},
        # Written so that autodiff takes Dynare's side at a kink.
        "abs": lambda a: a * xp.sign(a),
        "max": lambda a, b: xp.where(a > b, a, b),
        "min": lambda a, b: xp.where(a < b, a, b),
        "erf": erf,
        "erfc": erfc,
    }


ON_NUMPY = _table(np, *(np.vectorize(f, otypes=[float]) for f in (math.erf, math.erfc)))
ON_JAX = _table(jnp, jax.lax.erf, jax.lax.erfc)
ARGUMENTS = {
    **dict.fromkeys([*_SAME_NAME.split(), "ln", "abs", "erf", "erfc"], (1,)),
    **dict.fromkeys(["max", "min"], (2,)),
    **dict.fromkeys(["normcdf", "normpdf"], (1, 3)),
}


def called(name: str, arguments: list[Tree]) -> Tree:
    """Write a call of one of `ARGUMENTS` in the operations of the tables."""
    if not name.startswith("norm"):
        return "apply", "log" if name == "ln" else name, *arguments
    x, mean, sd = (*arguments, ("number", 0.0), ("number", 1.0))[:3]
    score = "product", [("sum", [mean, x], ["-"]), sd, ("number", math.sqrt(2))], ["/", "/"]
    if name == "normcdf":
        return "product", [("apply", "erfc", score), ("number", 2.0)], ["/"]
    bell = "apply", "exp", ("apply", "negative", ("apply", "^", score, ("number", 2.0)))
    return "product", [bell, sd, ("number", math.sqrt(2 * math.pi))], ["/", "/"]
