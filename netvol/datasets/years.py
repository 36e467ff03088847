"""The year that a table is for, from its titles or its name."""

import re
from collections.abc import Iterable, Sequence

_YEAR = re.compile(r"(?:19|20)\d\d")
# Years that date a download, an edition or a classification, or that bound a span.
_OTHER_YEARS = re.compile(
    r"\d+[-/.]\d+[-/.]\d+|\d{4} ?[-\u2013] ?\d{4}|\d{4}[ _]?(?:ed\b|edition|schema)"
    r"|(?<![a-z])(?:esa|sna|cpa|naics|nace|sic|sec|edition)[ _(]*\d{4}"
    r"|(?:extracted|updated?|released?|published|revised|downloaded|copyright|\u00a9).*"
)


def year_in(texts: Iterable[str]) -> int | None:
    """The first text that is a year, or else the year in the first that mentions just one."""
    texts = [text.strip().lower() for text in texts]
    if alone := [text for text in texts if _YEAR.fullmatch(text)]:
        return int(alone[0])
    for text in texts:
        numbers = re.findall(r"\d+", _OTHER_YEARS.sub(" ", text))
        if len(years := set(filter(_YEAR.fullmatch, numbers))) == 1:
            return int(years.pop())
    return None


def describe_years(years: Sequence[int]) -> str:
    """Write years in order as 2017, as 2006-2020, or as a list."""
    unbroken = len(years) > 1 and len(years) == years[-1] - years[0] + 1
    return f"{years[0]}-{years[-1]}" if unbroken else ", ".join(map(str, years))
