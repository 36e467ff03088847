"""What a table's flags say of each quote: a sale, a substitution, or that it is not valid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netvol.datasets.quotes.columns import Choices, optional
from netvol.datasets.quotes.records import Coded, Records, first
from netvol.errors import InputError
from netvol.io.cells import Kind, kind, rough_value

REGULAR, ON_SALE, RECOVERED = range(3)
SUBSTITUTIONS = ("none", "comparable", "non-comparable")
SAME, COMPARABLE, NON_COMPARABLE = range(3)
BOX = "indicatorbox"

_SALE = f"sale onsale issale saleflag deal promo promotion {BOX}"
_SUBSTITUTION = f"substitution substitute substituted replacement noncomparable {BOX}"
_NO = ("false", "f", "no", "n", "regular", "falsch", "faux")
_VALID = ("3", "4", "true")
# X and Z are the two kinds of substitution at a sale price, and W is a change of size.
_BOX_SALES = {"s": ON_SALE, "x": ON_SALE, "z": ON_SALE, "r": RECOVERED}
_BOX_SUBSTITUTIONS = dict.fromkeys("cx", COMPARABLE) | dict.fromkeys("nzw", NON_COMPARABLE)
_UNAVAILABLE = ("m", "t", "p")


class Flags(NamedTuple):
    """Positions of columns. `box` is ONS's indicator box, whose letters have their own meanings."""

    sale: int | None
    substitution: int | None
    box: int | None
    validity: int | None

    @property
    def columns(self) -> list[int]:
        return list(dict.fromkeys(j for j in self if j is not None))


def find_flags(names: Sequence[str], choices: Choices, is_ons: bool) -> Flags:
    """Find the columns of flags. ONS's keep their meaning in an extract of any layout."""
    box = first(names, BOX)
    return Flags(
        optional(names, choices.sale, BOX if is_ons else _SALE, "--sale"),
        optional(names, choices.substitution, BOX if is_ons else _SUBSTITUTION, "--substitution"),
        box,
        first(names, "validity") if is_ons or box is not None else None,
    )


def read_flags(records: Records, flags: Flags) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each quote's `sale` and `substitution`, if they are flagged, and whether it is invalid."""
    coded = {j: records.coded(j) for j in flags.columns}
    values, invalid = {}, np.zeros(len(records.frame), bool)
    if (j := flags.sale) is not None:
        values["sale"] = coded[j].map(_box_sale if j == flags.box else is_flagged, np.int8)
    if (j := flags.substitution) is not None:
        meaning = _box_substitution if j == flags.box else _substitution
        values["substitution"] = coded[j].map(meaning, np.int8)
    if flags.box is not None:
        invalid |= coded[flags.box].map(_UNAVAILABLE.__contains__, bool)
    if flags.validity is not None:
        invalid |= ~_validity(coded[flags.validity])
    return values, invalid


def is_flagged(label: str) -> bool:
    """Whether a cell in a column of flags means yes."""
    absent = label in _NO or kind(label) in (Kind.BLANK, Kind.MISSING)
    return not absent and rough_value(label) != 0


def _substitution(label: str) -> int:
    if label in ("c", "comparable"):
        return COMPARABLE
    return NON_COMPARABLE if is_flagged(label) else SAME


def _box_sale(label: str) -> int:
    return _BOX_SALES.get(label, REGULAR)


def _box_substitution(label: str) -> int:
    return _BOX_SUBSTITUTIONS.get(label, SAME)


def _validity(coded: Coded) -> np.ndarray:
    """Whether each quote is valid, by ONS's codes."""
    labels = [label.lower() for label in coded.labels()]
    for i, label in enumerate(labels):
        if label not in ("true", "false", "") and not label.isdigit():
            raise InputError(
                f"{coded.distinct.cite(i)} is no validity code. Those of valid quotes are 3, 4 "
                "and TRUE. Correct it, or download the file again."
            )
    return np.array([label in _VALID for label in labels])[coded.codes]
