"""US recessions, against the quarters that Saijo (2025) shades."""

import pandas as pd

from netvol.statistics.recessions import in_recession


def test_recessions_are_the_papers():
    quarters = pd.period_range("2006Q2", "2022Q1", freq="Q")
    expected = [*pd.period_range("2008Q1", "2009Q2", freq="Q").astype(str), "2020Q1", "2020Q2"]
    assert list(quarters[in_recession(quarters)].astype(str)) == expected
    assert list(in_recession(pd.period_range("2007", "2010", freq="Y"))) == [0, 1, 1, 0]
    assert list(in_recession(pd.to_datetime(["2009-06-30", "2009-07-01"]))) == [1, 0]
    assert not in_recession(pd.RangeIndex(2000, 2020)).any()
