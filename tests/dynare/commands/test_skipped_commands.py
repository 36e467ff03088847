"""What a skipped command leaves behind for the later ones, as it does in Dynare 5.3."""

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import netvol
from netvol.dsge.estimation.observables import with_data
from netvol.messages import doubts
from tests.dynare.conftest import AR, OBSERVED, path_of

ROWS = pd.DataFrame({"y": range(1, 61)}, dtype=float)


def sample(read, commands):
    """The first and last rows of the estimation after these commands, and its model."""
    model, panel = with_data(read(OBSERVED + commands), ROWS)
    return (panel["y"].iloc[0], panel["y"].iloc[-1]), model


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("bvar_density(datafile=d, first_obs=21, nobs=30) 1;", (21, 50)),
        ("bvar_forecast(first_obs=21, nobs=30, forecast=4) 2;", (21, 50)),
        ("dynare_sensitivity(datafile=d, first_obs=21, nobs=30, Nsam=8, namendo=(:));", (21, 50)),
        ("sensitivity(first_obs=21, nobs=30);", (21, 50)),
        ("shock_decomposition(first_obs=21, nobs=30) y;", (21, 50)),
        ("realtime_shock_decomposition(nobs=6, presample=2);", (1, 6)),
        ("calib_smoother(datafile=d, first_obs=5);", (5, 60)),
        ("histval_file(datafile=d, first_obs=21, nobs=30);", (1, 60)),
        ("calib_smoother(datafile=d); dynare_sensitivity(first_obs=21, nobs=30);", (1, 60)),
        ("bvar_density(first_obs=21, nobs=30) 1;\noptions_.nobs = NaN;", (21, 60)),
    ],
)
def test_a_sample_lasts_where_it_does_in_dynare(read, command, rows):
    found, model = sample(read, f"{command}\nestimation(datafile=d);")
    assert (found, model.presample, doubts(model.notes)) == (rows, 0, [])
    notes = "\n".join(model.notes)
    assert (f"options of {command.partition('(')[0]} last" in notes) == (rows != (1, 60))
    assert "no effect" not in notes


def test_the_filter_of_a_sensitivity_analysis_lasts_and_that_of_identification_does_not(read):
    model = sample(read, "dynare_sensitivity(presample=2, lik_init=2); estimation;")[1]
    assert (model.presample, model.filter_start) == (2, "wide")
    assert sample(read, "identification(lik_init=2); estimation;")[1].filter_start == "stationary"


@settings(derandomize=True, max_examples=25, deadline=None, suppress_health_check=[*HealthCheck])
@given(
    st.lists(
        st.tuples(
            st.sampled_from(
                ["bvar_density({}) 1;", "shock_decomposition({});", "histval_file({});"]
            ),
            st.sampled_from(["first_obs", "nobs"]),
            st.integers(1, 30),
        ),
        max_size=4,
    )
)
def test_the_last_value_that_lasts_is_the_one_in_force(read, commands):
    last = {name: value for form, name, value in commands if "histval" not in form}
    text = "".join(form.format(f"{name}={value}") for form, name, value in commands)
    first = last.get("first_obs", 1)
    rows = sample(read, text + "estimation; bvar_density(nobs=2) 1;")[0]
    assert rows == (first, first + last["nobs"] - 1 if "nobs" in last else 60)


def test_a_sample_size_that_dynare_keeps_by_itself_is_warned_of(read):
    text = "bvar_density(first_obs=21) 1;\nestimation(first_obs={});"
    (warning,) = doubts(sample(read, text.format(1))[1].notes)
    assert "observations that the bvar_density of line 11 had" in warning
    assert not doubts(sample(read, text.format(21))[1].notes)
    assert not doubts(sample(read, text.format("1, nobs=9"))[1].notes)


@pytest.mark.parametrize(
    ("commands", "warning"),
    [
        ("forecast(periods=7);", "lasts from forecast to line 12"),
        ("periods 7;", "periods is not applied"),
        ("dynare_sensitivity;", "last values that it gave to rho"),
        ("calib_smoother(parameter_set=prior_mean);", "last values that it gave to rho"),
        ("conditional_forecast(parameter_set=prior_mean);", "last values that it gave to rho"),
        ("if rand > 0\nforecast(periods=0);\nend", "whatever the MATLAB of line 11 decides"),
        ("dynare_sensitivity; rho = 0.5;", ""),
        ("calib_smoother(parameter_set=calibration);", ""),
        ("shock_decomposition(parameter_set=prior_mean);", ""),
        ("identification(periods=7);", ""),
        ("set_time(1990Q1); dynatype('a.txt') y; set_dynare_seed('default');", ""),
    ],
)
def test_what_a_skipped_command_does_to_a_later_solution_is_warned_of(read, commands, warning):
    model = read(OBSERVED + commands + "\nstoch_simul;")
    assert path_of(model) == pytest.approx([1, 0.5, 0.25])
    assert [warning in found for found in doubts(model.notes)] == [True] * bool(warning)


@pytest.mark.parametrize("call", ["set_dynare_seed(1)", "write_latex_definitions % names"])
def test_a_function_of_dynares_needs_no_semicolon(read, call):
    assert read(AR + f"{call}\nrho = 0.1;").parameters["rho"] == 0.1


def test_a_command_that_swallows_the_next_is_refused(read):
    with pytest.raises(netvol.InputError, match="line 10, column 1: a ';' is missing after `fore"):
        read(AR + "forecast\nstoch_simul;")
