import datetime

import numpy as np
import pandas as pd
import pytest

from netvol.datasets.bea.cells import cell_period, cell_values
from netvol.io.sheets import Sheet


def read(cells, delimiter=";"):
    values, broken = cell_values(Sheet("", [cells], delimiter), [0], list(range(len(cells))))
    return values[0], [column for _, column in broken]


@pytest.mark.parametrize(
    "cell",
    [
        "2006Q2",
        "2006 Q2 r",
        "2006:2",
        "Q2 2006(p)",
        "4/1/2006",
        "30.6.2006",
        datetime.date(2006, 4, 1),
    ],
)
def test_headings_of_a_quarter(cell):
    assert cell_period(cell, "Q") == pd.Period("2006Q2")


def test_years_and_quarters_are_not_confused():
    assert cell_period(2006.0, "Y") == cell_period("2006\\1\\", "Y") == pd.Period("2006", "Y")
    assert [cell_period("2006Q2", "Y"), cell_period(2006, "Q")] == [None, None]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["14,486", "43,1"], [14.486, 43.1]),
        (["14,486", "43,100"], [14.486, 43.1]),
        (["14,486", "431"], [14486, 431]),
        (["1.014.486", "4.310"], [1014486, 4310]),
        ([" 14.486", 43.1], [14.486, 43.1]),
    ],
)
def test_the_table_settles_its_decimal_mark(cells, expected):
    np.testing.assert_array_equal(read(cells)[0], expected)


def test_missing_cells_are_told_from_broken_ones():
    values, broken = read([".....", "", "1O0", True, "inf", "1,5", "1.5", "2.5"], ",")
    assert np.isnan(values[:6]).all()
    assert broken == [2, 3, 4, 5]
