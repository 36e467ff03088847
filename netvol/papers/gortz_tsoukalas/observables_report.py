"""The result folder of `netvol data macro`."""

from pathlib import Path

import pandas as pd

from netvol.dsge.report import note_sections
from netvol.messages import doubts
from netvol.results import figures
from netvol.results.captions import describe_span
from netvol.results.folder import REPORT, csv, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_files
from netvol.statistics.recessions import in_recession

OBSERVABLES = "observables.csv"


def write_observables(panel: pd.DataFrame, folder: Path, own: Path | None) -> None:
    """Write the folder from what `macro_observables` returned. `own` is the user's file."""
    notes, means, sources = (panel.attrs[key] for key in ("notes", "means", "sources"))
    files = pd.DataFrame({"file": {code: Path(path).name for code, path in sources.items()}})
    sections = [
        *note_sections(notes),
        Section(
            "Observables",
            "Percent a quarter, or for hours percent, less the mean. Grey marks US recessions.",
            figure=figures.paths(panel, in_recession(panel.index), zero=True),
        ),
        Section("Moments", table=pd.DataFrame({"mean removed": means, "sd": panel.std()})),
        Section("Source files", "As in appendix B of Görtz and Tsoukalas (2012).", table=files),
    ]
    page = render("Observables of the news model", describe_span(panel), sections, doubts(notes))
    paths = {**sources, **({"series": own} if own else {})}
    details = {
        "settings": dict(zip(("start", "end"), panel.index[[0, -1]].astype(str), strict=True)),
        "inputs": describe_files(paths),
        "notes": notes,
    }
    written = {OBSERVABLES: csv(panel, index=True), REPORT: text(page)}
    write_folder(folder, "data macro", written, details)
