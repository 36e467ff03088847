"""A result as HTML: a self-contained page, or a notebook's display. All text is escaped."""

import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from netvol.results.plots import Plot
from netvol.version import __version__

_DISPLAYED_ROWS = 20
# Such as 1e-05, +4.3% and 0.11 (0.02).
_FIGURES = re.compile(r"(?:[-+\d.,%() ]|e[-+]|inf|nan)*")


@dataclass(frozen=True)
class Section:
    """A part of the page under one heading. A `folded` table opens on a click."""

    title: str
    text: str = ""
    points: Sequence[str] = ()
    figure: Plot | None = None
    table: pd.DataFrame | None = None
    folded: bool = False


def format_cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return ""
    if abs(value) >= 100 or value.is_integer():
        return f"{value:,.0f}"
    if abs(value) < 0.001:
        return f"{value:.1e}"
    return f"{value:.3f}" if abs(value) >= 0.01 else f"{value:.4f}"


def word_columns(table: pd.DataFrame) -> set[int]:
    """The columns to align left: text, unless it is numbers that are already formatted."""
    return {
        k
        for k, (_, column) in enumerate(table.items())
        if column.dtype.kind == "O" and not all(map(_FIGURES.fullmatch, map(str, column.dropna())))
    }


def _fill(template: str, **parts: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=format_cell, word_columns=word_columns)
    return environment.get_template(template).render(**parts)


def render(title: str, lead: str, sections: Sequence[Section], alerts: Sequence[str] = ()) -> str:
    """Make the whole page, with the `alerts` at its head."""
    parts = {"title": title, "lead": lead, "sections": sections, "alerts": alerts}
    return _fill("report.html", **parts, version=__version__)


def render_display(**parts: Any) -> str:
    """Make the fragment that a notebook shows, from the parts that display.html names."""
    return _fill("display.html", **parts, most_rows=_DISPLAYED_ROWS)
