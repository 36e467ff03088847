import numpy as np
import pandas as pd
import pytest

from tests.io.panel_files import assert_refused, notes, read, write


def table(labels, name="date"):
    rows = [f"{label};{i % 3}.5" for i, label in enumerate(labels.split("|"))]
    return "\n".join([f"{name};x", *rows] if name else rows) + "\n"


QUARTERLY = [
    "2006Q3|2006q4|2007 Q1",
    "2006:Q3|2006-Q4|2007_Q1",
    "Q3 2006|Q4-2006|Q1/2007",
    "3Q06|4Q06|1Q07",
    "2006:3|2006:4|2007:1",
    "2006:III|2006:IV|2007:I",
    "2006-07-01|2006-10-01|2007-01-01",
    "2006-08-15|2006-11-15|2007-02-15",
    "2006-09-30 00:00:00|2006-12-31 00:00:00|2007-03-31T00:00:00Z",
    "7/1/2006|10/1/2006|1/1/2007",
    "01/07/2006|01/10/2006|01/01/2007",
    "30.09.06|31.12.06|31.03.07",
    "Sep 2006|December 2006|Mar-07",
    "1-Jul-2006|Oct 1, 2006|01jan2007",
    "38899|38991|39083",
    "20060701|20061001|20070101",
    "20063|20064|20071",
    "2006.5|2006.75|2007",
    "2006,625|2006,875|2007,125",
    "2006.3|2006.4|2007.1",
]
MONTHLY = [
    "2006M11|2006m12|2007M01",
    "2006-11|2006-12|2007-01",
    "2006:11|2006:12|2007:1",
    "Nov 2006|Dez 2006|Jan 2007",
    "11/2006|12/2006|1/2007",
    "200611|200612|200701",
    "2006-11-30|2006-12-29|2007-01-31",
    "2006.833|2006.917|2007.000",
    "2006.11|2006.12|2007.01",
]
ANNUAL = ["2006|2007|2008", "2006.0|2007.0|2008.0", "2006-12-31|2007-12-31|2008-12-31"]


@pytest.mark.parametrize("name", ["date", "when", ""])
@pytest.mark.parametrize(
    ("labels", "first"),
    [(x, "2006Q3") for x in QUARTERLY]
    + [(x, "2006-11") for x in MONTHLY]
    + [(x, "2006") for x in ANNUAL],
)
def test_period_spellings(tmp_path, labels, first, name):
    panel = read(tmp_path, table(labels, name))
    expected = pd.period_range(pd.Period(first), periods=3, name="period")
    pd.testing.assert_index_equal(panel.index, expected)
    assert panel.to_numpy().tolist() == [[0.5], [1.5], [2.5]]


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,x\n2006,3,1\n2006,4,2\n2007,1,3\n",
        "x,Qtr,Year\n1,Q3,2006\n2,Q4,2006\n3,Q1,2007\n",
        "year,quarter,x\n2006,III,1\n,IV,2\n2007,I,3\n",
        "year,month,x\n2006,Sep,1\n2006,Dec,2\n2007,Mar,3\n",
        "year,quarter,date,x\n2006,3,2006Q3,1\n2006,4,2006Q4,2\n2007,1,2007Q1,3\n",
        "year quarter x\n2006 Q3 1\n2006 Q4 2\n2007 Q1 3\n",
        "period x\nQ3 2006 1\nQ4 2006 2\nQ1 2007 3\n",
        "2006 3 1\n2006 4 2\n2007 1 3\n",
    ],
)
def test_periods_in_two_pieces(tmp_path, text):
    panel = read(tmp_path, text)
    assert list(panel.index.astype(str)) == ["2006Q3", "2006Q4", "2007Q1"]
    assert panel.to_numpy().tolist() == [[1], [2], [3]]


@pytest.mark.parametrize(
    ("name", "labels", "inserted"),
    [
        ("period", "2006Q1|2006Q2|2006Q4", "2006Q3"),
        ("date", "2006-01-31|2006-02-28|2006-04-30", "2006-03"),
        ("year", "2001|2002|2004", "2003"),
        ("t", "1|2|4", "3"),
        ("date", "2024-01-05|2024-01-12|2024-01-26", "2024-01-19"),
    ],
)
def test_skipped_periods_become_missing_rows(tmp_path, name, labels, inserted):
    panel = read(tmp_path, table(labels, name))
    np.testing.assert_array_equal(panel.x, [0.5, 1.5, np.nan, 2.5])
    assert panel.index.astype(str)[2] == inserted
    assert f"1 skipped period as missing: {inserted}." in notes(panel)


def test_trading_days_are_consecutive_but_calendar_days_have_gaps(tmp_path):
    trading = read(tmp_path, table("2024-01-04|2024-01-05|2024-01-08|2024-01-10"))
    assert list(trading.index.day) == [4, 5, 8, 10]
    assert "trading days" in notes(trading)
    days = "|".join(f"2024-01-{day:02}" for day in [1, 2, 3, 4, 5, 6, 7, 9])
    assert read(tmp_path, table(days)).x.isna().tolist() == [False] * 7 + [True, False]


def test_a_holiday_may_move_a_weekly_date(tmp_path):
    panel = read(tmp_path, table("2024-03-15|2024-03-22|2024-03-28|2024-04-05"))
    assert list(panel.index.day) == [15, 22, 28, 5]


def test_two_digit_years_cross_the_century(tmp_path):
    assert list(read(tmp_path, table("Nov-99|Dec-99|Jan-00")).index.year) == [1999, 1999, 2000]


def test_the_dates_option_settles_the_order(tmp_path):
    text = table("1/1/2006|2/1/2006|3/1/2006")
    assert_refused(write(tmp_path, text), "'2/1/2006' (row 3, column 1)", "--dates")
    assert list(read(tmp_path, text, dates="mdy").index.month) == [1, 2, 3]
    assert list(read(tmp_path, text, dates="dmy").index.day) == [1, 2, 3]


@pytest.mark.parametrize(
    "text",
    [
        "gdp,x\n2010,1.5\n2050,2.5\n2031,3.5\n2077,4.5\n",
        "gdp,x\n2010.3,1.5\n2011.9,2.5\n2013.4,3.5\n2015.2,4.5\n",
        "index,x\n100,1.5\n104,2.5\n109,3.5\n111,4.5\n",
        "trend,x\n1,1.5\n2,2.5\n3,3.5\n4,4.5\n",
        "38000,1.5\n38090,2.5\n38181,3.5\n38273,4.5\n",
        "3,1.5\n1,2.5\n2,3.5\n3,4.5\n",
    ],
)
def test_data_are_not_taken_for_periods(tmp_path, text):
    panel = read(tmp_path, text)
    assert panel.shape == (4, 2)
    assert list(panel.index) == [1, 2, 3, 4]


MONTHS_THEN_QUARTERS = "|".join(f"2006-{m:02}-01" for m in [1, 2, 3, 4, 5, 6, 7, 10]) + (
    "|2007-01-01|2007-04-01|2007-07-01"
)


@pytest.mark.parametrize(
    ("labels", "fragment"),
    [
        ("2006Q1|2006Q2|2006M07", "mixed"),
        (MONTHS_THEN_QUARTERS, "mixed"),
        ("2006-01-01|2006-04-01|2006-07-01|2006-08-01|2006-10-01|2007-01-01", "mixed"),
        ("2006Q3|2006Q4|2006|2007Q1", "'2006' (row 4, column 1)"),
        ("2006-01-31|2006-02-30|2006-03-31", "not a date"),
        ("13/1/2006|1/14/2006", "day first"),
        ("2001|2002|20003|2004", "'20003' (row 4, column 1)"),
        ("2001|2002|two|2004", "'two' (row 4, column 1)"),
        ("200611|200612|200613|200702", "'200613'"),
        ("2006-01-02 09:00|2006-01-02 10:00", "at most one a day"),
        ("1|2|3|900000000", "'900000000' (row 5, column 1)"),
    ],
)
def test_bad_periods_are_refused(tmp_path, labels, fragment):
    assert_refused(write(tmp_path, table(labels, "period")), fragment)


@pytest.mark.parametrize("name", ["when", ""])
@pytest.mark.parametrize("slip", ["2004", "20005", "2OO5"])
def test_one_slip_does_not_turn_years_into_a_series(tmp_path, name, slip):
    labels = f"2001|2002|2003|2004|{slip}|2006|2007|2008|2009|2010|2011"
    assert_refused(write(tmp_path, table(labels, name)), f"'{slip}'")
