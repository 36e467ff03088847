"""Which columns of a long table hold the series' names and their values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, kind, usual_kind
from netvol.io.period_columns import heading_key
from netvol.io.table import Column
from netvol.messages import listing

_SERIES = (
    "series seriesid seriesname variable code sector industry name id ticker symbol indicator "
    "country item key"
)
_VALUE = ("value", "values", "obsvalue", "val", "wert", "valeur", "valor")


@dataclass(frozen=True)
class LongForm:
    """The roles of a long table's columns, apart from the period."""

    names: Column
    values: Column
    unused: list[Column]


def find_long_form(columns: list[Column], rows: np.ndarray) -> LongForm | None:
    """The columns of names and of values, if the table has one record a series and period."""
    if len(columns) < 2 or columns[0].transposed:
        return None
    distinct = len(np.unique(rows))
    values = [column for column in columns if heading_key(column.name) in _VALUE]
    named = [c for name in _SERIES.split() for c in columns[:20] if heading_key(c.name) == name]
    if distinct == len(rows) and not (named and values) and len(columns) > 2:
        return None
    kinds = {column: usual_kind(column.cells) for column in columns[:20]}
    texts = [column for column, found in kinds.items() if found is Kind.TEXT]
    codes = []
    if len(columns) == 2 and distinct < 0.75 * len(rows):
        codes = sorted(columns, key=lambda column: len(pd.unique(column.cells)))[:1]

    for names in [*named, *texts, *codes]:
        labels = pd.unique(names.cells)
        repeats = len(labels) < len(rows) and distinct < len(rows)
        declared = names in named and bool(values)
        if names in values:
            continue
        if names in texts:
            fits = declared or repeats or len(labels) == 1 < len(rows)
        elif declared:
            fits = repeats or len(labels) == 1
        else:
            # A repeated period or two must not make a wide table of whole numbers long.
            fits = repeats and distinct < 0.75 * len(rows) and all(map(_is_code, labels))
        if not fits:
            continue
        others = [column for column in columns if column is not names]
        numeric = values or [c for c in others if c not in texts and c not in named] or others
        if len(numeric) == 1:
            return LongForm(names, numeric[0], [c for c in others if c is not numeric[0]])
        if distinct < 0.75 * len(rows):
            raise InputError(
                f"it looks like a long table with the series named in {names.title}, but any of "
                f"{listing([c.title for c in numeric])} could hold the values. "
                "Name that column 'value', or keep only the period, series and value."
            )
    return None


def _is_code(cell: object) -> bool:
    return kind(cell) is not Kind.NUMBER or as_name(cell).isdigit()
