"""`netvol sv`."""

import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from netvol.cli.reading import Dates, Decimal, Encoding, Panel, Sheet, assignments, read
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import NOT_CONVERGED, Force, Out, Seed, progress_bar

if TYPE_CHECKING:
    from netvol.volatility.result import VolatilityFit

_LISTED = 10

Ess = Annotated[int, typer.Option(help="The effective sample size to reach.")]


def finish(fit: "VolatilityFit", out: Path, notes: list[str], more: str = "") -> None:
    """Print the result, with `more` after it, and exit with 3 if a series missed its target."""
    from netvol.results.folder import REPORT
    from netvol.results.wording import describe_span
    from netvol.volatility.cross_section import recovery
    from netvol.volatility.report import table_one

    checks = fit.diagnostics
    print(describe_span(fit.panel), *notes, sep="\n")
    print("\nPosterior means", table_one(fit).to_string(float_format="%.2f"), sep="\n")
    if fit.simulated:
        scores = recovery(fit.summary).to_string(float_format="%.2f")
        print("\nEstimates against the simulated truth, with 90% intervals", scores, sep="\n")
    print(
        f"\n{checks['converged'].sum()} of {len(checks)} converged. "
        f"Smallest ESS {checks['ess_bulk'].min():,.0f}, largest R-hat {checks['r_hat'].max():.4f}."
    )
    if more:
        print(f"\n{more}\n")
    print(f"Report: {out / REPORT}")
    failed = checks[~checks["converged"]]
    for name, problem in failed[["series", "problem"]].to_numpy()[:_LISTED]:
        print(f"Not converged: {name}: {problem}.", file=sys.stderr)
    if len(failed):
        print(f"The results are kept; {out / 'diagnostics.csv'} flags them.", file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


def sv(
    panel: Panel,
    method: Annotated[
        Literal["auto", "nuts", "pmmh"], typer.Option(help="pmmh is the paper's, and far slower.")
    ] = "auto",
    ess: Ess = 1000,
    trend: Annotated[
        Literal["none", "constant", "linear", "quadratic"], typer.Option(help="The trend in time.")
    ] = "quadratic",
    lag: Annotated[bool, typer.Option(help="Include the lag. Returns need none.")] = True,
    prior: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LAW", help='Such as "eta=gamma(0.2, 0.1)". May be repeated.'),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Fit only these series, separated by commas."),
    ] = None,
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
    # As a CSV line, so that a name with a comma in it can be quoted.
    names = [n.strip() for row in csv.reader(columns or [], skipinitialspace=True) for n in row]
    priors, out = assignments("--prior", prior, "eta=gamma(0.2, 0.1)"), out.expanduser()
    table, source = read(
        panel, columns=names or None, sheet=sheet, decimal=decimal, dates=dates, encoding=encoding
    )

    from netvol.volatility.fit import fit_volatility
    from netvol.volatility.report import FILES, write_fit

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
        write_fit(fit, out, "sv", {"panel": source})
    finish(fit, out, fit.notes)
