"""Options of commands, blocks and declarations, and those that MATLAB lines set."""

import pytest

import netvol
from netvol.messages import doubts
from tests.dynare.conftest import AR, OBSERVED, path_of

CURVED = AR.replace("+ e", "+ e + e^2")


def test_shares_by_horizon_are_said_to_be_missing(read):
    (note,) = read(AR + "stoch_simul(conditional_variance_decomposition=[1 4]);").notes
    assert "line 9: conditional_variance_decomposition is not applied" in note
    assert "unconditional" in note


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (AR + "stoch_simul(novelty=3);", "line 9: netvol does not know the option novelty"),
        (AR + "options_.novelty.part = f(2);", "does not know the option novelty"),
        (AR + "shocks(novelty); end;", "does not know the option novelty"),
        (AR + "options_.bandpass.indicator = true;\nstoch_simul;", "bandpass_filter is not"),
        (AR + "options_.hp_filter = f(2);\nstoch_simul;", "hp_filter is not"),
        (AR + "if rand > 0, options_.hp_filter = 0; end\nstoch_simul;", "hp_filter is not"),
        (CURVED + "options_.order = 1;\nstoch_simul;", "order=2, its default"),
        (AR.replace("y = rho", "[name='a', mcp='y > 0'] y = rho"), "line 6: mcp tags are not"),
        (AR.replace("var y;", "var y (netvol='diference');"), "line 1: this label is left out"),
        (AR + "ramsey_constraints; y > 0; end;", "has no bounds"),
        (AR + "homotopy_setup; rho, 0.9; end; steady;", "homotopy_setup is not used"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_may_change_a_solution_is_warned_of(read, text, warning):
    (found,) = doubts(read(text).notes)
    assert warning in found


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (AR + "stoch_simul(irf=20);", "irf is not applied"),
        (AR + "stoch_simul(hp_filter=0.0, qz_criterium=1.000001);", "does not use qz_criterium."),
        (AR + "options_.TeX = 1;\noptions_.hp_filter = 0;\nstoch_simul;", "does not use tex."),
        (AR + "options_.periods = 9;", "these results do not use periods"),
        (AR + "planner_objective y^2;", "planner_objective is not used"),
        (AR + "resid; check;", "no residuals or eigenvalues for resid or check"),
        (AR + "stoch_simul;\nmy_plots", "Skipped MATLAB code (m.mod, line 10)"),
        (OBSERVED + "estimation(mh_replic=9);", "line 11: `netvol estimate` carries out"),
        (OBSERVED + "stoch_simul;\nestimation;", "the estimation (m.mod, line 12)"),
        ("// --+ options: -Dn=1, json=compute nolog +--\n" + AR, "does not use json, nolog."),
    ],
    ids=lambda value: value[-24:],
)
def test_what_changes_no_number_is_only_noted(read, text, note):
    (found,) = notes = read(text).notes
    assert note in found
    assert not doubts(notes)


@pytest.mark.parametrize(
    ("commands", "warned"),
    [
        ("stoch_simul(qz_criterium=1.1); estimation;", "qz_criterium"),
        ("stoch_simul(hp_filter=1600); estimation(moments_varendo);", "hp_filter"),
        ("stoch_simul(hp_filter=1600, periods=9, relative_irf); estimation;", ""),
    ],
)
def test_an_option_of_a_solution_is_warned_of_where_it_reaches_an_estimation(
    read, commands, warned
):
    model = read(OBSERVED + commands)
    warnings = doubts(model.estimation(model).model.notes)
    assert [warned in warning for warning in warnings] == [True] * bool(warned)


def test_each_stoch_simul_has_an_order_of_its_own(read):
    model = read(CURVED + "stoch_simul(order=1);\nstoch_simul;", stoch_simul=2)
    assert "line 10: Dynare would use order=2" in doubts(model.notes)[0]


@pytest.mark.parametrize(
    ("more", "size"),
    [
        ("set_shock_stderr_value('e', 2 + 1);", 3),
        ("shocks(surprise, overwrite); var e; periods 1; values 2; end;", 1),
        ("shocks(learnt_in=3, overwrite); var e; periods 4; add 2; end;", 1),
        ("shocks(overwrite); var e; periods 1; values 2; end;", 0),
    ],
)
def test_a_shocks_size_changes_where_it_does_in_dynare(read, more, size):
    assert path_of(read(AR + more))[0] == pytest.approx(size)


def test_an_endval_that_is_learnt_later_leaves_the_steady_state_alone(read):
    model = read(AR + "endval(learnt_in=3); e = 1; end;")
    assert netvol.solve_model(model).steady_state["value"].tolist() == [0]
    assert "endval (m.mod, line 9)" in model.notes[0]


def test_values_that_a_skipped_command_would_have_saved_are_warned_of(read):
    text = "save_params_and_steady_state('a.txt');\nload_params_and_steady_state('a.txt');"
    assert "line 9 does not write it" in doubts(read(AR + text, {"a.txt": "rho 0.2"}).notes)[0]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("// --+ options: exclude_eqs=[a, b] +--\n" + OBSERVED, "line 1, .* lacks exclude_eqs"),
        (OBSERVED.replace("model;", "model(linaer);"), "Did you mean linear"),
        (OBSERVED + "set_parameters(x);", "could set anything"),
        (OBSERVED + "options_.ramsey_policy = 1;", "sets the option ramsey_policy"),
        (OBSERVED + "std(e).prior(shape=gamma, mean=1, stdev=1);", "this way of giving priors"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_would_change_the_model_is_refused(read, text, named):
    def estimation():
        model = read(text)
        return model.estimation(model)

    with pytest.raises(netvol.InputError, match=named):
        estimation()
