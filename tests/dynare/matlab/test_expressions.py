"""MATLAB's arithmetic, matrices and functions."""

import pytest

from tests.dynare.conftest import AR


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
