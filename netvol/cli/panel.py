"""`netvol fit-panel`: a user's own model, fitted to every series of a panel."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from netvol.cli.reading import Columns, Panel, Reading, names_in, read, reads_panel
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar
from netvol.cli.volatility import Ess, Transform


@reads_panel
def fit_panel(
    model: Annotated[
        Path,
        typer.Argument(help="A .py file whose `model` is a SeriesModel or a NumPyro function."),
    ],
    panel: Panel,
    method: Annotated[
        Literal["auto", "nuts"],
        typer.Option(help="auto is importance sampling, and NUTS where that fails."),
    ] = "auto",
    ess: Ess = 1000,
    transform: Transform = "none",
    columns: Columns = None,
    *,
    reading: Reading,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/fit-panel"),
    force: Force = False,
) -> None:
    """Fit your own model of one series to every series of a panel."""
    from netvol.results.record import describe_file
    from netvol.results.result import write
    from netvol.series import fit
    from netvol.series.result import FILES, overview

    model, out = model.expanduser(), out.expanduser()
    loaded = fit.read_model(model)
    table, source = read(panel, columns=names_in(columns), **reading)
    inputs = {"model": describe_file(model), "panel": source}
    with (
        fitting(out, FILES, force, resume, device, scheduler) as where,
        progress_bar("Fitting") as progress,
    ):
        result = fit.fit_panel(
            loaded,
            table,
            method=method,
            ess=ess,
            transform=transform,
            seed=seed,
            progress=progress,
            **where,
        )
        write(result, out, inputs=inputs)
    finish(out, overview(result), result.notes, result.warnings, result.converged)
