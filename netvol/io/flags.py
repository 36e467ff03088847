"""The flags that publishers put after a number or a period: 1.4 b, 120.3(P), 2021Q3*."""

import re

# Letters that could scale a number (k, m, bn, B) are left out, so that such a cell is refused.
_FLAG = re.compile(
    r"(?<=[\d:])(?:"
    r" +(?!bn$)(?:[bcdefinprsuz]{1,4}|[ACDEFPR])(?: ?@[A-Z])?"
    r"| *@[A-Z]|[epr]|[EPR]"
    r"| *[(\[](?:[A-Za-z]{1,2}(?:, ?[A-Za-z])*|(?:[Nn]ote )?\d\d?)[)\]]"
    r"| *[*\u2020\u2021]{1,3}"
    r")$|(?<=^:) *[a-z]{1,4}$"
)
_PERIOD = re.compile(r".*\d (feb|sep|dec|dez|dic|ene)|[12]\d{3} i+")


def split_flag(text: str) -> tuple[str, str]:
    """Text without the flag at its end, and that flag or ""."""
    match = None if text[-1:].isdigit() or len(text) > 50 else _FLAG.search(text)
    if not match or _PERIOD.fullmatch(text):
        return text, ""
    return text[: match.start()], match[0].strip()
