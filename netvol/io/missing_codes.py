"""Numbers such as -99.99 that stand for a missing value."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from netvol.errors import InputError
from netvol.io.cells import plain, rough_value
from netvol.messages import Doubt, counted, listing

Codes = str | float | Sequence[str | float] | None

_SIZES = [
    *(float(f"{'9' * whole}.{'9' * decimals}") for whole in range(2, 10) for decimals in range(5)),
    *(float(digit * length) for digit in "78" for length in range(3, 7)),
    *(float("9" * length + "8") for length in range(2, 6)),
]
_USUAL = np.array([sign * size for size in _SIZES for sign in (-1, 1)])
_UNLESS_TRUE = " If it is a true value, give --missing none."


@dataclass(frozen=True)
class Missing:
    """The numbers and the words that the user calls missing, and whether to look for more."""

    numbers: tuple[float, ...] = ()
    words: tuple[str, ...] = ()
    search: bool = True


def named_codes(given: Codes) -> Missing:
    """Read --missing. The word "none", or an empty list, turns the search off."""
    if given is None:
        return Missing()
    texts: list[str] = []
    for code in [given] if np.isscalar(given) else list(given):  # type: ignore[arg-type]
        text = plain(str(code))
        # -99,99 is one code with a decimal comma, and -99,-999 are two.
        texts += [text] if re.fullmatch(r"-?\d+,\d\d?", text) else map(plain, text.split(","))
    if "" in texts:
        raise InputError("--missing names no code. Give one such as -999, or none.")
    codes = [text for text in texts if text.lower() not in ("none", "off")]
    numbers = {text: _number(text) for text in codes}
    return Missing(
        tuple(number for number in numbers.values() if not math.isnan(number)),
        tuple(text for text, number in numbers.items() if math.isnan(number)),
        search=bool(codes) and len(codes) == len(texts),
    )


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def blank_codes(
    values: np.ndarray, names: list[str], missing: Missing, legend: Collection[str]
) -> list[str]:
    """Put NaN for the codes in (periods, series) `values`, in place, and return notes.

    A code that the file's own `legend` gives need be neither repeated nor as far off.
    """
    notes = []
    for code in missing.numbers:
        hits = _equal(values, code)
        notes.append(_read_as_missing(code, hits, names) if hits.any() else _absent(code))
        values[hits] = np.nan
    if not missing.search:
        return notes
    declared = set(map(rough_value, legend))
    for code, (far, outside) in _suspects(values).items():
        hits = _equal(values, code)
        count = hits[:, far].sum()
        hits[:, np.setdiff1d(np.arange(len(names)), outside)] = False
        if hits.any() and (code in declared or (count and hits.sum() > 1)):
            notes.append(_read_as_missing(code, hits, names) + _UNLESS_TRUE)
            values[hits] = np.nan
        elif count and abs(code) > 99:
            notes.append(_doubt(code, [names[far[0]]], "once"))
    return notes + _unusual_codes(values, names)


def _unusual_codes(values: np.ndarray, names: list[str]) -> list[str]:
    """Deal with a series' repeated extreme, of any digits, that is nothing like its other values.

    A large negative one is missing. Any other could be a peg or a cap, and is only pointed out.
    """
    notes: list[str] = []
    for extremes in (np.fmin.reduce(values), np.fmax.reduce(values)):
        hits = values == extremes
        coded = np.zeros(len(names), dtype=bool)
        doubted: dict[float, list[str]] = {}
        for j in np.flatnonzero((hits.sum(axis=0) > 1) & (extremes != 0)).tolist():
            code, others = extremes[j], np.unique(values[~hits[:, j] & ~np.isnan(values[:, j]), j])
            if len(others) < 10:
                continue
            huge = abs(code) / 20 > abs(others).max()
            coded[j] = huge and code < 0
            if not coded[j] and (huge or code < 0 < others[-1] / 2 < others[0]):
                doubted.setdefault(code, []).append(names[j])
        for code in np.unique(extremes[coded]).tolist():
            found = hits & coded & (extremes == code)
            notes.append(_read_as_missing(code, found, names) + _UNLESS_TRUE)
            values[found] = np.nan
        notes += [_doubt(code, series, "repeatedly") for code, series in doubted.items()]
    return notes


def _doubt(code: float, series: list[str], how_often: str) -> Doubt:
    return Doubt(
        f"The value {code:.15g} occurs {how_often} in {listing(series)}, far from the others. "
        f"If it stands for a missing value, give --missing {code:.15g}."
    )


def _equal(values: np.ndarray, code: float) -> np.ndarray:
    # Stata and Parquet files often hold single precision.
    with np.errstate(over="ignore"):
        return (values == code) | (values == float(np.float32(code)) if code % 1 else False)


def _absent(code: float) -> str:
    return f"No value is {code:.15g}, which --missing names."


def _read_as_missing(code: float, hits: np.ndarray, names: list[str]) -> str:
    series = listing([names[j] for j in np.flatnonzero(hits.any(axis=0))])
    return f"Read the code {code:.15g} as missing: {counted(int(hits.sum()), 'value')} of {series}."


def _suspects(values: np.ndarray) -> dict[float, tuple[list[int], list[int]]]:
    """By usual code, the series where it is far off, and those where it is at least outside."""
    fractions = _USUAL[(_USUAL % 1 != 0) & (abs(_USUAL) < 1e5)]
    stored = np.concatenate([_USUAL, fractions.astype(np.float32)])
    meant = dict(zip(stored.tolist(), [*_USUAL.tolist(), *fractions.tolist()], strict=True))
    found: dict[float, tuple[list[int], list[int]]] = {}
    at_edge = np.isin(-np.fmin.reduce(values), stored[stored > 0])
    at_edge |= np.isin(np.fmax.reduce(values), stored[stored > 0])
    for j in np.flatnonzero(at_edge).tolist():
        series = values[~np.isnan(values[:, j]), j]
        coded = np.isin(series, stored)
        for code in {meant[value] for value in np.unique(series[coded]).tolist()}:
            # Only a code on the same side can hide this one: 99.9 is a value of an index near 100.
            is_far, is_outside = _distance(code, series[~(coded & (series * code > 0))])
            far, outside = found.setdefault(code, ([], []))
            far += [j] * is_far
            outside += [j] * (is_far or is_outside)
    return dict(sorted(found.items()))


def _distance(code: float, others: np.ndarray) -> tuple[bool, bool]:
    """Whether a code is far from a series' other values, and whether it is clear of them."""
    if not others.size:
        return code < -99, code < 0
    low, lower, middle, upper, high = np.quantile(others, [0, 0.25, 0.5, 0.75, 1]).tolist()
    spread = (upper - lower) / 1.35 or float(others.std()) or abs(middle)
    if code > 0:
        # A price, a cap or a peg may well be 99.99, so this takes much more.
        return low < high and code > max(3 * high, -3 * low, high + 10 * spread), False
    gap = low - code
    return low >= 0 or (gap > spread and middle - code > 4 * spread), gap > spread / 4
