"""`netvol estimate`: the posterior of a model."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from netvol.cli.dsge import (
    Changes,
    Diffuse,
    End,
    Horizons,
    ModelFile,
    Options,
    Presample,
    Start,
    load_data,
    load_model,
    values_of,
)
from netvol.cli.reading import OwnPanel, Reading, assignments, reads_panel
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar
from netvol.runtime.compilation_cache import cache_compilations


@reads_panel
def estimate(
    model: ModelFile,
    panel: OwnPanel = None,
    method: Annotated[
        Literal["nuts", "rwmh", "smc", "chees", "ml"] | None,
        typer.Option(
            help="The sampler. By default nuts, and chees on a GPU. ml is maximum likelihood."
        ),
    ] = None,
    ess: Annotated[int, typer.Option(help="The effective sample size to reach.")] = 1000,
    chains: Annotated[
        int | None, typer.Option(help="4 by default. For chees 16, or 128 on a GPU.")
    ] = None,
    starts: Annotated[int, typer.Option(help="Starting points of the search for modes.")] = 8,
    options: Options = None,
    changes: Changes = None,
    start: Start = None,
    end: End = None,
    presample: Presample = None,
    diffuse: Diffuse = False,
    variables: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Analyse these beside the observables."),
    ] = None,
    counterfactual: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]SHOCKS", help="A path with only these on. May be repeated."),
    ] = None,
    band: Annotated[
        tuple[float, float], typer.Option(help="The shortest and longest cycle, in periods.")
    ] = (6, 32),
    horizons: Horizons = 40,
    forecast: Annotated[int, typer.Option(help="Periods to forecast.")] = 12,
    *,
    reading: Reading,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/estimate"),
    force: Force = False,
) -> None:
    """Estimate a model: its posterior, its marginal likelihood, and what it implies."""
    from netvol.dsge.estimation.estimate import estimate_model
    from netvol.dsge.estimation.result import files_of, overview
    from netvol.io.python_files import located
    from netvol.results.result import write

    model, out, values = model.expanduser(), out.expanduser(), values_of(changes)
    named = [text if "=" in text else f"{text}={text}" for text in counterfactual or []]
    scenarios = assignments("--counterfactual", named, "supply=technology,markup")
    cache_compilations()
    loaded, origin = load_model(model, options)
    loaded, table, source = load_data(loaded, panel, start, end, **reading)
    inputs = {"model": origin, "panel": source}
    with (
        fitting(out, files_of(loaded), force, resume, device, scheduler) as where,
        progress_bar("Starting") as progress,
    ):
        with located(model):
            fit = estimate_model(
                loaded,
                table,
                values,
                method=method,
                ess=ess,
                chains=chains,
                starts=starts,
                presample=presample,
                diffuse=diffuse,
                variables=",".join(variables or []),
                counterfactuals=scenarios,
                band=band,
                horizons=horizons,
                forecast=forecast,
                seed=seed,
                progress=progress,
                **where,
            )
        write(fit, out, inputs=inputs)
    finish(out, overview(fit), fit.notes, fit.warnings, fit.converged)
