"""Bounds on the size of a table, checked before the memory is spent."""

from netvol.errors import InputError

LIMITS = {
    "bytes": 300_000_000,
    "unpacked bytes": 1_000_000_000,
    "rows": 2_000_000,
    "cells": 15_000_000,
    "series": 20_000,
    "periods": 1_000_000,
}


def check_size(count: int, unit: str, remedy: str = "Split it, or keep only what you need") -> None:
    """Refuse a table with more than the limit for `unit`, a key of `LIMITS`."""
    if count > LIMITS[unit]:
        raise InputError(f"it has {count:,} {unit}, and the limit is {LIMITS[unit]:,}. {remedy}.")


def check_shape(rows: int, columns: int) -> None:
    check_size(rows, "rows")
    check_size(rows * columns, "cells", "Split it, or delete stray cells far from the table")
