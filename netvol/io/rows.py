"""What a row of a sheet looks like: words, a caption, or a record."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netvol.io.cells import Kind, as_name, kind, rough_value

_CAPTION = re.compile(r"#(?![A-Z/0]+[!?]$)|//|\*|©|[^\d:]*[^\W\d]{3}[^:]*:(?!\d)|(source|note)s?\b")


@dataclass(frozen=True, eq=False)
class Row:
    number: int
    cells: np.ndarray

    @cached_property
    def kinds(self) -> dict[int, Kind]:
        """The kinds of the cells that are not blank, by position."""
        kinds = enumerate(map(kind, self.cells))
        return {j: found for j, found in kinds if found is not Kind.BLANK}

    @cached_property
    def lead(self) -> str:
        return as_name(self.cells[min(self.kinds)])

    @property
    def leads_with_text(self) -> bool:
        return self.kinds[min(self.kinds)] is Kind.TEXT

    def where(self, *kinds: Kind) -> list[int]:
        return [j for j, found in self.kinds.items() if found in kinds]

    @property
    def is_wordy(self) -> bool:
        return self.leads_with_text and not self.where(Kind.NUMBER, Kind.PERIOD)

    @property
    def is_prose(self) -> bool:
        text = " ".join(as_name(self.cells[j]) for j in self.where(Kind.TEXT))
        several = any(" " in as_name(self.cells[j]) for j in self.kinds)
        return several and len(re.findall(r"[^\W\d]", text)) > 5

    @property
    def is_caption(self) -> bool:
        """Such as "Updated:, 2022-09-30" or "Source: BEA, 2022". Any other number may be data."""
        numbers = [rough_value(self.cells[j]) for j in self.where(Kind.NUMBER)]
        marked = self.leads_with_text and _CAPTION.match(self.lead.lower()) is not None
        few = len(self.where(Kind.NUMBER, Kind.PERIOD)) <= (0 if self.lead[:1] == "*" else 1)
        return marked and few and all(x.is_integer() and 1900 < x < 2100 for x in numbers)
