"""The macro language's values: booleans, reals, strings, tuples and arrays (lists)."""

import math
import operator
from collections.abc import Callable
from typing import Any

MOST_ELEMENTS = 1_000_000
TYPES = {"boolean": bool, "real": float, "string": str, "tuple": tuple, "array": list}


class MacroError(Exception):
    """A fault in a macro expression. The directive that meets it adds the place."""


def shown(value: Any) -> str:
    """Write a value as it appears in the expanded text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(shown, value)))


def _kind(value: Any) -> str:
    return next(name for name, kind in TYPES.items() if type(value) is kind)


def refuse(what: str, *values: Any) -> MacroError:
    """Make the error for an operation on values of the wrong types."""
    return MacroError(f"{what} does not apply to {' and '.join(map(_kind, values))} values.")


def check_length(count: float) -> None:
    if not count <= MOST_ELEMENTS:
        raise MacroError(f"an array or string may have {MOST_ELEMENTS:,} elements.")


def _key(value: Any) -> Any:
    """Make a hashable key that is equal only for values of one type, since true is not 1 here."""
    return type(value), tuple(map(_key, value)) if isinstance(value, list | tuple) else value


def truth(value: Any) -> bool:
    if not isinstance(value, bool | float):
        raise refuse("a condition", value)
    return bool(value)


def steps(*ends: Any) -> list[float]:
    """List the range first:last, or first:step:last."""
    if any(type(end) is not float for end in ends):
        raise refuse("a range", *ends)
    value, step, last = ends if len(ends) == 3 else (ends[0], 1.0, ends[1])
    check_length((last - value) / step if step else math.inf)
    found: list[float] = []
    # Adding the step up, with its rounding, decides whether Dynare reaches the last value.
    while (value <= last) if step > 0 else (value >= last):
        found.append(value)
        check_length(len(found))
        value += step
    return found


def _pairs(left: list[Any], right: list[Any]) -> list[Any]:
    """The Cartesian product of two arrays, as flat tuples."""
    check_length(len(left) * len(right))
    left, right = ([v if isinstance(v, tuple) else (v,) for v in side] for side in (left, right))
    check_length((len(right) * sum(map(len, left)) + len(left) * sum(map(len, right))) / 4)
    return [a + b for a in left for b in right]


def _among(values: list[Any], others: list[Any], wanted: bool) -> list[Any]:
    """Keep the values that are among the others, or those that are not."""
    keys = set(map(_key, others))
    return [value for value in values if (_key(value) in keys) == wanted]


_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_BINARY: dict[type, dict[str, Callable[[Any, Any], Any]]] = {
    float: {**_ORDER, **_ARITHMETIC, "^": math.pow},
    str: {**_ORDER, "+": operator.add},
    list: {
        "+": operator.add,
        "-": lambda a, b: _among(a, b, False),
        "*": _pairs,
        "|": lambda a, b: a + _among([*{_key(v): v for v in b}.values()], a, False),
        "&": lambda a, b: _among(b, a, True),
    },
}


def binary(symbol: str, left: Any, right: Any) -> Any:
    if type(left) is type(right) and symbol in _BINARY.get(type(left), ()):
        return _BINARY[type(left)][symbol](left, right)
    if symbol in ("==", "!="):
        return (_key(left) == _key(right)) == (symbol == "==")
    if symbol == "in" and isinstance(right, list | tuple):
        return _key(left) in map(_key, right)
    if symbol == "^" and isinstance(left, list) and type(right) is float and 1 <= right <= 20:
        return left if right < 2 else _pairs(binary("^", left, right - 1), left)
    raise refuse(f"the operator {symbol}", left, right)


def indexed(value: Any, indices: list[Any]) -> Any:
    if not isinstance(value, str | list | tuple):
        raise refuse("indexing", value)
    flat = [k for index in indices for k in (index if isinstance(index, list) else [index])]
    for k in flat:
        if type(k) is not float or not k.is_integer() or not 1 <= k <= len(value):
            raise MacroError(f"the index {shown(k)} is not a whole number from 1 to {len(value)}.")
    picked = [value[int(k) - 1] for k in flat]
    if isinstance(value, str):
        return "".join(picked)
    return picked[0] if len(picked) == 1 else picked


def cast(kind: str, value: Any) -> Any:
    many = isinstance(value, list | tuple)
    if kind == "string":
        return shown(value)
    if kind in ("tuple", "array"):
        return TYPES[kind](value if many else [value])
    if many:
        if len(value) != 1:
            raise MacroError(f"only one element can be cast to {kind}, not {len(value)}.")
        return cast(kind, value[0])
    if kind == "real":
        return float(value)
    words = {"true": True, "false": False}
    return words[value.lower()] if str(value).lower() in words else bool(float(value))


def _normal(x: float, mean: float = 0.0, sd: float = 1.0) -> tuple[float, float]:
    """The normal distribution's density and cumulative probability at x."""
    score = (x - mean) / sd / math.sqrt(2)
    return math.exp(-(score**2)) / sd / math.sqrt(2 * math.pi), math.erfc(-score) / 2


_MATH = "exp log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc gamma lgamma"
_OF_REALS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in _MATH.split()},
    **dict.fromkeys(["log", "ln"], lambda x: math.log(x)),
    "max": lambda a, b: max(a, b),
    "min": lambda a, b: min(a, b),
    "mod": math.fmod,
    "abs": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normpdf": lambda *given: _normal(*given)[0],
    "normcdf": lambda *given: _normal(*given)[1],
}


def built_in(name: str, arguments: list[Any]) -> Any:
    """Call one of the macro language's own functions."""
    lower, first = name.lower(), arguments[0] if len(arguments) == 1 else None
    if lower in _OF_REALS and all(type(value) is float for value in arguments):
        try:
            return float(_OF_REALS[lower](*arguments))
        except TypeError:
            raise MacroError(f"{name} does not take {len(arguments)} arguments.") from None
    if lower.startswith("is") and lower[2:] in TYPES and first is not None:
        return type(first) is TYPES[lower[2:]]
    if lower in ("length", "isempty", "empty") and isinstance(first, str | list | tuple):
        return float(len(first)) if lower == "length" else not first
    if lower == "sum" and isinstance(first, list) and all(type(v) is float for v in first):
        return float(sum(first))
    if lower in (*_OF_REALS, "length", "isempty", "empty", "sum"):
        raise refuse(name, *arguments)
    raise MacroError(f"there is no macro function {name!r}. Define it first with @#define.")
