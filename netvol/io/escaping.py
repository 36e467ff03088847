"""Keeping a name such as "=growth" from becoming a formula when a spreadsheet opens a CSV file.

It is written after an apostrophe, as one would type it into a cell, and readers drop that again.
"""

import re

# Each sign also in its full width, which East Asian spreadsheets take for the same.
_OPENS_FORMULA = re.compile(r"'*\s*[-+=@\uff0d\uff0b\uff1d\uff20]")
# Other programs read these files too, so signs alone and signed numbers stay as they are.
_HARMLESS = re.compile(r"\s*(?:[-+]+|[-+](?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?%?)\s*", re.ASCII)


def _is_risky(text: str) -> bool:
    """Whether a spreadsheet would take the text for a formula.

    A name's own apostrophes do not count, so that the change can be undone.
    """
    return bool(_OPENS_FORMULA.match(text)) and not _HARMLESS.fullmatch(text.lstrip("'"))


def guard(text: str) -> str:
    """Put an apostrophe before text that would be a formula."""
    return f"'{text}" if _is_risky(text) else text


def unguard(text: str) -> str:
    """Remove the apostrophe that `guard` added."""
    return text[1:] if text.startswith("'") and _is_risky(text) else text
