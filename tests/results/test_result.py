"""The shape of a result, on a class that `save` and the page have never heard of."""

import copy
import hashlib
import io
import json
import pickle
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from netvol import InputError, Result, open_result, save
from netvol.cli.terminal import finish
from netvol.messages import Doubt, doubts
from netvol.results.figures import paths
from netvol.results.page import Section
from netvol.results.result import Report, write
from netvol.results.style import to_svg
from netvol.results.table_figures import draw_table, intervals
from tests.results.checks import Page, has_the_one_shape

NOTES = ["Rows are <b>years</b>.", Doubt("The $price$ of <i>tea</i> is a guess.")]


@dataclass(frozen=True, eq=False, repr=False)
class Harvest(Result):
    crops: pd.DataFrame
    notes: list[str]

    def _report(self):
        wide = self.crops.set_index("period")
        return Report(
            command="harvest",
            title="Harvests",
            lead="Simulated.",
            overview=wide,
            sections=[
                Section("Means", figure=intervals(wide.mean()).named("means")),
                Section("Paths", points=self.notes, figure=paths(wide, np.zeros(len(wide), bool))),
            ],
            main_figure="paths",
            pdfs=["means"],
            sources={"crops": __file__, "older": ["no such file.csv"]},
            record={"settings": {"years": len(wide)}},
            results={"total": wide.sum().sum()},
        )


@pytest.fixture
def harvest():
    years = np.arange(30)
    return Harvest(pd.DataFrame({"period": years, "$a^$": years / 3, "tea": 2.0 - years}), NOTES)


def test_any_subclass_is_saved_drawn_and_displayed(harvest, tmp_path):
    stored = has_the_one_shape(harvest, tmp_path)
    assert (harvest.figures, repr(harvest)) == (["paths", "means"], "<Harvest: crops>")
    assert (stored.notes, stored.warnings) == (NOTES, NOTES[1:])
    assert stored.results == {"total": -230.0}
    assert (tmp_path / "means.pdf").read_bytes().startswith(b"%PDF")
    page = Page(tmp_path).written
    assert page.index(NOTES[1]) < page.index("Means")
    display = harvest._repr_html_()
    assert ("<i>" not in display, "first 20 of 30 rows" in display) == (True, True)


def test_a_command_adds_to_the_record_and_loses_nothing_of_it(harvest, tmp_path):
    write(harvest, tmp_path, settings={"file": "crops.csv"}, seed=3)
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["settings"], record["seed"]) == ({"file": "crops.csv", "years": 30}, 3)


def test_inputs_are_hashed_on_saving_and_a_lost_one_does_not_lose_the_result(harvest, tmp_path):
    inputs = open_result(save(harvest, tmp_path)).record["inputs"]
    assert inputs["crops"]["sha256"] == hashlib.sha256(Path(__file__).read_bytes()).hexdigest()
    assert inputs["older"] == [{"path": "no such file.csv", "sha256": None}]


def test_what_is_no_result_or_no_figure_is_refused_with_the_remedy(harvest, tmp_path):
    with pytest.raises(InputError, match=r"Cannot save a DataFrame.*to_csv"):
        save(harvest.crops, tmp_path / "out")
    assert not (tmp_path / "out").exists()
    with pytest.raises(InputError, match="Did you mean 'means'"):
        harvest.plot("mean")


def test_a_figure_is_new_each_time_and_leaves_matplotlib_as_it_was(harvest):
    before = dict(mpl.rcParams)
    harvest.plot().suptitle("Changed")
    assert "Changed" not in to_svg(harvest.plot())
    assert harvest.plot("means")._repr_png_().startswith(b"\x89PNG")  # "$a^$" is no mathematics
    assert dict(mpl.rcParams) == before


def test_a_figure_survives_the_cropping_that_notebooks_apply(harvest):
    def ink(**options):
        harvest.plot().savefig(buffer := io.BytesIO(), format="png", **options)
        rows, columns = np.nonzero(np.asarray(Image.open(buffer).convert("L")) < 200)
        return np.ptp(rows), np.ptp(columns)

    np.testing.assert_allclose(ink(bbox_inches="tight"), ink(), atol=2)


def test_show_hands_the_figure_to_pyplot(harvest, monkeypatch):
    from matplotlib import pyplot

    shown = []
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    (figure := harvest.plot()).show()
    pyplot.close(figure)
    assert shown == [figure]


def test_a_stored_result_is_copied_whole(harvest, tmp_path):
    save(harvest, tmp_path / "a")
    save(open_result(tmp_path / "a"), tmp_path / "b")
    save(open_result(tmp_path / "b"), tmp_path / "b", force=True)
    first, second = ({p.name: p.read_bytes() for p in (tmp_path / k).iterdir()} for k in "ab")
    assert first == second


def test_a_doubt_stays_one_in_a_frame_a_copy_and_a_pickle():
    table = pd.DataFrame({"a": [1.0, 2.0]})
    table.attrs["notes"] = NOTES
    for notes in (
        table[:1].attrs["notes"],
        copy.deepcopy(NOTES),
        pickle.loads(pickle.dumps(NOTES)),
    ):
        assert doubts(notes) == NOTES[1:]


def test_a_command_prints_each_note_once_and_the_warnings_last(capsys):
    finish(Path("out"), "The table", NOTES, doubts(NOTES))
    printed = [NOTES[0], "", "The table", f"Report: {Path('out/report.html')}"]
    assert capsys.readouterr().out.splitlines() == [*printed, f"Warning: {NOTES[1]}"]


@given(st.integers(0, 99), st.integers(1, 30), st.integers(1, 5), st.booleans(), st.booleans())
def test_any_table_of_numbers_is_drawn_with_its_labels(seed, names, periods, over_time, banded):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([[f"s{k}" for k in range(names)], range(periods)])
    values = rng.choice([0.0, 1.0, -2.5, 1e9, np.nan, np.inf], len(index))
    table = pd.DataFrame({"value": values}, index).reset_index(names=["series", "horizon"])
    table = table.assign(q05=values - 1, q95=values + 1) if banded else table
    figure = draw_table(table if over_time else table.drop(columns="horizon"))
    texts = [*figure.texts, *(text for axes in figure.axes for text in axes.get_yticklabels())]
    assert any(text.get_text().startswith("s0") for text in texts)


def test_no_public_name_loads_matplotlib_before_a_figure_is_wanted():
    code = (
        "import sys, netvol; [getattr(netvol, name) for name in netvol.__all__]; "
        "netvol.load('news-banks'); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
