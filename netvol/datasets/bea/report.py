"""The result folder of `netvol data download`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.results.folder import REPORT, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_file

DOWNLOAD_COMMAND = "data download"


def write_download(table: pd.DataFrame, folder: Path, settings: Mapping[str, Any]) -> None:
    """`table` is what `download_sources` returned."""
    held = table["status"].isin(["downloaded", "kept"])
    lead = f"{held.sum()} of {len(table)} files are in the folder."
    page = render("Source files", lead, [Section("Files", table=table.set_index("name"))])
    inputs = {name: describe_file(folder / name) for name in table["name"][held]}
    details = {"settings": dict(settings), "inputs": inputs, "sources": table.to_dict("records")}
    write_folder(folder, DOWNLOAD_COMMAND, {REPORT: text(page)}, details)
