"""Finished fits side by side, by their marginal likelihoods."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference import panel_comparison
from netvol.messages import STAND_IN, Doubt, listing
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


def _read(folder: Path) -> list[dict[str, Any]]:
    """Read one fit's rows of the comparison, with its notes on stand-ins."""
    remedy = "Name the folders that `netvol estimate` wrote, or those of `sv` and `fit-panel`."
    stored = open_result(folder)
    if stored.command not in ("estimate", *panel_comparison.COMMANDS):
        raise InputError(f"{folder} holds the results of `{stored.command}`. {remedy}")
    record, results = stored.record, stored.results
    try:
        if stored.command != "estimate":
            return panel_comparison.rows_of(stored, folder)
        settings = record["settings"]
        method = next(name for name in _METHODS if f"log_evidence_{name}" in results)
        row = {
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
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration):
        raise InputError(f"{folder}: {RECORD} or {RESULTS} is damaged. {remedy}") from None
    return [row]


def _warnings(table: pd.DataFrame) -> list[str]:
    """List the reasons to doubt the ranking."""
    notes = []
    if "series" in table:
        if len(apart := table["series"][table["data"] > 1]):
            notes.append(
                f"Ranked in separate sets: {listing(apart)}. {panel_comparison.DIFFERENT_DATA}"
            )
        if len(lone := table["series"].drop_duplicates(keep=False)):
            notes.append(f"In one fit only, so not compared: {listing(lone)}.")
        table = table.assign(fit=table["series"] + " in " + table["fit"], method="")
    elif table["data"].nunique() > 1:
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
            notes.append(f"{fault}: {listing(table['fit'][rows], 20)}.")
    if (table.groupby("data")["method"].nunique() > 1).any():
        notes.append("The marginal likelihoods come from different methods, whose errors differ.")
    return notes


def compare_fits(folders: Iterable[str | Path]) -> pd.DataFrame:
    """Rank finished fits by their marginal likelihoods.

    Args:
        folders: Two or more folders that `netvol estimate` wrote, or that `sv` and `fit-panel`
            did, or that `save` wrote of such fits.

    Returns:
        A row for each fit, best first within each set of `data`. `log_bayes_factor` is against the
        best fit to the same data, and `probability` takes those fits as equally likely beforehand.
        `attrs["notes"]` warns of differing data, unconverged fits and stand-ins. Fits of panels
        are ranked within each `series`.

    Raises:
        InputError: There are fewer than two folders, one holds no fit, or they are of both kinds.

    Example:
        >>> table = netvol.compare_fits(["results/news", "results/no-news"])  # doctest: +SKIP
        >>> table[["fit", "log_bayes_factor", "probability"]]  # doctest: +SKIP
    """
    given = [folders] if isinstance(folders, str | Path) else folders
    paths = {path.resolve(): path for path in (Path(name).expanduser() for name in given)}
    if len(paths) < 2:
        raise InputError("A comparison needs two different fits or more. Name their folders.")
    table = pd.DataFrame([row for path in paths.values() for row in _read(path)])
    if "series" in table and table["series"].isna().any():
        raise InputError("A DSGE model's fit and a panel's do not compare. Name fits of one kind.")
    stand_ins = [*dict.fromkeys(note for notes in table.pop("notes") for note in notes)]
    table["_set"] = pd.factorize(table.get("series", table["fit"].str[:0]))[0]
    table["data"] = table.groupby("_set")["data"].transform(lambda own: pd.factorize(own)[0] + 1)
    order = {"_set": True, "data": True, "log_evidence": False}
    table = table.sort_values(list(order), ascending=list(order.values()), ignore_index=True)
    sets = [table.pop("_set"), table["data"]]
    gaps = table["log_evidence"] - table["log_evidence"].groupby(sets).transform("max")
    odds, at = np.exp(gaps), list(table).index("standard_error") + 1
    table.insert(at, "log_bayes_factor", gaps)
    table.insert(at + 1, "probability", odds / odds.groupby(sets).transform("sum"))
    table.attrs["notes"] = [Doubt(note) for note in (*_warnings(table), *stand_ins)]
    return table


def overview(table: pd.DataFrame) -> pd.DataFrame:
    """Format the comparison for a page or a terminal."""
    if "series" in table:
        return panel_comparison.by_series(table)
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
    if "series" in table:
        caption = f"Each series' log Bayes factors against its best fit. {COMPARISON} has the rest."
    notes = table.attrs["notes"]
    sections = [Section("Marginal likelihoods", caption, table=overview(table))]
    fits, source = table["fit"].unique(), "evidence.csv" if "series" in table else RESULTS
    page = render("Fits compared", f"{len(fits)} fits.", sections, notes)
    inputs = {fit: describe_file(Path(fit, source)) for fit in fits}
    files = {COMPARISON: csv(table), REPORT: text(page)}
    write_folder(folder, "compare", files, {"settings": {}, "inputs": inputs, "notes": notes})
