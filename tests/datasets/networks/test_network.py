"""A network as a result, also one that is built by hand."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from netvol import InputError, Network, read_network, save
from netvol.messages import Doubt, doubts
from tests.docs.pages import ROOT
from tests.results.checks import has_the_one_shape

EXAMPLE = ROOT / "models" / "three_sectors"


@pytest.fixture
def by_hand():
    whole = read_network(EXAMPLE)
    return Network(whole.sectors, whole.inputs.iloc[::-1], pd.DataFrame())


def test_a_network_built_by_hand_is_shown_and_saved_as_checked(by_hand, tmp_path):
    stored = has_the_one_shape(by_hand, tmp_path)
    assert by_hand.investment.empty
    assert list(by_hand.tables["inputs"]["code"]) == ["A", "M", "S"]
    assert by_hand.tables["investment"].shape == (3, 4)
    assert "no investment table" in by_hand.warnings[0]
    assert stored.notes == by_hand.warnings


def test_doubts_outlast_the_folder(by_hand, tmp_path):
    save(replace(by_hand, notes=["A fact.", Doubt("A doubt.")]), tmp_path)
    assert doubts(read_network(tmp_path).notes) == ["A doubt.", *by_hand.warnings]


def test_a_default_is_a_doubt_by_its_words_alone(by_hand, tmp_path):
    assert doubts(replace(by_hand, notes=["Default used: a guess."]).notes)
    save(by_hand, tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    del record["warnings"], record["network"]["warnings"]  # as release 0.1.0 wrote it
    (tmp_path / "run.json").write_text(json.dumps(record))
    assert doubts(read_network(tmp_path).notes) == by_hand.warnings


def test_a_faulty_network_displays_its_fault_and_is_not_saved(by_hand, tmp_path):
    faulty = replace(by_hand, inputs=2 * by_hand.inputs)
    assert "adds up to 2" in faulty._repr_html_()
    with pytest.raises(InputError, match="adds up to 2"):
        save(faulty, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_figure_does_not_need_the_source_files(tmp_path):
    network = read_network(shutil.copytree(EXAMPLE, tmp_path / "copy"))
    shutil.rmtree(tmp_path / "copy")
    assert network.plot().axes


def test_reading_loads_neither_jax_nor_matplotlib():
    code = (
        "import sys, netvol; network = netvol.read_network(sys.argv[1]); "
        "network.tables, network.warnings; sys.exit(len({'jax', 'matplotlib'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", code, EXAMPLE], check=False).returncode == 0
