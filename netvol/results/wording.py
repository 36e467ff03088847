"""What several reports must say in the same words."""

import numpy as np

STAMP = "Simulated data"
SIMULATED = f"{STAMP}. Nothing on this page is a measurement of any economy."


def unconverged(problem: str) -> list[str]:
    return [f"Not converged, so not to be relied on. {problem}"] if problem else []


def recession_note(shaded: np.ndarray) -> str:
    return " Grey marks US recessions (NBER)." if shaded.any() else ""
