"""Small panels written to files, and what they should read as."""

import numpy as np
import pandas as pd
import pytest

from netvol.errors import InputError
from netvol.io.panel import read_panel

CLEAN = "period,a,b\n2006Q2,1.5,-2.25\n2006Q3,0.125,4.5\n2006Q4,1234.5,6.75\n2007Q1,7.5,8.1\n"
QUARTERS = pd.period_range("2006Q2", periods=4, freq="Q", name="period")


def clean_panel():
    values = {"a": [1.5, 0.125, 1234.5, 7.5], "b": [-2.25, 4.5, 6.75, 8.1]}
    return pd.DataFrame(values, index=QUARTERS)


def undated(frame):
    return frame.set_axis(pd.Index(np.arange(1, len(frame) + 1), name="period"))


def write(folder, content):
    path = folder / "panel.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, **options):
    return read_panel(write(folder, content), **options)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_exact=True, check_freq=False)


def assert_refused(path, *fragments, **options):
    with pytest.raises(InputError) as caught:
        read_panel(path, **options)
    message = str(caught.value)
    assert message.count(str(path)) == 1
    for fragment in fragments:
        assert fragment in message


def notes(frame):
    return " ".join(frame.attrs["notes"])
