"""MATLAB statements and scripts in a .mod file."""

import pytest
from scipy import io

import netvol
from tests.dynare.conftest import AR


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


def test_values_come_from_matlab_scripts_and_mat_files(read, tmp_path):
    io.savemat(tmp_path / "shares.mat", {"W": [[1, 2], [3, 4]], "cal": {"size": 0.5}})
    script = "%{\nscale = 0;\n%}\nscale = sum(W(:, end))' ... six\n  / 60;\n"
    model = read(AR + "load shares\nmine\nrho = scale*W(2, 1) + cal.size;", {"mine.m": script})
    assert model.parameters["rho"] == pytest.approx(0.8)
    assert {path.name for path in model.files} == {"m.mod", "shares.mat", "mine.m"}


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
