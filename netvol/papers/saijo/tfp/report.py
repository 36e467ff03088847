"""The result folders of the data commands."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.datasets.bea.labels import describe_span, series_labels
from netvol.results import figures
from netvol.results.folder import REPORT, csv, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_file, describe_files
from netvol.statistics.recessions import in_recession

TFP, OBSERVABLES = "tfp.csv", "observables.csv"
DOWNLOAD_COMMAND = "data download"


def write_tfp(panel: pd.DataFrame, folder: Path, settings: Mapping[str, Any]) -> None:
    """`panel` is what `measure_tfp` returned."""
    notes, sources = panel.attrs["notes"], panel.attrs["sources"]
    named, shaded = panel.set_axis(series_labels(panel.columns), axis=1), in_recession(panel.index)
    files = pd.DataFrame({"file": {role: Path(path).name for role, path in sources.items()}})
    sections = [
        Section(
            "Aggregate TFP",
            "The value-added weighted mean of the industries' log TFP. Grey marks US recessions.",
            figure=figures.paths(named.iloc[:, :1], shaded),
        ),
        Section(
            "Sector-specific TFP",
            "Each industry's log TFP less the aggregate. Levels are arbitrary, so centred.",
            figure=figures.paths(named.iloc[:, 1:], shaded),
        ),
        Section("How it was measured", "As in section 2.1 of Saijo (2025).", points=notes),
        Section("Source files", table=files),
    ]
    page = render("Sectoral total factor productivity", describe_span(panel), sections)
    inputs = describe_files(sources)
    details = {"settings": dict(settings), "inputs": inputs, "notes": notes}
    write_folder(folder, "data tfp", {TFP: csv(panel, index=True), REPORT: text(page)}, details)


def write_observables(panel: pd.DataFrame, folder: Path, own: Path | None) -> None:
    """`panel` is what `macro_observables` returned, and `own` the user's file of series."""
    notes, means, sources = (panel.attrs[key] for key in ("notes", "means", "sources"))
    files = pd.DataFrame({"file": {code: Path(path).name for code, path in sources.items()}})
    sections = [
        Section(
            "Observables",
            "Percent a quarter, or for hours percent, less the mean. Grey marks US recessions.",
            figure=figures.paths(panel, in_recession(panel.index), zero=True),
        ),
        Section("Moments", table=pd.DataFrame({"mean removed": means, "sd": panel.std()})),
        Section("Source files", "As in appendix B of Görtz and Tsoukalas (2012).", table=files),
    ]
    page = render("Observables of the news model", describe_span(panel), sections, notes)
    paths = {**sources, **({"series": own} if own else {})}
    details = {
        "settings": dict(zip(("start", "end"), panel.index[[0, -1]].astype(str), strict=True)),
        "inputs": describe_files(paths),
        "notes": notes,
    }
    written = {OBSERVABLES: csv(panel, index=True), REPORT: text(page)}
    write_folder(folder, "data macro", written, details)


def write_download(table: pd.DataFrame, folder: Path, settings: Mapping[str, Any]) -> None:
    """`table` is what `download_sources` returned."""
    held = table["status"].isin(["downloaded", "kept"])
    lead = f"{held.sum()} of {len(table)} files are in the folder."
    page = render("Source files", lead, [Section("Files", table=table.set_index("name"))])
    inputs = {name: describe_file(folder / name) for name in table["name"][held]}
    details = {"settings": dict(settings), "inputs": inputs, "sources": table.to_dict("records")}
    write_folder(folder, DOWNLOAD_COMMAND, {REPORT: text(page)}, details)
