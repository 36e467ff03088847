"""Matching the sector codes of one table to those of another."""

from collections.abc import Iterable, Sequence

from netvol.datasets.industries import code_text
from netvol.errors import InputError
from netvol.io.cells import as_name
from netvol.messages import listing, quote


def _loose(code: str) -> str:
    """What is left of a code after a spreadsheet, which also turns 01 into 1."""
    text = code_text(code)
    return text.lstrip("0") if text.isdigit() else text


def resolve_codes(labels: Iterable[object], codes: Sequence[str]) -> list[str | None]:
    """The code that each label stands for: the same text, or else the only code that is alike."""
    exact, alike = set(codes), dict[str, str | None]()
    for code in codes:
        alike[_loose(code)] = None if _loose(code) in alike else code
    names = map(as_name, labels)
    return [name if name in exact else alike.get(_loose(name)) for name in names]


def match_codes(labels: Sequence[object], codes: Sequence[str], kind: str) -> list[int]:
    """Where each code stands among the labels, which must be these codes and no others.

    `kind` is what a label heads, such as "row".
    """
    found = resolve_codes(labels, codes)
    positions: dict[str, int] = {}
    for position, code in enumerate(found):
        if code is not None and positions.setdefault(code, position) != position:
            raise InputError(f"the code {quote(code)} has two {kind}s. Keep one.")
    strangers = [quote(label) for label, code in zip(labels, found, strict=True) if code is None]
    absent = [quote(code) for code in codes if code not in positions]
    faults = [f"no sector has the code of {kind} {listing(strangers)}"] if strangers else []
    faults += [f"there is no {kind} for sector {listing(absent)}"] if absent else []
    if faults:
        raise InputError(
            f"the codes do not match: {', and '.join(faults)}. Use the same codes in every table."
        )
    return [positions[code] for code in codes]
