"""The result folder of `netvol data tfp`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.datasets.industry_labels import series_labels
from netvol.messages import doubts
from netvol.results import figures
from netvol.results.captions import describe_span
from netvol.results.folder import REPORT, csv, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_files
from netvol.statistics.recessions import in_recession

TFP = "tfp.csv"


def write_tfp(panel: pd.DataFrame, folder: Path, settings: Mapping[str, Any]) -> None:
    """Write the `panel` that `measure_tfp` returned, with its report."""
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
    page = render(
        "Sectoral total factor productivity", describe_span(panel), sections, doubts(notes)
    )
    inputs = describe_files(sources)
    details = {"settings": dict(settings), "inputs": inputs, "notes": notes}
    write_folder(folder, "data tfp", {TFP: csv(panel, index=True), REPORT: text(page)}, details)
