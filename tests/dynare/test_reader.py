"""What a file means, and where a fault in it is located."""

import dataclasses
import random
import re

import pytest

import netvol
from netvol.dsge.structure import structure_of
from tests.dsge.test_against_dynare import MODELS
from tests.dynare.cases import FOLDER
from tests.dynare.conftest import AR, path_of


@pytest.mark.parametrize(
    ("text", "place", "named"),
    [
        (AR.replace("rho*", "rh0*"), "6, column 5", "Did you mean 'rho'"),
        (AR.replace("+ e;", "+ e"), "7, column 1", "missing before `end`"),
        (AR.replace("+ e;", "+ (e;"), "6, column 19", "stops short"),
        (AR.replace("rho*", "rho^2^2*"), "6, column 10", "needs brackets"),
        (AR.replace("y(-1)", "y(-0.5)"), "6, column 9", "whole number"),
        (AR.replace("y(-1)", "y(-201)"), "6, column 9", "up to 200"),
        (AR.replace("y(-1)", "y(\N{MINUS SIGN}1)"), "6, column 11", "plain ASCII"),
        (AR.replace("+ e", "+ mine(e, 2)"), "6, column 17", "runs no MATLAB"),
        (AR.replace("+ e", "+ " + "(" * 101 + "e" + ")" * 101), "6, column 117", "100 deep"),
        (AR.replace("0.5", "0,5"), "4, column 7", "decimal comma"),
        (AR.replace("rho = 0.5;", ""), "3, column 12", "rho is given no value"),
        (AR.replace("0.5", "fzero(f, 1)"), "4, column 7", "fzero(...) is MATLAB"),
        (AR.replace("0.5", "log(-1)"), "4, column 1", "not a real number"),
        (AR.replace("var y;", "var y"), "2, column 1", "missing before `varexo`"),
        (AR.replace("var y;", "var y z;"), "1, column 7", "no equation uses z"),
        (AR.replace("y = rho", "[bind='c'] y = rho"), "6, column 12", "OccBin"),
        (AR + "/* open", "9, column 1", "never closed"),
        (AR + "M_.params(1) = 0.9;", "9, column 1", "changes the model's parameters"),
        (AR + "x = 1; M_.Sigma_e = 4;", "9, column 8", "changes the model's parameters"),
        (AR + "eval('anything');", "9, column 1", "could set anything"),
        (AR + "my_script;", "9, column 1", "MATLAB script"),
        (AR + "set_param_value(names{1}, 2)", "9, column 1", "name is computed"),
        (AR + "for k = 1:3\nrho = 0.1;\nend", "10, column 1", "loop or condition of line 9"),
        (AR + "if rand > 0 set_param_value('rho', 0), end", "9, column 13", "condition of line 9"),
        (AR + "if 0\nrho = 1;", "9, column 1", "never closed"),
        (AR + "x = 1;\nload absent\nrho = x;", "10, column 1", "cannot load"),
        (AR + "x = [1 2];\nx(1) = 3;\nrho = x(2);", "10, column 1", "does not follow"),
        (AR + "x = 1;\nx++;\nrho = x;", "10, column 1", "does not follow"),
        (AR + "x = 1:0:3;\nrho = x;", "9, column 5", "cannot be computed"),
        (AR + "x = 1;\ntry x = 0; catch why, end\nrho = x;", "10, column 5", "of line 10"),
        (AR + "x = 1;\ntry, catch x = 0; end\nrho = x;", "10, column 12", "of line 10"),
        (AR + "x = 1;\nswitch x case 1 x = 0; end\nrho = x;", "10, column 17", "of line 10"),
        (AR + "x = 1;\nswitch x, otherwise x = 0; end\nrho = x;", "10, column 21", "of line 10"),
        (AR + "if 1 eval('anything'), end", "9, column 6", "could set anything"),
        (
            AR + "trend_var(growth_factor=1.1) A; var(deflator=A) k z;\n"
            "model; k = A; z = EXPECTATION(-1)(k); end;",
            "10, column 15",
            "terms with a trend",
        ),
        (AR + "Sigma_e = [4];", "9, column 1", "shocks block"),
        (AR + "steady;\nrho = y;", "10, column 7", "steady state of y"),
        (AR + "steady\nrho = 0.1;", "10, column 1", "missing after `steady`"),
        (AR + "stoch_simul(loglinaer);", "9, column 22", "Did you mean loglinear"),
        (AR + "stoch_simul(partial_information);", "9, column 32", "partial information"),
        (AR + "steady_state_model; rho = rho/2; end;", "9, column 21", "changes each time"),
        (AR + "ramsey_model;", "9, column 1", "planner_objective"),
        (AR + "@#if 1\n", "9, column 1", "Add @#endif"),
        (AR + '@#error "no"\n', "9, column 1", "stops itself here: no"),
        (
            AR + "@#for i in 1:2\n  rho = @{[1][i]};\n@#endfor",
            "10, column 9 (with i = 2)",
            "index 2",
        ),
        (AR + "@#for i in 1:2\nrho = @{i} @{i};\n@#endfor", "10, column 12 (with i = 1)", "'1'"),
        (AR + '@#include "m.mod"\n', "9, column 1", "includes itself"),
        (AR + "@#define x = 1:1e9\n", "9, column 1", "1,000,000 elements"),
        (AR + "@#for i in 1:9999\n@#for j in 1:9999\n@#endfor\n@#endfor", "10, column 1", "passes"),
        (AR + "@#define f(x) = f(x)\n@{f(1)}", "10, column 1", "50 deep"),
        (
            AR + '@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor',
            "11,",
            "elements",
        ),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_located_and_named(read, tmp_path, text, place, named):
    with pytest.raises(netvol.InputError) as caught:
        read(text)
    assert str(caught.value).startswith(f"{tmp_path / 'm.mod'}, line {place}")
    assert named in str(caught.value)


def test_each_stoch_simul_can_be_chosen(read):
    text = AR + "stoch_simul;\nset_param_value('rho', 0.1)\nshocks; var e = 4; end;\nstoch_simul;"
    assert "one of 2. For another (m.mod, line 12)" in read(text).notes[0]
    assert path_of(read(text)) == pytest.approx([1, 0.5, 0.25])
    assert path_of(read(text, stoch_simul="2")) == pytest.approx([2, 0.2, 0.02])
    with pytest.raises(netvol.InputError, match="has 2 such commands"):
        read(text, stoch_simul=3)


def test_saved_parameters_and_steady_states_are_loaded(read):
    model = read(
        AR + "load_params_and_steady_state('saved.txt');", {"saved.txt": "rho 0.25\ne 3\n"}
    )
    assert netvol.solve_model(model).steady_state["value"].tolist() == pytest.approx([4])


@pytest.mark.long
def test_the_model_is_an_ordinary_one():
    """Wrapped in a function of our own, the equations are traced like a .py file's."""
    model = netvol.load(MODELS / "rbc.mod")
    wrapped = dataclasses.replace(model, equations=lambda x, e, p: model.equations(x, e, p))
    assert structure_of(wrapped).prepared is None
    assert path_of(wrapped, "hours", depreciation=0.1) == pytest.approx(
        path_of(model, "hours", depreciation=0.1)
    )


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
