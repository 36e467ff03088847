"""The steady state of a file, and the reasons why it has no solution."""

import re

import jax
import numpy as np
import pandas as pd
import pytest

import netvol
from netvol.messages import doubts
from tests.dsge.test_against_dynare import MODELS
from tests.dynare.conftest import AR, Y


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
            AR.replace("y = rho*y(-1)", "[name='drift'] y = y(-1) + 1"),
            "y has a unit root with drift, by equation drift at line 6",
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
def test_a_steady_state_that_a_unit_root_leaves_open_has_a_gradient(read, double_precision):
    model = read(
        "var y p; varexo e; parameters m; m = 1;\nmodel(linear); y = m + e; p = p(-1) + e; end;\n"
        "shocks; var e = 1; end; varobs y;\nestimation(diffuse_filter);"
    )
    assert "many steady states" in doubts(model.notes)[0]
    likelihood = netvol.likelihood_function(model, pd.DataFrame({"y": Y}))
    assert float(jax.grad(likelihood)({"m": 0.5})["m"]) == pytest.approx(sum(Y) - 3)
