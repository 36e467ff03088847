"""Files that ask for a perfect-foresight path get their steady state, or the true cause."""

import pytest

import netvol
from netvol.messages import doubts

SOLVER = "perfect_foresight_setup(periods=9);\nperfect_foresight_solver;\n"
STOCK = (
    "var stock; varexo inflow; model; stock = 0.75*stock(-1) + inflow; end;\n"
    "initval; inflow = 1; stock = 4; end; steady;\nshocks; var inflow; periods 1; values 2; end;\n"
)


def test_a_model_without_shocks_has_its_steady_state(read):
    text = "var fish; model; fish = 2*sqrt(fish(-1)); end; initval; fish = 3; end; steady;\n"
    solution = netvol.solve_model(read(text + "histval; fish(0) = 1; end;\n" + SOLVER))
    assert solution.steady_state["value"].tolist() == pytest.approx([4])
    assert not solution.irf["value"].any()
    assert "no `varexo`" in solution.notes[0]
    assert "perfect-foresight paths are not computed" in solution.warnings[0]


@pytest.mark.parametrize(
    "after", ["send_endogenous_variables_to_workspace;", "my_plots", "initval; inflow = 2; end;"]
)
def test_what_follows_the_solver_leaves_its_steady_state_alone(read, after):
    solution = netvol.solve_model(read(STOCK + SOLVER + after))
    assert solution.steady_state["value"].tolist() == pytest.approx([4])
    assert "paths are not computed" in doubts(solution.notes)[-1]


@pytest.mark.parametrize(
    ("equation", "settle", "cause"),
    [
        ("y(+1) + e", "steady;", "no unique stable one.* Its steady state is y = 10"),
        ("2*y(-1) - 10 + e", "", "no unique stable one.* Its steady state is y = 10"),
        ("y(-1) + 1 + e", "", "finds no steady state"),
    ],
)
def test_a_failed_stand_in_is_not_blamed_on_the_file(read, equation, settle, cause):
    text = f"var y; varexo e; model; y = {equation}; end; initval; y = 10; end; {settle}\n"
    with pytest.raises(netvol.InputError, match=f"perfect_foresight_solver of line 3 .*{cause}"):
        netvol.solve_model(read(text + SOLVER))
    with pytest.raises(netvol.InputError) as caught:
        netvol.solve_model(read(text + SOLVER + "stoch_simul;"))
    assert "foresight" not in str(caught.value)


def test_a_steady_state_that_the_file_asks_for_is_its_own_fault(read):
    text = "var y; varexo e; model; y = y(-1) + 1 + e; end; steady;\n"
    with pytest.raises(netvol.InputError) as caught:
        netvol.solve_model(read(text + SOLVER))
    assert "foresight" not in str(caught.value)
