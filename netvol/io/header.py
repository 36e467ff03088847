"""Telling the header from the titles above it and the records below, by how each row looks."""

import re
from itertools import takewhile

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, rough_value, usual_kind
from netvol.io.period_columns import names_period
from netvol.io.rows import Row
from netvol.io.transposed import periods_across
from netvol.messages import quote

# FRED-MD and FRED-QD put these rows of codes under their header.
TRANSFORM_ROW = "transform"
_CODE_ROWS = ("factors", TRANSFORM_ROW)
_DESCRIBES = re.compile(r"unit|freq|source|note|release|update|currency|season|adjust|scale|:$")


class Shape:
    """What the records look like, judged from the lower half of the table.

    `stub` is the column of periods that they begin with, if they do.
    """

    def __init__(self, sample: np.ndarray, stub: int | None) -> None:
        self.sample, self.stub = sample, stub
        self.kinds = [usual_kind(column) for column in sample.T]
        self.periods = [j for j, found in enumerate(self.kinds) if found is Kind.PERIOD]
        self.numbers = [j for j, found in enumerate(self.kinds) if found is Kind.NUMBER]
        self.is_dated = bool(self.periods) or stub is not None
        self.numbers_rows = bool(self.periods) and set(np.diff(self.values(0))) == {1}
        self.series = [j for j in self.numbers if j != stub and (j or not self.numbers_rows)]

    def values(self, j: int) -> np.ndarray:
        values = np.array([rough_value(cell) for cell in self.sample[:30, j]])
        return values[np.isfinite(values)]

    def is_fractional(self, j: int) -> bool:
        values = self.values(j)
        return bool(values.size) and (values != np.round(values)).mean() > 0.8


def split_header(
    top: list[Row], shape: Shape, grid: np.ndarray, filled: list[int]
) -> tuple[Row | None, int, int | None]:
    """The header, how many rows precede the first record, and where periods across it begin."""
    candidates: list[Row] = []
    start = len(top)
    for i, row in enumerate(top):
        full = any(_covers(other, shape) for other in candidates)
        if (across := periods_across(row, grid, filled[i + 1 :])) is not None:
            return row, i + 1, across
        says_nothing = shape.is_dated and len(row.where(Kind.MISSING)) == len(row.kinds)
        if full and (says_nothing or row.label in _CODE_ROWS):
            continue
        if _is_names(row, shape, after_header=full):
            candidates.append(row)
        elif _is_metadata(row, top[i + 1 : i + 30], shape):
            continue
        elif (full and shape.kinds[min(row.kinds)] is Kind.TEXT) or not (
            row.is_caption or _is_title(row, top[i + 1 : i + 6], shape, full)
        ):
            start = i
            break
    return _choose_header(candidates, top[:start], shape), start, None


def _covers(row: Row, shape: Shape) -> bool:
    """Whether a row has a cell over every column of numbers, but perhaps for an index."""
    filled = [j for j, found in enumerate(shape.kinds) if found is not Kind.MISSING]
    if len(filled) > 1 and list(row.kinds) == filled[:1]:
        return False
    needed = shape.numbers or shape.periods
    uncovered = [j for j in needed if j not in row.kinds]
    first = min(shape.numbers + shape.periods, default=0)
    return len(uncovered) < len(needed) and uncovered in ([], [first])


def _is_metadata(row: Row, following: list[Row], shape: Shape) -> bool:
    """Whether a row such as "Multiplier:, 1, 1" has a label where records have their period."""
    if shape.stub is None or row.kinds.get(shape.stub) is not Kind.TEXT:
        return False
    above_records = takewhile(lambda other: not other.is_dated, following)
    if row.lead.endswith(":") or any(other.is_wordy for other in above_records):
        return True
    return not (row.has_fractions or any(map(str.isdigit, row.lead)))


def _is_title(row: Row, following: list[Row], shape: Shape, after_header: bool) -> bool:
    """Whether a row such as "Output, 2022" or a lone date is a title, with the header to come."""
    numbers = [rough_value(row.cells[j]) for j in row.where(Kind.NUMBER)]
    if len(numbers) > 1 or not all(x.is_integer() for x in numbers):
        return False
    if not row.leads_with_text and (len(row.kinds) > 1 or len(shape.kinds) == 1):
        return False
    return any(
        other.is_wordy
        and _covers(other, shape)
        and (names_period(other.lead) or (not after_header and len(other.kinds) > 1))
        for other in following
    )


def _is_names(row: Row, shape: Shape, after_header: bool) -> bool:
    """Whether a row holds names or units rather than a record."""
    if any(row.kinds.get(j) is Kind.PERIOD for j in shape.periods):
        return False
    numbers, texts = row.where(Kind.NUMBER), row.where(Kind.TEXT)
    if not numbers:
        labels = row.where(Kind.PERIOD)
        if after_header and any(shape.kinds[j] is Kind.TEXT for j in texts):
            undated = bool(shape.periods) and not any(j in row.kinds for j in shape.periods)
            titled = any(names_period(as_name(row.cells[j])) for j in [min(texts), *shape.periods])
            return titled or (undated and any(j in texts for j in shape.numbers))
        return bool(texts) or (bool(labels) and bool(shape.periods))
    headings = [j for j in texts if not (after_header and shape.kinds[j] is Kind.TEXT)]
    if any(names_period(as_name(row.cells[j])) for j in headings):
        return True
    codes = [as_name(row.cells[j]) for j in numbers]
    if after_header or row.is_caption or not all(code.isdigit() for code in codes):
        return False
    if shape.periods:
        # The period column of a header has a word or nothing in it, not a misspelt period.
        heading = as_name(row.cells[shape.periods[0]])
        words = [j for j in texts if j in shape.numbers]
        return bool(words) or not any(map(str.isdigit, heading))
    if shape.numbers and shape.numbers[0] == 0 and 0 not in row.kinds:
        index = shape.values(0)
        if len(index) == len(shape.sample[:30]) and (np.diff(index) > 0).all():
            return True
    if row.leads_with_text and not any(map(str.isdigit, row.lead)):
        steps = np.diff(shape.values(min(row.kinds)))
        if steps.size and (abs(steps) == 1).all():
            return True
    if len(set(codes)) < len(codes) or row.where(Kind.MISSING):
        return False
    if len(texts) >= max(len(numbers), 2):
        return all(shape.kinds[j] is not Kind.TEXT for j in texts)
    if not all(shape.is_fractional(j) for j in numbers):
        return False
    return _are_codes(row, numbers, shape) or any(shape.kinds[j] is Kind.NUMBER for j in texts)


def _are_codes(row: Row, numbers: list[int], shape: Shape) -> bool:
    """Whether whole numbers over columns of fractions are names rather than the first values."""
    codes = [rough_value(row.cells[j]) for j in numbers]
    if len(codes) > 1 and codes == list(range(len(codes))):
        return True
    for j, code in zip(numbers, codes, strict=True):
        if code <= 10 * abs(shape.values(j)).max():
            break
    else:
        return len(codes) > 1 or codes[0] >= 10
    if len(codes) > 2 and not row.where(Kind.TEXT):
        raise InputError(
            f"row {row.number + 1} could hold the series' names or their first values. Add a "
            "column named 'period', or put a row of names that are not numbers on top."
        )
    return False


def _is_apart(row: Row, head: list[Row]) -> bool:
    """Whether a blank row comes between this row and the last above the records."""
    return head[-1].number - row.number > len(head) - 1 - head.index(row)


def _merit(row: Row, head: list[Row], shape: Shape) -> tuple[bool, ...]:
    """How well a row in a block of metadata would name the series. Ties go to the first."""
    cells = shape.series
    names = {as_name(row.cells[j]) for j in cells if row.kinds.get(j) is not Kind.PERIOD}
    labelled = shape.stub in row.kinds
    distinct = len(names) == len(cells)
    return (
        row.identifies and distinct,
        not (labelled and _DESCRIBES.search(row.lead.lower())),
        distinct,
        not _is_apart(row, head),
        not (labelled and row.is_prose),
    )


def _choose_header(candidates: list[Row], head: list[Row], shape: Shape) -> Row | None:
    """Pick the header among the rows of names, and refuse a table where two could be it."""
    full = [row for row in candidates if _covers(row, shape)]
    full = [row for row in full if not row.is_caption] or full[-1:]
    named = [r for r in full if any(names_period(as_name(r.cells[j])) for j in r.kinds)]
    if shape.stub is not None:
        # Elsewhere in a row, "Month" may be the frequency of a series.
        named = [row for row in named if names_period(row.lead)]
    if not full:
        # A header with a name missing is still the header. A lone cell is a title.
        partial = [row for row in candidates if len(row.kinds) > 1 and not row.is_caption]
        return partial[-1] if partial else None
    header = (named or full)[-1]
    if shape.stub is not None and not named:
        header = max(full, key=lambda row: _merit(row, head, shape))
    if len(header.kinds) == 1 and header.is_caption:
        return header if re.fullmatch(r"# \w+", header.lead) else None
    for row in candidates:
        if row.number > header.number:
            # Units or descriptions. Without periods to tell by, it could be a broken record.
            doubtful = not (shape.is_dated or named) or (
                row.lead[0].isdigit() and min(row.kinds) in shape.periods + shape.numbers[:1]
            )
        else:
            remark = row.is_prose and (not header.is_prose or len(header.kinds) == 1)
            settled = named or remark or _is_apart(row, head) or shape.stub is not None
            doubtful = row in full and row is not header and not settled
        if doubtful:
            upper, lower = sorted([row, header], key=lambda r: r.number)
            raise InputError(
                f"row {lower.number + 1} has text ({quote(lower.lead)}, column "
                f"{min(lower.kinds) + 1}) where numbers should follow the names in row "
                f"{upper.number + 1}. Correct it, or keep a single header row."
            )
    return header
