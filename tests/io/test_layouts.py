"""Tables as publishers lay them out, with invented numbers."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netvol.io.panel import as_panel, read_panel
from netvol.io.table import LIMITS
from netvol.messages import doubts
from tests.io.panel_files import (
    CLEAN,
    assert_refused,
    assert_same,
    clean_panel,
    notes,
    read,
    write,
)

LAYOUTS = Path(__file__).parent / "layouts"
NAN = np.nan
# By file: the series, the first and last period, the first series' last value, words of a note.
SAMPLES = {
    "missing_code_99.csv": ("Alpha|Beta", "2001-01 2004-12", -0.31, "18 values of Beta"),
    "transform_row.csv": ("OUT|PRC", "2001-01 2004-12", 255.252, "'Transform:'"),
    "year_by_month.xlsx": ("XX0001", "1990-01 2009-12", 160, "'HALF2'"),
    "stacked_tables.csv": (
        "Alpha|Beta",
        "2001-01 2002-12",
        -3.53,
        "--table: 2 ('Returns by year')",
    ),
    "ticker_header_one.csv": (
        "Close ZZZ|High ZZZ|Low ZZZ|Open ZZZ|Volume ZZZ",
        "2021-03-01 2021-03-10",
        50.2834,
        "Joined rows 1, 2, 3",
    ),
    "long_location.csv": ("AAA|BBB", "2001-01 2001-06", 1.69, "'LOCATION'"),
    "release_rows_mixed.csv": ("ZZ0A", "2001-01 2002-12", 4.6, "--frequency"),
    "flags_after_numbers.tsv": ("PC,X1,AA|PC,X1,BB", "2016 2020", 1.2, "b, e, ep, p"),
    "means_under_data.xlsx": ("dA|dB", "2001Q1 2002Q4", -0.61, "4 rows under the data"),
    "year_over_quarter.xlsx": ("Total|Growing|Digging", "2024Q1 2026Q1", 99.9, "Joined the years"),
    "repeated_line_names.xlsx": (
        "Growing|Central|Offices (line 3)|Local|Offices (line 5)|Goods",
        "2001Q1 2002Q4",
        98.6,
        "apart by line",
    ),
    "units_row_sideways.csv": ("Everything|Meals 4|Housing", "2013-01 2013-06", 117.7, "2002=100"),
    "remarks_column.csv": ("a", "2001Q1 2001Q4", 0.2, "'Remarks'"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(name):
    names, span, last, note = SAMPLES[name]
    panel = read_panel(LAYOUTS / name)
    assert list(panel) == names.split("|")
    assert list(panel.index[[0, -1]].astype(str)) == span.split()
    assert panel.iloc[-1, 0] == last
    assert note in notes(panel)
    assert not doubts(panel.attrs["notes"])
    assert_same(as_panel(panel), panel)


def test_the_samples_values_keep_their_periods():
    flagged = read_panel(LAYOUTS / "flags_after_numbers.tsv")
    np.testing.assert_array_equal(flagged.T, [[1.1, 1.4, 0.9, 1.3, 1.2], [NAN, NAN, 2.1, 2.4, 2.2]])
    grid = pd.read_excel(LAYOUTS / "year_by_month.xlsx", header=3, engine="calamine").loc[
        :, "Jan":"Dec"
    ]
    assert read_panel(LAYOUTS / "year_by_month.xlsx").XX0001.tolist() == grid.stack().tolist()
    assert str(read_panel(LAYOUTS / "missing_code_99.csv").Beta.first_valid_index()) == "2002-07"
    assert read_panel(LAYOUTS / "transform_row.csv").attrs["codes"] == {"OUT": 5, "PRC": 6}


def test_options_choose_otherwise():
    stacked, mixed = LAYOUTS / "stacked_tables.csv", LAYOUTS / "release_rows_mixed.csv"
    for table in (2, "2", "by YEAR"):
        assert read_panel(stacked, table=table).Alpha.tolist() == [-7.51, -5.98]
    assert_refused(stacked, "none of its 2 tables", "'Returns by year'", table=3)
    assert_refused(stacked, "several", table="returns")
    assert_refused(stacked, "this table is monthly", "--table", frequency="annual")
    assert read_panel(mixed, frequency="annual").ZZ0A.tolist() == [6.5, 4.9]
    assert read_panel(mixed, frequency="quarterly").ZZ0A["2002Q3"] == 5.7
    assert_refused(mixed, "monthly, quarterly, annual", frequency="daily")
    assert read_panel(LAYOUTS / "year_by_month.xlsx", frequency="annual").shape == (20, 14)
    assert read_panel(LAYOUTS / "year_by_month.xlsx", columns=["Jan"]).shape == (20, 1)


BODY = CLEAN.split("\n", 1)[1]
ACROSS = clean_panel().T.to_csv(header=False)
QUARTERS = "2006Q2,2006Q3,2006Q4,2007Q1"
SAME_PANEL = {
    "metadata over the header": "Description,One thing,Another\nUnit:,%,%\nMultiplier:,1,1e+06\n"
    "Currency:,NA,NA\nTime Period,a,b\n" + BODY,
    "identifiers first": "Title,One thing,Another\nCDID,a,b\nUnit,,%\n"
    "Release Date,21-10-2020,22-10-2020\nNotes,,\n" + BODY,
    "identifiers last": ",One thing,Another\nFrequency,Quarter,Quarter\nSeries Start,Jun-2006,"
    "Sep-2006\nNo. Obs,4,4\nSeries ID,a,b\n" + BODY,
    "names over metadata": ",a,b\n,One thing,Another thing\nDecimals,4,2\nUpdated,May,June\n"
    + BODY,
    "a block set apart": "Dataset,Prices\nVersion,3\nBase,100.0\n\n" + CLEAN,
    "two columns of periods": "DATE,TIME PERIOD,a,b\n"
    + "".join(line[:7] + line for line in BODY.splitlines(True)),
    "total": CLEAN + "Total,1243.625,17.1\n",
    "statistics": CLEAN + "Mean,310.9,4.3\nStd. dev.,615.7,4.6\n",
    "block of means": CLEAN + "\nAverages,a,b\n2006-2007,310.9,4.3\n\nLast 2,621,7.4\n",
    "legend": CLEAN + "\nSpecial value\n:,not available\n1,A note on the first series\n",
    "a second table": CLEAN + "\nMean,1.5,2.5\n\nBy year\nyear,c,d\n2006,1.5,2.5\n2007,3.5,4.5\n",
    "years beside quarters": CLEAN + "2006,9.5,9.5\n2007,9.5,9.5\n",
    "flags": CLEAN.replace("1.5,", "1.5 bp,").replace("7.5", "7.5(P)").replace("8.1", "8.1*"),
    "flagged period": CLEAN.replace("2007Q1", "2007Q1 (p)"),
    "brackets": CLEAN.replace("-2.25", "(2.25)"),
    "trailing minus": CLEAN.replace("-2.25", "2.25-"),
    "full-width digits": CLEAN.translate({ord(c): ord(c) + 0xFEE0 for c in "0123456789.-"}),
    "remarks left off": CLEAN.replace(",b", ",b,Who").replace("6.75", '6.75,"Al, 3 May"'),
    "no remarks yet": CLEAN.replace("\n", ",\n").replace("b,", "b,Comments"),
    "years span quarters": "Line,,2006,,,2007\n,,II,III,IV,Ir\n1," + ACROSS.replace("\nb", "\n2,b"),
    "years repeated": "Name,2006,2006,2006,2007\nName,Q2,Q3,Q4,Q1\n" + ACROSS,
    "numbered quarters": "Year,2006,2006,2006,2007\nQuarter,2,3,4,1\n" + ACROSS,
    "quarters over years": ",Q2,Q3,Q4,Q1\n,2006,2006,2006,2007\n" + ACROSS,
    "sections and units": f"Version,3\n\nName,{QUARTERS}\nUnit,%,%,%,%\n"
    + ACROSS.replace("\nb", "\n\nAddenda:\n,Dollars,,,\nb"),
    "a line without data": f",{QUARTERS}\n{ACROSS}c,..,..,..,..\n",
    "total across": f",{QUARTERS},Total\n" + ACROSS.replace("\n", ",9.5\n"),
    "columns of flags": "TIME,2006Q2,,2006Q3,,2006Q4,,2007Q1,\nGEO (Labels),,,,,,,,\n"
    "a,1.5,,0.125,p,1234.5,,7.5,p\nb,-2.25,e,4.5,,6.75,,8.1,\n\nFlags:\np,provisional\n:,absent\n",
    "names last": f"{QUARTERS},name\n1.5,0.125,1234.5,7.5,a\n-2.25,4.5,6.75,8.1,b\n",
    "long, with groups and a total": "Keys,,Data\nseries,period,value\n"
    + clean_panel().T.stack().to_csv(header=False)
    + "Total,,9.5\n",
    "two tables across": f",{QUARTERS}\n{ACROSS}\nGrowth\n,{QUARTERS}\n{ACROSS}",
}


@pytest.mark.parametrize("text", SAME_PANEL.values(), ids=SAME_PANEL)
def test_layouts_give_the_clean_panel(tmp_path, text):
    panel = read(tmp_path, text)
    assert_same(panel, clean_panel())
    assert not doubts(panel.attrs["notes"])


REFUSED = {
    "a scale": (CLEAN.replace("7.5", "7.5 bn"), "'7.5 bn' (row 5, column 2)"),
    "units on all": ("year,a,b\n2001,1.5kg,1\n2002,2.5kg,2\n", "'1.5kg'"),
    "failed formulas": ("year,a,b\n2001,#REF!,1\n2002,#REF!,2\n", "'#REF!'"),
    "unknown periods": ("when,a\nspring,1.5\nsummer,2.5\n", "'spring'"),
    "brackets and minus": (CLEAN.replace("8.1", "(8.1)"), "'(8.1)' (row 5, column 3)", "minus"),
    "a footnote's mark": (CLEAN.replace("7.5", "(1)"), "'(1)'", "--missing"),
    "a slip set apart": (CLEAN + "\n2007QX,1.5,2.5\n", "'2007QX'"),
    "no period, set apart": (CLEAN + "\n,1.5,2.5\n", "row 7"),
    "a number among remarks": ("year,a,Notes\n2001,1.5,seen\n2002,2,5\n", "'seen'"),
    "a change of frequency": (CLEAN.replace("b\n", "b\n2004,1,2\n2005,3,4\n"), "row 2, column 1"),
    "names after years": ("2001,2002,2003,name\n1.5,2.5,3.5,a\n4.5,5.5,6.5,b\n", "'a'"),
    "a year off its quarters": (",2007,,,2006\n,Q1,Q4,Q3,Q2\n" + ACROSS, "row"),
    "a title is no name": ("Returns\n,a\n0.25,1.5\n0.75,2.5\n", "column 1 has no name"),
    "a pasted row": (f",{QUARTERS}\n{ACROSS}{ACROSS}", "'a' is repeated"),
    "a month's cell": ("Year,Jan,Feb,Mar\n2001,1,2,3\n2002,4,?,6\n", "2002-02", "row 3, column 3"),
}


@pytest.mark.parametrize("case", REFUSED.values(), ids=REFUSED)
def test_faults_are_still_refused(tmp_path, case):
    assert_refused(write(tmp_path, case[0]), *case[1:])


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(
    "save",
    [
        lambda frame, path: frame.to_csv(path),
        lambda frame, path: frame.rename_axis(None).to_csv(path),
        lambda frame, path: frame.reset_index().to_csv(path),
        lambda frame, path: frame.reset_index().to_csv(path, index=False),
        lambda frame, path: frame.to_excel(path),
    ],
)
def test_columns_of_two_levels_read_as_their_frame_does(tmp_path, save, swap):
    levels = pd.MultiIndex.from_product([["Close", "Adj Close"], ["AAA", "7203.T"]])
    days = pd.bdate_range("2021-03-01", periods=7, name="Date")
    frame = pd.DataFrame(np.arange(28).reshape(7, 4) + 0.5, days, levels.set_names(["Price", "Of"]))
    frame = frame.swaplevel(axis=1) if swap else frame
    save(frame, path := tmp_path / "prices.xlsx")
    assert_same(read_panel(path), as_panel(frame))


def test_a_group_reaches_over_its_columns(tmp_path):
    text = "Title\ndate,US,,UK,\n,gdp,cpi,gdp,cpi\n,%,%,%,%\n2001,1.5,2,3,4\n2002,5.5,6,7,8\n"
    assert list(read(tmp_path, text)) == ["US gdp", "US cpi", "UK gdp", "UK cpi"]


def test_rows_are_named_by_the_keys_that_vary(tmp_path):
    text = "Place,Code,Item,Unit,2001,2002\nChad,TD,GDP,%,1,2\n,TD,CPI,%,3,4\nPeru,PE,GDP,%,5,6\n"
    expected = {"Chad GDP": [1, 2], "Chad CPI": [3, 4], "Peru GDP": [5, 6]}
    assert read(tmp_path, text).to_dict("list") == expected


def test_stacked_tables_in_spaced_text(tmp_path):
    text = "  Mkt  SMB\n200111 1.5 2\n200112 2.5 3\n200201 3.5 4\n\nBy the year\n  Mkt  SMB\n"
    text += "2001 4.5 5\n2002 5.5 6\n"
    assert read(tmp_path, text).Mkt.tolist() == [1.5, 2.5, 3.5]
    assert read(tmp_path, text, table=2).to_dict("list") == {"Mkt": [4.5, 5.5], "SMB": [5, 6]}


def test_series_that_never_share_a_period_stay_apart(tmp_path):
    text = "LOCATION,SUBJECT,TIME,Value\nA,x,2001,1\nA,y,2002,2\nB,x,2001,3\nB,x,2002,4\n"
    assert list(read(tmp_path, text)) == ["A x", "A y", "B x"]


def test_a_total_with_periods_is_a_series(tmp_path):
    text = "code,year,value\n211,2001,1\n211,2002,2\nTotal,2001,3\nTotal,2002,4\n"
    assert read(tmp_path, text).Total.tolist() == [3, 4]


def test_a_thirteenth_month_is_the_year(tmp_path):
    rows = [
        f"CU\t{year}\tM{month:02}\t{month}\t" for year in (2001, 2002) for month in range(1, 14)
    ]
    text = "\n".join(["series_id\tyear\tperiod\tvalue\tfootnote_codes", *rows])
    assert read(tmp_path, text).CU.tolist() == [*range(1, 13)] * 2
    assert read(tmp_path, text, frequency="annual").CU.tolist() == [13, 13]


def test_the_finest_frequency_is_that_of_the_chosen_series(tmp_path):
    text = "period,a,b\n2001,1,2\n2002,3,4\n2001Q4,5,\n2002Q1,6,\n"
    assert read(tmp_path, text).to_dict("list") == {"a": [5, 6]}
    assert read(tmp_path, text, columns=["b"]).b.tolist() == [2, 4]
    longer = text + "".join(f"{year},1,2\n" for year in range(2003, 2009))
    assert "--frequency" in doubts(read(tmp_path, longer).attrs["notes"])[0]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual\n2001,,,1,2,\n2002,3,4(R),5(P),,\n",
        "Year,I,II,III,IV\n2002,3,4,5,\n2001,,,1,2\n",
        "Quarter,2001,2002\nQ1,,3\nQ2,,4\nQ3,1,5\nQ4,2,\n",
        "Series ID,Year,Q1,Q2,Q3,Q4\nA,2001,,,1,2\nA,2002,3,4,5,\nB,2002,1,1,1,\n",
    ],
)
def test_years_by_quarters(tmp_path, text):
    series = read(tmp_path, text).iloc[:, 0]
    assert (str(series.index[0]), series.tolist()) == ("2001Q3", [1, 2, 3, 4, 5])


@pytest.mark.parametrize("names", ["M1,M2,M3,y,p", "Q1,Q2,Q3,Q4,Q5", "q1,q2,q3,q4,y"])
def test_series_named_like_months_or_quarters_stay_series(tmp_path, names):
    panel = read(tmp_path, f"year,{names}\n2001,1,2,3,4,5\n2002,6,7,8,9,10\n")
    assert list(panel) == names.split(",")


def test_months_in_lower_case_are_no_flags(tmp_path):
    assert len(read(tmp_path, "date,a\n2001 dec,1\n2002 jan,2\n2002 feb,3\n")) == 3
    assert len(read(tmp_path, "date,a\n2001 i,1\n2001 ii,2\n2001 iii,3\n")) == 3


def test_marks_of_missing_values(tmp_path):
    text = ",2001,2002,2003,2004\na,1.5,x,(D),[z]\n"
    assert_refused(write(tmp_path, text), "'x'", "--missing")
    for panel in (read(tmp_path, text, missing="x"), read(tmp_path, text + "\nx,suppressed\n")):
        np.testing.assert_array_equal(panel.a, [1.5, NAN, NAN, NAN])


@pytest.mark.parametrize("labels", ["", "5000-01-0{},"])
def test_too_many_periods_are_refused_before_they_are_read(tmp_path, monkeypatch, labels):
    monkeypatch.setitem(LIMITS, "periods", 5)
    text = "date,a\n" * bool(labels) + "".join(f"{labels.format(i)}1.5\n" for i in range(1, 8))
    assert_refused(write(tmp_path, text), "7 periods, and the limit is 5")


def as_text(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


@settings(max_examples=40)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=4), st.randoms(use_true_random=False))
def test_any_keys_that_vary_name_the_series(tmp_path_factory, sizes, random):
    names = ["geo", "unit", "adjustment", "sector"][: len(sizes)]
    levels = [[f"{name}{i}" for i in range(size)] for name, size in zip(names, sizes, strict=True)]
    keys = list(pd.MultiIndex.from_product([*levels, ["x", "y"]]))
    rows = [
        ["12/03/24", *key, key[0] + " in words", year, k + year / 1e4, random.choice(["", "p"]), 0]
        for k, key in enumerate(keys)
        for year in (2001, 2002, 2003)
    ]
    random.shuffle(rows)
    header = ["LAST UPDATE", *names, "kind", "Place", "TIME_PERIOD", "OBS_VALUE", "FLAG", "MULT"]
    panel = read(tmp_path_factory.getbasetemp(), as_text([header, *rows]))
    varying = [size > 1 for size in [*sizes, 2]]
    assert panel.to_dict("list") == {
        " ".join(np.array(key)[varying]): [k + year / 1e4 for year in (2001, 2002, 2003)]
        for k, key in enumerate(keys)
    }


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.sampled_from("YM"), st.integers(3, 15)), min_size=2, max_size=4),
    st.sampled_from([[[]], [["A title"]], [[], [], ["A title"], []]]),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_each_stacked_table_reads_as_it_would_alone(tmp_path_factory, shapes, gap, mark, across):
    rows, frames = [], []
    for k, (unit, length) in enumerate(shapes):
        index = pd.period_range("2001-11", periods=length, freq=unit, name="period")
        values = np.arange(2 * length).reshape(-1, 2) + k / 8 + 0.0625
        frames.append(frame := pd.DataFrame(values, index, ["a", f"b{k}"]))
        table = [["", *frame], *([str(period), *row] for period, *row in frame.itertuples())]
        rows += gap + (list(zip(*table, strict=True)) if across else table)
    for k, frame in enumerate(frames, 1):
        assert_same(read(tmp_path_factory.getbasetemp(), as_text(rows, mark), table=k), frame)


@pytest.mark.parametrize(
    ("name", "sheet", "header", "shape"),
    [
        ("us-industry-checks/quarterly_tfp.xlsx", "quarterly", 1, (316, 21)),
        ("us-industry/GrossOutput.xlsx", "TGO103-A", 7, (25, 100)),
    ],
)
def test_real_workbooks(real_data, name, sheet, header, shape):
    panel = read_panel(real_data / name, sheet=sheet)
    direct = pd.read_excel(real_data / name, sheet, header=header, engine="calamine")
    direct = direct.iloc[:316, 1:] if header == 1 else direct.iloc[:, 3:].dropna(how="all").T
    assert panel.shape == shape
    np.testing.assert_array_equal(panel, direct.astype(float))


def test_semicolons_are_seen_past_many_columns_of_keys(tmp_path):
    rows = [f"A;B;C;D;E;F;{name};{year};{year % 10},5" for name in "xy" for year in (2001, 2002)]
    (tmp_path / "keys.csv").write_text("\n".join(["a;b;c;d;e;f;g;TIME_PERIOD;OBS_VALUE", *rows]))
    assert read_panel(tmp_path / "keys.csv").to_dict("list") == {"x": [1.5, 2.5], "y": [1.5, 2.5]}
