"""A planner's problem from a file's graph, against the same problem by autodiff."""

import jax
import numpy as np
import pytest

import netvol
from netvol.dsge.policy.problem import Problem
from tests.dsge.solvers.conftest import FILES

pytestmark = pytest.mark.usefixtures("double_precision")


@pytest.mark.long
def test_the_optimum_in_numpy_meets_the_conditions_that_autodiff_gives():
    problem = netvol.load(FILES / "ramsey_sectors.mod").equations.problem
    values = {name: np.asarray(value) for name, value in problem.model.parameters.items()}
    optimum = problem.optimum(values)
    assert isinstance(optimum.true.curvature, np.ndarray), "It should need no compilation."

    def loss(x, p):
        return problem.loss.function(x, p)

    traced = Problem(problem.model, loss, problem.discount, (), {})
    expected = jax.jit(traced._expand)(values, optimum.steady, optimum.multipliers)
    for found, other in zip(optimum.true, expected, strict=True):
        np.testing.assert_allclose(found, other, atol=1e-10)
    np.testing.assert_allclose(
        traced._conditions(expected, expected, optimum.multipliers), 0, atol=1e-10
    )
