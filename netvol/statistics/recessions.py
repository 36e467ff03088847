"""US recessions, as dated by the NBER."""

import numpy as np
import pandas as pd

# Quarterly peaks and troughs. A recession runs from the quarter after the peak to the trough.
_CYCLES = (
    ("1948Q4", "1949Q4"),
    ("1953Q2", "1954Q2"),
    ("1957Q3", "1958Q2"),
    ("1960Q2", "1961Q1"),
    ("1969Q4", "1970Q4"),
    ("1973Q4", "1975Q1"),
    ("1980Q1", "1980Q3"),
    ("1981Q3", "1982Q4"),
    ("1990Q3", "1991Q1"),
    ("2001Q1", "2001Q4"),
    ("2007Q4", "2009Q2"),
    ("2019Q4", "2020Q2"),
)


def in_recession(periods: pd.Index) -> np.ndarray:
    """Whether each period overlaps a recession. Periods that are not dates never do."""
    if isinstance(periods, pd.DatetimeIndex):
        periods = periods.tz_localize(None).to_period("Q")
    found = np.zeros(len(periods), bool)
    if isinstance(periods, pd.PeriodIndex):
        first, last = periods.asfreq("Q", "start"), periods.asfreq("Q", "end")
        for peak, trough in _CYCLES:
            found |= (last > pd.Period(peak, "Q")) & (first <= pd.Period(trough, "Q"))
    return found
