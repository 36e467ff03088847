import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from netvol.errors import InputError
from netvol.io.panel import read_panel
from netvol.io.sheets import read_sheets, sheet_names
from netvol.io.table import LIMITS
from tests.io.panel_files import (
    CLEAN,
    QUARTERS,
    assert_refused,
    assert_same,
    clean_panel,
    notes,
    undated,
    write,
)

ROWS = [["period", "a", "b"]] + [
    [period.start_time.date(), a, b] for period, a, b in clean_panel().itertuples()
]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def stata(path, version):
    frame = clean_panel().to_timestamp().reset_index()
    frame.to_stata(path, convert_dates={"period": "tq"}, write_index=False, version=version)


def mat(path):
    periods = np.array(QUARTERS.astype(str), dtype=object)
    savemat(path, {"dates": periods, **{k: v.to_numpy() for k, v in clean_panel().items()}, "T": 4})


WRITERS = {
    "excel": lambda path: workbook(path, Data=ROWS),
    "stata 114": lambda path: stata(path, 114),
    "stata 118": lambda path: stata(path, 118),
    "parquet": lambda path: clean_panel().to_parquet(path),
    "long parquet": lambda path: clean_panel().melt(ignore_index=False).to_parquet(path),
    "mat": mat,
}


@pytest.mark.parametrize("writer", WRITERS.values(), ids=WRITERS)
def test_formats_are_recognised_by_content(tmp_path, writer):
    writer(path := tmp_path / "misnamed.csv")
    assert_same(read_panel(path), clean_panel())


@pytest.mark.parametrize("writer", WRITERS.values(), ids=WRITERS)
def test_truncated_files_are_refused(tmp_path, writer):
    writer(path := tmp_path / "cut.bin")
    path.write_bytes(path.read_bytes()[:-90])
    assert_refused(path, "cut short")


def test_workbook_with_titles_codes_and_a_cover(tmp_path):
    rows = [["Output"], [], ["period", 211, 22.0], *ROWS[1:], [], ["Source: BEA"]]
    path = workbook(tmp_path / "b.xlsx", Cover=[["Made in", 2022]], Data=[[None, *r] for r in rows])
    panel = read_panel(path)
    assert_same(panel, clean_panel().set_axis(["211", "22"], axis=1))
    assert "sheet 'Data'" in notes(panel)


def test_workbook_with_dates_across_or_numeric_codes_down(tmp_path):
    expected = clean_panel().set_axis(["211", "22"], axis=1)
    across = list(zip(["code", 211, 22], *ROWS[1:], strict=True))
    long = [["date", "code", "x"]] + [
        [r[0], c, r[j]] for r in ROWS[1:] for j, c in [(1, 211), (2, 22)]
    ]
    for rows in (across, long):
        assert_same(read_panel(workbook(tmp_path / "b.xlsx", Data=rows)), expected)


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "b.xlsx", Old=[*ROWS, ["broken", 1, 2]], New=ROWS)
    assert_refused(path, "'Old', 'New'", "--sheet")
    assert_refused(path, "Did you mean 'New'?", sheet="Neww")
    assert_refused(path, "sheet 'Old'", "row 6, column 1", sheet="Old")
    assert_refused(write(tmp_path, CLEAN), "Leave out --sheet", sheet="New")
    assert_same(read_panel(path, sheet="new"), clean_panel())


@pytest.mark.parametrize("cell", [True, datetime.date(2020, 1, 5), "#DIV/0!", "=B2*2"])
def test_workbook_cells_that_are_not_numbers(tmp_path, cell):
    path = workbook(tmp_path / "b.xlsx", Data=[*ROWS[:-1], [ROWS[-1][0], 1.5, cell]])
    assert_refused(path, "row 5, column 3")


def test_workbook_na_is_missing(tmp_path):
    path = workbook(tmp_path / "b.xlsx", Data=[*ROWS[:-1], [ROWS[-1][0], 1.5, "#N/A"]])
    assert read_panel(path).b.isna().tolist() == [False, False, False, True]


def test_mat_matrices_and_lengths(tmp_path):
    path = tmp_path / "m.mat"
    savemat(path, {"y": clean_panel().to_numpy(), "names": np.array(["a", "b"], dtype=object)})
    assert_same(read_panel(path), undated(clean_panel()))
    savemat(path, {"y": np.ones((5, 2)), "z": np.ones(3)})
    assert_refused(path, "'y' (5 rows), 'z' (3 rows)", "--sheet")
    assert list(read_panel(path, sheet="y")) == ["y_1", "y_2"]


def test_sheets_keep_positions_and_leading_spaces(tmp_path):
    book = workbook(tmp_path / "b.xlsx", A=[[], [None, "  Farms", 1]], B=[[2]])
    assert sheet_names(book) == ["A", "B"]
    (sheet,) = read_sheets(book, lambda name: name == "A")
    assert sheet.rows == [["", "", ""], ["", "  Farms", 1]]
    text = write(tmp_path, "Title\n\n  Farms,1\n")
    assert sheet_names(text) == [""]
    assert read_sheets(text)[0].rows == [["Title", ""], ["", ""], ["  Farms", "1"]]
    with pytest.raises(InputError, match="no such file"):
        read_sheets(tmp_path / "absent.xlsx")


@pytest.mark.parametrize(
    ("unit", "limit"), [("bytes", 20), ("rows", 3), ("cells", 9), ("series", 1), ("periods", 3)]
)
@pytest.mark.parametrize("form", ["text", "excel", "parquet"])
def test_limits(tmp_path, monkeypatch, form, unit, limit):
    path = write(tmp_path, CLEAN)
    if form != "text":
        WRITERS[form](path)
    monkeypatch.setitem(LIMITS, unit, limit)
    assert_refused(path, f"{unit}, and the limit is {limit}")


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 1, 2
    book.save(path := tmp_path / "b.xlsx")
    assert_refused(path, "stray cells")
    monkeypatch.setitem(LIMITS, "unpacked bytes", 1000)
    assert_refused(path, "unpacked bytes")


@pytest.mark.parametrize(
    ("name", "shape", "first"),
    [
        ("reference/ksc_svpdx.csv", (945, 1), "1981-10-02"),
        ("reference/herbst_schorfheide_us.txt", (80, 3), "1"),
        ("reference/usmodel_data.mat", (230, 7), "1"),
        ("us-macro/CNP16OV.csv", (938, 1), "1948-01"),
        ("us-macro/EQTA.csv", (131, 1), "1988Q1"),
        ("us-macro/FRED-QD.csv", (266, 245), "1959Q1"),
        ("us-macro/GPDI.csv", (237, 1), "1960Q2"),
        ("us-macro/PCESV.csv", (258, 1), "1960Q1"),
        ("us-macro/PCND.csv", (258, 1), "1960Q1"),
        ("us-macro/TLAACBW027SBOG_quarter_end.csv", (96, 1), "1989Q1"),
        ("us-macro/ebp_csv.csv", (601, 3), "1973-01"),
    ],
)
def test_publishers_files(real_data, name, shape, first):
    panel = read_panel(real_data / name)
    assert panel.shape == shape
    assert panel.index.astype(str)[0] == first
    if name.endswith(".csv"):
        direct = pd.read_csv(real_data / name, index_col=0, dtype=str)
        direct = direct.drop(["factors", "transform"], errors="ignore")
        np.testing.assert_array_equal(panel, direct.map(float))
