"""A row of a sheet, and how it looks: like words, a caption, a summary or a record."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netvol.io.cells import Kind, as_name, kind, rough_value
from netvol.io.periods import is_calendar_number

_SUMMARY = re.compile(
    r"\b(totals?|sum|summe|mean|average|avg|median|std|stdev|sd|standard deviation|variance"
    r"|min|max|minimum|maximum|count)\b"
)
_IDENTIFIER = re.compile(r"(\b|cd|series)(id|identifier|code|key|mnemonic|ticker|symbol)\W*$")
_CAPTION = re.compile(r"#(?![A-Z/0]+[!?]$)|//|\*|©|[^\d:]*[^\W\d]{3}[^:]*:(?!\d)|(source|note)s?\b")


@dataclass(frozen=True, eq=False)
class Row:
    """A row of a sheet, which may look like words, a caption or a record. `number` is from 0."""

    number: int
    cells: np.ndarray

    @cached_property
    def kinds(self) -> dict[int, Kind]:
        """The kinds of the cells that are not blank, by position."""
        kinds = enumerate(map(kind, self.cells))
        return {j: found for j, found in kinds if found is not Kind.BLANK}

    @cached_property
    def lead(self) -> str:
        """The first cell that is not blank, as text."""
        return as_name(self.cells[min(self.kinds)])

    @property
    def label(self) -> str:
        return self.lead.lower().rstrip(":")

    @property
    def leads_with_text(self) -> bool:
        return self.kinds[min(self.kinds)] is Kind.TEXT

    def where(self, *kinds: Kind) -> list[int]:
        """The positions of the cells of these kinds."""
        return [j for j, found in self.kinds.items() if found in kinds]

    @property
    def is_wordy(self) -> bool:
        """Whether it begins with text, and holds no number or period."""
        return self.leads_with_text and not self.where(Kind.NUMBER, Kind.PERIOD)

    @property
    def is_prose(self) -> bool:
        """Whether it reads as a phrase rather than as names."""
        text = " ".join(as_name(self.cells[j]) for j in self.where(Kind.TEXT))
        several = any(" " in as_name(self.cells[j]) for j in self.kinds)
        return several and len(re.findall(r"[^\W\d]", text)) > 5

    @property
    def is_caption(self) -> bool:
        """Whether it is a remark such as "Updated:, 2022-09-30" or "Source: BEA, 2022".

        It may hold a date or a year. Any other number may be data.
        """
        numbers = [rough_value(self.cells[j]) for j in self.where(Kind.NUMBER)]
        marked = self.leads_with_text and _CAPTION.match(self.lead.lower()) is not None
        few = len(self.where(Kind.NUMBER, Kind.PERIOD)) <= (0 if self.lead[:1] == "*" else 1)
        return marked and few and all(x.is_integer() and 1900 < x < 2100 for x in numbers)

    @property
    def is_dated(self) -> bool:
        """Whether it begins with a period, which numbers or marks of missing values follow."""
        first = min(self.kinds)
        dated = self.kinds[first] is Kind.PERIOD or is_calendar_number(self.cells[first])
        return dated and any(j > first for j in self.where(Kind.NUMBER, Kind.MISSING))

    @property
    def has_fractions(self) -> bool:
        """Whether any number is written with more than digits, as few but the data are."""
        return not all(as_name(self.cells[j]).isdigit() for j in self.where(Kind.NUMBER))

    @property
    def identifies(self) -> bool:
        """Whether its label says that identifiers follow, as "Series Id:" does."""
        return len(self.kinds) > 1 and _IDENTIFIER.search(self.label) is not None


def names_summary(name: str) -> bool:
    """Whether a label is that of a total, a mean or the like."""
    return _SUMMARY.search(name.lower()) is not None
