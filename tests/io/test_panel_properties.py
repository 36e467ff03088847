import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netvol.errors import InputError
from netvol.io.panel import as_panel, read_panel
from tests.io.panel_files import CLEAN, assert_refused, assert_same, read, write

NAMES = ["aggregate", "111CA", "211", "22", "Café", "Oil, gas", "a;b", 'the "rest"', "GDP"]
SPELLINGS = {
    "Y": ["%Y", "%Y-%m-%d"],
    "Q": ["%YQ%q", "%Y:Q%q", "Q%q %Y", "%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y"],
    "M": ["%YM%m", "%Y-%m", "%b %Y", "%Y-%m-%d", "%d/%m/%Y"],
}


@st.composite
def panels(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    freq = draw(st.sampled_from("YQM"))
    start = pd.Period(f"{draw(st.integers(1900, 2030))}-{draw(st.integers(1, 12)):02}", freq)
    index = pd.period_range(start, periods=draw(st.integers(4, 12)), name="period")
    number = st.floats(allow_infinity=False, allow_nan=False) | st.just(np.nan)
    size = len(index) * len(names)
    values = np.array(draw(st.lists(number, min_size=size, max_size=size)))
    # One number with a single reading settles the decimal mark.
    values[draw(st.integers(0, size - 1))] = 0.5
    return pd.DataFrame(values.reshape(len(index), -1), index=index, columns=names)


@st.composite
def records(draw, panel):
    """The panel's rows of text, with a header, in some layout."""
    spelling = draw(st.sampled_from(SPELLINGS[panel.index.freqstr[0]]))
    decimal, missing = draw(st.sampled_from(".,")), draw(st.sampled_from(["", "NA", ".", "#N/A"]))
    rows = [
        [period.strftime(spelling)]
        + [missing if np.isnan(x) else repr(x).replace(".", decimal) for x in values]
        for period, *values in panel.itertuples()
    ][:: draw(st.sampled_from([1, -1]))]
    # Under periods across the top, a row without values is no series.
    layout = draw(st.sampled_from(["wide", "long", *["across"] * bool(panel.count().all())]))
    if layout == "long":
        long = [[row[0], name, row[j]] for j, name in enumerate(panel, 1) for row in rows]
        order = draw(st.permutations(range(3)))
        return [[row[j] for j in order] for row in [["period", "series", "value"], *long]]
    if layout == "across":
        return [list(row) for row in zip(["series", *panel], *rows, strict=True)]
    return [["period", *panel], *rows]


@st.composite
def saved(draw, rows):
    titles = draw(st.sampled_from([[], [["Table 1. Output, 2006-2022"]], [["Output"], []]]))
    footnotes = draw(st.sampled_from([[], [["Source: BEA"]], [[], ["1. Includes farms"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(titles + rows + footnotes)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@pytest.mark.long
@settings(max_examples=150)
@given(panel=panels(), data=st.data())
def test_any_dialect_reads_back_exactly(tmp_path_factory, panel, data):
    content = data.draw(saved(data.draw(records(panel))))
    found = read(tmp_path_factory.getbasetemp(), content)
    assert_same(found, panel)
    again = as_panel(found)
    assert_same(again, panel)
    assert again.attrs == found.attrs


@settings(max_examples=80)
@given(panel=panels(), data=st.data())
def test_text_in_any_cell_of_a_record_is_refused(tmp_path_factory, panel, data):
    rows = list(csv.reader(panel.fillna(1.5).to_csv().splitlines()))
    row = rows[data.draw(st.integers(1, len(panel)))]
    row[data.draw(st.integers(0, len(row) - 1))] = word = data.draw(
        st.sampled_from(["oops", "see the note", "1.5x"])
    )
    assert_refused(write(tmp_path_factory.getbasetemp(), data.draw(saved(rows))), word)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.text('\n,;" .-0129Qx#:', max_size=3))))
def test_a_damaged_file_gives_a_panel_or_an_input_error(tmp_path_factory, edits):
    text = CLEAN
    for at, insert in edits:
        text = text[:at] + insert + text[at + 2 :]
    try:
        panel = read_panel(write(tmp_path_factory.getbasetemp(), text))
    except InputError:
        return
    assert panel.index.is_monotonic_increasing
    assert_same(as_panel(panel), panel)
