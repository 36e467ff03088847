"""What all figures share: their look, their time axis, and their export as SVG and PDF.

Matplotlib's cost is mostly in its axes and ticks. So a figure of many panels is drawn on
one bare canvas, with collections of shapes and plain text.
"""

import functools
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, ParamSpec

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

P = ParamSpec("P")

BLUE, BAND, ORANGE, GREY, SHADE = "#1f5f99", "#b9d3ea", "#c8641e", "#66707c", "#e4e4e4"
WIDTH = 10.0  # inches
PAPER_WIDTH = 7.0  # so that 9-point labels stay legible across a journal's page
# Dashes tell the lines apart in black and white.
LINES: list[dict[str, Any]] = [
    {"color": BLUE, "linestyle": "-"},
    {"color": ORANGE, "linestyle": "--"},
    {"color": "#2e8b57", "linestyle": "-."},
    {"color": "#7b4ea3", "linestyle": ":"},
    {"color": "#1c2430", "linestyle": (0, (5, 4))},
]

_STYLE = {
    "svg.fonttype": "none",  # labels stay text, for the browser to draw and the reader to search
    "svg.hashsalt": "netvol",
    "svg.image_inline": True,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a series may be called "$ sales, $m"
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


class Drawing(NamedTuple):
    """One figure as SVG for the report, and as PDF for a paper."""

    svg: str
    pdf: bytes


@contextmanager
def _styled() -> Iterator[None]:
    """netvol's style, leaving the caller's own Matplotlib settings as they were."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _svg(figure: Figure) -> str:
    buffer = io.StringIO()
    blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    FigureCanvasSVG(figure).print_svg(buffer, metadata=blank)
    drawing = buffer.getvalue()
    return drawing[drawing.index("<svg") :]


def as_svg(draw: Callable[P, Figure]) -> Callable[P, str]:
    @functools.wraps(draw)
    def export(*args: P.args, **kwargs: P.kwargs) -> str:
        with _styled():
            return _svg(draw(*args, **kwargs))

    return export


def as_drawing(draw: Callable[P, Figure]) -> Callable[P, Drawing]:
    """Build the figure once and export it twice. The PDF has no date, so runs give equal files."""

    @functools.wraps(draw)
    def export(*args: P.args, **kwargs: P.kwargs) -> Drawing:
        from matplotlib.backends.backend_pdf import FigureCanvasPdf

        with _styled():
            figure, buffer = draw(*args, **kwargs), io.BytesIO()
            svg = _svg(figure)
            # It matches a paper's Times, and is embedded in a third of the default font's time.
            with mpl.rc_context({"font.family": "sans-serif", "font.sans-serif": ["STIXGeneral"]}):
                FigureCanvasPdf(figure).print_pdf(buffer, metadata={"CreationDate": None})
        return Drawing(svg, buffer.getvalue())

    return export


def new_figure(height: float, stamp: str, width: float = WIDTH) -> Figure:
    """`stamp` goes in a corner, so that it stays with a figure that is cut out of the report."""
    figure = Figure((width, height))
    if stamp:
        figure.text(0.995, 1 - 0.03 / height, stamp, ha="right", va="top", color=ORANGE)
    return figure


def add_axes(figure: Figure, left: float, right: float, bottom: float, top: float) -> Axes:
    """Axes within these margins, in inches."""
    width, height = figure.get_size_inches()
    box = left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height
    return figure.add_axes(box)


def panel_axes(
    titles: Sequence[str], columns: int, height: float, foot: float = 0
) -> Iterator[Axes]:
    """Axes row by row on one figure, with `foot` inches free below them."""
    rows, width = -(-len(titles) // columns), WIDTH / columns
    figure = new_figure(rows * height + foot, "")
    for k, title in enumerate(titles):
        row, column = divmod(k, columns)
        left, bottom = column * width, (rows - 1 - row) * height + foot
        margin = 0.55 if columns < 3 else 0.15
        axes = add_axes(
            figure, left + margin, WIDTH - left - width + 0.15, bottom + 0.3, row * height + 0.25
        )
        axes.set_title(shorten(title, int(14 * width)), size=8, loc="left", pad=4, y=1)
        axes.tick_params(labelsize=7, length=2)
        yield axes


def shorten(label: str, most: int) -> str:
    label = " ".join(label.split())
    return label if len(label) <= most else label[: most - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"


def time_ticks(periods: pd.Index, most: int) -> tuple[np.ndarray, list[str]]:
    """Positions and labels: round years where the periods span enough of them."""
    if isinstance(periods, pd.PeriodIndex | pd.DatetimeIndex):
        years = np.asarray(periods.year)
        starts = np.flatnonzero(np.diff(years)) + 1
        for every in (1, 2, 5, 10, 20, 50, 100):
            at = starts[years[starts] % every == 0]
            if 2 <= len(at) <= most:
                return at, [str(year) for year in years[at]]
    count = max(2, most // 2)
    at = np.unique(((np.arange(count) + 0.5) / count * len(periods)).astype(int))
    return at, [label.removesuffix(" 00:00:00") for label in map(str, periods[at])]


def runs(flags: np.ndarray) -> np.ndarray:
    """The start and the end (exclusive) of each run of True, (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def coarsen(values: np.ndarray, most: int, how: np.ufunc) -> tuple[np.ndarray, np.ndarray]:
    """Reduce (T, ...) to at most `most` blocks of periods, and give the blocks' middles."""
    starts = np.arange(0, len(values), -(-len(values) // most))
    middles = (starts + np.append(starts[1:], len(values)) - 1) / 2
    return middles, how.reduceat(values, starts)
