"""Every command and option of Dynare's is followed, refused, or named in a note.

scripts/dynare_manual.py stores the names in the manual of 5.3. Those of later releases are here.
"""

import json
import re
from pathlib import Path

import pytest

import netvol
from netvol.dynare.building import option_notes
from netvol.dynare.building.contents import Contents
from netvol.dynare.macros.expansion import Expansion
from netvol.messages import doubts
from tests.dynare.conftest import AR, OBSERVED

MANUAL = json.loads((Path(__file__).parent / "manual.json").read_text())
FIELDS = MANUAL.pop("options_")
LATER_COMMANDS = """
    bvar_irf heterogeneity_dimension model_remove perfect_foresight_with_expectation_errors_setup
    perfect_foresight_with_expectation_errors_solver send_endogenous_variables_to_workspace
    send_exogenous_variables_to_workspace send_irfs_to_workspace sensitivity
    svar_global_identification_check var_remove
"""
LATER_BLOCKS = """
    generate_irfs matched_irfs matched_irfs_weights model_replace pac_target_info
    perfect_foresight_controlled_paths
"""
LATER_OPTIONS = {
    "stoch_simul": "nomodelsummary dr_cycle_reduction_maxiter=9 irf_in_percent diagonal_only",
    "estimation": """
        additional_optimizer_steps=[4] mh_init_scale_factor=2 brooks_gelman_plotrows=2 constant
        noconstant conditional_likelihood updated_covariance proposal_distribution=x nodecomposition
    """,
    "steady": "tolx=1 noprint non_zero fsolve_options=('a',1)",
    "model": "static_mfs=1",
}
# Other tests hold what these do.
FOLLOWED_COMMANDS = """
    var varexo_det predetermined_variables trend_var model initval endval shocks steady
    steady_state_model homotopy_setup stoch_simul varobs observation_trends estimated_params
    estimated_params_init estimated_params_bounds estimation unit_root_vars planner_objective
    ramsey_model ramsey_policy discretionary_policy osr osr_params optim_weights osr_params_bounds
    verbatim load_params_and_steady_state
"""
FOLLOWED = """
    linear order loglinear logdata nocheck homotopy_mode use_calibration planner_discount
    instruments datafile xls_sheet xls_range first_obs nobs presample prefilter lik_init
    diffuse_filter kalman_algo mode_file prior_trunc
"""
FOLLOWED_COMMANDS, FOLLOWED = set(FOLLOWED_COMMANDS.split()), set(FOLLOWED.split())
# With these, Dynare's impulse responses, moments or likelihood are not netvol's.
CHANGING = """
    hp_filter one_sided_hp_filter bandpass_filter periods relative_irf irf_in_percent diagonal_only
    qz_criterium partial_information dsge_var endogenous_prior heteroskedastic_filter
    conditional_likelihood
"""
CHANGING = set(CHANGING.split())


def name_of(option):
    return option.partition("=")[0]


def options_of(command):
    return [*MANUAL[command]["options"], *LATER_OPTIONS.get(command, "").split()]


def names(text, name):
    return re.search(rf"(?<![\w.]){name}\b", text, re.I) is not None


@pytest.fixture
def parse(tmp_path):
    """Run a text's statements, without the cost of building its model."""

    def contents(text):
        (tmp_path / "m.mod").write_text(text)
        return Contents(tmp_path / "m.mod", Expansion(tmp_path / "m.mod", {}), None, None)

    return contents


def said_of(read, text, estimating=False):
    """The notes and the warnings of a text. A refusal counts as both."""
    try:
        model = read(text)
        notes = (model.estimation(model).model if estimating else model).notes
    except netvol.InputError as error:
        return (str(error).partition("m.mod")[2],) * 2
    return "\n".join(notes), "\n".join(doubts(notes))


def test_every_command_that_is_not_followed_is_named_before_or_after_a_solution(read):
    blocks = {name: entry["block"] for name, entry in MANUAL.items()}
    blocks |= {
        name: name in LATER_BLOCKS.split() for name in (LATER_COMMANDS + LATER_BLOCKS).split()
    }
    assert len(blocks) > 120
    for name in blocks.keys() - FOLLOWED_COMMANDS:
        statement = f"{name};{' end;' * blocks[name]}\n"
        assert names(said_of(read, AR + "stoch_simul;\n" + statement)[0], name), name
        assert names(said_of(read, AR + statement + "stoch_simul;")[0], name), name


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("stoch_simul", AR + "stoch_simul({});"),
        ("estimation", OBSERVED + "estimation(bayesian_irf, {});"),
        ("steady", AR + "steady({}); stoch_simul;"),
        ("check", AR + "check({});"),
        ("model", AR.replace("model;", "model({});")),
        ("model", AR + "model_options({});"),
        ("initval", AR + "initval({}); y = 0; end;"),
        ("endval", AR + "endval({}); y = 0; end;"),
    ],
    ids=lambda value: value[-22:],
)
def test_every_option_that_is_not_followed_is_named_and_warned_of_if_it_matters(
    read, command, text
):
    for option in options_of(command):
        if (name := name_of(option)) not in FOLLOWED:
            notes, warnings = said_of(read, text.format(option), command == "estimation")
            assert names(notes, name), option
            assert bool(warnings) == (name in CHANGING), (option, warnings)


@pytest.mark.parametrize("command", ["ramsey_policy", "discretionary_policy", "osr"])
def test_every_option_of_optimal_policy_is_followed_or_named(parse, command):
    for option in [*options_of(command), *options_of("ramsey_model"), *options_of("stoch_simul")]:
        if (name := name_of(option)) not in {*FOLLOWED, "partial_information"}:
            notes = option_notes.on_solution(parse(AR + f"{command}({option});").solving)
            assert names("".join(notes), name), option
            assert bool(doubts(notes)) == (name in CHANGING), option


def test_an_option_of_a_skipped_command_lasts_where_the_preprocessor_writes_it_down(parse):
    lasting = 0
    # The first sets them from MATLAB, and any command after the second is refused.
    aside = ("dynare_sensitivity", "ms_estimation", *FOLLOWED_COMMANDS)
    for command in MANUAL.keys() - aside:
        for option, fields in MANUAL[command]["options"].items():
            name = name_of(option)
            if name in FOLLOWED | CHANGING and name != "order":
                ending = " end;" * MANUAL[command]["block"]
                state = parse(AR + f"{command}({option});{ending}").end.state
                assert (name in state.options) == (name in fields), (command, option)
                lasting += name in fields
    assert lasting > 30


def test_every_field_of_the_options_is_followed_named_or_refused(read):
    assert len(FIELDS) > 200
    for field in FIELDS:
        if field not in FOLLOWED:
            text = OBSERVED + f"options_.{field} = 3;\nstoch_simul; estimation;"
            notes, warnings = said_of(read, text)
            if not names(notes, field):
                notes, warnings = said_of(read, text, estimating=True)
            assert names(notes, field), field
            assert warnings or field not in CHANGING, field
