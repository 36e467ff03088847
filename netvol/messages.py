"""The parts of messages: naming, counting and suggesting things, and marking a doubt."""

from collections.abc import Iterable
from difflib import get_close_matches

from netvol.errors import InputError

# A series that only stands in for the one that a model means is marked in its column's name, so the
# mark stays with it through any program. Notes on it begin with STAND_IN, also in stored results.
STAND_IN_SUFFIX, STAND_IN = "_stand_in", "Stand-in"


class Doubt(str):
    """A note that is also a warning. Whatever result comes to carry it lists it as both."""


def doubts(notes: Iterable[str]) -> list[str]:
    """Pick out the notes that are warnings."""
    return [str(note) for note in notes if isinstance(note, Doubt)]


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def quote(cell: object) -> str:
    return repr(_shortened(str(cell).strip(), 60))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 8, separator: str = ", ", width: int = 120) -> str:
    """The first few distinct items, so that a message stays short however many there are."""
    texts = list(dict.fromkeys(map(str, items)))
    shown = separator.join(_shortened(text, width) for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def closest(name: object, known: Iterable[object], cutoff: float = 0.6) -> str | None:
    """The known name that this may be a slip for, whatever the case. A `cutoff` of 1 is equal."""
    by_case = {str(other).lower(): str(other) for other in known}
    close = get_close_matches(str(name).lower(), by_case, n=1, cutoff=cutoff)
    return by_case[close[0]] if close else None


def suggestion(name: object, known: Iterable[object]) -> str:
    """The sentence that follows "there is no such name"."""
    known = list(known)
    if close := closest(name, known):
        return f"Did you mean {quote(close)}?"
    return f"Choose from {listing(map(quote, known), 20)}." if known else "There are none."


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    return InputError(f"The model has no {kind} {name!r}. {suggestion(name, known)}")
