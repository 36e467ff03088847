"""Macro variables as options, and seeded properties of the macro processor."""

import random
import re

import pytest

import netvol
from netvol.dynare.macros.expansion import Expansion
from tests.dynare.conftest import AR
from tests.dynare.generated import smooth_cases


def test_options_are_macro_variables(read):
    text = "@#ifndef n\n@#define n = 4\n@#endif\n" + AR + "rho = 1/@{n};"
    assert [read(text, **o).parameters["rho"] for o in ({}, {"n": 5}, {"n": "1+1"})] == [
        0.25,
        0.2,
        0.5,
    ]
    assert read("// --+ options: nostrict, -Dn=8 +--\n" + text).parameters["rho"] == 0.125
    with pytest.raises(netvol.InputError, match="no macro variable 'rho'"):
        read(text, rho=1)
    with pytest.raises(netvol.InputError, match="would undo the option n"):
        read("@#define n = 4\n" + AR, n=5)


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
