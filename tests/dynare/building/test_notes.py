"""What is noted of a file, and which of the notes are warnings."""

import re

import pandas as pd
import pytest
from scipy import io

import netvol
from netvol.dsge.estimation.observables import with_data
from netvol.messages import doubts
from tests.dynare.conftest import AR, OBSERVED, Y, path_of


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


def test_an_assignment_is_evaluated_once_and_says_so(read):
    model = read(AR + "parameters half;\nhalf = 0.2;\ntwo = 2*half;\nrho = two;")
    assert path_of(model, half=0.4) == pytest.approx([1, 0.4, 0.16])
    note = netvol.solve_model(model, {"half": 0.4}).notes[0]
    assert "line 12: rho stays as computed from the file's own half" in note
    assert doubts([note])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (AR.replace("+ e", "+ e + e^2") + "stoch_simul;", "Dynare would use order=2"),
        (AR + "stoch_simul(hp_filter=1600);", "hp_filter is not applied"),
        (AR + "simul(periods=9);", "perfect-foresight paths"),
        (AR + "shocks; var e; periods 1; values 2; end;", "paths of known shocks"),
        (AR + "varexo_det g;", "held at the steady state: g"),
        (AR + "for k = 1:2\nstoch_simul;\nend", "taken once"),
        (OBSERVED + "estimation; stoch_simul;", "Nothing is estimated"),
        (OBSERVED + "estimation(loglinear);", "These results are in levels"),
    ],
    ids=lambda value: value[-24:],
)
def test_numbers_that_differ_from_dynares_are_warned_of(read, text, warning):
    (found,) = doubts(netvol.solve_model(read(text)).notes)
    assert warning in found


@pytest.mark.parametrize(
    "more",
    [
        "stoch_simul(nograph, noprint);\nplot(x)\nrplot y;",
        "stoch_simul; stoch_simul;",
        "estimation(mode_file=mode, mode_compute=0, mh_replic=0); stoch_simul;",
    ],
)
def test_a_note_on_numbers_that_are_dynares_is_no_warning(read, tmp_path, more):
    io.savemat(tmp_path / "mode.mat", {"xparam1": [[0.7]]})
    notes = read(OBSERVED + more).notes
    assert notes
    assert not doubts(notes)


def test_neither_a_lack_of_priors_nor_unused_sampler_options_are_warned_of(read):
    model = read(AR + "varobs y; estimated_params; rho, 0.5; end; estimation(mh_replic=9);")
    notes = with_data(model, pd.DataFrame({"y": Y}))[0].notes
    assert not doubts(notes)
    assert "does not use mh_replic" in "".join(notes)
