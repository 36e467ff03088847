"""Reading price quotes: ONS's layouts, long tables in every format, and bad input."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from netvol.datasets.quotes import tables
from netvol.datasets.quotes.read import read_quotes
from netvol.errors import InputError

LONG = (
    "period,product,price\n2020-01,tea,1.5\n2020-02,tea,1.25\n2020-01,café,12\n2020-02,café,12.5\n"
)
ONS = (
    "QUOTE_DATE,ITEM_ID,VALIDITY,SHOP_CODE,PRICE,INDICATOR_BOX,STRATUM_WEIGHT,REGION,SHOP_TYPE,"
    "SHOP_WEIGHT,STRATUM_CELL\n"
)
JANUARY = """\
201801,210101,3,801,1.00,,75,2,1,2,2
201801,210101,4,5,2.00,S,75,2,2,1,2
201801,210101,1,6,0,T,75,2,2,1,2
201801,210101,3,801,3.00,,25,3,1,1,3
201801,430524,3,801,4.00,,0,2,1,1,0
"""
FEBRUARY = """\
201802,210101,3,801,1.10,C,75,2,1,2,2
201802,210101,3,5,2.50,R,75,2,2,1,2
201802,210101,2,6,9.99,,75,2,2,1,2
201802,210101,3,801,3.30,N,25,3,1,1,3
201802,430524,3,801,4.40,R,0,2,1,1,0
"""


@pytest.fixture(params=["tolerant", "arrow"])
def write(request, tmp_path, monkeypatch):
    """Each test runs with the parser of small files, and with that of large ones."""
    if request.param == "arrow":
        monkeypatch.setattr(tables, "LARGE", 0)

    def written(content, name="quotes.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return written


def rows(quotes, *columns):
    return [tuple(row) for row in quotes.astype({"period": str})[list(columns)].to_numpy()]


def assert_is_long(quotes):
    assert sorted(rows(quotes, "product", "period", "price")) == [
        ("café", "2020-01", 12),
        ("café", "2020-02", 12.5),
        ("tea", "2020-01", 1.5),
        ("tea", "2020-02", 1.25),
    ]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.encode("utf-8-sig"),
        LONG.encode("utf-16"),
        LONG.encode("cp1252"),
        LONG.replace("\n", "\r\n"),
        LONG.replace("\n", "\r"),
        LONG.replace(",", "\t"),
        LONG.replace(",", " , "),
        LONG.replace(",", ";").replace(".", ","),
        "sep=;\n" + LONG.replace(",", ";"),
        "Shelf prices\n\n" + LONG.replace("12\n", "12\n\n,,\n") + "\nSource: a survey\n",
        LONG + "Total,4,27.25\nSource: a survey,,\n",
        LONG.replace("12\n", "12\nperiod,product,price\n"),
        LONG.replace("period,product,price", "Date,Product ID,Unit price"),
        LONG.replace("product", "drink"),
        LONG.replace(",1", ",£1"),
        LONG.replace("2020-0", "2020,").replace("period", "year,month"),
        LONG.replace("2020-01", "31/01/2020").replace("2020-02", "29/02/2020"),
        "quote_date,product,price\n"
        + "".join(f"{i},{line}\n" for i, line in enumerate(LONG.splitlines()[1:], 1)),
        gzip.compress(LONG.encode(), mtime=0),
        zipped({"a/quotes.csv": LONG, "__MACOSX/a/._quotes.csv": b"\0\5", "README.txt": "Hello"}),
    ],
    ids=range(21),
)
def test_a_long_table_reads_alike_however_it_is_saved(write, content):
    assert_is_long(read_quotes(write(content)))


def test_every_stored_format_and_a_frame(tmp_path):
    frame = pd.read_csv(io.StringIO(LONG))
    dated = frame.assign(period=pd.to_datetime(frame["period"]))
    indexed = frame.assign(period=pd.PeriodIndex(frame["period"], freq="M"))
    indexed = indexed.set_index(["product", "period"])
    indexed.to_parquet(tmp_path / "q.parquet")
    dated.to_stata(tmp_path / "q.dta", convert_dates={"period": "tm"}, version=118)
    with pd.ExcelWriter(tmp_path / "q.xlsx") as book:
        pd.DataFrame({"About": ["Prices"]}).to_excel(book, sheet_name="Cover")
        dated.to_excel(book, sheet_name="Data", startrow=2)
    savemat(tmp_path / "q.mat", {name: frame[name].to_numpy() for name in frame})
    for source in (*tmp_path.iterdir(), frame, dated, indexed, read_quotes(frame)):
        assert_is_long(read_quotes(source))


def test_every_row_left_out_is_counted(write):
    faults = "1,a,0\n1,b,-2\n1,c,NA\n1,d,\n1,,3\n1,e,0.99\n1,e,.99000001\n1,f,2\n1,f,2\n1,f,3\n"
    quotes = read_quotes(write("month,product,price\n" + faults))
    assert rows(quotes, "product", "price") == [("e", 0.99)]
    assert {name: n for name, n in quotes.attrs["counts"].items() if n} == {
        **{"read": 10, "zero_price": 1, "negative_price": 1, "missing_price": 2},
        **{"no_product": 1, "repeated": 1, "conflicting": 3, "kept": 1},
    }


def test_flags_in_any_spelling(write):
    flags = {"0.00": False, "FALSE": False, "": False, "NA": False, "1": True, "B": True}
    lines = "".join(f"{month},a,2,{flag}\n" for month, flag in enumerate(flags))
    quotes = read_quotes(write("month,product,price,sale\n" + lines))
    assert quotes["sale"].tolist() == list(flags.values())


def test_ons_codes_and_weights(write):
    quotes = read_quotes([write(ONS + FEBRUARY, "b.csv"), write(ONS + JANUARY, "a.csv")])
    assert rows(quotes, "product", "period", "price", "weight", "sale", "substitution") == [
        ("210101 | 801 | 2 | 1", "2018-01", 1.0, 0.5, False, "none"),
        ("210101 | 801 | 2 | 1", "2018-02", 1.1, 0.5, False, "comparable"),
        ("210101 | 5 | 2 | 2", "2018-01", 2.0, 0.25, True, "none"),
        ("210101 | 5 | 2 | 2", "2018-02", 2.5, 0.25, False, "none"),
        ("210101 | 801 | 3 | 1", "2018-01", 3.0, 0.25, False, "none"),
        ("210101 | 801 | 3 | 1", "2018-02", 3.3, 0.25, False, "non-comparable"),
        ("430524 | 801 | 2 | 1", "2018-01", 4.0, 1.0, True, "none"),
        ("430524 | 801 | 2 | 1", "2018-02", 4.4, 1.0, False, "none"),
    ]
    assert quotes.attrs["counts"]["invalid"] == 2


def test_ons_layouts_of_other_years_in_nested_archives(write):
    expected = read_quotes(write(ONS + JANUARY + FEBRUARY))
    early = ONS.lower() + JANUARY.replace(",801,", ",801.0,")
    late = pd.read_csv(io.StringIO(ONS + FEBRUARY)).rename(columns={"ITEM_ID": "CS_ID"})
    late = late.assign(VALIDITY=late["VALIDITY"] > 2, TEMPORAL=False)
    late = pd.concat([late, late[:1].assign(PRICE=7.0, TEMPORAL=True)])
    write(zipped({"inner.zip": zipped({"q.csv": early})}), "all/2018a.zip")
    write("Variable,meaning\nPRICE,In pounds\n", "all/glossary.csv")
    found = read_quotes(write(late.to_csv(index=False), "all/2018b.csv").parent)
    pd.testing.assert_frame_equal(found, expected)
    assert found.attrs["counts"]["extra_collection"] == 1
    assert "glossary.csv" in found.attrs["notes"][-1]


def test_december_and_january_in_one_file(write):
    content = ONS + JANUARY.replace("201801", "201812") + FEBRUARY.replace("201802", "201901")
    assert set(read_quotes(write(content))["period"].astype(str)) == {"2018-12", "2019-01"}


def test_item_indices_give_cpi_weights_and_a_map_gives_sectors(write):
    indices = "INDEX_DATE,ITEM_ID,ITEM_WEIGHT,COICOP_WEIGHT\n201801,210101,1,8\n201802,210101,1,4\n"
    write(indices + "201802,430524,1,3\n", "ons/indices.csv")
    folder = write(ONS + JANUARY + FEBRUARY, "ons/quotes.csv").parent
    sectors = write("item,item_id,division\n1,210101,food\n2,430524,home\n2,430524,leisure\n")
    quotes = read_quotes(folder, sectors=sectors)
    assert quotes["weight"].tolist() == [4, 2, 2, 1, 2, 1, 3, 3]
    assert quotes["sector"].tolist()[:6] == ["food"] * 6
    assert quotes["sector"][6:].isna().all()
    assert "two sectors, so they get none: 430524" in " ".join(quotes.attrs["notes"])

    quotes = read_quotes(folder, item_weights=write("item,weight\n210101,2\n"))
    assert quotes["weight"].tolist() == [1, 1, 0.5, 0.5, 0.5, 0.5]
    assert quotes.attrs["counts"]["no_weight"] == 2


def test_files_are_sectors_only_if_they_cover_the_same_months(write):
    one, other = write(LONG, "tea.csv"), write(LONG.replace(",1", ",2"), "more.csv")
    quotes = read_quotes([one, other])
    assert quotes["sector"].value_counts().to_dict() == {"more": 4, "tea": 4}
    assert quotes["product"].nunique() == 4
    later = write(LONG.replace("2020", "2021"), "later.csv")
    assert read_quotes([one, later])["sector"].isna().all()
    assert read_quotes([one, later], sector="file")["sector"].nunique() == 2
    folders = [write(LONG, f"{name}/prices.csv").parent for name in ("food", "drink")]
    assert list(read_quotes(folders)["sector"].cat.categories) == ["drink", "food"]
    with pytest.raises(InputError, match=r"different prices: 8.*--product"):
        read_quotes([one, other], sector="none")


def test_weeks_and_days_become_mid_month_quotes(write):
    days = pd.date_range("2020-01-02", "2020-03-26", freq="7D")
    frame = pd.DataFrame({"date": days, "sku": "a", "price": days.day, "substitution": 0})
    frame.loc[days == "2020-02-27", "substitution"] = 1
    expected = [("2020-01", 16, "none"), ("2020-02", 13, "none"), ("2020-03", 12, "non-comparable")]
    numbered = frame.drop(columns="date").assign(week=np.arange(1, 14))
    for table in (frame, numbered.assign(year=2020), numbered.assign(week=202001 + frame.index)):
        quotes = read_quotes(write(table.to_csv(index=False)))
        assert rows(quotes, "period", "price", "substitution") == expected
        assert quotes.attrs["counts"]["within_month"] == 10
    # Months of 4.35 weeks have their middles in weeks 3, 7 and 11.
    assert read_quotes(numbered)["price"].tolist() == [16, 13, 12]
    assert len(read_quotes(numbered.rename(columns={"week": "t"}), counts="week")) == 3


def test_a_calendar_dates_numbered_periods(write):
    calendar = write("year,month,date\n1988,7,6\n1988,9,7\n1988,10,8\n", "dates.csv")
    path = write("date,item,price\n6,1,2\n7,1,2\n8,1,2\n")
    periods = read_quotes(path, calendar=calendar)["period"]
    assert periods.astype(str).tolist() == ["1988-07", "1988-09", "1988-10"]
    with pytest.raises(InputError, match=r"quotes.csv: '9' \(row 2, column 1\) is not in .*dates"):
        read_quotes(write("date,item,price\n9,1,2\n"), calendar=calendar)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("period,product,price\n", "no rows of data"),
        ("period,product,cost\n1,a,2\n", "recognised as the price.*--price"),
        ("when,product,price\n1,a,2\n", "recognised as the period.*--period"),
        ("period,a,b,price\n1,2,3,4\n", "recognised as the product.*--product"),
        ("period,product,price,price\n1,a,2,3\n", "two columns are called 'price'"),
        (LONG.replace("1.25", "1.2x"), r"'1.2x' \(row 3, column 3\) is not a number"),
        ("\n" + LONG.replace("1.5\n", "1.5\n\n").replace("1.25", "inf"), r"row 5.*is infinite"),
        (LONG.replace("1.25", "1,25"), "row 3 has too many cells"),
        (LONG.replace("tea,1.25", "1.25"), "row 3 .* has 2 cells"),
        (LONG.replace(",tea,1.25", ',"tea,1.25'), "quotation mark in row 3"),
        (LONG.replace("2020-02,tea", "soon,tea"), r"'soon' \(row 3, column 1\) is not a period"),
        ("period;product;price\n1;a;1,250\n", "--decimal"),
        ("period,product,price,weight\n1,a,2,-1\n", r"weight .*row 2, column 4\) is negative"),
        ("period,product,price\n1,a,0\n", "no quote is usable.*Price of zero: 1"),
        (ONS + JANUARY.replace(",4,5,", ",ok,5,"), r"'ok' \(row 3, column 3\) is no validity"),
        (zipped({"q.csv": LONG})[:-30], "cut short"),
        (gzip.compress(LONG.encode(), mtime=0)[:-12], "cut short"),
        (zipped({"q.csv": LONG.replace("12.5", "x")}), r"/q.csv: the price: 'x' \(row 5"),
    ],
    ids=range(19),
)
def test_bad_input_names_the_file_and_the_place(write, content, message):
    with pytest.raises(InputError, match=f"quotes.csv.*{message}"):
        read_quotes(write(content))


def test_a_file_too_large_for_the_tolerant_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "LARGE", 0)
    monkeypatch.setattr(tables, "_FORGIVEN", 0)
    path = tmp_path / "quotes.csv"
    path.write_text(LONG + "2020-03,tea,n.a.\n\n", encoding="utf-8")
    assert_is_long(read_quotes(path))
    path.write_text(LONG + "2020-03,tea\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"2020-03,tea.*as many cells"):
        read_quotes(path)
