"""`netvol sv`: stochastic volatility in every series of a panel."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from netvol.cli.reading import (
    Columns,
    Dates,
    Decimal,
    Encoding,
    Panel,
    Sheet,
    assignments,
    names_in,
    read,
)
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar

Ess = Annotated[int, typer.Option(help="The effective sample size to reach.")]


def sv(
    panel: Panel,
    method: Annotated[
        Literal["auto", "nuts", "pmmh"], typer.Option(help="pmmh is Saijo's (2025), and slow.")
    ] = "auto",
    ess: Ess = 1000,
    trend: Annotated[
        Literal["none", "constant", "linear", "quadratic"], typer.Option(help="The trend in time.")
    ] = "quadratic",
    lag: Annotated[bool, typer.Option(help="Include the lag. Returns need none.")] = True,
    prior: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=PRIOR", help='Such as "eta=gamma(0.2, 0.1)". May be repeated.'),
    ] = None,
    columns: Columns = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/sv"),
    force: Force = False,
) -> None:
    """Estimate stochastic volatility in every series of a panel."""
    priors, out = assignments("--prior", prior, "eta=gamma(0.2, 0.1)"), out.expanduser()
    table, source = read(
        panel,
        columns=names_in(columns),
        sheet=sheet,
        decimal=decimal,
        dates=dates,
        encoding=encoding,
    )

    from netvol.catalog.volatility import fit_volatility
    from netvol.results.result import write
    from netvol.volatility.result import FILES, overview

    with (
        fitting(out, FILES, force, resume, device, scheduler) as where,
        progress_bar("Fitting") as progress,
    ):
        fit = fit_volatility(
            table,
            method=method,
            ess=ess,
            trend=trend,
            lag=lag,
            priors=priors,
            seed=seed,
            progress=progress,
            **where,
        )
        write(fit, out, inputs={"panel": source})
    finish(out, overview(fit), fit.notes, fit.warnings, fit.converged)
