"""Quarterly capital from BEA's year-end indexes of the net stock of fixed assets."""

import pandas as pd

from netvol.datasets.bea.industry_table import IndustryTable
from netvol.errors import InputError

# The line that serves an industry when the table has none of its own.
STAND_INS = {
    "441": "Retail trade",
    "445": "Retail trade",
    "452": "Retail trade",
    "4A0": "Retail trade",
    "521CI": "Credit intermediation and related activities",
    "HS": "Real estate",
    "ORE": "Real estate",
}
# A knot's pull on a cubic spline falls by a factor of 3.7 a year, so further years add nothing.
_MARGIN_YEARS = 12


def quarters_served(stocks: IndustryTable) -> tuple[pd.Period, pd.Period]:
    """The first and last quarter whose opening stock needs no extrapolation."""
    first, last = stocks.coverage()
    return (first + 1).asfreq("Q", "start"), (last + 1).asfreq("Q", "start")


def opening_stock(stocks: IndustryTable, quarters: pd.PeriodIndex) -> pd.DataFrame:
    """The capital at the start of each quarter, from a cubic spline through the year ends."""
    # scipy.interpolate is slow to import, and only this function needs it.
    from scipy.interpolate import CubicSpline

    first, last = stocks.coverage()
    years = pd.period_range(
        max(first, quarters[0].asfreq("Y") - _MARGIN_YEARS),
        min(last, quarters[-1].asfreq("Y") + _MARGIN_YEARS),
    )
    year_ends = stocks.take(years)
    spline = CubicSpline(years.year + 1, year_ends.to_numpy())
    opening = spline(quarters.year + (quarters.quarter - 1) / 4)
    capital = pd.DataFrame(opening, index=quarters, columns=year_ends.columns)
    if (opening <= 0).any():
        quarter, code = capital.stack().idxmin()
        raise InputError(
            f"{stocks.place}: the stock of {code} swings so much around {quarter} that its spline "
            "turns negative. Check the years on either side."
        )
    return capital
