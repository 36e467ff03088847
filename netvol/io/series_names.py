"""Naming series by the columns of labels that tell them apart."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, rough_value, usual_kind
from netvol.io.table import Column
from netvol.messages import listing, quote


def name_codes(column: Column) -> tuple[np.ndarray, list[str]]:
    """A number for each record's name, from 0 in order of appearance, and the names."""
    codes, cells = pd.factorize(column.cells, use_na_sentinel=False)
    # Cells that differ only in padding, or as 211 and "211", name one series.
    merged, distinct = pd.factorize(np.array([as_name(cell) for cell in cells], dtype=object))
    return merged[codes], list(distinct)


def refined(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """A number for each combination of a group and a code, from 0 in order of appearance."""
    return pd.factorize(groups * (codes.max() + 1) + codes)[0]


def joined_codes(keys: Sequence[Column]) -> tuple[np.ndarray, list[str]]:
    """As `name_codes`, for names that join several keys with spaces."""
    groups = name_codes(keys[0])[0]
    for key in keys[1:]:
        groups = refined(groups, name_codes(key)[0])
    firsts = np.unique(groups, return_index=True)[1]
    names = [" ".join(filter(None, (as_name(key.cells[i]) for key in keys))) for i in firsts]
    merged, distinct = pd.factorize(np.array(names, dtype=object))
    return merged[groups], list(distinct)


def row_names(
    labels: list[Column], values: list[Column]
) -> tuple[list[str], list[Column], list[str]]:
    """A name for each row of a table with periods across, the labels that gave them, and notes."""
    count = len(values[0].cells)
    if not labels:
        return [f"series_{i + 1}" for i in range(count)], [], []
    for column in labels:
        if any(rough_value(cell) % 1 > 0 for cell in column.cells) and len(labels) > 1:
            raise InputError(
                f"{column.title} holds numbers, but its heading is not a period like those after "
                "it. Correct the heading, or delete the column."
            )
    texts = {column: [as_name(cell) for cell in column.cells] for column in labels}
    worded = [column for column in labels if usual_kind(column.cells) is Kind.TEXT]
    distinct = [c for c in labels if all(texts[c]) and len(set(texts[c])) == count]
    lines = next((column for column in distinct if _numbers_lines(column)), None)
    alone = [c for c in [*worded, *labels] if c in distinct and (c is not lines or not worded)]
    if alone:
        return texts[alone[0]], alone[:1], []

    names, used = [""] * count, list[Column]()
    for column in worded or labels[:1]:
        # An outer key may be written only on the first row of its group.
        outer = column in worded[:-1]
        words = _carried_down(texts[column]) if outer else texts[column]
        longer = [f"{name} {word}".strip() for name, word in zip(names, words, strict=True)]
        if len(set(longer)) > len(set(names)):
            names, used = longer, [*used, column]
        if lines and all(names) and 2 * len(set(names)) > count:
            break
    if not used:
        used = (worded or labels)[:1]
        names = texts[used[0]]
    names = [
        name or next(filter(None, (texts[c][i] for c in labels)), "")
        for i, name in enumerate(names)
    ]
    names, notes = _told_apart(names, texts[lines] if lines else None, values)
    return names, used, notes


def _numbers_lines(column: Column) -> bool:
    numbers = np.array([rough_value(cell) for cell in column.cells])
    return column.name.lower().startswith("line") or 2 * sum(np.diff(numbers) == 1) >= len(numbers)


def _carried_down(words: list[str]) -> list[str]:
    return pd.Series([word or None for word in words], dtype=object).ffill().fillna("").tolist()


def _told_apart(
    names: list[str], lines: list[str] | None, values: list[Column]
) -> tuple[list[str], list[str]]:
    """Add its line, or else its row, to each name that is repeated. A pasted copy stays one."""
    repeated = {name for name, times in Counter(names).items() if name and times > 1}
    records = zip(names, *(column.cells for column in values), strict=True)
    if not repeated or (lines is None and len(set(records)) < len(names)):
        return names, []
    word, places = ("line", lines) if lines else ("row", values[0].positions.tolist())
    found = [
        f"{name} ({word} {place})" if name in repeated else name
        for name, place in zip(names, places, strict=True)
    ]
    return found, [f"Told repeated names apart by {word}: {listing(map(quote, sorted(repeated)))}."]
