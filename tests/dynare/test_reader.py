"""What a file means, what is noted, and what is refused."""

import dataclasses
import re

import numpy as np
import pytest
from scipy import io

import netvol
from netvol.dsge.structure import structure_of
from tests.dsge.test_against_dynare import MODELS
from tests.dynare.conftest import BODY, HEAD

AR = HEAD + BODY


def path_of(model, variable="y", **changes):
    irf = netvol.solve_model(model, changes, horizons=3).irf
    return irf[irf["variable"] == variable]["value"].tolist()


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


def test_a_fault_is_located_through_an_include(read):
    files = {"parts/Law.inc": "// law\n@#for k in [1]\ny = rho*y(-@{k}) + u;\n@#endfor\n"}
    text = HEAD + 'model;\n@#include "parts\\law.inc"\nend;'
    place = r"Law.inc, line 3, column 20 \(with k = 1; included from m.mod, line 6\)"
    with pytest.raises(netvol.InputError, match=place):
        read(text, files)


@pytest.mark.parametrize(
    ("files", "line", "named"),
    [
        ({"m_steadystate.m": "function"}, "steady;", "line 9, column 1: .* m_steadystate.m"),
        ({"f.m": "function f(x)\nglobal M_\nM_.params(1) = x;"}, "f(2);", "line 9, .* calls f.m"),
        ({"mine.m": "x = 1;\nM_.params(1) = x;"}, "mine", "mine.m, line 2"),
    ],
)
def test_matlab_files_that_could_matter_are_refused(read, files, line, named):
    with pytest.raises(netvol.InputError, match=named):
        read(AR + line, files)


@pytest.mark.parametrize(
    ("more", "note"),
    [
        ("stoch_simul(hp_filter=1600);", "line 9: hp_filter is not applied"),
        ("stoch_simul;\nrho = 0.9;", "line 9: the results are for this command, before rho"),
        ("stoch_simul;\nM_.params(1) = 0;\nplot(x)", r"Skipped MATLAB .* lines 10-11"),
        ("forecast(periods=3);\nidentification;", r"forecast, identification \(m.mod, lines 9-10"),
        ("x = 1; rho = 0.9;", "line 9: Dynare reads this as MATLAB"),
        ("verbatim;\n rho = 0.9;\n disp('%')\nend;", "line 10: Dynare reads this as MATLAB"),
        ("simul(periods=9);", "line 9: perfect-foresight paths are not computed"),
    ],
)
def test_what_is_skipped_or_replaced_is_noted(read, more, note):
    model = read(AR + more)
    assert path_of(model) == pytest.approx([1, 0.5, 0.25])
    assert re.search(note, "\n".join(netvol.solve_model(model).notes))


def test_a_higher_order_is_noted_where_it_would_differ(read):
    curved = AR.replace("+ e", "+ e + e^2")
    assert read(AR + "stoch_simul(order=2);").notes == []
    assert read(curved + "stoch_simul(order=1);").notes == []
    assert "line 9: Dynare would use order=2, its default" in read(curved + "stoch_simul;").notes[0]


def test_each_stoch_simul_can_be_chosen(read):
    text = AR + "stoch_simul;\nset_param_value('rho', 0.1)\nshocks; var e = 4; end;\nstoch_simul;"
    assert "one of 2. For another (m.mod, line 12)" in read(text).notes[0]
    assert path_of(read(text)) == pytest.approx([1, 0.5, 0.25])
    assert path_of(read(text, stoch_simul="2")) == pytest.approx([2, 0.2, 0.02])
    with pytest.raises(netvol.InputError, match="has 2 such commands"):
        read(text, stoch_simul=3)


def test_values_come_from_matlab_scripts_and_mat_files(read, tmp_path):
    io.savemat(tmp_path / "shares.mat", {"W": [[1, 2], [3, 4]], "cal": {"size": 0.5}})
    script = "%{\nscale = 0;\n%}\nscale = sum(W(:, end))' ... six\n  / 60;\n"
    model = read(AR + "load shares\nmine\nrho = scale*W(2, 1) + cal.size;", {"mine.m": script})
    assert model.parameters["rho"] == pytest.approx(0.8)
    assert {path.name for path in model.files} == {"m.mod", "shares.mat", "mine.m"}


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("2^-1^2 + 2^3^2", 64.25),
        ("-2^2 + ~0 + (1 ~= 2)", -2),
        ("sum(1./[1 2 4]) + sum(2.^(0:2))", 8.75),
        ("[1 -2 3 - 1]*[1; 1; 1]", 1),
        ("[1 1]*((eye(2) - [0 0.5; 0 0])\\ones(2, 1))", 2.5),
        ("mean(diff([1 4 9])) + prod([2 3]) + length(zeros(2, 5)) + numel(1:2:6)", 18),
        ("round(2.5) + floor(-0.5) + gamma(4) + norminv(0.5, 1, 3)", 9),
        ("length([]) + length(1:0) + size([], 1) + sum([1:0 2; zeros(0, 0) 3])", 5),
    ],
)
def test_matlab_arithmetic(read, code, value):
    assert read(AR + f"x = {code};\nrho = x;").parameters["rho"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("if x > 0 x = 0.9; end", 0.9),
        ("if x < 0 x = 0.9; end", 0.1),
        ("if(x > 0)x = 0.9; end", 0.9),
        ("if x < 0, x = 0.2; elseif sum([x x]) > 0 x = 0.9; else x = 0.3; end", 0.9),
        ("if x < 0, else if x > 0 x = 0.9; end, end", 0.9),
        ("if x > 0 mine, end", 0.7),
        ("mine();", 0.7),
        ("figure();", 0.1),
        ("if 0, for x = 1:2, end, end", 0.1),
    ],
)
def test_matlab_statements_run_where_matlab_would_run_them(read, code, value):
    model = read(AR + f"x = 0.1;\n{code}\nrho = x;", {"mine.m": "x = 0.7;"})
    assert model.parameters["rho"] == value


def test_saved_parameters_and_steady_states_are_loaded(read):
    model = read(
        AR + "load_params_and_steady_state('saved.txt');", {"saved.txt": "rho 0.25\ne 3\n"}
    )
    assert netvol.solve_model(model).steady_state["value"].tolist() == pytest.approx([4])


def test_an_assignment_is_evaluated_once_and_says_so(read):
    model = read(AR + "parameters half;\nhalf = 0.2;\ntwo = 2*half;\nrho = two;")
    assert path_of(model, half=0.4) == pytest.approx([1, 0.4, 0.16])
    note = netvol.solve_model(model, {"half": 0.4}).notes[0]
    assert "line 12: rho stays as computed from the file's own half" in note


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


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "gbk", "cp1251"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_other_systems_save_them(read, encoding, newline):
    comment = {"gbk": "中文注释", "cp1251": "комментарий"}.get(encoding, "Galí \x85 rho = 9;")
    text = f"% {comment}\n{AR}".replace("\n", newline)
    assert read(text.encode(encoding)).parameters == {"rho": 0.5, "e_sd": 1.0}


def test_the_search_for_a_steady_state_needs_no_good_guess(read):
    text = re.sub(r"steady_state_model;.*?end;", "", (MODELS / "rbc.mod").read_text(), flags=re.S)
    found, exact = (
        netvol.solve_model(m).steady_state for m in (read(text), netvol.load(MODELS / "rbc.mod"))
    )
    np.testing.assert_allclose(found["value"], exact["value"], atol=1e-10)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (
            AR.replace("y = rho*y(-1)", "[name='law'] y = y(-1) + 1"),
            r"law at line 6 \(-1\).* initval",
        ),
        (AR + "steady_state_model; y = 1; end;", r"1 at line 6 \(0.5\).* steady_state_model"),
        (AR + "stoch_simul(loglinear);", "must be positive. That of y"),
        (AR.replace("0.5", "2"), "No stable solution"),
        (AR.replace("rho*y(-1)", "2*y(+1)"), "Indeterminacy"),
    ],
)
def test_a_model_without_a_solution_says_why(read, text, named):
    with pytest.raises(netvol.InputError, match=named):
        netvol.solve_model(read(text))


def test_a_rounded_steady_state_passes_as_in_dynare(read):
    text = AR.replace("+ e", "+ e + 1/6") + "steady_state_model; y = 0.333333; end;"
    assert netvol.solve_model(read(text)).steady_state["value"].tolist() == [0.333333]


@pytest.mark.long
def test_the_model_is_an_ordinary_one():
    """Wrapped in a function of our own, the equations are traced like a .py file's."""
    model = netvol.load(MODELS / "rbc.mod")
    wrapped = dataclasses.replace(model, equations=lambda x, e, p: model.equations(x, e, p))
    assert structure_of(wrapped).prepared is None
    assert path_of(wrapped, "hours", depreciation=0.1) == pytest.approx(
        path_of(model, "hours", depreciation=0.1)
    )
