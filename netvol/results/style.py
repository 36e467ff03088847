"""What all figures share: their look, their time axis, and their export as SVG and PDF.

Matplotlib's cost is mostly in its axes and ticks. So a figure of many panels is drawn on
one bare canvas, with collections of shapes and plain text.
"""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox, Transform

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


@contextmanager
def styled() -> Iterator[None]:
    """Apply netvol's style, and leave the caller's own Matplotlib settings as they were."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class StyledFigure(Figure):
    """A figure that keeps its style when saved, and shows itself though pyplot did not make it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:  # type: ignore[override]
        with styled():
            super().savefig(*arguments, **options)

    def get_tightbbox(self, *arguments: Any, **options: Any) -> Bbox:
        """Keep the whole canvas when cropped, since Matplotlib overlooks shapes outside axes."""
        return Bbox.union([self.bbox_inches, super().get_tightbbox(*arguments, **options)])

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window, as `pyplot.show` does."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def to_svg(figure: Figure) -> str:
    buffer = io.StringIO()
    with styled():
        blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        FigureCanvasSVG(figure).print_svg(buffer, metadata=blank)
    drawing = buffer.getvalue()
    return drawing[drawing.index("<svg") :]


def to_pdf(figure: Figure) -> bytes:
    """Export a figure for a paper. The file has no date, so equal runs give equal files."""
    from matplotlib.backends.backend_pdf import FigureCanvasPdf

    buffer = io.BytesIO()
    # It matches a paper's Times, and is embedded in a third of the default font's time.
    font = {"font.family": "sans-serif", "font.sans-serif": ["STIXGeneral"]}
    with styled(), mpl.rc_context(font):  # type: ignore[arg-type]
        FigureCanvasPdf(figure).print_pdf(buffer, metadata={"CreationDate": None})
    return buffer.getvalue()


def new_figure(height: float, stamp: str, width: float = WIDTH) -> Figure:
    """Start a figure with `stamp` in a corner, where it stays if the figure is cut out."""
    figure = StyledFigure((width, height))
    if stamp:
        figure.text(0.995, 1 - 0.03 / height, stamp, ha="right", va="top", color=ORANGE)
    return figure


def in_inches(figure: Figure) -> Transform:
    """Place things in inches from the corner. Unlike `dpi_scale_trans`, it survives cropping."""
    return Affine2D().scale(*1 / figure.get_size_inches()) + figure.transFigure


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
