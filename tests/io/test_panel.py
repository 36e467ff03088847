import numpy as np
import pandas as pd
import pytest

from netvol import InputError
from netvol.io.panel import as_panel, between
from netvol.messages import doubts
from tests.io.panel_files import (
    CLEAN,
    assert_refused,
    assert_same,
    clean_panel,
    notes,
    read,
    undated,
    write,
)

EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)
LINES = BODY.splitlines()
NUMBERS = "".join(line.split(",", 1)[1] + "\n" for line in LINES)

SAME_PANEL = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line break": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "spaces and a title": "Output in 2 sectors\n" + CLEAN.replace(",", " ") + "Source: our own\n",
    "padded": CLEAN.replace(",", " , "),
    "padded and quoted": CLEAN.replace("a,b", ' "a", "b"'),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": EUROPEAN.replace("1234,5", "1.234,5"),
    "thousands spaces": EUROPEAN.replace("1234,5", "1\u202f234,5"),
    "thousands apostrophes": CLEAN.replace("1234.5", "1'234.5"),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "blank column": "".join("," + line.replace(",", ",,", 1) for line in CLEAN.splitlines(True)),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "titles": "Table 1. Output, by sector\nUpdated:,2022-09-30\nOutput, 2022\n\n" + CLEAN,
    "lone date as title": "2022-09-30\n" + CLEAN,
    "comments": "# made in 2022\n# 2 sectors, 4 quarters\n" + CLEAN + "# end\n",
    "units": CLEAN.replace("b\n", "b\n,Percent,Billions of dollars\n"),
    "no units": CLEAN.replace("b\n", "b\n,-,-\n"),
    "footnotes": CLEAN + "1. Includes farms.\nSource: BEA, 2022\n\n2,Revised in March\n",
    "code rows": CLEAN.replace("b\n", "b\nfactors,1,0\ntransform,5,2\n"),
    "newest first": "\n".join([HEADER, *LINES[::-1]]),
    "period last": "".join(f"{x[7:]},{x[:6]}\n" for x in CLEAN.splitlines()),
    "pandas index": clean_panel().reset_index().to_csv(),
    "unnamed periods": CLEAN.removeprefix("period"),
    "R row names": CLEAN.removeprefix("period,").replace(",", " "),
    "across": clean_panel().T.to_csv(),
    "across with a title": "Output\n" + clean_panel().T.to_csv(index_label="name") + "Note: none",
}


@pytest.mark.parametrize("text", SAME_PANEL.values(), ids=SAME_PANEL)
def test_dialects_give_the_clean_panel(tmp_path, text):
    assert_same(read(tmp_path, text), clean_panel())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    panel = read(tmp_path, CLEAN.replace("a,", "Café €,").encode(encoding))
    assert_same(panel, clean_panel().rename(columns={"a": "Café €"}))


def test_other_scripts_need_their_encoding(tmp_path):
    data = CLEAN.replace("a,", "Выпуск,").encode("cp1251")
    assert_refused(write(tmp_path, data), "--encoding")
    assert_refused(write(tmp_path, data), "not an encoding", encoding="klingon")
    assert list(read(tmp_path, data, encoding="cp1251")) == ["Выпуск", "b"]


@pytest.mark.parametrize(
    "mark", ["", " ", "NA", "N.A.", "n/a", ".", ".....", "#N/A", "NaN", "-", "NULL", "(NA)"]
)
@pytest.mark.parametrize("row", [0, 1, 3])
def test_missing_marks(tmp_path, mark, row):
    expected = clean_panel()
    text = CLEAN.replace(f",{expected.a.iloc[row]},", f",{mark},")
    expected.iloc[row, 0] = np.nan
    assert_same(read(tmp_path, text), expected)


def test_notes_say_what_was_done(tmp_path):
    text = "Title\nperiod,a,b,c\n2007Q1,1,,\n2006Q3,2,5,\n2006Q2,,6,\nSource: BEA\n"
    assert read(tmp_path, text).attrs["notes"] == [
        "Skipped 1 title row.",
        "Skipped 1 footnote row.",
        "Inserted 1 skipped period as missing: 2006Q4.",
        "The periods were newest first, so they were reversed.",
        "No values at all: c.",
        "Starting late, with the periods before kept as missing: a.",
        "Ending early, with the periods after kept as missing: b.",
        "Missing values inside the series, not filled in: a.",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n" + NUMBERS,
        "Two sectors\n\na,b\n" + NUMBERS + "Source: BEA\n",
        "# a b\n" + NUMBERS.replace(",", " "),
        undated(clean_panel()).reset_index(drop=True).to_csv(),
    ],
)
def test_without_a_period_column(tmp_path, text):
    assert_same(read(tmp_path, text), undated(clean_panel()))


@pytest.mark.parametrize("title", ["", "Output of two sectors\n"])
def test_without_a_header(tmp_path, title):
    expected = clean_panel().set_axis(["series_1", "series_2"], axis=1)
    assert_same(read(tmp_path, title + BODY), expected)
    assert_same(read(tmp_path, title + NUMBERS), undated(expected))


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("r\n1.5\n-2.5\n3\n", "r", [1.5, -2.5, 3]),
        ("r\n1,5\n-2,5\n3\n", "r", [1.5, -2.5, 3]),
        ("Daily returns in percent\nr\n1.5\n2.5\nSource: a bank\n", "r", [1.5, 2.5]),
        ('r\n""\n1.5\n""\n2.5\n', "r", [np.nan, 1.5, np.nan, 2.5]),
        ("100\n101.5\n99.25\n", "series_1", [100, 101.5, 99.25]),
        ("NA\n1.5\n2.5\n", "series_1", [np.nan, 1.5, 2.5]),
    ],
)
def test_one_column(tmp_path, text, name, values):
    np.testing.assert_array_equal(read(tmp_path, text)[name], values)


@pytest.mark.parametrize("names", [["211", "22"], ["111CA", "211"], ["007", "1.10"], ["NA", "1E5"]])
def test_names_that_look_like_numbers(tmp_path, names):
    expected = clean_panel().set_axis(names, axis=1)
    assert_same(read(tmp_path, expected.to_csv()), expected)
    assert_same(read(tmp_path, expected.melt(ignore_index=False).to_csv()), expected)


def test_codes_alone_can_be_the_header(tmp_path):
    assert list(read(tmp_path, "211,212,22\n0.1,0.2,0.3\n0.4,0.5,0.6\n")) == ["211", "212", "22"]
    assert read(tmp_path, "100,100,100\n99.5,101.5,98.5\n97.5,102.5,98.1\n").shape == (3, 3)
    assert_refused(write(tmp_path, "101,100,99\n99.5,101.5,98.5\n97.5,102.5,98.1\n"), "row 1")


@pytest.mark.parametrize("names", [["a", "b"], ["211", "22"]])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0], [2, 0, 1]])
def test_long_form(tmp_path, order, header, names):
    expected = clean_panel().set_axis(names, axis=1)
    long = expected.melt(ignore_index=False, var_name="what", value_name="x").reset_index()
    assert_same(read(tmp_path, long.iloc[:, order].to_csv(index=False, header=header)), expected)


def test_long_form_with_gaps_and_other_columns(tmp_path):
    text = "code,name,year,value\n22,Gas,2001,1\n22,Gas,2003,2\n11,Farms,2003,3\n"
    panel = read(tmp_path, text)
    assert list(panel) == ["22", "11"]
    np.testing.assert_array_equal(panel, [[1, np.nan], [np.nan, np.nan], [2, 3]])
    assert "'name'" in notes(panel)


def test_long_records_whose_names_read_like_remarks(tmp_path):
    text = "series,period,value\nname,,dollars\nGDP: real,2006Q1,5\nGDP: real,2006Q2,6\nSource: BEA"
    assert read(tmp_path, text)["GDP: real"].tolist() == [5, 6]


def test_a_wide_table_may_use_the_long_forms_names(tmp_path):
    panel = read(tmp_path, "year,industry,value\n2001,10,1.5\n2002,12,2.5\n2003,10,3.5\n")
    assert list(panel) == ["industry", "value"]


def test_a_series_in_long_form_may_be_called_time(tmp_path):
    text = "series,period,value\ntime,2001,1\ntime,2002,2\nb,2001,3\nb,2002,4\n"
    assert read(tmp_path, text).to_dict("list") == {"time": [1, 2], "b": [3, 4]}


def test_codes_over_whole_numbers_beside_years(tmp_path):
    panel = read(tmp_path, "when,211,212\n2001,5,25\n2002,6,7\n2003,1,2\n")
    assert panel.to_dict("list") == {"211": [5, 6, 1], "212": [25, 7, 2]}


def test_chosen_columns_alone_are_checked(tmp_path):
    path = write(tmp_path, CLEAN.replace("4.5\n", "oops\n").replace("a,", "farms,"))
    assert list(read(tmp_path, path.read_text(), columns=["farms"])) == ["farms"]
    assert_refused(path, "no series 'Farm'", "Did you mean 'farms'?", columns=["Farm"])


def test_options_settle_the_decimal_mark(tmp_path):
    text = "year;a\n2001;1,234\n2002;2,345\n"
    assert_refused(write(tmp_path, text), "'1,234'", "row 2, column 2", "--decimal")
    assert read(tmp_path, text, decimal=",").a.tolist() == [1.234, 2.345]
    assert read(tmp_path, text, decimal=".").a.tolist() == [1234, 2345]
    assert read(tmp_path, "1,5\n2,7\n", decimal=",").shape == (2, 1)
    assert read(tmp_path, "1,5\n2,7\n", decimal=".").shape == (2, 2)


def test_percent_signs_are_dropped_with_a_note(tmp_path):
    panel = read(tmp_path, "year,a\n2001,1.5%\n2002,-2%\n")
    assert panel.a.tolist() == [1.5, -2]
    assert "without rescaling" in notes(panel)


def test_rows_may_leave_off_the_cells_of_an_ended_series(tmp_path):
    assert read(tmp_path, CLEAN.replace(",8.1", "")).b.isna().tolist() == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("year\ta\n2001\t1.234\n2002\t2.345\n", "as the decimal mark"),
        ("a,b\n1.5,2.5\n\n3.5,0.5\n7.5,1.5\n", "1 blank row"),
        (CLEAN.replace(",8.1", ""), "cells lacking"),
    ],
)
def test_a_guess_that_changes_the_data_is_a_warning(tmp_path, text, guess):
    (warning,) = doubts(as_panel(read(tmp_path, text)).attrs["notes"])
    assert guess in warning


def test_what_the_file_settles_is_no_warning(tmp_path):
    panel = read(tmp_path, "Title\nyear;a\n2003;1,5\n\n2001;NA\n2000;2,25\n")
    assert (len(panel.attrs["notes"]) > 3, doubts(panel.attrs["notes"])) == (True, [])


REFUSED = {
    "text": (CLEAN.replace("4.5\n", "x\n"), "'b'", "2006Q3", "'x' (row 3, column 3)"),
    "text first": (CLEAN.replace("1.5,-2.25", "x,y"), "'x' (row 2, column 2)"),
    "text last": (CLEAN.replace("7.5,8.1", "x,y"), "'x' (row 5, column 2)"),
    "text first, no header": (BODY.replace("1.5", "x"), "row 1, column 2"),
    "text first, no period": ("a,b\nx,y\n" + NUMBERS, "row 2"),
    "text last, no period": ("a,b\n" + NUMBERS + "x,y\n", "row 6, column 1"),
    "text first, bare": ("x,2.5\n" + NUMBERS, "row 1, column 1"),
    "text first, one column": ("r\nx\n1.5\n2.5\n", "row 2"),
    "text last, one column": ("r\n1.5\n2.5\nnot known\n", "row 4"),
    "underscore": (CLEAN.replace("1234.5", "1_234"), "row 4, column 2"),
    "inf": (CLEAN.replace("7.5", "-inf"), "infinite", "row 5, column 2"),
    "overflow": (CLEAN.replace("7.5", "1e999"), "infinite", "row 5, column 2"),
    "two decimal marks": (EUROPEAN.replace("7,5", "7.5"), "row 5, column 2", "--decimal"),
    "points among semicolons": ("year;a\n2001;1.234\n2002;2.345\n", "--decimal"),
    "one number or two": ("1,5\n2,7\n", "--decimal"),
    "some percent signs": (CLEAN.replace("7.5", "7.5%"), "row 5, column 2"),
    "repeated period": (CLEAN.replace("2006Q4", "2006Q3"), "2006Q3 is repeated", "row 4"),
    "repeated name": (CLEAN.replace("a,b", "a, a"), "'a' is repeated", "column 3"),
    "repeated header": (CLEAN + CLEAN, "'period' (row 6, column 1)"),
    "repeated pair": ("t,series,value\n1,a,1\n1,b,2\n2,a,3\n1,a,4\n", "'a'", "rows 2 and 5"),
    "several values": ("t,firm,x,y\n1,a,1,2\n1,b,2,3\n2,a,3,4\n2,b,4,5\n", "'value'"),
    "missing name": (CLEAN.replace(",a,", ",,"), "column 2 has no name"),
    "too many cells": (CLEAN.replace("1234.5", "1,234.5"), "row 4 has too many cells"),
    "too many cells, no header": (BODY.replace("1234.5", "1,234.5"), "row 3 has too many"),
    "too few cells": (CLEAN.replace("0.125,", ""), "row 3", "2 cells"),
    "too few words": (CLEAN.replace(",8.1", "").replace(",", " "), "row 5", "2 cells"),
    "bad first period": (CLEAN.replace("2006Q2", "2006Q7"), "'2006Q7' (row 2, column 1)"),
    "bad first period, no header": (BODY.replace("2006Q2", "2006Q7"), "row 1, column 1"),
    "bad last period": (CLEAN.replace("2007Q1", "2007QX"), "row 5, column 1"),
    "missing period": (CLEAN.replace("2006Q4", ""), "row 4, column 1 is missing"),
    "totals among the records": (CLEAN.replace("2006Q4", "Total"), "'Total' (row 4, column 1)"),
    "cut short": (CLEAN[:-7], "row 5", "cut short"),
    "cut in a period": (CLEAN + "2007Q", "row 6"),
    "open quote": (CLEAN.replace("0.125", '"0.125'), "row 3", "never closed"),
    "empty": ("", "empty"),
    "blank": ("\n , \n", "empty"),
    "header only": (HEADER, "no numbers"),
    "periods only": ("year\n2001\n2002\n", "no series"),
    "binary": (bytes(range(256)) * 4, "binary"),
    "stray byte": (CLEAN.replace("a,", "é,").encode() + b"Source: \xe9", "except in row 6"),
    "thousands point": ("t;a;b\n1;0.5;20\n2;1.5;3.000\n", "'3.000' (row 3, column 3)"),
    "misspelt name": ("t,series,value\n1,GDP,1\n2,gdp.,2\n3,gdp.,3\n", "'GDP'", "'gdp.'"),
    "text in the last row across": ("s,2001,2002\na,1,2\nOil and gas,x,y\n", "row 3, column 2"),
    "remark with a value": ("period,a\n2006Q2,1\n2006Q3,2\nNote,3\n", "'Note' (row 4, column 1)"),
    "cut UTF-16": (CLEAN.encode("utf-16")[:-1], "cut short"),
    "web page": ("<!DOCTYPE html><p>404</p>", "web page"),
}


@pytest.mark.parametrize("case", REFUSED.values(), ids=REFUSED)
def test_broken_files_are_refused_with_the_place(tmp_path, case):
    assert_refused(write(tmp_path, case[0]), *case[1:])


def test_folders_and_missing_files_are_refused(tmp_path):
    assert_refused(tmp_path, "folder")
    assert_refused(tmp_path / "absent.csv", "no such file")


@pytest.mark.parametrize(
    ("index", "start", "end", "rows"),
    [
        (pd.period_range("2000Q1", periods=12, freq="Q"), "2000q3", "2001", (2, 7)),
        (pd.period_range("2000Q1", periods=12, freq="Q"), "2001-01-01", None, (4, 11)),
        (pd.period_range("2000-01", periods=12, freq="M"), "2000Q2", "2000Q2", (3, 5)),
        (pd.date_range("2000-01-25", periods=12), None, "2000-01", (0, 6)),
        (pd.Index(range(1, 13)), "3", " 4", (2, 3)),
    ],
)
def test_a_window_takes_periods_of_any_length(index, start, end, rows):
    panel = pd.DataFrame({"row": range(12)}, index)
    assert tuple(between(panel, start, end)["row"].iloc[[0, -1]]) == rows
    for label in ("soon", "", "1850"):
        with pytest.raises(InputError, match="--start is"):
            between(panel, label, None)
