"""Columns that hold words about the data, and no data."""

import re

import pandas as pd

from netvol.io.cells import Kind, as_name, kind
from netvol.io.table import Column

_ANNOTATION = re.compile(
    r"(obs|observation|conf|data)?(flags?|flagcodes?|status|conf|(foot)?notes?|footnotecodes?"
    r"|remarks?|comments?|bemerkung(en)?|decimals)|.*flags"
)
# A number with a unit, a misspelt period, and a formula or its error are faults to be reported.
_SPOILT = re.compile(r"\W{0,2}\d[\d.,' ]*\S{0,4}|\D{0,4}\d*[.,]\d+|\S{0,5}\d{4}\S{0,5}|[#=]\S+")


def is_annotation(column: Column) -> bool:
    """Whether a column's heading announces flags or remarks."""
    return _ANNOTATION.fullmatch(re.sub(r"[\W_]", "", column.name.lower())) is not None


def holds_remarks(column: Column) -> bool:
    """Whether a column has words or dates and no number at all, or is empty and meant for them."""
    if column.cells.dtype != object or Kind.NUMBER in map(kind, column.cells[:20]):
        return False
    kinds = {as_name(cell): kind(cell) for cell in pd.unique(column.cells)}
    if Kind.NUMBER in kinds.values():
        return False
    words = [text for text, found in kinds.items() if found in (Kind.TEXT, Kind.PERIOD)]
    spoilt = [text for text in words if kinds[text] is Kind.TEXT and _SPOILT.fullmatch(text)]
    return (
        is_annotation(column)
        or (column.name.endswith(":") and not words)
        or 2 * len(spoilt) < len(words)
    )
