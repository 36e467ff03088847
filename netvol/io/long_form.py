"""Which columns of a long table hold the series' names and their values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, kind, usual_kind
from netvol.io.period_columns import heading_key
from netvol.io.remarks import is_annotation
from netvol.io.series_names import name_codes, refined
from netvol.io.table import Column
from netvol.messages import listing

_SERIES = (
    "series seriesid seriesname variable code sector industry name id ticker symbol indicator "
    "country item key location refarea geo"
)
_VALUE = ("value", "values", "obsvalue", "observationvalue", "val", "wert", "valeur", "valor")
_MOST_COLUMNS = 80


@dataclass(frozen=True)
class LongForm:
    """The roles of a long table's columns, apart from the period."""

    keys: list[Column]
    values: Column
    unused: list[Column]


def find_long_form(columns: list[Column], rows: np.ndarray) -> LongForm | None:
    """The columns of names and of values, if the table has one record a series and period."""
    if len(columns) < 2 or columns[0].transposed:
        return None
    distinct = len(np.unique(rows))
    values = [column for column in columns if heading_key(column.name) in _VALUE]
    values = [column for column in values if usual_kind(column.cells) is not Kind.MISSING] or values
    first = columns[:_MOST_COLUMNS]
    named = [c for name in _SERIES.split() for c in first if heading_key(c.name) == name]
    if distinct == len(rows) and not values and len(columns) > 2:
        return None
    kinds = {column: usual_kind(column.cells) for column in first}
    worded = [column for column, found in kinds.items() if found is Kind.TEXT]
    texts = [column for column in worded if not is_annotation(column)]
    if distinct == len(rows) and len(columns) > 2 and not (named or len(texts) > 1):
        return None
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
            # A series of failed formulas, such as #REF!, is no name.
            lone = len(labels) == 1 < len(rows) and not as_name(labels[0]).startswith("#")
            fits = declared or repeats or lone
        elif declared:
            fits = repeats or len(labels) == 1
        else:
            # A repeated period or two must not make a wide table of whole numbers long.
            fits = repeats and distinct < 0.75 * len(rows) and all(map(_is_code, labels))
        if not fits:
            continue
        others = [column for column in columns if column is not names]
        numeric = [c for c in others if c not in worded and c not in named and not is_annotation(c)]
        numeric = values or [c for c in numeric if kinds.get(c) is not Kind.MISSING] or others
        if len(numeric) == 1:
            keys = _keys(names, numeric[0], first, kinds, rows)
            return LongForm(keys, numeric[0], [c for c in columns if c not in (*keys, *numeric)])
        if distinct < 0.75 * len(rows):
            raise InputError(
                f"it looks like a long table with the series named in {names.title}, but any of "
                f"{listing([c.title for c in numeric])} could hold the values. "
                "Name that column 'value', or keep only the period, series and value."
            )
    return None


def _keys(
    names: Column,
    values: Column,
    columns: list[Column],
    kinds: dict[Column, Kind],
    rows: np.ndarray,
) -> list[Column]:
    """The columns that tell the series apart, starting from `names`, in the file's order.

    Keys stand before the values, and attributes such as flags after them. So a column after them
    counts only while a period is repeated. The same holds for all if `names` is called "series".
    """
    groups = name_codes(names)[0]
    keys = [names] if groups.any() else []
    complete = heading_key(names.name).startswith("series")
    for column in columns:
        if column in (names, values) or is_annotation(column) or kinds[column] is Kind.PERIOD:
            continue
        needed = pd.Index(rows * (groups.max() + 1) + groups).has_duplicates
        if not needed and (complete or column.number > values.number):
            break
        if kinds[column] is Kind.NUMBER and not (needed and _are_codes(column, rows)):
            continue
        codes, labels = name_codes(column)
        finer = refined(groups, codes)
        if finer.max() > groups.max() and (needed or "" not in labels):
            keys, groups = [*keys, column], finer
    return sorted(keys, key=columns.index) or [names]


def _are_codes(column: Column, rows: np.ndarray) -> bool:
    labels = pd.unique(column.cells)
    return 2 * len(labels) <= len(rows) and all(map(_is_code, labels))


def _is_code(cell: object) -> bool:
    return kind(cell) is not Kind.NUMBER or as_name(cell).isdigit()
