"""`netvol pricing`: the model of price setting, solved or fitted."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from netvol.cli.dsge import Changes, values_of
from netvol.cli.price_moments import moments
from netvol.cli.reading import Decimal, Encoding
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar
from netvol.runtime.compilation_cache import cache_compilations

app = typer.Typer(no_args_is_help=True, help="From price quotes to the sizes of common shocks.")
app.command()(moments)

Route = Annotated[
    Literal["smooth", "simulated"], typer.Option(help="How the model's moments are computed.")
]
Refine = Annotated[int, typer.Option(help="Make the grids this many times finer.")]


@app.command()
def solve(
    changes: Changes = None,
    sectors: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A sector's name. May be repeated.")
    ] = None,
    route: Route = "smooth",
    paths: Annotated[int, typer.Option(help="Simulated paths of the common shocks.")] = 256,
    months: Annotated[int, typer.Option(help="Months simulated on each path.")] = 6,
    firms: Annotated[int, typer.Option(help="Firms simulated in each sector.")] = 4000,
    refine: Refine = 1,
    device: Device = None,
    seed: Seed = 0,
    out: Out = Path("results/pricing-solve"),
    force: Force = False,
) -> None:
    """Solve the menu-cost and information-cost model: its policy, moments and output effects."""
    from netvol.papers.rigato.solution import FILES, overview, solve_pricing
    from netvol.results.folder import check_free
    from netvol.results.result import write

    out, values = out.expanduser(), values_of(changes)
    check_free(out, FILES, force)
    cache_compilations()
    panel = {"paths": paths, "months": months, "firms": firms, "refine": refine, "seed": seed}
    with progress_bar("Solving") as progress:
        result = solve_pricing(values, sectors=sectors, route=route, **panel, progress=progress)
    write(result, out)
    finish(out, overview(result), result.notes, result.warnings)


@app.command()
def fit(
    moments: Annotated[Path, typer.Argument(help="A moments.csv, its folder, or a table like it.")],
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Hold a parameter. May be repeated."),
    ] = None,
    pooled: Annotated[bool, typer.Option("--pooled", help="Fit all sectors as one.")] = False,
    route: Route = "smooth",
    weights: Annotated[
        Literal["identity", "relative", "diagonal", "optimal"] | None,
        typer.Option(help="Default: diagonal with the data's errors, and otherwise relative."),
    ] = None,
    errors: Annotated[
        Literal["data", "model"] | None,
        typer.Option(help="Whose covariance of the moments. Default: the data's, if any."),
    ] = None,
    starts: Annotated[int, typer.Option(help="Starting points for each sector.")] = 4,
    posterior: Annotated[
        bool, typer.Option("--posterior", help="Also sample the quasi-Bayesian posterior.")
    ] = False,
    ess: Annotated[int, typer.Option(help="The posterior's effective sample size.")] = 400,
    refine: Refine = 1,
    decimal: Decimal = None,
    encoding: Encoding = None,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/pricing-fit"),
    force: Force = False,
) -> None:
    """Estimate the model's costs and shocks by the simulated method of moments."""
    from netvol.papers.rigato.estimation.fit import FILES, fit_pricing, overview
    from netvol.papers.rigato.moments.files import read_moments
    from netvol.results.result import write

    out, values = out.expanduser(), values_of(changes)
    data = read_moments(moments, decimal=decimal, encoding=encoding)
    with (
        fitting(out, FILES, force, resume, device, scheduler) as where,
        progress_bar("Compiling") as progress,
    ):
        result = fit_pricing(
            data,  # type: ignore[arg-type]  # it also takes the base class of PriceMoments
            values,
            pooled=pooled,
            route=route,
            weights=weights,
            errors=errors,
            starts=starts,
            posterior=posterior,
            ess=ess,
            refine=refine,
            seed=seed,
            progress=progress,
            **where,
        )
        write(result, out)
    finish(out, overview(result), result.notes, result.warnings, result.converged)
