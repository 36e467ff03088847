"""`netvol sv`: stochastic volatility in every series of a panel."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from netvol.cli.reading import Columns, Panel, Reading, assignments, names_in, read, reads_panel
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar

Ess = Annotated[int, typer.Option(help="The effective sample size to reach.")]
Transform = Annotated[
    Literal["none", "log", "diff", "log-diff", "codes"],
    typer.Option(help="Take this of each series first. codes are FRED-MD's and FRED-QD's."),
]


@reads_panel
def sv(
    panel: Panel,
    method: Annotated[
        Literal["auto", "nuts", "pmmh"], typer.Option(help="pmmh is Saijo's (2025), and slow.")
    ] = "auto",
    ess: Ess = 1000,
    preset: Annotated[
        Literal["tfp", "returns"], typer.Option(help="The default trend, lag and priors.")
    ] = "tfp",
    transform: Transform = "none",
    trend: Annotated[
        Literal["none", "constant", "linear", "quadratic"] | None,
        typer.Option(help="The trend in time. [default: quadratic, and constant for returns]"),
    ] = None,
    lag: Annotated[
        bool | None, typer.Option(help="Include the lag. [default: lag, and none for returns]")
    ] = None,
    lags: Annotated[int | None, typer.Option(help="The number of lags.")] = None,
    regressors: Annotated[
        Path | None, typer.Option(help="A panel whose columns enter every series' equation.")
    ] = None,
    errors: Annotated[
        str, typer.Option(metavar="normal|student", help="The distribution of the shocks.")
    ] = "normal",
    leverage: Annotated[
        bool, typer.Option("--leverage", help="Let a shock move the next period's volatility.")
    ] = False,
    factor: Annotated[
        bool, typer.Option("--factor", help="Fit all series jointly, with a common factor.")
    ] = False,
    seasonal: Annotated[
        bool, typer.Option("--seasonal", help="With --factor, add seasons to volatility.")
    ] = False,
    forecast: Annotated[int, typer.Option(metavar="N", help="Forecast N periods ahead.")] = 0,
    predictive: Annotated[
        bool, typer.Option("--predictive", help="Score one-step predictions, as --forecast does.")
    ] = False,
    prior: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=PRIOR", help='Such as "eta=gamma(0.2, 0.1)". May be repeated.'),
    ] = None,
    columns: Columns = None,
    *,
    reading: Reading,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/sv"),
    force: Force = False,
) -> None:
    """Estimate stochastic volatility in every series of a panel."""
    priors, out = assignments("--prior", prior, "eta=gamma(0.2, 0.1)"), out.expanduser()
    table, source = read(panel, columns=names_in(columns), **reading)
    alike = {name: value for name, value in reading.items() if name not in ("sheet", "table")}
    given, other = read(regressors, **alike) if regressors else (None, None)

    from netvol.catalog.volatility import fit_volatility
    from netvol.results.result import write
    from netvol.volatility.result import FILES

    asked = {"forecast": forecast, "predictive": predictive or forecast, "factor": factor}
    files = [*FILES, *(f"{name}.csv" for name, wanted in asked.items() if wanted)]

    with (
        fitting(out, files, force, resume, device, scheduler) as where,
        progress_bar("Fitting") as progress,
    ):
        fit = fit_volatility(
            table,
            method=method,
            ess=ess,
            preset=preset,
            transform=transform,
            trend=trend,
            lag=lag,
            lags=lags,
            regressors=given,
            errors=errors,
            leverage=leverage,
            factor=factor,
            seasonal=seasonal,
            priors=priors,
            forecast=forecast,
            predictive=predictive,
            seed=seed,
            progress=progress,
            **where,
        )
        write(fit, out, inputs={"panel": source, **({"regressors": other} if other else {})})
    finish(out, fit._overview(), fit.notes, fit.warnings, fit.converged)
