import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netvol import InputError, read_panel
from netvol.io.transformations import transformed

X = np.array([1.0, 2.0, 6.0, 12.0])
MONTHS = ["1/1/1959", "2/1/1959", "3/1/1959", "4/1/1959"]


def fred(tmp_path, label="Transform:", codes="1,2,3,4,5,6,7", above=""):
    rows = [f"{month}," + ",".join([str(x + 0.0)] * 7) for month, x in zip(MONTHS, X, strict=True)]
    (path := tmp_path / "fred.csv").write_text(
        "\n".join(["sasdate,a,b,c,d,e,f,g", *above.split(), f"{label},{codes}", *rows])
    )
    return path


@pytest.mark.parametrize(
    ("label", "above"), [("Transform:", ""), ("transform", "factors" + ",1" * 7)]
)
def test_each_of_freds_codes_means_what_its_authors_say(tmp_path, label, above):
    found = transformed(read_panel(fred(tmp_path, label, above=above), dates="mdy"), "codes")
    two, three, nan = np.log(2), np.log(3), np.nan
    expected = [X, [nan, 1, 4, 6], [nan, nan, 3, 2], np.log(X), [nan, two, three, two]]
    expected += [[nan, nan, three - two, two - three], [nan, nan, 1, -1]]
    np.testing.assert_allclose(found.T, expected)
    assert "1 as second log differences" in found.attrs["notes"][-1]


def test_codes_follow_their_series_through_a_choice_of_columns(tmp_path):
    panel = read_panel(fred(tmp_path, codes="1,2,3,4,5,,9"), dates="mdy")
    np.testing.assert_allclose(transformed(panel[["e", "b"]], "codes")["b"], [1, 4, 6])
    with pytest.raises(InputError, match="no transformation code from 1 to 7 for 'f', 'g'"):
        transformed(panel, "codes")


@given(st.lists(st.floats(-1, 1), min_size=2, max_size=20))
def test_log_differences_undo_compounding(returns):
    prices = pd.DataFrame({"a": 100 * np.exp(np.cumsum([0, *returns]))})
    np.testing.assert_allclose(transformed(prices, "log-diff")["a"], returns, atol=1e-12)


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ("log-diff", "'a' is -0.5 in 2001Q2.*returns already"),
        ("codes", "needs a row of codes"),
        ("logs", "Choose from none, log"),
    ],
)
def test_what_cannot_be_transformed_is_refused_with_its_cause(how, said):
    panel = pd.DataFrame({"a": [1.0, -0.5]}, pd.period_range("2001Q1", periods=2, freq="Q"))
    with pytest.raises(InputError, match=said):
        transformed(panel, how)


def test_fred_qd_as_published(real_data):
    raw = read_panel(real_data / "us-macro/FRED-QD.csv")
    found = transformed(raw, "codes")
    np.testing.assert_allclose(found["GDPC1"], np.log(raw["GDPC1"]).diff())
    np.testing.assert_allclose(found["UNRATE"], raw["UNRATE"].diff())
    np.testing.assert_allclose(found["CPIAUCSL"], np.log(raw["CPIAUCSL"]).diff().diff())
