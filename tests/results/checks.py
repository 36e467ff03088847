"""What every result folder must satisfy, checked without netvol's own readers where possible."""

import csv
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from markupsafe import escape
from matplotlib.figure import Figure

from netvol import InputError, Result, open_result, save
from netvol.results.style import to_svg

KEYS = {
    *("format_version", "command", "finished", "versions", "device", "seed", "settings"),
    *("inputs", "notes", "warnings", "files", "earlier"),
}
_PAGE = "html head meta title style body h1 h2 p ul li figure details summary div footer"
_TABLE = "table thead tbody tr th td"
_SVG = "svg defs g path text tspan use clippath rect image"


class Page(HTMLParser):
    """The tags of a report, and its pieces of text inside figures and outside them."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.drawn, self.written, self._in_figure = set(), [], [], False
        self.feed(Path(folder, "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._in_figure |= tag == "svg"

    def handle_endtag(self, tag):
        self._in_figure &= tag != "svg"

    def handle_data(self, data):
        (self.drawn if self._in_figure else self.written).append(data)

    def draws(self, name):
        """Figures shorten a long name, and put it on one line."""
        return any(" ".join(name.split())[:15] in text for text in self.drawn)

    def says(self, name):
        return any(name in text for text in self.written)


def is_formula(cell):
    if not re.match(r"\s*[-+=@]", cell) or not cell.strip().strip("-+"):
        return False
    try:
        float(cell.removesuffix("%"))
    except ValueError:
        return True
    return False


def opened_whole(folder):
    """The folder's result, once every file in it is accounted for and holds only inert text."""
    folder, stored = Path(folder), open_result(folder)
    record = json.loads((folder / "run.json").read_text(), parse_constant=pytest.fail)
    assert record["format_version"] == 1
    assert set(record) >= KEYS
    files = {path.name for path in folder.iterdir() if path.name != "checkpoint"}
    assert files == {"run.json", *record["files"]}
    assert set(stored.tables) == {path.stem for path in folder.glob("*.csv")}
    for name, table in stored.tables.items():
        with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.reader(file))
        assert table.shape == (len(rows) - 1, len(rows[0])), name
        assert not any(map(is_formula, {cell for row in rows for cell in row})), name
    assert bool(stored.results) == ("results.json" in files)
    assert (stored.posterior is not None) == ("posterior.nc" in files)
    assert Page(folder).tags <= set(f"{_PAGE} {_TABLE} {_SVG}".split())
    return stored


def assert_same(stored, table):
    """To the last digit, with periods and other labels as text."""
    labels = [name for name, dtype in table.dtypes.items() if dtype.kind not in "fiub"]
    expected = table.assign(**{name: table[name].astype(str).fillna("") for name in labels})
    pd.testing.assert_frame_equal(
        stored,
        expected.reset_index(drop=True),
        check_exact=True,
        check_dtype=False,
        check_column_type=False,
        check_names=False,
    )


def has_the_one_shape(result, folder):
    """Check all that every result promises, by saving it to a new `folder`. Returns it reopened."""
    assert isinstance(result, Result)
    tables, notes, warnings = result.tables, result.notes, result.warnings
    assert tables
    assert all(isinstance(text, str) for text in [*notes, *warnings])
    assert isinstance(notes, list)
    assert len(set(warnings)) == len(warnings)
    assert warnings or getattr(result, "converged", True)

    assert save(result, folder) == Path(folder, "report.html")
    stored, page = opened_whole(folder), Page(folder)
    assert set(stored.tables) == set(tables)
    for name, table in tables.items():
        assert_same(stored.tables[name], table.rename(columns=str))
    assert stored.warnings == warnings
    assert set(stored.notes) >= set(notes)
    assert all(page.says(text) for text in [*notes, *warnings])
    with pytest.raises(InputError, match="already holds"):
        save(result, folder)

    names = result.figures
    assert len(names) == Path(folder, "report.html").read_text("utf-8").count("<svg")
    assert {path.stem for path in Path(folder).glob("*.pdf")} <= set(names)
    assert isinstance(result.plot(names[-1]), Figure)
    assert to_svg(result.plot()) == to_svg(result.plot(names[0]))
    assert "<text" in to_svg(stored.plot())

    display = result._repr_html_()
    assert "<table" in display
    assert all(str(escape(text)) in display for text in [*notes, *warnings])
    assert re.fullmatch(rf"<{type(result).__name__}\b[^\n]*>", repr(result))
    return stored
