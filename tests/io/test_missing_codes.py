import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netvol.errors import InputError
from netvol.io.panel import as_panel, read_panel
from netvol.messages import doubts
from tests.io.panel_files import notes, read

NOISE = np.random.default_rng(0).standard_normal(60).round(2)


def text_of(**series):
    return pd.DataFrame(series, pd.RangeIndex(1, 61, name="t")).to_csv()


def with_code(values, code, rows=(0, 1, 30)):
    return np.where(np.isin(np.arange(len(values)), rows), code, values)


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (8 * NOISE, -99.99),
        (NOISE, -99),
        (NOISE, -888),
        (NOISE / 100, -9.99),
        (NOISE, -32768),
        (NOISE, 99.99),
        (130 + NOISE, 999),
        (with_code(100 + NOISE, 99.9, [5, 6]), -999.9),
        (5000 * np.exp(NOISE), -99.99),
    ],
)
def test_a_repeated_code_far_from_the_rest_is_missing(tmp_path, values, code):
    text = text_of(a=with_code(values, code))
    panel = read(tmp_path, text)
    np.testing.assert_array_equal(panel.a, with_code(values, np.nan))
    assert f"code {code} as missing: 3 values of a" in notes(panel)
    assert not doubts(panel.attrs["notes"])
    kept = as_panel(read(tmp_path, text, missing="none"))
    np.testing.assert_array_equal(kept.a, with_code(values, code))


@pytest.mark.parametrize(
    "values",
    [
        with_code(NOISE, 0, range(40)),
        with_code(100 + NOISE, 0),
        with_code(100 + NOISE, 99.9),
        with_code(7.8 + NOISE / 100, 3.75, range(30)),
        with_code(2 + NOISE, -0.5, range(30)),
        with_code(60 + NOISE, 99.99, range(30)),
        with_code(np.round(100 * NOISE), -99),
        np.full(60, 99.99),
    ],
)
def test_zeros_pegs_and_ordinary_values_stay(tmp_path, values):
    panel = read(tmp_path, text_of(a=values))
    np.testing.assert_array_equal(panel.a, values)
    assert not panel.attrs["notes"]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (with_code(NOISE, -999, [7]), -999),
        (with_code(NOISE, 1000), 1000),
        (with_code(100 + NOISE, -1), -1),
    ],
)
def test_what_may_be_a_code_stays_with_a_warning(tmp_path, values, code):
    panel = as_panel(read(tmp_path, text_of(a=values)))
    np.testing.assert_array_equal(panel.a, values)
    (warning,) = doubts(panel.attrs["notes"])
    assert f"--missing {code}." in warning
    named = read(tmp_path, text_of(a=values), missing=code)
    assert named.a.isna().tolist() == (values == code).tolist()
    assert not doubts(named.attrs["notes"])


def test_other_series_or_the_files_text_vouch_for_a_code(tmp_path):
    lone, wide = with_code(NOISE, -99.99, [3]), with_code(500 * NOISE, -99.99, [3])
    panel = read(tmp_path, text_of(a=with_code(NOISE, -99.99), b=lone, c=wide, d=-99.99))
    assert panel.isna().sum().tolist() == [3, 1, 0, 60]
    assert read(tmp_path, "Gaps are -99.99 or -999.\n" + text_of(a=lone)).a.isna().sum() == 1


def test_named_codes_add_to_the_search_unless_it_is_off(tmp_path):
    text = text_of(a=with_code(with_code(NOISE, -999), 7.5, [9]))
    for missing, count in [(7.5, 4), ("7,5", 4), (["none", 7.5], 1), ("off,7.5,-999", 4), ([], 0)]:
        assert read(tmp_path, text, missing=missing).a.isna().sum() == count
    assert "No value is -5" in notes(read(tmp_path, text, missing=-5))
    with pytest.raises(InputError, match="names no code"):
        read(tmp_path, text, missing=" ")


def test_single_precision_and_frames(tmp_path):
    frame = pd.DataFrame({"a": with_code(NOISE, -99.99)}, dtype=np.float32)
    frame.to_stata(path := tmp_path / "panel.dta", write_index=False)
    for panel in (read_panel(path), read_panel(path, missing=["none", -99.99]), as_panel(frame)):
        assert panel.a.isna().sum() == 3


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([0.1, 1, 30]), st.sampled_from([0, 100]))
def test_rounded_data_with_fat_tails_lose_nothing(seed, scale, level):
    draws = np.random.default_rng(seed).standard_t(4, (200, 3))
    frame = pd.DataFrame((level + scale * draws).round(1))
    assert as_panel(frame).notna().all(axis=None)
