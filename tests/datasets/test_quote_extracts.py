"""ONS's flags in extracts of its files, its consumption segments, and too many periods."""

import io

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, price_moments, read_quotes
from netvol.datasets.quotes import periods
from netvol.io.table import LIMITS


def extract():
    """Four shops for eight months: a sale, a substitution, one true change, and none."""
    prices = [[2.1, 2.1, 1.5, *[2.1] * 5], [2.2] * 4 + [3.0] * 4, [2.3] * 6 + [2.4] * 2, [2.4] * 8]
    boxes = {(0, 2): "S", (0, 3): "R", (1, 4): "C"}
    rows = [
        (200101 + month, shop, 2, price, boxes.get((shop, month), ""), 999901)
        for shop, own in enumerate(prices)
        for month, price in enumerate(own)
    ]
    names = ["quote_date", "shop_code", "region", "price", "indicator_box", "item_id"]
    return pd.DataFrame(rows, columns=names)


def frequency(table, **options):
    return price_moments(read_quotes(table, **options), draws=2).values["all", "frequency"]


@pytest.mark.parametrize(
    "renamed", [{}, {"quote_date": "date"}, {"shop_code": "shop", "item_id": "product"}]
)
def test_the_indicator_box_counts_without_a_column_of_validity(renamed):
    table = extract().rename(columns=renamed)
    assert frequency(table) == pytest.approx(1 / 28)
    assert frequency(table, sale="indicator_box") == pytest.approx(1 / 28)
    assert frequency(table, sale="none", substitution="none") == pytest.approx(4 / 28)
    table.loc[31, ["price", "indicator_box"]] = [9.0, "T"]
    assert read_quotes(table).attrs["counts"]["invalid"] == 1


def test_an_extract_keeps_weights_of_its_own():
    table = extract().assign(weight=lambda t: 1.0 + 2 * (t["shop_code"] == 2))
    assert frequency(table) == pytest.approx(1 / 2 / 7)


# Each of the first two items has the code of the other's segment.
QUOTES = """QUOTE_DATE,CS_ID,ITEM_ID,VALIDITY,SHOP_CODE,PRICE
202502,2,1,TRUE,1,1
202502,2,1,TRUE,2,1
202502,1,2,TRUE,1,1
202502,CP01,3,TRUE,1,1
202502,CP01,4,TRUE,1,1
"""
WEIGHTS = "INDEX_DATE,CS_ID,RPI_WEIGHT,CPI_WEIGHT\n202502,1,1,7\n202502,2,1,4\n202502,CP01,1,10\n"


@pytest.fixture
def ons(tmp_path):
    def write(**files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return tmp_path

    return write


def test_weights_and_sectors_by_segment_are_matched_by_segment(ons):
    folder = ons(quotes=QUOTES, weights=WEIGHTS)
    assert read_quotes(folder)["weight"].tolist() == [2, 2, 7, 5, 5]
    ons(map="CS_ID,sector\n1,a\n2,b\nCP01,c\n")
    quotes = read_quotes(
        folder / "quotes.csv", item_weights=folder / "weights.csv", sectors=folder / "map.csv"
    )
    assert quotes["weight"].tolist() == [2, 2, 7, 5, 5]
    assert "".join(quotes["sector"]) == "bbacc"


def test_files_from_before_the_segments_join_them(ons):
    early = pd.read_csv(io.StringIO(QUOTES)).drop(columns="CS_ID").assign(QUOTE_DATE=202501)
    folder = ons(early=early.to_csv(index=False), weights=WEIGHTS)
    assert "which the quotes lack" in price_moments(folder).warnings[0]

    def by_month():
        return read_quotes(folder).groupby("period")["weight"].agg(list).tolist()

    ons(late=QUOTES)
    assert by_month() == [[2, 2, 7, 5, 5]] * 2
    ons(items="INDEX_DATE,ITEM_ID,COICOP_WEIGHT\n" + "".join(f"202501,{k},{k}\n" for k in "1234"))
    assert by_month() == [[0.5, 0.5, 2, 3, 4], [2, 2, 7, 5, 5]]


def test_over_a_million_periods_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.delattr(periods, "read_periods")
    table = pd.DataFrame({"period": np.arange(LIMITS["periods"] + 1), "product": 1, "price": 1.0})
    with pytest.raises(InputError, match="1,000,001 periods, and the limit is 1,000,000"):
        read_quotes(table)
