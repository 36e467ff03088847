"""Seeded properties of the parser, its derivatives and the macro processor."""

import math
import random
import re

import jax
import numpy as np
import pytest

import netvol
from netvol.dsge.arguments import Parameters
from netvol.dynare.macros.expansion import Expansion
from netvol.dynare.symbolic import evaluation
from tests.dsge.test_against_dynare import MODELS
from tests.dynare.cases import FOLDER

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


def test_generated_expressions_have_their_values_and_slopes(read):
    texts, values, slopes = zip(*smooth_cases(0, 400, SYMBOLS), strict=True)
    each = list(enumerate(texts))
    model = read(
        "var x; varexo e; parameters a; a = 0.6;\n"
        + "".join(
            f"var y{k}; parameters p{k}; p{k} = {re.sub(r'(?<![ea])x', 'a', t)};\n" for k, t in each
        )
        + "model; x = a + e;\n"
        + "".join(f"y{k} = {t};\n" for k, t in each)
        + "end; steady_state_model; x = a;\n"
        + "".join(f"y{k} = {t};\n" for k, t in each)
        + "end;"
    )
    assert [model.parameters[f"p{k}"] for k, _ in each] == pytest.approx(values, abs=1e-9)
    steady, residuals, jacobian = model.equations.linearise(Parameters(model.parameters))
    assert steady[1:] == pytest.approx(values, abs=1e-9)
    assert not residuals.any()
    found = -jacobian[1:, model.equations.uses.index((False, "x", 0))]
    # The chain rule has no answer for the likes of sqrt(x - x), here or in Dynare.
    defined = np.isfinite(found)
    assert defined.mean() > 0.97
    assert found[defined] == pytest.approx(np.array(slopes)[defined], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("count", [3, pytest.param(20, marks=pytest.mark.long)])
@pytest.mark.parametrize("most_scalars", [0, 1500], ids=["by level", "one by one"])
def test_jax_agrees_with_numpy(double_precision, monkeypatch, read, most_scalars, count):
    monkeypatch.setattr(evaluation, "MOST_SCALARS", most_scalars)
    texts, values, slopes = zip(*smooth_cases(1, count, SYMBOLS), strict=True)
    lines = "".join(f"y{k} = {text};\n" for k, text in enumerate(texts))
    names = " ".join(f"y{k}" for k in range(len(texts)))
    model = read(
        f"var {names}; varexo e; parameters x; x = 1;\nmodel; {lines} end;\nsteady_state_model; "
        f"{lines} end;"
    )

    def steady(x):
        return model.equations.linearise(Parameters({"x": x}))[0]

    found = jax.jit(lambda x: (steady(x), jax.jacrev(steady)(x)))(0.6)
    np.testing.assert_allclose(found, [values, slopes], rtol=1e-5, atol=1e-5)


def expanded(tmp_path, text):
    (tmp_path / "macros.mod").write_text(text)
    return Expansion(tmp_path / "macros.mod", {}).span


def test_generated_macro_expressions_have_their_values(tmp_path):
    texts, values, _ = zip(*smooth_cases(2, 300, [*"+-*/^"]), strict=True)
    span = expanded(tmp_path, "@#define x = 0.6\n" + "".join(f"@{{{text}}}\n" for text in texts))
    assert list(map(float, span.text.split())) == pytest.approx(values, abs=1e-10)


def generated_program(rng, depth, lines, names):
    """Appends macro lines. Returns a function of the loop variables that gives (word, line)s."""
    kind, name = rng.choice(["for", "if"]) if depth else "text", f"v{depth}"
    if kind == "text":
        lines.append("  w" + "".join(f"_@{{{n}}}" for n in names))
        line = len(lines)
        return lambda bound: [("w" + "".join(f"_{bound[n]}" for n in names), line)]
    last, skip, tested = rng.randint(0, 4), rng.randint(1, 4), rng.choice(names)
    if kind == "for":
        lines.append(f"@#for {name} in 1:{last} when {name} != {skip}")
        parts = [generated_program(rng, depth - 1, lines, [*names, name]) for _ in range(2)]
        lines.append("@#endfor")
        passes = [k for k in range(1, last + 1) if k != skip]
        return lambda bound: [w for k in passes for part in parts for w in part({**bound, name: k})]
    parts = []
    for directive in (f"if {tested} < {skip}", f"elseif {tested} == {last}", "else"):
        lines.append(f"@#{directive}")
        parts.append(generated_program(rng, depth - 1, lines, names))
    lines.append("@#endif")
    return lambda b: parts[0 if b[tested] < skip else 1 if b[tested] == last else 2](b)


def test_generated_macro_programs_expand_and_remember_their_lines(tmp_path):
    words = 0
    for seed in range(30):
        lines = ["@#define top = 2"]
        expected = generated_program(random.Random(seed), 3, lines, ["top"])({"top": 2})
        span = expanded(tmp_path, "\n".join(lines))
        found = [(w[0], span.place(w.start())[1:3]) for w in re.finditer(r"\S+", span.text)]
        assert found == [(word, (line, 3)) for word, line in expected]
        words += len(found)
    assert words > 100


PIECES = [
    *";()[]{},='\"$#%^-*:.\n\x00é",
    "/*",
    "@{",
    "@#",
    "end;",
    "var ",
    "model;",
    "1e999",
    "...",
]


def damaged(rng, text):
    for _ in range(rng.choice([1, 1, 2, 4])):
        tokens = list(re.finditer(r"\w+|\S", text)) or [re.match("", text)]
        (start, stop), other = rng.choice(tokens).span(), rng.choice(tokens)[0]
        text = rng.choice(
            [
                text[:start] + text[stop:],
                text[:start] + other + text[stop:],
                text[:start] + rng.choice(PIECES) + text[start:],
                text[:start] + rng.choice(PIECES) + text[stop:],
                text[:start] + text[start + rng.randint(1, 60) :],
                text[:start] if rng.random() < 0.3 else text[:start] + "0" + text[stop:],
            ]
        )
    return text


def check_damaged(folder, path, options, seeds):
    refused = 0
    for seed in seeds:
        (folder / "m.mod").write_text(damaged(random.Random(seed), path.read_text()), "utf-8")
        message = ""
        try:
            model = netvol.load(folder / "m.mod", **options)
            if model.observables:
                model.estimation(model)
        except netvol.InputError as error:
            message, refused = str(error), refused + 1
        located = re.match(r".*m\.mod(, line \d+, column \d+|: it uses no macro variable)", message)
        assert located or not message, (seed, message)
    return refused


DAMAGED = [
    (MODELS / "rbc.mod", {}),
    (FOLDER / "language.mod", {}),
    (FOLDER / "growth.mod", {}),
    (FOLDER / "estimation.mod", {"variant": 7}),
    (FOLDER / "macros.mod", {}),
]


@pytest.mark.parametrize(("path", "options"), DAMAGED, ids=[path.name for path, _ in DAMAGED])
def test_a_damaged_file_gives_a_located_error_or_a_model(tmp_path, path, options):
    assert check_damaged(tmp_path, path, options, range(100)) > 50
