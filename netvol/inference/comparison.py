"""Finished fits side by side, by their marginal likelihoods."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.messages import STAND_IN, Doubt
from netvol.results.folder import REPORT, RESULTS, csv, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import RECORD, describe_file
from netvol.results.stored import open_result

COMPARISON = "comparison.csv"
_SAMPLE = ("presample", "diffuse", "filter_start")
_METHODS = ("smc", "bridge", "harmonic_mean", "laplace")


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _describe(model: dict[str, Any]) -> str:
    return model.get("built_in") or Path(model.get("path", "")).name


def _read(folder: Path) -> dict[str, Any]:
    """Read one fit's row of the comparison, with its notes on stand-ins."""
    remedy = "Name the folders that `netvol estimate` wrote."
    stored = open_result(folder)
    if stored.command != "estimate":
        raise InputError(f"{folder} holds the results of `{stored.command}`. {remedy}")
    record, results = stored.record, stored.results
    try:
        settings = record["settings"]
        method = next(name for name in _METHODS if f"log_evidence_{name}" in results)
        return {
            "fit": str(folder),
            "model": _describe(record["inputs"].get("model", {})),
            # The marginal likelihood is a density of the periods that are summed, so these count.
            "data": str([record["inputs"]["values"], *map(settings.get, _SAMPLE)]),
            "parameters": len(settings["priors"]),
            "log_evidence": _number(results["log_evidence"]),
            "standard_error": _number(results[f"standard_error_{method}"]),
            "method": method,
            "laplace": _number(results.get("log_evidence_laplace")),
            "converged": bool(record["converged"]),
            # A stored note is plain text, so only its opening can mark it.
            "notes": [note for note in record["notes"] if note.startswith(STAND_IN)],
        }
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration):
        raise InputError(f"{folder}: {RECORD} or {RESULTS} is damaged. {remedy}") from None


def _warnings(table: pd.DataFrame) -> list[str]:
    """List the reasons to doubt the ranking."""
    notes = []
    if table["data"].nunique() > 1:
        groups = "; ".join(f"{k}: {', '.join(rows['fit'])}" for k, rows in table.groupby("data"))
        notes.append(
            "The data or the presample differ between these fits, and marginal likelihoods can be "
            f"compared only on the same data. Each set is ranked by itself ({groups})."
        )
    for rows, fault in (
        (~table["converged"], "Not converged, so the marginal likelihood is not to be relied on"),
        (
            table["log_evidence"].isna(),
            "No marginal likelihood, as with a flat prior, so not ranked",
        ),
    ):
        if rows.any():
            notes.append(f"{fault}: {', '.join(table['fit'][rows])}.")
    if (table.groupby("data")["method"].nunique() > 1).any():
        notes.append("The marginal likelihoods come from different methods, whose errors differ.")
    return notes


def compare_fits(folders: Iterable[str | Path]) -> pd.DataFrame:
    """Rank finished fits by their marginal likelihoods.

    Args:
        folders: Two or more folders that `netvol estimate` or `save` wrote.

    Returns:
        A row for each fit, best first within each set of `data`. `log_bayes_factor` is against the
        best fit to the same data, and `probability` takes those fits as equally likely beforehand.
        `attrs["notes"]` warns of differing data, unconverged fits and stand-ins.

    Raises:
        InputError: There are fewer than two folders, or one holds no estimated model.

    Example:
        >>> table = netvol.compare_fits(["results/news", "results/no-news"])  # doctest: +SKIP
        >>> table[["fit", "log_bayes_factor", "probability"]]  # doctest: +SKIP
    """
    given = [folders] if isinstance(folders, str | Path) else folders
    paths = {path.resolve(): path for path in (Path(name).expanduser() for name in given)}
    if len(paths) < 2:
        raise InputError("A comparison needs two different fits or more. Name their folders.")
    table = pd.DataFrame(map(_read, paths.values()))
    stand_ins = [*dict.fromkeys(note for notes in table.pop("notes") for note in notes)]
    table["data"] = pd.factorize(table["data"])[0] + 1
    table = table.sort_values(["data", "log_evidence"], ascending=[True, False], ignore_index=True)
    gaps = table["log_evidence"] - table.groupby("data")["log_evidence"].transform("max")
    odds = np.exp(gaps)
    table.insert(6, "log_bayes_factor", gaps)
    table.insert(7, "probability", odds / odds.groupby(table["data"]).transform("sum"))
    table.attrs["notes"] = [Doubt(note) for note in (*_warnings(table), *stand_ins)]
    return table


def overview(table: pd.DataFrame) -> pd.DataFrame:
    """Format the comparison for a page or a terminal."""
    numbers = table.select_dtypes(float).map(lambda value: "" if pd.isna(value) else f"{value:.2f}")
    shown = table.assign(**numbers).set_index("fit").rename_axis(None)
    shown = shown.rename(columns={"log_evidence": "log marginal likelihood"})
    return shown.rename(columns=lambda name: name.replace("_", " "))


def write_comparison(table: pd.DataFrame, folder: Path) -> None:
    """Write the folder of `netvol compare`, from what `compare_fits` returned."""
    caption = (
        "The Bayes factor is against the best fit to the same data, "
        "and the probability takes those fits as equally likely beforehand."
    )
    notes = table.attrs["notes"]
    sections = [Section("Marginal likelihoods", caption, table=overview(table))]
    page = render("Fits compared", f"{len(table)} fits.", sections, notes)
    inputs = {fit: describe_file(Path(fit, RESULTS)) for fit in table["fit"]}
    files = {COMPARISON: csv(table), REPORT: text(page)}
    write_folder(folder, "compare", files, {"settings": {}, "inputs": inputs, "notes": notes})
