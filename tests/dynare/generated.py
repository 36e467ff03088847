"""Seeded random expressions in Dynare's grammar, with their values and slopes."""

import math
import random

FUNCTIONS = {
    **{n: getattr(math, n) for n in ("exp", "log", "log10", "sqrt", "cbrt", "erf", "erfc")},
    **{n: getattr(math, n) for n in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{n: getattr(math, n) for n in ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")},
    "LN": math.log,
    "abs": abs,
    "normcdf": lambda x: (1 + math.erf(x / 2**0.5)) / 2,
    "normpdf": lambda x: math.exp(-x * x / 2) / (2 * math.pi) ** 0.5,
}

# By symbol: its rank in the manual's order, and its meaning.
OPERATORS = {
    "==": (1, lambda a, b: float(a == b)),
    "<": (2, lambda a, b: float(a < b)),
    ">=": (2, lambda a, b: float(a >= b)),
    "+": (3, lambda a, b: a + b),
    "-": (3, lambda a, b: a - b),
    "*": (4, lambda a, b: a * b),
    "/": (4, lambda a, b: a / b),
    "^": (6, math.pow),
}

SIGN, ATOM = 5, 7


def generated(rng, depth, symbols):
    """Text with only the brackets that precedence needs, its rank, and its value as a function."""
    if not depth or rng.random() < 0.1:
        text = rng.choice(["x", "x", "2", "0.75", ".3", "1.5e0", "4.", "12d-1"])
        return (
            text,
            ATOM,
            (lambda x: x) if text == "x" else (lambda _: float(text.replace("d", "e"))),
        )
    (a, rank_a, f), (b, rank_b, g) = (generated(rng, depth - 1, symbols) for _ in range(2))
    if (choice := rng.random()) < 0.15:
        return "-" + (a if rank_a >= SIGN else f"({a})"), SIGN, lambda x: -f(x)
    if choice < 0.3 and (name := rng.choice([*FUNCTIONS, "max", "min"])) and "<" in symbols:
        if name in FUNCTIONS:
            return f"{name}({a})", ATOM, lambda x: FUNCTIONS[name](f(x))
        return f"{name}({a}, {b})", ATOM, lambda x: (max if name == "max" else min)(f(x), g(x))
    rank, meaning = OPERATORS[symbol := rng.choice(symbols)]
    a = a if rank_a >= rank + (symbol == "^") else f"({a})"
    b = b if rank_b > rank or rank_b == SIGN else f"({b})"
    gap = rng.choice(["", " "])
    return f"{a}{gap}{symbol}{gap}{b}", rank, lambda x: meaning(f(x), g(x))


def smooth_cases(seed, count, symbols):
    """(text, value, slope) at x = 0.6, where they are moderate and the slope exists."""
    rng, cases = random.Random(seed), []
    while len(cases) < count:
        text, _, f = generated(rng, 4, symbols)
        try:
            low, mid, high = (f(0.6 + step) for step in (-1e-6, 0, 1e-6))
        except (ArithmeticError, ValueError):
            continue
        if abs(mid) < 1e3 and abs(high - low) < 1e-3 and abs(high + low - 2 * mid) < 1e-9:
            cases.append((text, mid, (high - low) / 2e-6))
    return cases


SYMBOLS = [*"+-*/^" * 4, "==", "<", ">="]
