import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from netvol.io.escaping import guard, unguard
from netvol.results.csv_files import CsvFile, read_table
from tests.results.checks import is_formula

LABELS = st.text("'=+-@ \t\r\n\",;.%e1aNé東", max_size=6)


def round_trip(table, path, **options):
    write = CsvFile(table, **options)
    write(path)
    return read_table(path, write.text_columns)


@pytest.mark.parametrize(
    "label", ["steel", "-", "--", "+", "-1", "+4.3%", "-1e-05", "-.5", "6-32", "'s", "a=b", ""]
)
def test_an_ordinary_label_is_written_as_it_is(label):
    assert guard(label) == unguard(label) == label


@pytest.mark.parametrize(
    "label", ["=1+1", "@x", "+a", "-a", "-1+2", " =1", "\t=1", "\uff1d1", "'=1"]
)
def test_a_formula_gets_an_apostrophe(label):
    assert guard(label) == f"'{label}"


@given(LABELS)
def test_the_guard_is_undone(label):
    assert unguard(guard(label)) == label
    assert not is_formula(guard(label))


@given(st.lists(st.tuples(LABELS, st.floats()), min_size=1, max_size=4), LABELS)
@example([("22", 0.1), ("007", 1 / 3), ("NA", np.nan), ("1e3", 5e-324)], "True")
@example([("a\rb", 1.0), ("", np.nan)], "")
def test_labels_and_numbers_come_back_exactly(tmp_path_factory, rows, heading):
    table = pd.DataFrame(rows, columns=["series", heading])
    found = round_trip(table, tmp_path_factory.getbasetemp() / "labels.csv")
    pd.testing.assert_frame_equal(found, table, check_exact=True)


@pytest.mark.parametrize("names", [["007", "=x", "NA"], ["a,b", '"c"', "d\ne"]])
def test_a_large_table_comes_back_as_a_small_one_does(tmp_path, names):
    values = np.random.default_rng(0).lognormal(0, 30, 21_000) * np.resize([1, -1, np.nan], 21_000)
    table = pd.DataFrame({"shock": names * 7000, "horizon": range(21_000), "=value": values})
    pd.testing.assert_frame_equal(round_trip(table, tmp_path / "t.csv"), table, check_exact=True)
    with (tmp_path / "t.csv").open(newline="") as file:
        assert not any(is_formula(cell) for row in csv.reader(file) for cell in row)


def test_a_table_without_rows_keeps_its_headings(tmp_path):
    table = pd.DataFrame({"series": ["a"], "value": [1.0]})[:0]
    pd.testing.assert_frame_equal(round_trip(table, tmp_path / "t.csv"), table)


def test_numbers_among_text_are_left_alone(tmp_path):
    cells = ["-", -1.5, "-2.5e-07", "word"]
    round_trip(pd.DataFrame({"cell": cells}), tmp_path / "t.csv")
    assert list(pd.read_csv(tmp_path / "t.csv")["cell"]) == list(map(str, cells))


def test_an_index_may_share_its_name_with_a_column(tmp_path):
    table = pd.DataFrame({"code": [0.5]}, pd.Index(["01"], name="code"))
    found = round_trip(table, tmp_path / "t.csv", index=True)
    assert (list(found), found.to_numpy().tolist()) == (["code", "code"], [["01", 0.5]])
