"""The report and the files of `netvol bench`."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from netvol.bench.cases import CASES
from netvol.bench.timing import WHOLE_FIT
from netvol.messages import Doubt, doubts
from netvol.results.folder import REPORT, binary, csv, json_numbers, text, write_folder
from netvol.results.page import Section, render
from netvol.results.plots import as_plot
from netvol.results.style import BLUE, new_figure

FILES = ("results.json", "timings.csv", "whole_fit.csv", "throughput.pdf", "throughput.svg")
WHOLE = (
    f"`fit_volatility` of {WHOLE_FIT} simulated series, with the smallest ESS summed over them, "
    "beside the same fit on the CPU."
)


@as_plot
def _throughput(table: pd.DataFrame, device: str) -> Figure:
    figure = new_figure(5.0, f"Simulated work on {device}")
    figure.subplots_adjust(0.08, 0.1, 0.98, 0.88, 0.55, 0.6)
    for k, ((case, unit), rows) in enumerate(table.groupby(["case", "unit"], sort=False)):
        axes = figure.add_subplot(2, 4, k + 1, title=case, xlabel="batch", xscale="log")
        axes.plot(rows["batch"], rows["per_second"], "o-", color=BLUE)
        axes.set_xticks(rows["batch"], [f"{size:,}" for size in rows["batch"]], fontsize=7)
        axes.minorticks_off()
        axes.set(ylabel=f"{unit} a second", ylim=(0, 1.1 * rows["per_second"].max()))
    return figure


def describe(machine: dict[str, Any]) -> str:
    return f"Devices: {machine['devices']} ({machine['device']}). Cores: {machine['cores']}."


def notes_on(machine: dict[str, Any]) -> list[str]:
    cached = Doubt("JAX has a compilation cache, so compilation may have been only loading.")
    return [cached] if machine["compilation_cache"] else []


def overview(table: pd.DataFrame) -> pd.DataFrame:
    shown = table.set_index(table.columns[0]).rename_axis(None)
    return shown.rename(columns=lambda name: name.replace("_", " "))


def write_bench(
    table: pd.DataFrame,
    fits: pd.DataFrame,
    machine: dict[str, Any],
    settings: dict[str, Any],
    folder: Path,
) -> None:
    drawing, about = _throughput(table, machine["device"]), {c.name: c.about for c in CASES}
    caption = (
        "The filters and the solver run on one device, and the samplers on all. Compilation is a "
        "first call's time less the median of three later ones, which is the time shown."
    )
    sections = [
        Section("A whole fit", WHOLE, table=overview(fits)),
        Section("Throughput once compiled", figure=drawing),
        Section("Timings", caption, table=overview(table)),
        Section("The work", points=[f"{name}: {words}." for name, words in about.items()]),
    ]
    notes = notes_on(machine)
    page = render("Benchmark", describe(machine), sections, doubts(notes))
    results = {**machine, "simulated": True, "cases": about, "timings": table.to_dict("records")}
    results["whole_fit"] = fits.to_dict("records")
    writers = json_numbers(results), csv(table), csv(fits), binary(drawing.pdf), text(drawing.svg)
    files = {**dict(zip(FILES, writers, strict=True)), REPORT: text(page)}
    details = {"settings": {**settings, "device": machine["device"]}, "inputs": {}, "notes": notes}
    write_folder(folder, "bench", files, {**details, "seed": settings["seed"], "simulated": True})
