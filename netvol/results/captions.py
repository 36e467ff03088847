"""Captions and labels that several reports must give in the same words."""

import numpy as np
import pandas as pd

STAMP = "Simulated data"
SIMULATED = f"{STAMP}. Nothing on this page is a measurement of any economy."


def recession_note(shaded: np.ndarray) -> str:
    return " Grey marks US recessions (NBER)." if shaded.any() else ""


def sector_labels(table: pd.DataFrame) -> list[str]:
    """Each row's code, which is its `series`, and its `name` if it has one."""
    pairs = zip(table["series"], table["name"], strict=True)
    return [code if code == name else f"{code} {name}" for code, name in pairs]


def describe_span(panel: pd.DataFrame) -> str:
    first, last = panel.index[[0, -1]].astype(str)
    return f"{panel.shape[1]:,} series, {len(panel):,} periods ({first} to {last})."
