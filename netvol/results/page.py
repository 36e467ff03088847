"""A report as one self-contained HTML page. Everything but the figures is escaped."""

import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from netvol.version import __version__

# Such as 1e-05, +4.3% and 0.11 (0.02).
_FIGURES = re.compile(r"(?:[-+\d.,%() ]|e[-+]|inf|nan)*")


@dataclass(frozen=True)
class Section:
    """`figure` is SVG from `figures`. A `folded` table opens on a click."""

    title: str
    text: str = ""
    points: Sequence[str] = ()
    figure: str = ""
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


def render(title: str, lead: str, sections: Sequence[Section], alerts: Sequence[str] = ()) -> str:
    environment = Environment(
        loader=PackageLoader("netvol.results"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=format_cell, word_columns=word_columns)
    return environment.get_template("report.html").render(
        title=title, lead=lead, sections=sections, alerts=alerts, version=__version__
    )
