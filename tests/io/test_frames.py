import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from netvol.errors import InputError
from netvol.io.panel import as_panel
from tests.io.panel_files import QUARTERS, assert_same, clean_panel, notes, undated

PANEL = clean_panel()
LONG = PANEL.melt(ignore_index=False, var_name="series").reset_index()
FRAMES = {
    "clean": PANEL,
    "unnamed index": PANEL.rename_axis(None),
    "strings": PANEL.set_axis(QUARTERS.astype(str)),
    "dates": PANEL.to_timestamp(how="end"),
    "time zone": PANEL.to_timestamp().tz_localize("Asia/Tokyo"),
    "column": PANEL.reset_index(),
    "date column": PANEL.to_timestamp().rename_axis("when").reset_index(),
    "newest first": PANEL.reset_index()[::-1],
    "nullable": PANEL.astype("Float64"),
    "numbers as text": PANEL.astype(str),
    "long": LONG,
    "long categories": LONG.astype({"series": "category"}),
    "long index": LONG.set_index(["series", "period"]),
    "stacked": PANEL.stack(),
    "across": PANEL.T,
    "year and quarter": PANEL.assign(year=QUARTERS.year, quarter=QUARTERS.quarter).set_index(
        ["year", "quarter"]
    ),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames_give_the_clean_panel(frame):
    before = frame.copy()
    panel = as_panel(frame)
    assert_same(panel, PANEL)
    assert as_panel(panel).attrs == panel.attrs
    panel.iloc[0, 0] = 99
    assert frame.equals(before)
    assert not frame.attrs


def test_default_labels():
    assert_same(as_panel(PANEL.reset_index(drop=True)), undated(PANEL))
    assert as_panel(PANEL.reset_index(drop=True)[::-1]).a.tolist() == PANEL.a.tolist()[::-1]
    assert list(as_panel(pd.DataFrame(np.eye(3)))) == ["0", "1", "2"]
    assert list(as_panel(pd.Series([1.5, 2.5]))) == ["series_1"]


def test_integer_indexes():
    years = as_panel(pd.Series([1, None, 3], index=[2001, 2002, 2004], dtype="Int64", name=211))
    assert list(years.index.astype(str)) == ["2001", "2002", "2003", "2004"]
    np.testing.assert_array_equal(years["211"], [1, np.nan, np.nan, 3])
    dropped = as_panel(pd.Series([1.5, np.nan, 2.5, 3.5]).dropna())
    np.testing.assert_array_equal(dropped["series_1"], [1.5, np.nan, 2.5, 3.5])


def test_fiscal_quarters_keep_their_frequency():
    index = pd.period_range("2006Q2", periods=4, freq="Q-MAR", name="period")
    assert_same(as_panel(PANEL.set_axis(index)), PANEL.set_axis(index))


def test_notes_are_kept_and_stay_short():
    frame = pd.DataFrame(np.where(np.eye(4, 1000), 1.0, np.nan), index=QUARTERS)
    frame.attrs["notes"] = ["Simulated."]
    panel = as_panel(frame)
    assert panel.attrs["notes"][0] == "Simulated."
    assert len(notes(panel)) < 400
    assert frame.attrs["notes"] == ["Simulated."]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (PANEL.replace(4.5, np.inf), "'b', period 2006Q3.*infinite"),
        (PANEL.assign(c=list("wxyz")), "'c', period 2006Q2.*not a number"),
        (PANEL.assign(c=True), "'c'.*not a number"),
        (PANEL.assign(c=1j), "'c'.*not a number"),
        (PANEL.assign(c=[[1]] * 4), "'c'.*not a number"),
        (PANEL.iloc[[0, 1, 1]], "2006Q3 is repeated"),
        (PANEL.set_axis([1, "1"], axis=1), "'1' is repeated"),
        (PANEL.set_axis(pd.to_datetime(["2006", None, "2008", "2009"])), "row 2.*missing"),
        (PANEL.set_axis(list("wxyz")), "'w'"),
        (PANEL.iloc[:0], "empty"),
        (np.eye(2), "not ndarray"),
    ],
)
def test_bad_frames_are_refused(frame, message):
    with pytest.raises(InputError, match=message):
        as_panel(frame)


def test_heavy_libraries_wait_until_needed():
    code = "import sys, netvol.io.panel; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"jax", "scipy.io", "python_calamine", "charset_normalizer", "pyarrow.parquet"}
    assert not heavy & set(loaded.stdout.split())
